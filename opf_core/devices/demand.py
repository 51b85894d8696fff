"""Demand that may be turned down at a price. A group has one device at each of its nodes."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np
import pandas as pd

from opf_core.devices.base import Device, PowerBounds
from opf_core.devices.kind import DeviceSource
from opf_core.devices.model import DeviceModel, Operation
from opf_core.devices.separable import Separable, unchanged_mva
from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.study import Plan
from opf_core.study.resources import DemandGroup
from opf_core.tariffs.costs import CostPart


@dataclass(frozen=True, eq=False)
class DemandDevice(Separable):
    """Its power is the reduction of its loads, counted as feeding in."""

    bus: int
    group: DemandGroup
    unchanged_mva: np.ndarray  # below zero, as loads draw
    hours: np.ndarray

    @property
    def flexible_mva(self) -> np.ndarray:
        return -self.group.share * self.unchanged_mva * (self.unchanged_mva.real < 0)

    def model(self) -> DeviceModel:
        """P[t] + jQ[t] = u[t] share S[t], with 0 <= u <= 1 and S the loads' demand in MVA.

        Each MWh costs the group's price, and is not made up later. After the flexible demand of Noreña 2021.
        """
        flexible_mva = self.flexible_mva
        used = cp.Variable(len(self.hours), bounds=[0, 1])
        p_mw = cp.multiply(flexible_mva.real, used)
        turned_down_mwh = (self.hours * flexible_mva.real) @ used
        return DeviceModel(
            p_mw=p_mw,
            q_mvar=cp.multiply(flexible_mva.imag, used),
            costs={"demand": self.group.price_per_mwh * turned_down_mwh},
            states={"cost_per_hour": self.group.price_per_mwh * p_mw},
            tie_break_mwh=turned_down_mwh,
        )

    def operation(self, used: np.ndarray) -> Operation:
        """With these shares of its flexible power turned down."""
        power_mva = used * self.flexible_mva
        cost_per_hour = self.group.price_per_mwh * power_mva.real
        return Operation(power_mva, {"demand": float(self.hours @ cost_per_hour)}, {"cost_per_hour": cost_per_hour})

    def idle(self) -> Operation:
        return self.operation(np.zeros(len(self.hours)))

    def reach(self) -> PowerBounds:
        most = self.flexible_mva
        return PowerBounds(1j * np.minimum(most.imag, 0), most.real + 1j * np.maximum(most.imag, 0))


def demand_of(plan: Plan, feeder: Feeder) -> list[Device]:
    network, elements, hours = feeder.network, feeder.grid.elements, feeder.profiles.horizon.hours
    devices: list[Device] = []
    taken: dict[int, str] = {}
    for group in feeder.controls.demand:
        loads = _members(feeder, group, elements[elements.table == "load"], taken)
        taken |= dict.fromkeys(loads.id.tolist(), group.name)
        first = loads.drop_duplicates("node")
        powers_mva = unchanged_mva(feeder, loads, first.node.to_numpy())
        for node, bus, power_mva in zip(first.node, network.net.load.bus[first.id], powers_mva, strict=True):
            if (power_mva.real < 0).any():
                name = f"{group.name} at {network.bus_name(bus)}"
                devices.append(DemandDevice(name, int(node), int(bus), group, power_mva, hours))
    return devices


def _members(feeder: Feeder, group: DemandGroup, loads: pd.DataFrame, taken: dict[int, str]) -> pd.DataFrame:
    table, source, subject = feeder.network.net.load, feeder.network.source, f'The demand group "{group.name}"'
    for index in group.loads:
        if index not in table.index:
            raise InputError(f"{subject} lists load {index}, which {source} does not have. Take it out of loads.")
        if index in taken:
            raise InputError(f'{subject} lists load {index}, which "{taken[index]}" has. Keep it in one group.')
    chosen = table.loc[list(group.loads)] if group.loads else table.drop(index=list(taken))
    if group.load_type is not None:
        chosen = chosen[chosen["type"] == group.load_type]
    # This looks at the whole table, so that loads which an outage cuts off raise no error.
    if chosen.empty:
        types = ", ".join(sorted({f'"{each}"' for each in table["type"].dropna()})) or "none"
        raise InputError(
            f"{subject} has no loads: none fits, or earlier groups have them. The types in {source} are: {types}."
        )
    return loads[loads.id.isin(chosen.index)]


FLEXIBLE_DEMAND = DeviceSource(
    factory=demand_of, costs=(CostPart("demand", "Demand turned down"),), internal_states=("cost_per_hour",)
)
