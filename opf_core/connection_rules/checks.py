"""One figure beside its limit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

Remedy = Literal["export", "import", "both", "rating"]

_HALVINGS = 16  # the size is then known to 0.002 % of the one that was asked for


@dataclass(frozen=True)
class Check:
    key: str
    name: str
    value: float | None  # none where data is missing, or the power flow has no solution
    limit: float | None
    unit: str
    passes: bool | None  # none where there is no limit, or data is missing
    source: str = ""  # of the limit
    largest_mw: float | None = None  # the largest size of the whole plant that passes, up to the one asked for
    acts_on: Remedy = "both"  # what must be limited for it to pass; with "rating", limiting the power does not help
    place: str = ""
    note: str = ""

    @property
    def is_undecided(self) -> bool:
        """It has a limit, and cannot be judged for lack of data."""
        return self.limit is not None and self.passes is None


def largest_share(passes: Callable[[float], bool], at_most: float = 1.0) -> float:
    """The largest share of a plant that passes, up to `at_most`; zero if none does.

    Bisection needs no value beyond the limit, where a power flow may have no solution.
    """
    if passes(at_most):
        return at_most
    low, high = 0.0, at_most
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if passes(middle) else (low, middle)
    return low
