"""The PV inverters that follow a plan's Q(U) and volt-watt curves. The optimiser does not set them."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import cvxpy as cp
import numpy as np
import pandas as pd

from opf_core.devices.base import Device, PowerBounds
from opf_core.devices.kind import DeviceKind, State
from opf_core.devices.model import DeviceModel, Operation
from opf_core.feeder import Feeder
from opf_core.network.conversion.grid import build_grid
from opf_core.network.costs import CostItem, priced
from opf_core.network.downstream import downstream_nodes
from opf_core.network.model import Network
from opf_core.network.perunit import Grid
from opf_core.series.kinds import stated_kinds
from opf_core.study import Economics, Plan
from opf_core.study.inverter_curve import InverterCurve
from opf_core.tariffs.costs import CostPart

COMPENSATION = CostPart("volt_watt", "Compensation for volt-watt")


class Inverter(NamedTuple):
    """One generator of the network, or one PV site of the plan."""

    rating_mva: float
    unchanged_mva: np.ndarray | None  # for each step; none for a site, whose schedule says
    site: str = ""


@dataclass(frozen=True, eq=False)
class InverterDevice(Device):
    """The inverters at one node. Its power is the change that the curves make; see `opf/inverters`."""

    curve: InverterCurve
    inverters: tuple[Inverter, ...]
    hours: np.ndarray
    remarks: tuple[str, ...] = ()

    def model(self) -> DeviceModel:
        """To a formulation it is idle, as the response reaches the OPF as a given power."""
        nothing = cp.Constant(np.zeros(len(self.hours)))
        return DeviceModel(nothing, costs={"volt_watt": cp.Constant(0)}, states={"volt_watt_mw": nothing})

    def operation(self, change_mva: np.ndarray) -> Operation:
        lost_mw = -change_mva.real
        compensation = self.curve.compensation_per_mwh * float(self.hours @ lost_mw)
        return Operation(change_mva, {"volt_watt": compensation}, {"volt_watt_mw": lost_mw})

    def idle(self) -> Operation:
        return self.operation(self.unmanaged_mw() + 0j)

    def notes(self, operation: Operation) -> tuple[str, ...]:
        return self.remarks

    def reach(self) -> PowerBounds:
        rating_mva = np.full(len(self.hours), sum(each.rating_mva for each in self.inverters), dtype=complex)
        return PowerBounds(-(1 + 1j) * rating_mva, 1j * rating_mva)

    def unmanaged_mw(self) -> np.ndarray:
        return np.zeros(len(self.hours))


def inverter_curves_of(plan: Plan, feeder: Feeder) -> list[Device]:
    """For each curve, a device of its name at its own bus, and one for each other node at which it has inverters."""
    if not plan.inverter_curve:
        return []
    at_node, curve_at = _inverters_by_node(plan, feeder), _curve_by_node(plan, feeder)
    node_of_bus, hours = feeder.grid.node_of_bus, feeder.profiles.horizon.hours
    bus_of_node = dict(zip(node_of_bus.tolist()[::-1], node_of_bus.index.tolist()[::-1], strict=True))
    devices: list[Device] = []
    for curve in plan.inverter_curve:
        own = _own_node(curve, feeder)
        held = {node: tuple(inverters) for node, inverters in at_node.items() if curve_at.get(node) is curve}
        remarks = _remarks(plan, feeder, curve, reaches_pv=bool(held))
        devices.append(InverterDevice(curve.name, own, curve, held.pop(own, ()), hours, remarks))
        for node, inverters in held.items():
            name = f"{curve.name} at {feeder.network.bus_name(bus_of_node[node])}"
            devices.append(InverterDevice(name, node, curve, inverters, hours))
    return devices


def _own_node(curve: InverterCurve, feeder: Feeder) -> int:
    """One for the whole network outlasts an outage that cuts off the bus where it is drawn."""
    is_cut_off = curve.bus in feeder.network.net.bus.index and curve.bus not in feeder.grid.node_of_bus.index
    return feeder.grid.free_nodes if is_cut_off and not curve.is_local else feeder.node_of(curve)


def _curve_by_node(plan: Plan, feeder: Feeder) -> dict[int, InverterCurve]:
    """Of several, the one that reaches the fewest nodes; and of those, the last to be built."""
    pairs = [(curve, _reached_nodes(curve, feeder.grid)) for curve in plan.inverter_curve]
    pairs.sort(key=lambda pair: (-len(pair[1]), pair[0].build_year or 0))
    return {node: curve for curve, nodes in pairs for node in nodes}


def _reached_nodes(curve: InverterCurve, grid: Grid) -> list[int]:
    if curve.applies_to == "network":
        return list(range(grid.nodes))
    if (node := grid.node_of_bus.get(curve.bus)) is None:
        return []
    return [int(node)] if curve.applies_to == "bus" else downstream_nodes(grid, int(node)).tolist()


def _inverters_by_node(plan: Plan, feeder: Feeder) -> dict[int, list[Inverter]]:
    """Those whose reactive power or output the optimiser sets cannot follow a curve too."""
    profiles, by_node = feeder.profiles, dict[int, list[Inverter]]()
    elements, new = feeder.grid.elements, feeder.new_customers.rows
    rows = elements[(elements.table == "sgen") & elements.id.isin(_own_pv(feeder.network))]
    rows = rows[~rows.id.isin(_optimised(feeder))]
    column_of = profiles.shape_of.get("sgen", pd.Series(dtype=int)).to_dict()
    stated_mva = pd.to_numeric(feeder.network.net.sgen["sn_mva"], errors="coerce")[rows.id].to_numpy(dtype=float)
    ratings_mva = feeder.generation_scale * np.fmax(stated_mva, np.real(rows.injection_mva))
    new_rating_mva = new[new.table == "sgen"].set_index("id").rating_mw.to_dict()
    for index, node, nominal_mva, own_mva in zip(rows.id, rows.node, rows.injection_mva, ratings_mva, strict=True):
        if (rating_mva := new_rating_mva.get(index, own_mva)) > 0:
            shape = profiles.shapes[:, column_of[index]] if index in column_of else np.ones(len(profiles.horizon))
            by_node.setdefault(int(node), []).append(Inverter(rating_mva, nominal_mva * shape))
    for site in plan.pv:
        if site.reactive == "none":
            by_node.setdefault(feeder.node_of(site), []).append(Inverter(site.power_mw, None, site.name))
    return by_node


@lru_cache(maxsize=8)
def _own_pv(network: Network) -> pd.Index:
    """Its rows of the sgen table. A generator of no known type is PV, as for its series; a scenario's plant is not."""
    kinds, table = stated_kinds(network, "sgen"), network.net.sgen
    is_pv = (kinds == "pv") | (kinds.isna() & ~table["type"].isin(["plant"]))
    return table.index[is_pv & (table["p_mw"] * table["scaling"] > 0)]


