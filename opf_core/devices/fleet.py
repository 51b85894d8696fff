"""All devices of a plan, as the network sees them: powers at a few nodes."""

from dataclasses import dataclass, replace
from functools import cached_property

import cvxpy as cp
import numpy as np

from opf_core.devices.base import Device, PowerBounds
from opf_core.devices.model import DeviceModel, Operation

Schedule = dict[str, Operation]  # by the device's name

_SOLAR_SLACK = 1e-7  # of the fleet's size


@dataclass(frozen=True, eq=False)
class Fleet:
    """Devices, and their channels: the active power of each node, then the reactive power of those that control it."""

    devices: tuple[Device, ...]
    budget: float | None = None  # for the capital of those whose size is to be chosen

    @property
    def capital_cost(self) -> float:
        """The most that choosing sizes can cost over the horizon."""
        return sum(device.sizing.greatest_cost for device in self.devices if device.sizing)

    @cached_property
    def nodes(self) -> np.ndarray:
        return np.unique([device.node for device in self.devices]).astype(np.int64)

    @cached_property
    def reach(self) -> PowerBounds:
        """(nodes, steps)"""
        reaches = [device.reach() for device in self.devices]
        return PowerBounds(
            self.by_node([each.low_mva for each in reaches]), self.by_node([each.high_mva for each in reaches])
        )

    @cached_property
    def reactive(self) -> np.ndarray:
        """The positions in `nodes` that have a reactive channel."""
        return np.flatnonzero((self.reach.high_mva.imag > self.reach.low_mva.imag).any(axis=1))

    @cached_property
    def size_mw(self) -> float:
        """The most that one node can feed in or draw. Problems are scaled by it, so kW and MW solve alike."""
        return float(np.abs(self.reach).max()) or 1.0

    def by_node(self, by_device: list[np.ndarray]) -> np.ndarray:
        total = np.zeros((len(self.nodes), len(by_device[0])), dtype=complex)
        np.add.at(total, np.searchsorted(self.nodes, [device.node for device in self.devices]), np.array(by_device))
        return total

    def power_mva(self, schedule: Schedule) -> np.ndarray:
        """(nodes, steps)"""
        return self.by_node([schedule[device.name].power_mva for device in self.devices])

    def channels(self, by_node: np.ndarray) -> np.ndarray:
        """From complex rows by node to real rows by channel."""
        return np.concatenate([by_node.real, by_node.imag[self.reactive]])

    def model(self) -> "FleetModel":
        return FleetModel(self, [device.model() for device in self.devices])

    def is_possible(self, schedule: Schedule) -> bool:
        return all(device.is_possible(schedule[device.name]) for device in self.devices)

    def revised(self, schedule: Schedule, *, last_chance: bool) -> "Fleet":
        devices = tuple(device.revised(schedule[device.name], last_chance=last_chance) for device in self.devices)
        return replace(self, devices=devices)


@dataclass(frozen=True, eq=False)
class FleetModel:
    """A fleet in cvxpy."""

    fleet: Fleet
    models: list[DeviceModel]

    @property
    def constraints(self) -> list[cp.Constraint]:
        of_devices = [constraint for model in self.models for constraint in model.constraints]
        return [*of_devices, *self._budget(), *self._charging_from_pv()]

    def _budget(self) -> list[cp.Constraint]:
        capitals = [model.capital for model in self.models if model.capital is not None]
        if self.fleet.budget is None or not capitals:
            return []
        return [cp.sum(cp.hstack(capitals)) / self.fleet.budget <= 1]

    def _charging_from_pv(self) -> list[cp.Constraint]:
        """At each node, batteries that charge from PV only take no more than its new and existing PV gives."""
        constraints: list[cp.Constraint] = []
        for models in self._by_node:
            if takers := [model for model in models if model.needs_solar_mw is not None]:
                needed = sum(model.needs_solar_mw for model in takers if model.needs_solar_mw is not None)
                offered = sum(model.solar_mw for model in models if model.solar_mw is not None)
                # The slack keeps the problem strictly feasible when PV is zero.
                room = cp.Constant(takers[0].existing_solar_mw) + offered - needed
                constraints.append(room / self.fleet.size_mw >= -_SOLAR_SLACK)
        return constraints

    @cached_property
    def _by_node(self) -> list[list[DeviceModel]]:
        pairs = list(zip(self.fleet.devices, self.models, strict=True))
        return [[model for device, model in pairs if device.node == node] for node in self.fleet.nodes]

    @property
    def cost(self) -> cp.Expression:
        return sum((cost for model in self.models for cost in model.costs.values()), cp.Constant(0))

    @property
    def tie_break_mwh(self) -> cp.Expression:
        return cp.Constant(0) + sum(model.tie_break_mwh for model in self.models)

    @cached_property
    def channels(self) -> list[cp.Expression]:
        """For each channel, its power at every step."""
        fleet, at = self.fleet, self._by_node
        active = [[model.p_mw for model in models] for models in at]
        reactive = [[model.q_mvar for model in at[row] if model.q_mvar is not None] for row in fleet.reactive]
        return [sum(powers[1:], powers[0]) for powers in active + reactive]

    @cached_property
    def flat_channels(self) -> cp.Expression:
        """The channels end to end."""
        return cp.hstack(self.channels)

    def schedule(self) -> Schedule:
        """The values after a solve."""
        return {device.name: model.operation() for device, model in zip(self.fleet.devices, self.models, strict=True)}
