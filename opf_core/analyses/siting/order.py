"""The order of several methods' answers. The first is the answer on every page and in every report."""

from collections.abc import Iterable
from dataclasses import replace

from opf_core.analyses.run import StudyResult
from opf_core.analyses.siting.answer import Answer
from opf_core.study import Plan, Study

_LEAD_OF_A_TIMED_OUT_SEARCH = 1e-4  # a smaller lead is a finished search's plan, with slightly other sizes


def best_first(result: StudyResult) -> StudyResult:
    """The result with its answers, and their plans, in order. Of equals, the method asked for first stays first."""
    answers = sorted(result.answers, key=lambda answer: _place(result, answer))
    position = {answer.outcome: number for number, answer in enumerate(answers)}
    plans = tuple(sorted(result.plans, key=lambda plan: position.get(plan.outcome, len(answers))))
    study = study_with(result, (plan.plan for plan in plans))
    return replace(result, study=study, plans=plans).with_findings(answers=tuple(answers))


def study_with(result: StudyResult, solved: Iterable[Plan]) -> Study:
    """The result's study with these plans in this order, and then its own that could not be solved."""
    return result.study.replace(plan=(*solved, *(plan for plan in result.study.plan if plan.name in result.unsolved)))


def _place(result: StudyResult, answer: Answer) -> tuple[float, ...]:
    """Limits decide, and then the objective. For the NPV that is the rule by which a plan is recommended."""
    assert result.study.siting
    score, is_needless, breaks_later = answer.score_per_year, False, False
    if result.study.siting.objective == "npv" and not answer.scenarios:
        appraisal = next(plan.appraisal for plan in result.plans if plan.outcome is answer.outcome)
        score = -appraisal.npv
        is_needless = result.baseline.within_limits and appraisal.npv < 0
        breaks_later = appraisal.first_breach_year is not None and not result.study.economics.count_deferral
    score += _LEAD_OF_A_TIMED_OUT_SEARCH * abs(score) * answer.proposal.is_timed_out
    rounded = float(f"{score:.6g}")  # so that a solver's tolerance never decides
    holds = answer.holds_limits or answer.needs_default_method
    return not holds, answer.hours_outside_limits, is_needless, breaks_later, rounded, answer.proposal.is_timed_out
