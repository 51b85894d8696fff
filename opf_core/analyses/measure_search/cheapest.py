"""A cheap set of cables and transformers that holds the limits."""

from collections.abc import Sequence

import numpy as np

from opf_core.analyses.measure_search.outages import secured_by_measures
from opf_core.analyses.measure_search.search import cheapest_choice
from opf_core.analyses.measure_search.trials import Choice, MeasureTrials, joined, measures_of
from opf_core.analyses.measure_search.under_controls import METHOD, measures_under_controls
from opf_core.devices.taps_and_shunts import discrete_controls_of
from opf_core.economics.measures import measure_capital
from opf_core.errors import InputError
from opf_core.feeder import Feeder, feeder_for
from opf_core.opf.details import injections_under
from opf_core.opf.security.requirement import intact_only, unsecured
from opf_core.opf.solve import operate
from opf_core.powerflow.injections import Injections
from opf_core.study import BASELINE, Controls, Economics, Measure, Plan

_MOST_SCHEDULES = 3


def cheapest_measures(
    feeder: Feeder, economics: Economics, plan: Plan = BASELINE, *, also: Sequence[Feeder] = ()
) -> tuple[Measure, ...] | None:
    """What the plan needs besides its own sites and measures to hold the limits at every step, in AC.

    Empty if it needs nothing, and None if nothing was found that helps. None of them can be left out. One on an element
    that the plan already changes takes that measure's place, as in `Plan.reinforced`. `also` holds the same network
    under other series, such as those of a later year, whose limits must hold too.
    """
    plan = plan.standing_in(feeder.calendar_year)
    plan = plan.replace(measure=plan.measure or feeder.measures)  # a reinforced feeder stays reinforced
    plan = plan.with_works(plan.works or feeder.works)
    feeders = [feeder_for(each, plan) for each in (feeder, *also)]
    if feeders[0].controls.n_minus_1:
        return _with_n_minus_1(feeders, economics, plan)
    trials = MeasureTrials(feeders[0], economics.grid)
    if not plan.equipment and not discrete_controls_of(plan, feeders[0]) and feeders[0].controls == Controls():
        choice = holding_at_all_steps(trials, [each.injections for each in feeders])
        return (
            measures_of(choice)
            if choice is not None and _holds(feeders, plan.reinforced(measures_of(choice)))
            else None
        )
    measures = None if discrete_controls_of(plan, feeders[0]) else _under_held_schedules(trials, feeders, plan)
    if measures is None:
        measures = measures_under_controls(trials, feeders, plan)
    return measures and _needed(feeders, plan, measures, economics)


def _with_n_minus_1(feeders: Sequence[Feeder], economics: Economics, plan: Plan) -> tuple[Measure, ...] | None:
    """For the intact network first, and then for the outages."""
    first, *others = map(intact_only, feeders)
    if (intact := cheapest_measures(first, economics, unsecured(plan), also=others)) is None:
        return None
    if (secured := secured_by_measures(cheapest_measures, feeders, economics, plan.reinforced(intact))) is None:
        return None
    return _needed(feeders, plan, tuple(each for each in secured.measure if each not in plan.measure), economics)


def _under_held_schedules(trials: MeasureTrials, feeders: Sequence[Feeder], plan: Plan) -> tuple[Measure, ...] | None:
    """Searches with the sites' schedules fixed, which takes few OPF solves.

    That suffices where the sites hold the limits whenever they can.
    """
    if _holds(feeders, plan):
        return ()
    measures: tuple[Measure, ...] = ()
    for _ in range(_MOST_SCHEDULES):
        cases = [_injections_under(each, plan.reinforced(measures)) for each in feeders]
        if (choice := holding_at_all_steps(trials, cases)) is None:
            return None
        if _holds(feeders, plan.reinforced(measures := measures_of(choice))):
            return measures
    return None


def _injections_under(feeder: Feeder, plan: Plan) -> Injections:
    try:
        return injections_under(feeder, operate(feeder, plan, METHOD))
    except InputError:  # the network collapses, so begin with the sites idle
        return feeder.injections


def holding_at_all_steps(trials: MeasureTrials, cases: Sequence[Injections]) -> Choice | None:
    """Search on the worst steps alone, and add those at which the answer fails until there are none."""
    choice: Choice | None = {}
    critical: list[set[int]] = [set() for _ in cases]
    while choice is not None:
        missed = [trials.worst_steps(choice, case) - known for case, known in zip(cases, critical, strict=True)]
        if not any(missed):
            break
        critical = [known | new for known, new in zip(critical, missed, strict=True)]
        parts = [case.at(np.array(sorted(steps))) for case, steps in zip(cases, critical, strict=True) if steps]
        choice = cheapest_choice(trials, joined(parts))
    return choice


def _holds(feeders: Sequence[Feeder], plan: Plan) -> bool:
    try:
        return all(operate(feeder, plan, METHOD).within_limits for feeder in feeders)
    except InputError:  # the network collapses
        return False


def _needed(
    feeders: Sequence[Feeder], plan: Plan, measures: tuple[Measure, ...], economics: Economics
) -> tuple[Measure, ...]:
    """Drops the measures that the sites can replace by another schedule; the most expensive is tried first."""
    for measure in sorted(measures, key=lambda each: -measure_capital(feeders[0].network, each, economics.grid)):
        fewer = tuple(other for other in measures if other != measure)
        if _holds(feeders, plan.reinforced(fewer)):
            measures = fewer
    return measures
