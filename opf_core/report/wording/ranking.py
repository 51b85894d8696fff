"""Puts a result's plans before `economics.recommendation`, which decides among them."""

from __future__ import annotations

from math import inf
from typing import TYPE_CHECKING

from opf_core.economics.recommendation import Alternative, Recommendation, recommend
from opf_core.report.outcomes import builds, is_same_plan
from opf_core.report.wording.limits import has_unchecked_years, holds_limits, hours_outside, violation_year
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
    """It is on all years, and so the same whichever year the result shows."""
    if result.first is None:
        return _from_first_year(result)
    found, shown = _from_first_year(result.first), {plan.name: plan for plan in result.plans}
    best, leading = (shown.get(plan.name) if plan else None for plan in (found.recommended, found.leading))
    return Recommendation([shown[plan.name] for plan in found.ranked if plan.name in shown], best, leading)


def _from_first_year(result: StudyResult) -> Recommendation[PlanResult]:
    baseline_year = result.baseline_first_breach_year or inf
    found = [answer.outcome for answer in result.answers[:1] if answer.outcome.whole_plan.sites]
    superseded = _superseded(result)
    alternatives = [
        Alternative(
            plan,
            npv=plan.appraisal.npv,
            holds_limits=holds_limits(result, plan.outcome),
            hours_outside_limits=hours_outside(result, plan.outcome),
            has_unpriced_later_violation=_has_unpriced_later_violation(result, plan),
            brings_violation_forward=_has_unpriced_later_violation(result, plan)
            and (plan.appraisal.first_breach_year or inf) < baseline_year,
            ends_unpriced_violation=baseline_year < inf
            and holds_in_all_years(result, plan)
            and not is_against_reinforcing(result, plan),
            changes_anything=builds(plan.plan),
            is_superseded=any(is_same_plan(plan.plan, other) for other in superseded),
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
    best, *others = (answer.outcome.whole_plan for answer in result.answers)
    return [other for other in others if not is_same_plan(other, best)]


def _has_unpriced_later_violation(result: StudyResult, plan: PlanResult) -> bool:
    if plan.appraisal.first_breach_year is None or not holds_limits(result, plan.outcome):
        return False
    return not is_against_reinforcing(result, plan)


def holds_in_all_years(result: StudyResult, plan: PlanResult) -> bool:
    return violation_year(result, plan.outcome) is None and not has_unchecked_years(result, plan.outcome)


def is_against_reinforcing(result: StudyResult, plan: PlanResult) -> bool:
    """Whether its NPV counts the reinforcement that the baseline needs, and that which the plan still needs."""
    from opf_core.economics.deferral import deferral_of  # it loads pandapower, which sentences can do without

    outlook, of_baseline = result.outlooks.get(plan.plan), result.outlooks.get(BASELINE)
    return deferral_of(result.feeder.network, outlook, of_baseline, result.study.economics).flows is not None
