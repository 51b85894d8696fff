"""Batteries and PV as assets."""

from opf_core.devices import in_asset_class, kind_of
from opf_core.economics.cash_flows import Asset
from opf_core.economics.streams import Yields
from opf_core.study import Economics, Equipment, Plan


def capital_of(equipment: Equipment, economics: Economics) -> float:
    """What it costs to build, in the study's currency."""
    return kind_of(equipment).capital(equipment, economics)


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
    capital = {kind: sum(capital_of(each, economics) for each in in_asset_class(plan, kind)) for kind in cycles}
    return {kind: asset_of(kind, capital[kind], first_year.saving(kind), economics, cycles[kind]) for kind in cycles}
