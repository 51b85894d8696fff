"""What siting was asked for, and the measure of its answers."""

from __future__ import annotations

from typing import TYPE_CHECKING

from opf_core.economics.appraisal import Appraisal, appraise
from opf_core.report.numbers import money, units_of

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult
    from opf_core.analyses.siting.answer import Answer
    from opf_core.study.siting import Siting

METHOD_TITLES = {"default": "Default", "mixed-integer": "Mixed-integer", "daily": "Daily sizes", "epso": "EPSO"}
OBJECTIVE_IN_WORDS = {
    "npv": "the highest NPV",
    "losses": "the least losses",
    "investment": "the least investment plus cost of losses",
    "exchange": "the least exchange with the upstream grid",
    "profit": "the most market profit",
}


def method_title(answer: Answer) -> str:
    return METHOD_TITLES[answer.method] + " (timed out)" * answer.proposal.is_timed_out


def siting_of(result: StudyResult) -> Siting:
    assert result.study.siting, "a result with answers has siting settings"
    return result.study.siting


def appraisal_of(result: StudyResult, answer: Answer) -> Appraisal:
    """Of the whole plan, with any base plan, against the baseline."""
    if valued := next((plan for plan in result.plans if plan.name == answer.outcome.plan.name), None):
        return valued.appraisal
    return appraise(result.feeder, result.baseline, answer.outcome, result.study.economics)


def scores_energy(result: StudyResult) -> bool:
    return siting_of(result).objective in ("losses", "exchange")


def score_unit(result: StudyResult) -> str:
    return "MWh" if scores_energy(result) else result.study.economics.currency


def score_in_words(result: StudyResult, amount: float) -> str:
    if scores_energy(result):
        return units_of(result.feeder.network).energy(amount)
    return money(amount, result.study.economics.currency)
