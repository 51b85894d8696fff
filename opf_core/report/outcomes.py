"""Which outcomes and moments of a result are shown, and in which colour."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from opf_core.report.colours import BASELINE_COLOUR, series_colour

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult
    from opf_core.feeder import Feeder
    from opf_core.opf.outcome import Outcome
    from opf_core.study import Plan


def builds(plan: Plan) -> bool:
    """Whether a plan builds something or has controls of its own, and so differs from the baseline."""
    return not plan.is_empty


def is_same_plan(one: Plan, other: Plan) -> bool:
    """Whether two plans differ at most in their names."""
    return one.replace(name=other.name) == other


def has_schedules(outcome: Outcome) -> bool:
    return outcome.is_scheduled


def feeder_under(result: StudyResult, outcome: Outcome) -> Feeder:
    """The feeder that has the outcome's buses and branches: works may add some, and switch others."""
    if not outcome.plan.works:
        return result.feeder
    from opf_core.feeder import feeder_for  # it loads pandapower, which most text does without

    return feeder_for(result.feeder, outcome.plan)


def outcomes_of(result: StudyResult) -> tuple[Outcome, ...]:
    return (result.baseline, *(plan.outcome for plan in result.plans))


def with_baseline(result: StudyResult, outcome: Outcome) -> list[Outcome]:
    """The baseline, then the outcome unless it is the baseline."""
    return list(dict.fromkeys((result.baseline, outcome)))


def against_baseline(result: StudyResult, *outcomes: Outcome) -> list[tuple[Outcome, str]]:
    """The baseline and the given outcomes with their colours. A plan has the same colour in every chart."""
    _, *others = dict.fromkeys((*outcomes_of(result), *outcomes))
    plans = [(outcome, series_colour(position)) for position, outcome in enumerate(others)]
    return [(result.baseline, BASELINE_COLOUR), *(pair for pair in plans if pair[0] in outcomes)]


def notable_steps(outcome: Outcome) -> dict[str, int]:
    """The steps that a planner looks at first, by what happens in them."""
    steps = {
        "Lowest voltage": np.nanmin(outcome.vm_pu.to_numpy(), axis=1).argmin(),
        "Highest voltage": np.nanmax(outcome.vm_pu.to_numpy(), axis=1).argmax(),
    }
    if outcome.branches:
        steps["Highest loading"] = outcome.loading_percent.to_numpy().max(axis=1).argmax()
    return {what: int(step) for what, step in steps.items()}


def critical_step(result: StudyResult, outcome: Outcome) -> int:
    """The worst violation under the plan, or else in the baseline, or else the baseline's highest losses."""
    for violations in (outcome.violations, result.baseline.violations):
        if violations:
            return int(np.argmax(outcome.horizon.times == violations[0].time))
    return int(result.baseline.totals["losses_mw"].to_numpy().argmax())
