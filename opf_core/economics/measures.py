"""Grid measures, and equipment with the life of the grid, as assets."""

from collections.abc import Iterable
from dataclasses import replace

from opf_core.devices import in_asset_class, kind_of
from opf_core.economics.cash_flows import Asset
from opf_core.economics.sites import capital_of
from opf_core.network.costs import measure_items, total_cost
from opf_core.network.model import Network
from opf_core.study import Economics, Plan
from opf_core.study.measures import GridCosts, Measure
from opf_core.works import works_kind_of
from opf_core.works.costs import measure_items_after, works_capital


def measure_assets(network: Network, measures: Iterable[Measure], economics: Economics) -> list[Asset]:
    """One for each measure. What they save shows in the plan's operation, not here."""
    return grid_assets((measure_capital(network, measure, economics.grid) for measure in measures), economics)


def equipment_assets(plan: Plan, economics: Economics) -> list[Asset]:
    """One for each piece of the plan's equipment that counts as a grid asset."""
    return grid_assets((capital_of(each, economics) for each in in_asset_class(plan, "grid")), economics)


def fee_assets(network: Network, plan: Plan, economics: Economics) -> list[Asset]:
    """One for each piece of the plan's equipment that costs a fee to set up."""
    fees = (fee(each, network, economics).cost for each in plan.equipment if (fee := kind_of(each).fee))
    return [replace(asset, om_rate=0.0, is_expense=True) for asset in grid_assets(fees, economics)]


def network_assets(network: Network, part: Plan, whole: Plan, economics: Economics, first_year: int) -> list[Asset]:
    """One for each measure and works in one year's part of a plan, whose other years bear on what they buy."""
    measures = (measure_items_after(network, each, economics, whole.works, first_year) for each in part.measure)
    works = (works_capital(network, each, economics, whole.measure, first_year) for each in part.works)
    return grid_assets(map(total_cost, measures), economics) + [
        asset if works_kind_of(each).is_asset else replace(asset, om_rate=0.0, is_expense=True)
        for each, asset in zip(part.works, grid_assets(works, economics), strict=True)
    ]


def grid_assets(capitals: Iterable[float], economics: Economics) -> list[Asset]:
    """One for each capital, with the life and the O&M of the grid."""
    grid = economics.grid
    om_rate = grid.om_rate if economics.om_rate is None else economics.om_rate
    return [
        Asset(
            capital=capital,
            yearly_benefit=0.0,
            om_rate=om_rate,
            life_years=grid.life_years,
            fade_rate=0.0,
        )
        for capital in capitals
    ]


def measure_capital(network: Network, measure: Measure, costs: GridCosts) -> float:
    """The capital cost of a measure, in the study's currency."""
    return total_cost(measure_items(network, measure, costs))
