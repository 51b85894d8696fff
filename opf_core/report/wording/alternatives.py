"""What a recommendation must say of cheaper ways to hold the limits."""

from __future__ import annotations

from typing import TYPE_CHECKING

from opf_core.report.numbers import money
from opf_core.report.outcomes import builds
from opf_core.report.wording.ranking import holds_in_all_years, recommended
from opf_core.report.wording.words import quoted

if TYPE_CHECKING:
    from opf_core.analyses.options import Option
    from opf_core.analyses.run import PlanResult, StudyResult


def cost_in_words(option: Option, currency: str) -> str:
    return _at_present_cost(option.present_cost or 0.0, currency)


def _at_present_cost(cost: float, currency: str) -> str:
    return f"at a present {'gain' if cost < 0 else 'cost'} of {money(abs(cost), currency)}"


def on_reinforcing(result: StudyResult, plan: PlanResult | None = None) -> str:
    """What reinforcing when needed costs, and how a plan that holds in all years compares; empty if unpriced."""
    compared = result.options.reference if result.options else None
    if compared and compared.holds_limits:
        capital, cost = compared.capital or 0.0, compared.present_cost or 0.0
    elif result.reference:
        capital, cost = result.reference.appraisal.capital, -result.reference.appraisal.npv
    else:
        return ""
    currency, subject = result.study.economics.currency, "Reinforcing when needed"
    if plan and holds_in_all_years(result, plan) and not plan.plan.new_loads:
        if money(-plan.appraisal.npv, currency) == money(cost, currency):
            return f" {subject} costs the same."
        lead = plan.appraisal.npv + cost
        subject += f" is {money(abs(lead), currency)} {'worse' if lead > 0 else 'better'}: it"
    return f" {subject} takes {money(capital, currency)} of capital, {_at_present_cost(cost, currency)}."


def on_cheaper_ways(result: StudyResult) -> str:
    """What follows a recommendation that rests on resolving violations; empty for any other."""
    plan, currency = recommended(result), result.study.economics.currency
    if plan is None or not result.baseline_first_breach_year:
        return ""
    if result.options and (cheapest := result.options.cheapest):
        capital = money(cheapest.capital, currency)
        topped_up = cheapest is not result.options.reference and bool(cheapest.plan and cheapest.plan.measure)
        name = quoted(cheapest.label) + ", with cables or transformers," * topped_up
        return (
            f" Of the options compared, {name} is cheapest: {capital} of capital, {cost_in_words(cheapest, currency)}."
        )
    if result.options:
        return " None of the options compared holds the limits in all years."
    compared = (
        "Only the study's plans are compared here" if result.reference is None else "No other kind is compared here"
    )
    holding = (each for each in result.plans if builds(each.plan) and holds_in_all_years(result, each))
    least = min(holding, key=lambda each: each.appraisal.capital, default=plan)
    if least.appraisal.capital < plan.appraisal.capital:
        own, other = (money(each.appraisal.capital, currency) for each in (plan, least))
        return f" It takes {own} of capital; {quoted(least.name)} holds the limits for {other}. {compared}."
    if result.reference:
        return " Other kinds of option are not compared here, and may cost less."
    return f" {compared}; another kind of option may cost less."
