"""The years of the first and of the worst violation, and the year in which each measure is needed."""

import numpy as np

from opf_core.analyses.later_years.operated import OperatedYears
from opf_core.economics.measures import measure_capital
from opf_core.economics.outlook import Stages
from opf_core.opf.violations import depth_of
from opf_core.study import Measure, Plan


def violation_year_of(
    operated: OperatedYears, samples: list[int], violated: int, built: tuple[Measure, ...] = ()
) -> int:
    """The first year with a violation, by bisection: no asset is replaced between two sample years."""
    held = max((year for year in samples if year < violated), default=0)
    while violated - held > 1:
        middle = (held + violated) // 2
        held, violated = (held, middle) if operated.breaks(middle, built) else (middle, violated)
    return violated


def staged(operated: OperatedYears, samples: list[int], measures: tuple[Measure, ...], year: int) -> Stages:
    """Each measure with the first year that cannot do without it, from the `year` of the first violation."""
    network, costs = operated.feeder.network, operated.study.economics.grid
    waiting = sorted(measures, key=lambda measure: -measure_capital(network, measure, costs))
    needed_in: dict[Measure, int] = {}
    while waiting:
        now = list(waiting)
        for measure in waiting:  # the most expensive is put off first
            others = [other for other in now if other != measure]
            if others and not operated.breaks(year, (*needed_in, *others)):
                now = others
        needed_in |= dict.fromkeys(now, year)
        waiting, built = [measure for measure in waiting if measure not in now], tuple(needed_in)
        later = (each for each in samples if waiting and each > year and operated.breaks(each, built))
        if violated := next(later, None):
            year = max(violation_year_of(operated, samples, violated, built), year + 1)
    return _beyond(operated.plan, needed_in)


def step_by_step(operated: OperatedYears, whole: OperatedYears, samples: list[int], year: int) -> Stages | None:
    """Incremental reinforcement: each time, the cheapest measures that last until the next sample year."""
    stages: Stages = ()
    built: tuple[Measure, ...] = ()
    while True:
        until, before = next(each for each in samples if each >= year), operated.plan.reinforced(built)
        if (more := whole.reinforcement([until], until, built)) is None:
            return None
        stages, built = stages + _beyond(before, dict.fromkeys(more, year)), before.reinforced(more).measure
        if operated.breaks(year, built):  # as it can where later years are easier
            return None
        if not (violated := next((each for each in samples if each > until and operated.breaks(each, built)), None)):
            return stages
        year = max(violation_year_of(operated, samples, violated, built), until + 1)


def _beyond(plan: Plan, needed_in: dict[Measure, int]) -> Stages:
    """A measure in the place of the plan's own counts those of its kind that are built, and paid for, already."""
    own = {(measure.place, measure.std_type): measure.count for measure in plan.measure}
    further = {measure: measure.count - own.get((measure.place, measure.std_type), 0) for measure in needed_in}
    return tuple((needed_in[measure], measure.replace(count=count)) for measure, count in further.items() if count > 0)


def worst_year(operated: OperatedYears, violated: list[int]) -> int:
    """The year with the deepest violation; of several equal ones, the last."""

    def depth(year: int) -> float:
        outcome = operated.outcome(year, operated.plan)
        if outcome is None:
            return np.inf
        return depth_of(operated.feeder, outcome.violations[0]) if outcome.violations else 0.0

    return max(reversed(violated), key=depth)
