"""Puts a result's plans before `economics.recommendation`, which decides among them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from opf_core.economics.recommendation import Alternative, Recommendation, recommend
from opf_core.report.outcomes import builds, is_same_plan
from opf_core.report.wording.limits import holds_limits, hours_outside
from opf_core.study import BASELINE, Plan

if TYPE_CHECKING:
    from opf_core.analyses.run import PlanResult, StudyResult


def ranked(result: StudyResult) -> list[PlanResult]:
    return _recommendation(result).ranked


def recommended(result: StudyResult) -> PlanResult | None:
    return _recommendation(result).recommended


def leading_plan(result: StudyResult) -> PlanResult | None:
    return _recommendation(result).leading


def _recommendation(result: StudyResult) -> Recommendation[PlanResult]:
    found = [answer.outcome for answer in result.answers[:1] if answer.outcome.plan.sites]
    superseded = _superseded(result)
    alternatives = [
        Alternative(
            plan,
            npv=plan.appraisal.npv,
            holds_limits=holds_limits(result, plan.outcome),
            hours_outside_limits=hours_outside(result, plan.outcome),
            has_unpriced_later_violation=_has_unpriced_later_violation(result, plan),
            changes_anything=builds(plan.outcome.plan),
            is_superseded=any(is_same_plan(plan.outcome.plan, other) for other in superseded),
            is_found_by_siting=plan.outcome in found,
        )
        for plan in result.plans
    ]
    by_npv = not (result.answers and result.study.siting and result.study.siting.objective != "npv")
    return recommend(alternatives, baseline_holds_limits=holds_limits(result, result.baseline), by_npv=by_npv)


def _superseded(result: StudyResult) -> list[Plan]:
    """The other siting methods' plans, where the best answer holds the limits."""
    if not result.answers or not holds_limits(result, result.answers[0].outcome):
        return []
    best, *others = (answer.outcome.plan for answer in result.answers)
    return [other for other in others if not is_same_plan(other, best)]


def _has_unpriced_later_violation(result: StudyResult, plan: PlanResult) -> bool:
    if plan.appraisal.first_breach_year is None or not holds_limits(result, plan.outcome):
        return False
    from opf_core.economics.deferral import deferral_of  # it loads pandapower, which sentences can do without

    outlook, of_baseline = result.outlooks.get(plan.outcome.plan), result.outlooks.get(BASELINE)
    return deferral_of(result.feeder.network, outlook, of_baseline, result.study.economics).flows is None
