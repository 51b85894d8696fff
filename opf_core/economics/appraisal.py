"""The value of a plan against the baseline."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from opf_core.devices.kind import KW_PER_MW
from opf_core.economics.cash_flows import (
    Asset,
    Ownership,
    cash_flows_of,
    discount_factors,
    internal_rate_of_return,
    ownership_of,
    payback_years,
    price_level,
)
from opf_core.economics.deferral import deferral_of
from opf_core.economics.outlook import Outlook, first_breach_year, yearly_items
from opf_core.economics.purchases import Purchase, purchases_of
from opf_core.economics.sites import asset_of, capital_of, site_assets
from opf_core.economics.streams import OPERATED_STREAMS, STREAMS, Yields, yields_of
from opf_core.study import Economics

if TYPE_CHECKING:
    from opf_core.feeder import Feeder
    from opf_core.opf.outcome import Outcome

__all__ = ["Appraisal", "appraise", "appraise_assets", "appraise_yields", "capital_of", "present_values"]

_OUTAGE_NOTE = (
    "The NPV counts the outage costs that customers are expected to be spared, which rest on the study's failure rates "
    "and values of lost load. They are no cash for the owner unless a rule pays for them. No search weighs them, "
    "and the present costs of a roadmap or of options leave them out."
)
_NEW_LOAD_NOTE = (
    "New loads and charging hubs pay for their own energy and peak charge, and no income from them is counted. "
    "The NPV bears their connection and losses, and any deferral counts the reinforcement that they bring forward."
)


@dataclass(frozen=True, eq=False)
class Appraisal:
    """A plan's money, in the study's currency. Capital and O&M are positive here, and signed in `cash_flows`."""

    capital: float  # of all build years, not discounted
    yearly_benefit: float  # all streams of the first year but deferral, before O&M
    yearly_om: float  # once all is built
    npv: float
    irr: float | None
    # Both paybacks run from the first purchase, and neither counts the residual value or its write-off.
    payback_years: float | None  # not discounted
    discounted_payback_years: float | None
    cash_flows: pd.DataFrame  # by year; see `cash_flows_of`
    stream_values: dict[str, float]  # the present value of each of `STREAMS`, before tax
    deferral_value: float
    lcos_per_mwh: float | None = None  # with the energy charged; both levelised costs are before grants and tax
    lcoe_per_mwh: float | None = None
    break_even_battery_price_share: float | None = None  # the prices per kW and kWh times this give an NPV of zero
    first_breach_year: int | None = None  # from 1; none if the limits hold in all years appraised
    notes: tuple[str, ...] = ()  # what the figures rest on


def appraise(feeder: "Feeder", baseline: "Outcome", outcome: "Outcome", economics: Economics) -> Appraisal:
    """Value a plan by its first year alone, scaled for fade and escalation. It is quick enough for a search."""
    return appraise_yields(feeder, outcome, yields_of(feeder, baseline, outcome), economics)


def appraise_yields(
    feeder: "Feeder",
    outcome: "Outcome",
    first_year: Yields,
    economics: Economics,
    outlook: Outlook | None = None,
    baseline_outlook: Outlook | None = None,
) -> Appraisal:
    """Value a plan by its first year and, where they were operated, its sample years."""
    plan, years = outcome.whole_plan, np.arange(1, economics.years + 1)
    purchases = purchases_of(feeder, plan, economics)
    sites = site_assets(plan.built_by(feeder.first_year), first_year, economics)
    items = yearly_items(first_year, sites, outlook, economics)
    earned = {key: items[key] for key in OPERATED_STREAMS}
    earned["arbitrage"] = np.minimum(items["arbitrage"], economics.capture_rate * items["arbitrage"])
    battery_kw = np.zeros(economics.years)
    for each in purchases:
        trading_mw = sum(site.power_mw for site in each.plan.battery if not site.network_only)
        battery_kw[years > each.bought_year] += KW_PER_MW * trading_mw
    earned["other"] = battery_kw * economics.other_income_per_kw_year
    earned["outages"], outage_note = _avoided_outage_costs(outlook, economics)
    deferral = deferral_of(feeder.network, outlook, baseline_outlook, economics)
    assets = [asset for each in purchases for asset in each.assets]
    appraisal = appraise_assets(assets, earned, economics, deferral.flows)
    batteries, pv = [each.battery for each in purchases], [each.pv for each in purchases]
    notes = (*_notes_on_years(outlook, purchases), deferral.note, outage_note, _NEW_LOAD_NOTE * bool(plan.new_loads))
    return replace(
        appraisal,
        lcos_per_mwh=_levelised_cost(batteries, items["discharged_mwh"], items["charging_cost"], economics),
        lcoe_per_mwh=_levelised_cost(pv, items["pv_mwh"], np.zeros(economics.years), economics),
        break_even_battery_price_share=_break_even_share(appraisal.npv, purchases, economics),
        first_breach_year=first_breach_year(outcome, outlook, economics),
        notes=tuple(filter(None, notes)),
    )


def _avoided_outage_costs(outlook: Outlook | None, economics: Economics) -> tuple[np.ndarray, str]:
    """From year 1, with a note. The value of lost load does not follow energy prices, so it does not escalate."""
    if not economics.count_outages:
        return np.zeros(economics.years), ""
    if outlook is None or outlook.avoided_outage_costs is None:
        return np.zeros(economics.years), "No outage costs are counted, since the later years were not operated."
    return np.interp(np.arange(1, economics.years + 1), outlook.years, outlook.avoided_outage_costs), _OUTAGE_NOTE


def appraise_assets(
    assets: Sequence[Asset], earned: Mapping[str, np.ndarray], economics: Economics, deferred: Ownership | None = None
) -> Appraisal:
    """The NPV, IRR and paybacks of owning `assets` and earning the streams `earned`, which begin in year 1.

    NPV = sum over y = 0..N of net[y] / (1 + r)^y, in the study's currency, with r the discount rate. This is the NPV of
    Zidar et al., whose table it reproduces.
    """
    owned, discount = ownership_of(assets, economics), discount_factors(economics)
    flows = cash_flows_of(owned, earned, economics, deferred)
    column = dict(zip(flows.columns, flows.to_numpy().T, strict=True))
    closing = sum(each.closing_value(economics.tax_rate) for each in (owned, deferred) if each)
    cash = column["net"] - closing
    stream_values = {key: float(column[key] @ discount) for key in STREAMS}
    capital = float(sum(asset.capital for asset in assets))
    first_purchase = min((asset.bought_year for asset in assets if asset.capital), default=0)

    def payback(flows: np.ndarray) -> float | None:
        if capital and flows.cumsum().min() >= 0:
            return 0.0
        years = payback_years(flows)
        return years and max(years - first_purchase, 0.0)

    return Appraisal(
        capital=capital,
        yearly_benefit=float(sum(stream[0] for stream in earned.values())),
        yearly_om=float(sum(asset.capital * asset.om_rate for asset in assets)),
        npv=float(column["cumulative_discounted"][-1]),
        irr=internal_rate_of_return(column["net"]),
        payback_years=payback(cash),
        discounted_payback_years=payback(cash * discount),
        cash_flows=flows,
        stream_values=stream_values,
        deferral_value=stream_values["deferral"],
    )


def present_values(kind: str, economics: Economics, bought_year: int = 0) -> tuple[float, float]:
    """For a kind of site: the present value of a first-year benefit of one, and present cost of a capital of one.

    The first is (1 - tax rate) * capture rate * sum over y of benefit_share[y] * price_level[y] / (1 + r)^y. Neither
    has a unit, and NPV = first * benefit - second * capital, which is the linear objective that siting needs.
    Only the cost follows `bought_year`.
    """
    years = np.arange(1, economics.years + 1)
    benefit = asset_of(kind, 0.0, 1.0, economics).benefit_share(years) * price_level(economics, years)
    kept = (1 - economics.tax_rate) * (economics.capture_rate if kind == "battery" else 1.0)
    cost = _present_cost([replace(asset_of(kind, 1.0, 0.0, economics), bought_year=bought_year)], economics)
    return kept * float(benefit @ discount_factors(economics)[1:]), cost


def _present_cost(assets: Sequence[Asset], economics: Economics) -> float:
    """With O&M, replacement, residual value, grant and tax."""
    owned = ownership_of(assets, economics)
    return -float((owned.cost + owned.grant - economics.tax_rate * owned.taxable) @ discount_factors(economics))


def _levelised_cost(
    assets: Sequence[Asset], mwh: np.ndarray, running_cost: np.ndarray, economics: Economics
) -> float | None:
    """LCOE or LCOS, in the study's currency per MWh: sum of cost[y] / (1 + r)^y over sum of mwh[y] / (1 + r)^y.

    The cost is capital, O&M, replacement and `running_cost`, less the residual value, before grants and tax.
    """
    if mwh.max() < 1e-3:  # a kWh a year is the solver's noise
        return None
    discount = discount_factors(economics)
    cost = running_cost @ discount[1:] - ownership_of(assets, economics).cost @ discount
    return float(cost / (mwh @ discount[1:]))


def _break_even_share(npv: float, purchases: Sequence[Purchase], economics: Economics) -> float | None:
    """The factor on the battery prices at which the NPV is zero: 1 + NPV / present cost of the batteries.

    It is exact, since the NPV is linear in the price. None if even a free battery would not pay.
    """
    by_size = [
        replace(each.battery, capital=each.battery.capital - economics.fixed_cost_per_site * len(each.plan.battery))
        for each in purchases
    ]
    present_cost = _present_cost(by_size, economics)
    return 1 + npv / present_cost if present_cost > 1e-6 and npv >= -present_cost else None


def _notes_on_years(outlook: Outlook | None, purchases: Sequence[Purchase]) -> list[str]:
    is_dated = any(each.bought_year for each in purchases)
    if outlook is None:
        return [
            "Only the first year was operated and checked against the limits; later years are scaled from it.",
            "What is built later counts with its cost, but not with what it saves." * is_dated,
        ]
    notes = ["Each purchase is paid for at the end of the year before its build year." * is_dated]
    if later := [str(outlook.calendar_year(year)) for year in outlook.years[1:]]:
        days = "on typical and extreme days" if outlook.on_typical_days else "over the whole horizon"
        years = f"{', '.join(later[:-1])} and {later[-1]} were" if later[1:] else f"{later[0]} was"
        notes.append(f"{years} also operated, {days}; the years between are interpolated.")
    if outlook.unsolved_year:
        notes.append(
            f"In {outlook.calendar_year(outlook.unsolved_year)} the network cannot carry the grown power, with this "
            f"plan or without. The benefit after {outlook.calendar_year(outlook.years[-1])} is scaled from that "
            "year's, and is uncertain."
        )
    return notes
