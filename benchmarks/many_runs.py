"""Monte Carlo years on two workers against one, and their memory against their number."""

from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.measuring import Row, footprint_of, timed
from opf_core.analyses.monte_carlo.simulation import find_other_years
from opf_core.resources import DATA_DIR
from opf_core.runs.local import LocalProcesses
from opf_core.study import Study
from opf_core.study.file import load_study

_YEARS, _FEW_YEARS, _MANY_YEARS = 32, 4, 32


def two_workers_against_one() -> Iterator[Row]:
    """It needs two idle cores."""
    start_seconds, seconds, npv = {}, {}, {}
    for workers in (1, 2):
        with LocalProcesses(workers) as executor:
            draw = partial(find_other_years, executor=executor)
            _, start_seconds[workers] = timed(draw, _study(2))
            found, seconds[workers] = timed(draw, _study(_YEARS))
        npv[workers] = found.npv
    ratio, is_same = seconds[1] / seconds[2], npv[1].equals(npv[2]) and len(npv[1]) == _YEARS
    yield Row(
        f"{_YEARS} Monte Carlo years of PV and a battery on 33 buses, on two single-threaded workers against one",
        f"{ratio:.2f} times ({seconds[2]:.1f} s against {seconds[1]:.1f} s), after {start_seconds[2]:.1f} s to start; "
        f"the NPVs {'are identical' if is_same else 'differ'}",
        "1.6 times",
        ratio >= 1.6 and is_same,
    )


def memory_against_years() -> Iterator[Row]:
    few, many = (footprint_of(_drawing, years) for years in (_FEW_YEARS, _MANY_YEARS))
    yield Row(
        f"Peak memory of {_MANY_YEARS} Monte Carlo years against {_FEW_YEARS}, in one process",
        f"{many.peak_mb:.0f} MB against {few.peak_mb:.0f} MB",
        "within 5 %",
        many.peak_mb <= 1.05 * few.peak_mb,
    )


def _drawing(years: int) -> Callable[[], object]:
    find_other_years(_study(2))
    return partial(find_other_years, _study(years))


def _study(years: int) -> Study:
    study = load_study(DATA_DIR / "studies" / "ieee33.toml")
    return study.replace(plan=study.plan[:1], other_years=study.other_years.replace(count=years))
