"""What the formulations that write out the whole network have in common."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from scipy import sparse

from opf_core.devices.fleet import FleetModel


@dataclass(frozen=True, eq=False)
class NetworkModel:
    """The network in cvxpy, with a column for each step."""

    constraints: list[cp.Constraint]
    import_mw: cp.Expression
    losses_mw: cp.Expression
    violation: cp.Expression  # of the limits, in units
    vm_squared: cp.Expression
    unbalanced_losses_mw: cp.Expression | None  # losses that a lossless model estimates, but leaves out of its import


def placement(nodes: np.ndarray, count: int) -> sparse.csr_array:
    """(count, given nodes): puts each given row at its node."""
    return sparse.csr_array((np.ones(len(nodes)), (nodes, np.arange(len(nodes)))), shape=(count, len(nodes)))


def fleet_mw(model: FleetModel, count: int) -> cp.Expression:
    """(count, steps): the active power that the devices feed in at each node."""
    nodes = model.fleet.nodes
    return placement(nodes, count) @ cp.vstack(model.channels[: len(nodes)])
