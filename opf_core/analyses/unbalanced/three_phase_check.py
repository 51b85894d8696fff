"""Replays the baseline and the plans of a study in three phases."""

from collections.abc import Sequence
from dataclasses import replace

from opf_core.analyses.later_years.asked import asked_year
from opf_core.analyses.run import StudyResult, check_plans, run_plans, value_outcomes, violated_by, with_later_years
from opf_core.analyses.unbalanced.findings import PhaseReplay, UnbalancedResult
from opf_core.analyses.unbalanced.replay import phase_grid_of, replay_phases
from opf_core.analyses.unbalanced.tighten import tightened
from opf_core.feeder import Feeder
from opf_core.opf.causes.explain import explained
from opf_core.opf.outcome import Outcome
from opf_core.opf.solve import operate
from opf_core.powerflow.phases.zero_sequence import missing_zero_sequence
from opf_core.progress import Progress, part_of
from opf_core.study import BASELINE, Study

__all__ = ["find_unbalanced", "missing_zero_sequence", "unbalanced", "with_unbalanced"]


def unbalanced(
    study: Study, *, year: int | None = None, scenario: str | None = None, progress: Progress | None = None
) -> StudyResult:
    """The baseline and every plan, with their three-phase replays in the result's `unbalanced`.

    Where [unbalanced] asks for tightening, the result's schedules are those under the tightened limits, and in the
    first year so is its money.
    """
    asked, report = asked_year(study, None, year, scenario), part_of(progress)
    study, feeder = asked.study, asked.first
    check_plans(study, feeder)
    phase_grid_of(feeder, study.unbalanced)  # refuses missing data before any time is spent
    if asked.feeder.year > 1:
        then = run_plans(study, year=year, progress=part_of(progress, 0, 0.5))
        dated = [then.baseline, *(plan.outcome for plan in then.plans)]
        return with_unbalanced(
            then, find_unbalanced(study, feeder, dated, year=year, progress=part_of(progress, 0.5, 1))
        )
    outcomes = []
    for done, plan in enumerate((BASELINE, *study.plan)):
        report(0.3 * done / (len(study.plan) + 1), plan.name)
        outcomes.append(explained(feeder, operate(feeder, plan, study.method)))
    found = find_unbalanced(study, feeder, outcomes, progress=part_of(progress, 0.3, 0.8))
    baseline, *plans = (replay.outcome for replay in found.replays)
    return with_later_years(value_outcomes(study, feeder, baseline, plans).with_findings(unbalanced=found), progress)


def find_unbalanced(
    study: Study,
    feeder: Feeder,
    outcomes: Sequence[Outcome],
    *,
    year: int | None = None,
    progress: Progress | None = None,
) -> UnbalancedResult:
    """Replays outcomes that are already solved, and tightens their limits if the study asks for it.

    The outcomes are of the calendar `year`, and `feeder` is of the first.
    """
    asked = asked_year(study, feeder, year)
    feeder, settings, report = asked.feeder, study.unbalanced, part_of(progress)
    outcomes = [asked.undated(outcome) for outcome in outcomes]
    part = 0.3 if settings.tighten else 1.0

    def replayed(done: int, outcome: Outcome) -> PhaseReplay:
        def tell(share: float, task: str) -> None:
            report((done + share) / len(outcomes), f"{outcome.plan.name}, {task}")

        def tell_round(number: int) -> None:
            tell(part + (1 - part) * (number - 1) / settings.max_rounds, f"tighter limits, round {number}")

        first = replay_phases(feeder, outcome, settings, lambda share: tell(part * share, "three phases"))
        if not (settings.tighten and first.violations):
            return first
        return tightened(study, feeder, asked.standing(outcome.whole_plan), first, tell_round)

    replays = tuple(replayed(done, outcome) for done, outcome in enumerate(outcomes))
    return asked.dated(UnbalancedResult(replays, missing_zero_sequence(feeder.network)))


def with_unbalanced(result: StudyResult, found: UnbalancedResult) -> StudyResult:
    """The result with these replays, and with the schedules that tightening changed.

    Those of the first year are valued again. In a later one, a plan that fails on a phase has its violation by then.
    """

    def current(outcome: Outcome) -> Outcome:
        replay = found.of(outcome)
        return replay.outcome if replay and replay.tightening and replay.tightening.limits else outcome

    baseline, plans = current(result.baseline), [current(plan.outcome) for plan in result.plans]
    if result.first:
        failing = {replay.outcome.whole_plan for replay in found.replays if replay.violations}
        first = violated_by(result.first, failing, result.feeder.year)
        in_year = tuple(replace(each, outcome=outcome) for each, outcome in zip(first.plans, plans, strict=True))
        then = replace(result, baseline=baseline, plans=in_year, outlooks=first.outlooks, first=first)
        return then.with_findings(unbalanced=found)
    valued = value_outcomes(result.study, result.feeder, baseline, plans, result.outlooks)
    return replace(result, baseline=baseline, plans=valued.plans).with_findings(unbalanced=found)
