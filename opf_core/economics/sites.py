"""Batteries and PV as assets."""

from opf_core.economics.cash_flows import Asset
from opf_core.economics.streams import Yields
from opf_core.study import Battery, Economics, Plan, Site

KW_PER_MW = 1000


def capital_of(site: Site, economics: Economics) -> float:
    """The capital cost of one site: fixed cost + kW * price per kW, and for a battery + kWh * price per kWh."""
    if not isinstance(site, Battery):
        return economics.fixed_cost_per_site + KW_PER_MW * site.power_mw * economics.pv_cost_per_kw
    per_kw = economics.battery_cost_per_kw if site.cost_per_kw is None else site.cost_per_kw
    by_size = site.power_mw * per_kw + site.energy_mwh * economics.battery_cost_per_kwh
    return economics.fixed_cost_per_site + KW_PER_MW * by_size


def asset_of(
    kind: str, capital: float, yearly_benefit: float, economics: Economics, cycles_per_year: float = 0.0
) -> Asset:
    """A site as an asset, with calendar and cycle fade combined into one yearly rate.

    1 - fade = (1 - calendar fade) * (1 - cycle fade)^(full cycles a year / 1000).
    """
    om_rate, life_years, fade_rate = (
        getattr(economics, f"{kind}_{key}") for key in ("om_rate", "life_years", "fade_rate")
    )
    fade_rate = 1 - (1 - fade_rate) * (1 - economics.battery_cycle_fade_rate) ** (cycles_per_year / 1000)
    om_rate = om_rate if economics.om_rate is None else economics.om_rate
    return Asset(capital, yearly_benefit, om_rate, life_years, fade_rate, economics.grant_share)


def site_assets(plan: Plan, first_year: Yields, economics: Economics) -> dict[str, Asset]:
    """All of a plan's PV as one asset, and all of its batteries as another."""
    energy_mwh = sum(site.energy_mwh for site in plan.battery)
    cycles = {"pv": 0.0, "battery": first_year.discharged_mwh / energy_mwh if energy_mwh else 0.0}
    capital = {kind: sum(capital_of(site, economics) for site in getattr(plan, kind)) for kind in cycles}
    return {kind: asset_of(kind, capital[kind], first_year.saving(kind), economics, cycles[kind]) for kind in cycles}
