"""How the NPV moves with the financial figures."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from opf_core.analyses import sensitivity
from opf_core.report import colours
from opf_core.report.charts.kinds import Bar, Bars, Line, Lines
from opf_core.report.charts.money import money_unit
from opf_core.report.numbers import money, percent
from opf_core.report.outcomes import builds
from opf_core.report.wording import holds_limits

if TYPE_CHECKING:
    from opf_core.analyses.run import PlanResult, StudyResult


def sensitivities(result: StudyResult, plan: PlanResult) -> list[Bars | Lines]:
    """The tornado of one plan, then all plans against battery price, where one has a battery, and discount rate."""
    charts = (tornado(result, plan), npv_by_battery_price(result), npv_by_discount_rate(result))
    return [chart for chart in charts if chart]


def tornado(result: StudyResult, plan: PlanResult) -> Bars | None:
    swings, npv = sensitivity.swings(result, plan), plan.appraisal.npv
    if not swings:
        return None
    changes = np.array([(swing.npv_at_low, swing.npv_at_high) for swing in swings]) - npv
    size, unit = money_unit(result, np.abs(changes).max())
    note = f"From {money(npv, result.study.economics.currency)}, one figure at a time, with the same schedules."
    if plan.plan.battery:
        note += " Another battery life is estimated from them, and not checked against the limits."
    return Bars(
        title=f"What moves the NPV most: {plan.name}",
        quantity="Change in NPV",
        unit=unit,
        note=note,
        categories=tuple(f"{swing.figure}, {swing.span}" for swing in swings),
        bars=(
            Bar("At the low end", changes[:, 0] / size, colours.series_colour(0)),
            Bar("At the high end", changes[:, 1] / size, colours.series_colour(1)),
        ),
        share_rows=True,
    )


def npv_by_battery_price(result: StudyResult) -> Lines | None:
    if not any(plan.plan.battery for plan in result.plans):
        return None
    economics = result.study.economics
    per_kwh, per_kw = (
        money(price, economics.currency) for price in (economics.battery_cost_per_kwh, economics.battery_cost_per_kw)
    )
    npvs, note = sensitivity.npv_by_battery_price(result), f"100 % is {per_kwh}/kWh and {per_kw}/kW."
    return _npv_lines(result, npvs, "NPV against battery price", "Battery price (% of the study's)", note)


def npv_by_discount_rate(result: StudyResult) -> Lines:
    npvs, rate = sensitivity.npv_by_discount_rate(result), percent(result.study.economics.discount_rate)
    return _npv_lines(result, npvs, "NPV against discount rate", "Discount rate (%)", f"The study's is {rate}.")


def _npv_lines(result: StudyResult, npvs: pd.DataFrame, title: str, x_title: str, note: str) -> Lines:
    size, unit = money_unit(result, npvs.abs().to_numpy().max())
    lines = tuple(
        Line(
            plan.name,
            100 * npvs.index.to_numpy(),
            npvs[plan.name].to_numpy() / size,
            colours.series_colour(position),
            dashed=not holds_limits(result, plan.outcome),
        )
        for position, plan in enumerate(result.plans)
        if builds(plan.plan)
    )
    if any(line.dashed for line in lines):
        note += " Plans that violate limits are dashed."
    return Lines(title=title, quantity="NPV", unit=unit, note=note, lines=lines, x_title=x_title, shows_zero=True)
