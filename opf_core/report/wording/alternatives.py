"""What a recommendation must say of cheaper ways to hold the limits."""

from __future__ import annotations

from typing import TYPE_CHECKING

from opf_core.report.numbers import money
from opf_core.report.outcomes import builds
from opf_core.report.wording.ranking import holds_in_all_years, recommended
from opf_core.report.wording.words import quoted

if TYPE_CHECKING:
    from opf_core.analyses.options import Option
    from opf_core.analyses.run import StudyResult


def cost_in_words(option: Option, currency: str) -> str:
    cost = option.present_cost or 0.0
    return f"at a present {'gain' if cost < 0 else 'cost'} of {money(abs(cost), currency)}"


def on_cheaper_ways(result: StudyResult) -> str:
    """What follows a recommendation that rests on resolving violations; empty for any other."""
    plan, currency = recommended(result), result.study.economics.currency
    if plan is None or not result.baseline_first_breach_year:
        return ""
    if result.options and (cheapest := result.options.cheapest):
        capital = money(cheapest.capital, currency)
        return (
            f" Of the options compared, {quoted(cheapest.label)} is cheapest: {capital} of capital, "
            f"{cost_in_words(cheapest, currency)}."
        )
    if result.options:
        return " None of the options compared holds the limits in all years."
    holding = (each for each in result.plans if builds(each.plan) and holds_in_all_years(result, each))
    least = min(holding, key=lambda each: each.appraisal.capital, default=plan)
    if least.appraisal.capital < plan.appraisal.capital:
        own, other = (money(each.appraisal.capital, currency) for each in (plan, least))
        return (
            f" It takes {own} of capital; {quoted(least.name)} holds the limits for {other}. "
            "Only the study's plans are compared here."
        )
    return " Only the study's plans are compared here; another kind of option may cost less."
