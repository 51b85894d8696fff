"""The PV inverters that follow a plan's Q(U) and volt-watt curves. The optimiser does not set them."""

from dataclasses import dataclass
from typing import NamedTuple

import cvxpy as cp
import numpy as np
import pandas as pd

from opf_core.devices.base import Device, PowerBounds
from opf_core.devices.kind import DeviceKind, State
from opf_core.devices.model import DeviceModel, Operation
from opf_core.feeder import Feeder
from opf_core.network.downstream import downstream_nodes
from opf_core.series.kinds import stated_kinds
from opf_core.study import Plan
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
        devices.append(InverterDevice(curve.name, own, curve, held.pop(own, ()), hours))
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

    def reached(curve: InverterCurve) -> list[int]:
        if curve.applies_to == "network":
            return list(range(feeder.grid.nodes))
        node = feeder.node_of(curve)
        return [node] if curve.applies_to == "bus" else downstream_nodes(feeder.grid, node).tolist()

    pairs = [(curve, reached(curve)) for curve in plan.inverter_curve]
    pairs.sort(key=lambda pair: (-len(pair[1]), pair[0].build_year or 0))
    return {node: curve for curve, nodes in pairs for node in nodes}


def _inverters_by_node(plan: Plan, feeder: Feeder) -> dict[int, list[Inverter]]:
    """Those whose reactive power or output the optimiser sets cannot follow a curve too."""
    profiles, by_node = feeder.profiles, dict[int, list[Inverter]]()
    for table, index, node, nominal_mva, rating_mva in _network_pv(feeder).itertuples(index=False):
        column = profiles.shape_of.get(table, {}).get(index)
        shape = np.ones(len(profiles.horizon)) if column is None else profiles.shapes[:, int(column)]
        if rating_mva > 0:
            by_node.setdefault(int(node), []).append(Inverter(rating_mva, nominal_mva * shape))
    for site in plan.pv:
        if site.reactive == "none":
            by_node.setdefault(feeder.node_of(site), []).append(Inverter(site.power_mw, None, site.name))
    return by_node


def _network_pv(feeder: Feeder) -> pd.DataFrame:
    """Table, id, node, injection_mva and rating_mva. A generator of no known type is PV, as for its series."""
    elements, controls, table = feeder.grid.elements, feeder.controls, feeder.network.net.sgen
    rows = elements.loc[elements.table == "sgen", ["table", "id", "node", "injection_mva"]]
    kinds = stated_kinds(feeder.network, "sgen")
    follows = (kinds.isna() | (kinds == "pv")) & (controls.reactive == "fixed")
    if controls.generators and "controllable" in table:
        follows &= ~table["controllable"].isin([True])
    rows = rows[follows[rows.id].to_numpy(dtype=bool)]
    stated_mva = pd.to_numeric(table["sn_mva"], errors="coerce")[rows.id].to_numpy(dtype=float)
    return rows.assign(rating_mva=np.fmax(stated_mva, np.real(rows.injection_mva)))


KIND = DeviceKind(
    settings=InverterCurve,
    factory=inverter_curves_of,
    example=lambda name, bus, mw: InverterCurve(name=name, bus=bus),
    costs=(COMPENSATION,),
    states=(State("volt_watt_mw", "lost to volt-watt, MW", minimum=0.0),),
    couples_steps=False,
    in_contingency="dispatched",
    capital=lambda curve, economics: 0.0,
    label="Inverter curve",
    plural="Inverter curves",
    noun="inverter curve",
    offered_in="menu",
    marker="X",
    icon="M3 6h4l3.5 6h3l3.5 6h4",
)
