"""How long work tells its caller how far it is."""

from collections.abc import Callable

Progress = Callable[[float, str], None]  # is told the share done, and the task at hand


def part_of(progress: Progress | None, start: float = 0.0, end: float = 1.0) -> Progress:
    """For a stage that fills the bar from `start` to `end`. It is silent where nobody listens."""

    def report(share: float, task: str) -> None:
        if progress:
            progress(start + (end - start) * share, task)

    return report
