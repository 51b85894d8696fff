"""All that a plan buys, as assets that are paid for at the end of the year before they serve."""

from dataclasses import replace
from typing import NamedTuple

from opf_core.devices import in_asset_class
from opf_core.economics.cash_flows import Asset
from opf_core.economics.measures import equipment_assets, fee_assets, network_assets
from opf_core.economics.sites import asset_of, capital_of
from opf_core.feeder import Feeder
from opf_core.study import Economics, Plan


class Purchase(NamedTuple):
    """What a plan buys for one year."""

    plan: Plan  # with that alone
    bought_year: int  # at this year's end; 0 is now
    pv: Asset
    battery: Asset
    grid: list[Asset]

    @property
    def assets(self) -> list[Asset]:
        return [self.pv, self.battery, *self.grid]


def purchases_of(feeder: Feeder, plan: Plan, economics: Economics) -> list[Purchase]:
    """One for each build year that is appraised. It takes no power flow, so a search can afford it."""
    purchases = []
    for calendar_year, part in plan.purchases(feeder.first_year).items():
        bought = max(calendar_year - feeder.first_year, 0)
        if bought < economics.years:
            sites = (_sites_asset(kind, part, economics) for kind in ("pv", "battery"))
            assets = (*sites, *_grid_assets(feeder, part, plan, economics))
            pv, battery, *grid = (replace(asset, bought_year=bought) for asset in assets)
            purchases.append(Purchase(part, bought, pv, battery, grid))
    return purchases


def _grid_assets(feeder: Feeder, part: Plan, whole: Plan, economics: Economics) -> list[Asset]:
    """All of one year's part of a plan that has the life and the O&M of the grid, as if it were bought now."""
    return [
        *network_assets(feeder.network, part, whole, economics, feeder.first_year),
        *equipment_assets(part, economics),
        *fee_assets(feeder.network, part, economics),
    ]


def _sites_asset(kind: str, plan: Plan, economics: Economics) -> Asset:
    """What they earn, and so their fade, is in the plan's operation."""
    return asset_of(kind, sum(capital_of(each, economics) for each in in_asset_class(plan, kind)), 0.0, economics)
