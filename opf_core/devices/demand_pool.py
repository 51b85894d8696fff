"""A fleet's flexible demand as one variable. cvxpy takes milliseconds for each device, and a group has one a node."""

from dataclasses import dataclass
from functools import cached_property

import cvxpy as cp
import numpy as np
from scipy import sparse

from opf_core.devices.demand import DemandDevice
from opf_core.devices.fleet import Fleet, FleetModel, Schedule


@dataclass(frozen=True, eq=False)
class PooledModel:
    """Stands in for a `FleetModel` wherever the channels are needed only end to end."""

    fleet: Fleet
    others: FleetModel
    loads: tuple[DemandDevice, ...]
    used: cp.Variable  # the share of each load's flexible power, load by load and step by step

    @property
    def constraints(self) -> list[cp.Constraint]:
        return self.others.constraints

    @property
    def cost(self) -> cp.Expression:
        prices = np.array([load.group.price_per_mwh for load in self.loads])
        return self.others.cost + (prices[:, None] * self._flexible_mwh).ravel() @ self.used

    @property
    def tie_break_mwh(self) -> cp.Expression:
        return self.others.tie_break_mwh + self._flexible_mwh.ravel() @ self.used

    @cached_property
    def flat_channels(self) -> cp.Expression:
        flexible_mva = np.array([load.flexible_mva for load in self.loads])
        nodes = [load.node for load in self.loads]
        of_loads = self._placed(nodes, reactive=False) @ sparse.diags_array(flexible_mva.real.ravel())
        of_loads += self._placed(nodes, reactive=True) @ sparse.diags_array(flexible_mva.imag.ravel())
        flat = of_loads @ self.used
        for device, model in zip(self.others.fleet.devices, self.others.models, strict=True):
            flat += self._placed([device.node], reactive=False) @ model.p_mw
            if model.q_mvar is not None and (placed := self._placed([device.node], reactive=True)).nnz:
                flat += placed @ model.q_mvar
        return flat

    def schedule(self) -> Schedule:
        used = np.reshape(np.asarray(self.used.value), (len(self.loads), -1))
        found = self.others.schedule()
        found |= {load.name: load.operation(shares) for load, shares in zip(self.loads, used, strict=True)}
        return {device.name: found[device.name] for device in self.fleet.devices}

    @cached_property
    def _flexible_mwh(self) -> np.ndarray:
        return np.array([load.hours * load.flexible_mva.real for load in self.loads])

    def _placed(self, nodes: list[int], *, reactive: bool) -> sparse.csr_array:
        """From powers at these nodes, each with all steps, to the flat channels."""
        fleet = self.fleet
        node_of_channel = fleet.nodes[np.r_[np.arange(len(fleet.nodes)), fleet.reactive]]
        is_reactive = np.arange(len(node_of_channel)) >= len(fleet.nodes)
        belongs = (node_of_channel[:, None] == nodes) & (is_reactive == reactive)[:, None]
        return sparse.kron(sparse.csr_array(belongs, dtype=float), sparse.eye_array(len(self.loads[0].hours)), "csr")


AnyModel = FleetModel | PooledModel


def pooled_model(fleet: Fleet) -> AnyModel:
    loads = tuple(device for device in fleet.devices if isinstance(device, DemandDevice))
    if len(loads) < 2:
        return fleet.model()
    others = Fleet(tuple(device for device in fleet.devices if not isinstance(device, DemandDevice)), fleet.budget)
    return PooledModel(fleet, others.model(), loads, cp.Variable(len(loads) * len(loads[0].hours), bounds=[0, 1]))
