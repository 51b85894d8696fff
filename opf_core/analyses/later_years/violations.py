"""The years of the first and of the worst violation. Years count from 1."""

import numpy as np

from opf_core.analyses.later_years.operated import OperatedYears
from opf_core.opf.violations import depth_of
from opf_core.study import Plan


def violated_years(operated: OperatedYears, samples: list[int]) -> list[int]:
    """A year that was operated over the whole horizon is judged by that."""
    anchors = operated.anchor_years

    def is_violated(year: int) -> bool:
        if year == 1:
            return not operated.first.within_limits
        return (operated.whole if year in anchors else operated).breaks(year)

    return list(filter(is_violated, samples))


def violation_year_of(operated: OperatedYears, samples: list[int], violated: int, plan: Plan | None = None) -> int:
    """The first year with a violation, by bisection: nothing is built or replaced between two sample years."""
    held = max((year for year in samples if year < violated), default=0)
    while violated - held > 1:
        middle = (held + violated) // 2
        held, violated = (held, middle) if operated.breaks(middle, plan) else (middle, violated)
    return violated


def worst_year(operated: OperatedYears, violated: list[int]) -> int:
    """The year with the deepest violation; of several equal ones, the last."""

    def depth(year: int) -> float:
        outcome = operated.outcome(year, operated.plan)
        if outcome is None:
            return np.inf
        return depth_of(operated.feeder, outcome.violations[0]) if outcome.violations else 0.0

    return max(reversed(violated), key=depth)
