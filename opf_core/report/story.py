"""A study as it is told to management: the problem, the options and the recommendation. All of it is plain text."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

from opf_core.report import wording
from opf_core.report.numbers import NOTHING, count, figure, money, units_of
from opf_core.report.outcomes import builds
from opf_core.report.tables import time_outside

if TYPE_CHECKING:
    from opf_core.analyses.run import PlanResult, StudyResult
    from opf_core.dispatch.outcome import Outcome

_MOST_PLANS_LISTED = 4
_NOTHING_BUILT = "Build nothing"


class Point(NamedTuple):
    """A few words or a figure in large type, what they mean, and the reason in a sentence or two."""

    lead: str
    meaning: str
    text: str
    tone: Literal["good", "bad", "neutral"] = "neutral"


class Option(NamedTuple):
    name: str
    outside: str
    capital: str
    npv: str
    holds_limits: bool
    is_recommended: bool


@dataclass(frozen=True)
class Story:
    problem: Point
    options: tuple[Option, ...]  # the best plans by rank, then building nothing
    unlisted_plans: int
    passed_over: str  # why the plan that earns most is not the one recommended
    recommendation: Point


def story_of(result: StudyResult) -> Story:
    currency, leading = result.study.economics.currency, wording.leading_plan(result)
    best = wording.recommended(result)
    built = [plan for plan in wording.ranked(result) if builds(plan.outcome.plan)]
    listed = sorted(built, key=lambda plan: plan is not leading)[:_MOST_PLANS_LISTED]
    options = [
        Option(
            plan.name,
            _outside(plan.outcome, plan.appraisal.first_breach_year),
            money(plan.appraisal.capital, currency),
            money(plan.appraisal.npv, currency),
            plan.outcome.within_limits,
            plan is best,
        )
        for plan in listed
    ]
    holds, outside = result.baseline.within_limits, _outside(result.baseline, result.baseline_first_breach_year)
    nothing = Option(_NOTHING_BUILT, outside, NOTHING, NOTHING, holds, holds and bool(built) and best is None)
    # Where it is the best, it stands first.
    in_order = sorted([*options, nothing], key=lambda option: not option.is_recommended)
    passed_over = wording.passed_over(result) if best else ""
    return Story(_problem(result), tuple(in_order), len(built) - len(listed), passed_over, _recommendation(result))


def state_in_brief(result: StudyResult, outcome: Outcome) -> str:
    """One line for a picture of the network, before or after."""
    hours = count(outcome.hours_outside_limits, "hour")
    limits = "All limits hold" if outcome.within_limits else f"{hours} outside limits"
    losses = units_of(result.feeder.network).energy(outcome.losses_mwh)
    return f"{limits} · {outcome.min_vm_pu:.3f} to {outcome.max_vm_pu:.3f} p.u. · losses {losses}"


def _outside(outcome: Outcome, first_breach_year: int | None) -> str:
    return f"From year {first_breach_year}" if outcome.within_limits and first_breach_year else time_outside(outcome)


def _problem(result: StudyResult) -> Point:
    baseline = result.baseline
    if baseline.within_limits:
        loading = f", and loading reaches {baseline.max_loading_percent:.0f} %." if baseline.branches else ""
        text = f"Today voltages lie between {baseline.min_vm_pu:.3f} and {baseline.max_vm_pu:.3f} p.u.{loading}"
        if year := result.baseline_first_breach_year:
            return Point(f"In year {year}", "a limit is first broken, if nothing is built", text, "bad")
        return Point("None", "the network holds its limits as it is", text)
    horizon, worst = baseline.horizon, baseline.violations[0]
    span = "a year" if horizon.is_whole_year else f"the {count(horizon.total_hours, 'hour')} studied"
    others = len({violation.element for violation in baseline.violations}) - 1
    elsewhere = f" Limits are broken in {count(others, 'other place')} too." if others else ""
    text = wording.describe_violation(worst) + elsewhere
    return Point(count(baseline.hours_outside_limits, "hour"), f"outside limits in {span}", text, "bad")


def _recommendation(result: StudyResult) -> Point:
    plan, economics = wording.leading_plan(result), result.study.economics
    if plan is None:
        return Point(
            "No plan yet", "there is nothing to compare", "Place a site or a cable, or let Optimise find sites."
        )
    npv, years = money(plan.appraisal.npv, economics.currency), count(economics.years, "year")
    if plan is wording.recommended(result):
        text = f"{wording.sites_sentence(result, plan.outcome)} {_payback(plan)}".strip()
        return Point(npv, f"NPV over {years}", text, "good" if plan.appraisal.npv > 0 else "neutral")
    if result.baseline.within_limits:
        richest = max((each for each in result.plans if builds(each.outcome.plan)), key=lambda each: each.appraisal.npv)
        least_loss = (
            f"The best plan, “{richest.name}”, has an NPV of {money(richest.appraisal.npv, economics.currency)}."
        )
        for_now = " for now" if result.baseline_first_breach_year else ""
        meaning = "every plan that pays breaks limits" if richest.appraisal.npv > 0 else f"no plan pays in {years}"
        return Point(_NOTHING_BUILT + for_now, meaning, wording.passed_over(result) or least_loss)
    text = f"“{plan.name}” has an NPV of {npv}, but is outside limits for {time_outside(plan.outcome)}."
    return Point("None yet", "no plan holds the limits", f"{text} Try other sites or sizes, or cables.", "bad")


def _payback(plan: PlanResult) -> str:
    years = plan.appraisal.payback_years
    if plan.appraisal.npv <= 0:
        return "It does not pay for itself."
    return f"It pays back in {figure(years, 2)} years, not discounted." if years else ""
