"""A cheap set of cables and transformers that holds the limits."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg, sparse

from opf_core.analyses.reinforcement.search import cheapest_choice
from opf_core.analyses.reinforcement.trials import Choice, MeasureTrials
from opf_core.dispatch.details import injections_under
from opf_core.dispatch.operate import operate
from opf_core.economics.measures import measure_capital
from opf_core.errors import InputError
from opf_core.feeder import Feeder, feeder_for
from opf_core.powerflow.injections import Injections
from opf_core.study import BASELINE, Controls, Economics, Measure, Method, Plan

_METHOD = Method(bound="never")
_MOST_SCHEDULES = 3


def cheapest_measures(
    feeder: Feeder, economics: Economics, plan: Plan = BASELINE, *, also: Sequence[Feeder] = ()
) -> tuple[Measure, ...] | None:
    """What the plan needs besides its own sites and measures to hold the limits at every step, in AC.

    Empty if it needs nothing, and None if nothing was found that helps. None of them can be left out. One on an element
    that the plan already changes takes that measure's place, as in `Plan.reinforced`. `also` holds the same network
    under other series, such as those of a later year, whose limits must hold too.
    """
    plan = plan.replace(measure=plan.measure or feeder.measures)  # a reinforced feeder stays reinforced
    feeders = [feeder_for(each, plan) for each in (feeder, *also)]
    is_operated = bool(plan.equipment) or feeders[0].controls != Controls()
    if is_operated and _holds(feeders, plan):
        return ()
    trials = MeasureTrials(feeders[0], economics.grid)
    measures: tuple[Measure, ...] = ()
    for _ in range(_MOST_SCHEDULES if is_operated else 1):
        so_far = plan.reinforced(measures)
        cases = [_injections_under(each, so_far) if is_operated else each.injections for each in feeders]
        if (choice := _holding_at_all_steps(trials, cases)) is None:
            return None
        measures = tuple(choice[element] for element in sorted(choice))
        if _holds(feeders, plan.reinforced(measures)):
            return _needed(feeders, plan, measures, economics) if is_operated else measures
    return None


def _injections_under(feeder: Feeder, plan: Plan) -> Injections:
    try:
        return injections_under(feeder, operate(feeder, plan, _METHOD))
    except InputError:  # the network collapses, so begin with the sites idle
        return feeder.injections


def _holding_at_all_steps(trials: MeasureTrials, cases: Sequence[Injections]) -> Choice | None:
    """Search on the worst steps alone, and add those at which the answer fails until there are none."""
    choice: Choice | None = {}
    critical: list[set[int]] = [set() for _ in cases]
    while choice is not None:
        missed = [trials.worst_steps(choice, case) - known for case, known in zip(cases, critical, strict=True)]
        if not any(missed):
            break
        critical = [known | new for known, new in zip(critical, missed, strict=True)]
        parts = [case.at(np.array(sorted(steps))) for case, steps in zip(cases, critical, strict=True) if steps]
        weights = sparse.hstack([part.weights for part in parts], format="csr")
        choice = cheapest_choice(trials, Injections(weights, linalg.block_diag(*(part.shapes for part in parts))))
    return choice


def _holds(feeders: Sequence[Feeder], plan: Plan) -> bool:
    try:
        return all(operate(feeder, plan, _METHOD).within_limits for feeder in feeders)
    except InputError:  # the network collapses
        return False


def _needed(
    feeders: Sequence[Feeder], plan: Plan, measures: tuple[Measure, ...], economics: Economics
) -> tuple[Measure, ...]:
    """Without those that the sites can do without by running otherwise; the dearest is tried first."""
    for measure in sorted(measures, key=lambda each: -measure_capital(feeders[0].network, each, economics.grid)):
        fewer = tuple(other for other in measures if other != measure)
        if _holds(feeders, plan.reinforced(fewer)):
            measures = fewer
    return measures
