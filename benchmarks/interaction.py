"""How quick and how true the canvas's first answer is."""

from collections.abc import Iterator

from benchmarks.baseline import baseline_day_seconds
from benchmarks.canvas import drop_seconds
from benchmarks.measuring import Row
from benchmarks.preview import preview_errors


def canvas() -> Iterator[Row]:
    seconds = drop_seconds()
    days = seconds / baseline_day_seconds()
    work = "From a drop on the canvas to new figures, in Chromium"
    yield Row(work, f"{seconds:.2f} s; {days:.1f} of the baseline's days", "at most 2", days <= 2)
    errors = preview_errors()
    case, error = max(errors, key=lambda each: abs(each[1]))
    work = "The preview's error in NPV, over the present value of the benefit"
    yield Row(work, f"{abs(error):.1%} at worst of {len(errors)} cases ({case})", "under 3%", abs(error) < 0.03)