def _optimised(feeder: Feeder) -> pd.Index:
    """The rows of the sgen table that the controls hand to the optimiser."""
    controls, table = feeder.controls, feeder.network.net.sgen
    if controls.reactive != "fixed":
        return table.index
    is_marked = controls.generators and "controllable" in table
    return table.index[table["controllable"].isin([True])] if is_marked else table.index[:0]


def _remarks(plan: Plan, feeder: Feeder, curve: InverterCurve, *, reaches_pv: bool) -> tuple[str, ...]:
    if _own_pv(feeder.network).isin(_optimised(feeder)).any() or any(site.reactive != "none" for site in plan.pv):
        return (f"“{curve.name}” leaves out the PV whose reactive power or output the optimiser sets.",)
    return () if reaches_pv else (f"“{curve.name}” reaches no PV in {feeder.calendar_year}, and changes nothing.",)


def setting_fee(curve: InverterCurve, network: Network, economics: Economics) -> CostItem:
    """The plan's own PV comes with its curves, and costs nothing to set."""
    count = curve.inverters
    if count is None:
        grid = _grid_of(network)
        rows = grid.elements[(grid.elements.table == "sgen") & grid.elements.id.isin(_own_pv(network))]
        count = int(rows.node.isin(_reached_nodes(curve, grid)).sum())
    return priced(economics.grid, "inverter_setting_cost", "Inverter settings", count)


_grid_of = lru_cache(maxsize=2)(build_grid)


KIND = DeviceKind(
    settings=InverterCurve,
    factory=inverter_curves_of,
    example=lambda name, bus, mw: InverterCurve(name=name, bus=bus),
    costs=(COMPENSATION,),
    states=(State("volt_watt_mw", "lost to volt-watt, MW", minimum=0.0),),
    couples_steps=False,
    in_contingency="dispatched",
    capital=lambda curve, economics: 0.0,
    fee=setting_fee,
    label="Inverter curve",
    plural="Inverter curves",
    noun="inverter curve",
    offered_in="menu",
    marker="X",
    icon="M3 6h4l3.5 6h3l3.5 6h4",
)
