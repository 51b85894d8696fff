"""Grid measures, and equipment with the life of the grid, as assets."""

from collections.abc import Iterable

from opf_core.devices import in_asset_class
from opf_core.economics.cash_flows import Asset
from opf_core.economics.sites import capital_of
from opf_core.network.measures import standard_types, voltage_kv
from opf_core.network.model import Element, Network
from opf_core.study import Economics, Plan
from opf_core.study.measures import GridCosts, Measure

_HIGHEST_LV_KV = 1.0
_HIGHEST_MV_KV = 50.0
_MV_LV_PRICED_MVA = 0.63
_HV_MV_PRICED_MVA = 40.0


def measure_assets(network: Network, measures: Iterable[Measure], economics: Economics) -> list[Asset]:
    """One for each measure. What they save shows in the plan's operation, not here."""
    return _grid_assets((measure_capital(network, measure, economics.grid) for measure in measures), economics)


def equipment_assets(plan: Plan, economics: Economics) -> list[Asset]:
    """One for each piece of the plan's equipment that counts as a grid asset."""
    return _grid_assets((capital_of(each, economics) for each in in_asset_class(plan, "grid")), economics)


def _grid_assets(capitals: Iterable[float], economics: Economics) -> list[Asset]:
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
    """The capital cost of a measure, in the study's currency.

    A cable costs count * price per km * length, whatever its cross-section, since the price is mostly digging. A
    transformer costs count * price * max(1, rating in MVA / the rating that the price is for).
    """
    rows, kv = network.net[measure.table], voltage_kv(network, Element(*measure.place))
    if measure.table == "line":
        above_lv = costs.mv_cable_cost_per_km if kv <= _HIGHEST_MV_KV else costs.hv_cable_cost_per_km
        per_km = costs.lv_cable_cost_per_km if kv <= _HIGHEST_LV_KV else above_lv
        return measure.count * per_km * float(rows.at[measure.index, "length_km"])
    mva = standard_types("trafo")[measure.std_type]["sn_mva"] if measure.std_type else rows.at[measure.index, "sn_mva"]
    if kv <= _HIGHEST_LV_KV:
        return measure.count * costs.mv_lv_transformer_cost * max(1.0, float(mva) / _MV_LV_PRICED_MVA)
    return measure.count * costs.hv_mv_transformer_cost * max(1.0, float(mva) / _HV_MV_PRICED_MVA)
