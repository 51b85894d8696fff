"""How the NPV moves with the financial figures. Every point is a full appraisal of the same schedules."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from opf_core.analyses.run import PlanResult, StudyResult, revalue
from opf_core.economics.cash_flows import NO_MONEY
from opf_core.economics.streams import OPERATED_STREAMS
from opf_core.study.base import Settings
from opf_core.study.measures import GridCosts
from opf_core.study.schema import extra_of

S = TypeVar("S", bound=Settings)

_PRICE_SWING = 0.2
_RATE_SWING = 0.02
_LIFE_SWING_YEARS = 3
_BATTERY_PRICE_SHARES = (0.0, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5)


@dataclass(frozen=True)
class Swing:
    """The NPV with one figure lower and higher than in the study, and all else as it is."""

    figure: str
    span: str  # from what to what, in words
    npv_at_low: float
    npv_at_high: float


def swings(result: StudyResult, plan: PlanResult) -> list[Swing]:
    """The figures that move this plan's NPV, the one that moves it most first."""
    alone, economics = replace(result, plans=(plan,)), result.study.economics

    def npv_with(**changes: object) -> float:
        return revalue(alone, economics.replace(**changes)).plans[0].appraisal.npv

    def by_share(figure: str, npv_at: Callable[[float], float]) -> Swing:
        return Swing(figure, f"±{100 * _PRICE_SWING:g} %", npv_at(1 - _PRICE_SWING), npv_at(1 + _PRICE_SWING))

    def by_value(figure: str, key: str, step: float, least: float, most: float) -> Swing:
        value = getattr(economics, key)
        low, high = min(value, max(value - step, least)), max(value, min(value + step, most))
        span = f"{low} to {high} years" if key.endswith("years") else f"{100 * low:.3g} to {100 * high:.3g} %"
        return Swing(figure, span, npv_with(**{key: low}), npv_with(**{key: high}))

    def npv_at_om(share: float) -> float:
        rates = {key: getattr(economics, key) for key in ("om_rate", "battery_om_rate", "pv_om_rate")}
        return npv_with(**{key: min(1.0, share * rate) for key, rate in rates.items() if rate is not None})

    def npv_at_running_prices(share: float) -> float:
        # Where all prices of operation move together, the best schedules stay as they are.
        earned = sum(plan.appraisal.stream_values[stream] for stream in OPERATED_STREAMS)
        return plan.appraisal.npv + (share - 1) * (1 - economics.tax_rate) * earned

    found = (
        by_share("Energy prices", npv_at_running_prices),
        by_share("Battery price", lambda share: at_battery_price(alone, share).plans[0].appraisal.npv),
        by_share("PV price", lambda share: npv_with(pv_cost_per_kw=share * economics.pv_cost_per_kw)),
        by_share("Grid costs", lambda share: npv_with(grid=with_prices_times(economics.grid, share))),
        by_share("O&M of sites", npv_at_om),
        by_value("Discount rate", "discount_rate", _RATE_SWING, 0.0, 0.99),
        by_value("Capture rate", "capture_rate", _PRICE_SWING, 0.01, 1.0),
        by_value("Battery life", "battery_life_years", _LIFE_SWING_YEARS, 1, np.inf),
    )
    moving = [swing for swing in found if abs(swing.npv_at_high - swing.npv_at_low) > NO_MONEY]
    return sorted(moving, key=lambda swing: -abs(swing.npv_at_high - swing.npv_at_low))


def at_battery_price(result: StudyResult, share: float) -> StudyResult:
    """With every price per kW and per kWh of a battery times `share`, also those that a site sets for itself."""

    def repriced(plan: PlanResult) -> PlanResult:
        built = plan.plan
        batteries = tuple(
            site if site.cost_per_kw is None else site.replace(cost_per_kw=share * site.cost_per_kw)
            for site in built.battery
        )
        if batteries == built.battery:
            return plan
        return replace(plan, outcome=plan.outcome.of_plan(built.replace(battery=batteries)))

    economics = result.study.economics
    prices = {key: share * getattr(economics, key) for key in ("battery_cost_per_kw", "battery_cost_per_kwh")}
    plans, outlooks = tuple(map(repriced, result.plans)), dict(result.outlooks)
    for old, new in zip(result.plans, plans, strict=True):
        if old.plan in outlooks:
            outlooks[new.plan] = outlooks[old.plan]
    return revalue(replace(result, plans=plans, outlooks=outlooks), economics.replace(**prices))


def npv_by_battery_price(result: StudyResult) -> pd.DataFrame:
    """A column for each plan, by the battery price as a share of the study's."""
    return _npvs(_BATTERY_PRICE_SHARES, lambda share: at_battery_price(result, share))


def npv_by_discount_rate(result: StudyResult) -> pd.DataFrame:
    """A column for each plan, by discount rate. The study's own rate is among them."""
    economics = result.study.economics
    highest = min(0.99, max(0.12, 2 * economics.discount_rate))
    rates = sorted({*np.linspace(0, highest, 9).round(4).tolist(), economics.discount_rate})
    return _npvs(rates, lambda rate: revalue(result, economics.replace(discount_rate=rate)))


def tie_battery_price_share(result: StudyResult, plan: PlanResult, rival: PlanResult) -> float | None:
    """The share of the study's battery prices at which two plans have the same NPV; None unless it is above zero.

    share = lead(0) / (lead(0) - lead(1)), where lead(s) is the plan's NPV less the rival's at the share s.
    """
    free, rival_free = at_battery_price(replace(result, plans=(plan, rival)), 0.0).plans
    lead_if_free = free.appraisal.npv - rival_free.appraisal.npv
    # NPV is linear in the price, so two points give the line.
    fall = lead_if_free - (plan.appraisal.npv - rival.appraisal.npv)
    return lead_if_free / fall if lead_if_free > 0 and fall > NO_MONEY else None


def _npvs(points: Iterable[float], result_at: Callable[[float], StudyResult]) -> pd.DataFrame:
    rows = {point: {plan.name: plan.appraisal.npv for plan in result_at(point).plans} for point in points}
    return pd.DataFrame.from_dict(rows, orient="index")


def with_prices_times(settings: S, share: float) -> S:
    fields = type(settings).model_fields
    prices = [name for name, field in fields.items() if extra_of(field, "unit").startswith("{currency}")]
    changes = {name: share * getattr(settings, name) for name in prices if getattr(settings, name)}
    if isinstance(settings, GridCosts):
        changes |= {
            key: [with_prices_times(each, share) for each in getattr(settings, key)] for key in ("cable", "transformer")
        }
    return settings.replace(**changes)
