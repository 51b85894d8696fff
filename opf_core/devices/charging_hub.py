"""A charging hub. If it is managed, the optimiser may delay its energy, but never beyond a vehicle's departure."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from scipy import sparse

from opf_core.devices.base import Device, PowerBounds
from opf_core.devices.kind import DeviceKind
from opf_core.devices.load import FixedLoad, connection_cost
from opf_core.devices.model import DeviceModel, Operation
from opf_core.feeder import Feeder
from opf_core.series.customers.hubs import Queues, hub_queues
from opf_core.series.horizon import Horizon
from opf_core.study import Plan
from opf_core.study.new_loads import ChargingHub

_LEAST_WAITING_HOURS = 1e-5  # less is rounding, and would leave the solver no interior


@dataclass(frozen=True, eq=False)
class ManagedHub(Device):
    power_mw: float
    horizon: Horizon
    queues: Queues

    def model(self) -> DeviceModel:
        """For each group of vehicles, p[t] = u[t] - (w[t] - w[t-1]) / dt, with 0 <= p <= what is plugged in.

        u is its power if it charges on arrival, per unit of the hub's, and w the energy that it is owed, in hours at
        that power. w lies between zero and what can still be delivered in time, so it is zero at each departure.
        """
        drawn_pu, most_pu, most_waiting_hours = (each.ravel() for each in self.queues)
        groups, steps = self.queues.drawn_pu.shape
        may_wait = np.flatnonzero(most_waiting_hours > _LEAST_WAITING_HOURS)
        waiting_hours = cp.Variable(len(may_wait), bounds=[0, most_waiting_hours[may_wait]])
        now = sparse.eye_array(steps, format="csr")
        made_up = sparse.block_diag([(now[self.horizon.previous] - now) / self.horizon.step_hours] * groups, "csr")
        made_up = made_up[:, may_wait]
        moves = np.flatnonzero(np.diff(made_up.indptr))
        moved_pu = drawn_pu[moves] + made_up[moves] @ waiting_hours
        change_pu = (sparse.hstack([now] * groups) @ made_up) @ waiting_hours
        return DeviceModel(
            p_mw=self.unmanaged_mw() - self.power_mw * change_pu,
            constraints=[moved_pu >= 0, moved_pu <= most_pu[moves]],
        )

    def reach(self) -> PowerBounds:
        most_mw = self.power_mw * self.queues.most_pu.sum(axis=0)
        return PowerBounds(-most_mw + 0j, np.zeros(len(most_mw), dtype=complex))

    def unmanaged_mw(self) -> np.ndarray:
        return -self.power_mw * self.queues.drawn_pu.sum(axis=0)

    def idle(self) -> Operation:
        return Operation(self.unmanaged_mw() + 0j, {}, {})


def hubs_of(plan: Plan, feeder: Feeder) -> list[Device]:
    return [_device(hub, feeder) for hub in plan.charging_hub]


def _device(hub: ChargingHub, feeder: Feeder) -> Device:
    profiles, node = feeder.profiles, feeder.node_of(hub)
    queues = Queues(*map(profiles.from_origin, hub_queues(profiles.origin, hub)))
    managed = ManagedHub(hub.name, node, hub.power_mw, profiles.horizon, queues)
    can_wait = len(profiles.horizon) > 1 and (queues.most_waiting_hours > _LEAST_WAITING_HOURS).any()
    if hub.charging == "managed" and can_wait:
        return managed
    return FixedLoad(hub.name, node, managed.unmanaged_mw() + 0j)


KIND = DeviceKind(
    settings=ChargingHub,
    factory=hubs_of,
    example=lambda name, bus, mw: ChargingHub(name=name, bus=bus, power_mw=mw),
    couples_steps=True,
    in_contingency="unmanaged",
    capital=connection_cost,
    label="Charging hub",
    plural="Charging hubs",
    noun="charging hub",
    valued_as="Managed charging",
    marker="P",
    icon="M4 21V4h10v17M2 21h14M10 8l-2.5 4h3L8 16M14 12h3v5a2 2 0 0 0 4 0V9l-3-3",
    offered_in="palette",
)
