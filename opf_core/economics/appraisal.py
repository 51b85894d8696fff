"""What a plan is worth against the baseline."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from opf_core.economics.cash_flows import (
    Asset,
    cash_flows_of,
    discount_factors,
    internal_rate_of_return,
    payback_years,
)
from opf_core.study import Battery, Economics, Site

if TYPE_CHECKING:
    from opf_core.dispatch.feeder import Feeder
    from opf_core.dispatch.outcome import Outcome

_KW_PER_MW = 1000


@dataclass(frozen=True, eq=False)
class Appraisal:
    """A plan's money, in the study's currency. Capital and O&M are positive here, and signed in `cash_flows`."""

    capital: float
    yearly_benefit: float  # the fall in the cost of operation in the first year, before O&M
    yearly_om: float
    npv: float
    irr: float | None
    payback_years: float | None  # not discounted; neither payback counts the residual value
    discounted_payback_years: float | None
    cash_flows: pd.DataFrame  # by year: capital, benefit, om, replacement, residual, net, discounted, cumulative_...


def appraise(feeder: "Feeder", baseline: "Outcome", outcome: "Outcome", economics: Economics) -> Appraisal:
    """Value a plan by what it saves against the baseline, with the horizon scaled to a year."""
    plan, year_scale = outcome.plan, outcome.horizon.year_scale
    saving = baseline.costs.total - outcome.costs.total
    battery_saving = _battery_saving(feeder, outcome) if plan.pv else saving
    batteries = asset_of("battery", _capital(plan.battery, economics), battery_saving * year_scale, economics)
    pv = asset_of("pv", _capital(plan.pv, economics), (saving - battery_saving) * year_scale, economics)
    return appraise_assets([batteries, pv], economics)


def asset_of(kind: str, capital: float, yearly_benefit: float, economics: Economics) -> Asset:
    om_rate, life_years, fade_rate = (
        getattr(economics, f"{kind}_{key}") for key in ("om_rate", "life_years", "fade_rate")
    )
    return Asset(
        capital, yearly_benefit, om_rate if economics.om_rate is None else economics.om_rate, life_years, fade_rate
    )


def present_values(kind: str, economics: Economics) -> tuple[float, float]:
    """For a kind of site: the present value of a first-year benefit of one, and the present cost of a capital of one."""
    benefit, capital = (appraise_assets([asset_of(kind, *unit, economics)], economics).npv for unit in ((0, 1), (1, 0)))
    return benefit, -capital


def _capital(sites: tuple[Site, ...], economics: Economics) -> float:
    return sum(capital_of(site, economics) for site in sites)


def appraise_assets(assets: list[Asset], economics: Economics) -> Appraisal:
    flows = cash_flows_of(assets, economics)
    cash = (flows["net"] - flows["residual"]).to_numpy()
    return Appraisal(
        capital=float(sum(asset.capital for asset in assets)),
        yearly_benefit=float(sum(asset.yearly_benefit for asset in assets)),
        yearly_om=float(sum(asset.capital * asset.om_rate for asset in assets)),
        npv=float(flows["cumulative_discounted"].iloc[-1]),
        irr=internal_rate_of_return(flows["net"].to_numpy()),
        payback_years=payback_years(cash),
        discounted_payback_years=payback_years(cash * discount_factors(economics)),
        cash_flows=flows,
    )


def capital_of(site: Site, economics: Economics) -> float:
    """What one site costs to build."""
    if not isinstance(site, Battery):
        return economics.fixed_cost_per_site + _KW_PER_MW * site.power_mw * economics.pv_cost_per_kw
    per_kw = economics.battery_cost_per_kw if site.cost_per_kw is None else site.cost_per_kw
    by_size = site.power_mw * per_kw + site.energy_mwh * economics.battery_cost_per_kwh
    return economics.fixed_cost_per_site + _KW_PER_MW * by_size


def _battery_saving(feeder: "Feeder", outcome: "Outcome") -> float:
    """How much more the exchange would cost if the batteries stood idle and all else stayed, less their wear.

    It only decides which part of the benefit fades at the batteries' rate, so the change in losses is left to the PV.
    """

    def bill(import_mw: np.ndarray) -> float:
        energy = outcome.horizon.hours @ (feeder.price_per_mwh(import_mw) * import_mw)
        return float(energy + feeder.peak_charge_per_mw * import_mw.max(initial=0.0))

    import_mw = outcome.totals["import_mw"].to_numpy()
    battery_mw = outcome.p_mw[[site.name for site in outcome.plan.battery]].to_numpy().sum(axis=1)
    return bill(import_mw + battery_mw) - bill(import_mw) - outcome.costs.wear
