"""Reinforcing when needed: cables and transformers, each in the first year that cannot do without it."""

from collections.abc import Iterable
from typing import NamedTuple

from opf_core.analyses.later_years.operated import OperatedYears, on_few_days
from opf_core.analyses.later_years.samples import sample_years
from opf_core.analyses.later_years.violations import violated_years, violation_year_of, worst_year
from opf_core.analyses.measure_search.cheapest import cheapest_measures
from opf_core.economics.deferral import present_cost_of
from opf_core.economics.measures import measure_capital
from opf_core.economics.outlook import Stages
from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.opf.solve import operate
from opf_core.scenarios.calendar import changes_by_year
from opf_core.study import Measure, Plan, Study


class Way(NamedTuple):
    """One way to hold the limits in all years."""

    plan: Plan  # with the further measures, each with its build year
    stages: Stages = ()  # what is bought for them


def reinforced_when_needed(study: Study, feeder: Feeder, plan: Plan) -> Plan | None:
    """The plan with the dated measures of least present cost that were found to hold the limits in all years.

    It is the plan itself if that needs none, and None if none were found. `feeder` is that of the first year.
    """
    method = study.method.replace(bound="never")
    try:
        first = operate(feeder, plan, method)
    except InputError:  # the network cannot carry even the first year, which is therefore resolved beforehand
        if not (needed := cheapest_measures(feeder, study.economics, plan)):
            return None
        plan = plan.reinforced(needed)
        first = operate(feeder, plan, method)
    operated = on_few_days(OperatedYears(study, feeder, first))
    samples = sample_years(study, plan, feeder.first_year)
    if not (violated := violated_years(operated, samples)):
        return plan
    ways = _holding(operated, samples, ways_to_hold(operated, samples, violated))
    best = min(ways, key=lambda way: present_cost_of(feeder.network, way.stages, study.economics), default=None)
    return best.plan if best else None


def _holding(operated: OperatedYears, samples: list[int], ways: Iterable[Way]) -> list[Way]:
    """A search sees a few years only, and the others may have less built, or other loads."""
    return [way for way in ways if not any(operated.breaks(year, way.plan) for year in samples)]


def ways_to_hold(operated: OperatedYears, samples: list[int], violated: list[int]) -> list[Way]:
    """For a plan that violates a limit in these sample years: sized for the worst year, and sized step by step."""
    plan, year = operated.plan, violation_year_of(operated, samples, violated[0])
    ways: list[Way | None] = []
    if (needed := operated.whole.reinforcement(violated, worst_year(operated, violated), plan)) is not None:
        ways.append(_staged(operated, samples, needed, year))
    if changes_by_year(operated.study) or plan.change_years:
        ways.append(_step_by_step(operated, samples, year))
    found = [way for way in ways if way]
    has_jumps = plan.change_years or operated.study.scenario or operated.study.request_years
    return _holding(operated, samples, found) if has_jumps else found


def _staged(operated: OperatedYears, samples: list[int], measures: tuple[Measure, ...], year: int) -> Way:
    """Each measure in the first year that cannot do without it, from the `year` of the first violation."""
    network, costs = operated.feeder.network, operated.study.economics.grid
    waiting = sorted(measures, key=lambda measure: -measure_capital(network, measure, costs))
    way = Way(operated.plan)
    while waiting:
        now = list(waiting)
        for measure in waiting:  # the most expensive is put off first
            others = [other for other in now if other != measure]
            if others and not operated.breaks(year, _built(operated, way, others, year).plan):
                now = others
        way, waiting = _built(operated, way, now, year), [measure for measure in waiting if measure not in now]
        later = (each for each in samples if waiting and each > year and operated.breaks(each, way.plan))
        if violated := next(later, None):
            year = max(violation_year_of(operated, samples, violated, way.plan), year + 1)
    return way


def _step_by_step(operated: OperatedYears, samples: list[int], year: int) -> Way | None:
    """Incremental reinforcement: each time, the cheapest measures that last until the next sample year."""
    way = Way(operated.plan)
    while True:
        until = next(each for each in samples if each >= year)
        if (more := operated.whole.reinforcement([until], until, way.plan)) is None:
            return None
        way = _built(operated, way, more, year)
        if operated.breaks(year, way.plan):  # as it can where later years are easier
            return None
        violated = next((each for each in samples if each > until and operated.breaks(each, way.plan)), None)
        if violated is None:
            return way
        year = max(violation_year_of(operated, samples, violated, way.plan), until + 1)


def _built(operated: OperatedYears, way: Way, wanted: Iterable[Measure], year: int) -> Way:
    """With these measures standing from that year. Those of their type that stand already are not bought again."""
    standing = {(each.place, each.std_type): each.count for each in operated.standing(way.plan, year).measure}
    calendar_year = operated.calendar_year(year)
    names_the_year = year > 1 or calendar_year in way.plan.build_years
    steps, stages = [], list(way.stages)
    for measure in wanted:
        there = standing.get((measure.place, measure.std_type), 0)
        if measure.count > there:
            bought = measure.replace(count=measure.count - there)
            step = bought.replace(std_type=None) if there else bought
            steps.append(step.replace(build_year=calendar_year if names_the_year else None))
            stages.append((year, bought))
    return Way(way.plan.extended(steps), tuple(stages))
