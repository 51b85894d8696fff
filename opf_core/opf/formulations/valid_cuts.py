"""Valid cuts for the SOCP relaxation: every AC power flow within the limits obeys them, and they narrow its gap."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from opf_core.devices.base import PowerBounds
from opf_core.feeder import Feeder
from opf_core.network.perunit import Grid
from opf_core.opf.formulations.branch_flow import BranchFlow

_SWEEPS = 4
_UNLIMITED_VM_PU = (0.5, 1.5)  # for nodes without limits, such as a transformer's star point
_ROOM = 1e-4  # this slack keeps the problem strictly feasible where a range is a single point


@dataclass(frozen=True, eq=False)
class FlowRanges:
    """Arrays are (lowest and highest, branches, steps), at the end of the series impedance far from the source."""

    points_away: np.ndarray  # for each branch, whether that is its to-end
    p_mw: np.ndarray
    q_mvar: np.ndarray
    vm_squared: np.ndarray
    current_squared: np.ndarray
    import_mw: np.ndarray  # (lowest and highest, steps)

    def cuts(self, network: BranchFlow) -> list[cp.Constraint]:
        """Upper bounds on l, per unit of each branch's base power, from l v = P² + Q².

        Within the ranges, l v lies above its McCormick planes and P² + Q² below its secants:

            v_e l + l_e v - v_e l_e <= (P_lo + P_hi) P - P_lo P_hi + (Q_lo + Q_hi) Q - Q_lo Q_hi

        for (v_e, l_e) at the low end of both ranges, and at the high end of both.
        """
        base, away, current = network.base_mva[:, None], self.points_away[:, None] * 1.0, network.current_squared
        secants: cp.Expression = cp.Constant(0)
        for sent, z, (low, high) in (
            (network.p, network.impedance.real, self.p_mw / base),
            (network.q, network.impedance.imag, self.q_mvar / base),
        ):
            received = cp.multiply(2 * away - 1, sent) - cp.multiply(away * z, current)
            secants += cp.multiply(low + high, received) - low * high
        v = cp.multiply(away, network.receiving_vm_squared) + cp.multiply(1 - away, network.sending_vm_squared)
        return [
            cp.multiply(v_end, current) + cp.multiply(l_end, v) - v_end * l_end <= secants + _ROOM
            for v_end, l_end in zip(self.vm_squared, self.current_squared / base**2, strict=True)
        ]


def has_ranges(grid: Grid) -> bool:
    """Flows follow from the injections only without loops, and without generators whose reactive power is free."""
    return len(grid.branches.elements) == grid.free_nodes and not grid.held_vm_pu.any()


def flow_ranges(feeder: Feeder, nodes: np.ndarray, reach: PowerBounds, vm_tolerance_pu: float) -> FlowRanges:
    """What can flow while the given nodes stay within their power bounds, and voltages within their limits.

    A backward-forward sweep of a radial network in interval arithmetic, in MW, Mvar and p.u. on 1 MVA. With P + jQ
    received at a branch's far end:

        backward  l = (P² + Q²) / v_far,  and the near node supplies P + r l and Q + x l
        forward   v_far = v_near - 2 (r P + x Q) - |z|² l
    """
    grid, branches = feeder.grid, feeder.grid.branches
    order, away = _outwards(grid)
    near, far = np.where(away, [branches.from_node, branches.to_node], [branches.to_node, branches.from_node])
    turns = np.abs(branches.ratio) ** -2
    near_scale, far_scale = np.where(away, turns, 1), np.where(away, 1, turns)
    shunt = grid.shunt.astype(complex)
    np.add.at(shunt, branches.from_node, branches.from_shunt * turns)
    np.add.at(shunt, branches.to_node, branches.to_shunt)
    demand_mva = np.stack([-feeder.injections.dense() - grid.generator_mw[:, None]] * 2)
    demand_mva[:, nodes] -= np.stack([reach.high_mva, reach.low_mva])

    v = np.empty(demand_mva.shape)
    v[0], v[1] = np.square(_UNLIMITED_VM_PU)
    for side, limit, sign in zip(v, feeder.vm_limits_by_node, (-1, 1), strict=True):
        side[limit.index.to_numpy()] = (limit.to_numpy()[:, None] + sign * vm_tolerance_pu) ** 2
    v[:, grid.free_nodes :] = np.abs(grid.source_voltage)[:, None] ** 2
    current = np.empty((2, len(order), feeder.injections.steps))
    for _ in range(_SWEEPS):
        p = demand_mva.real + np.sort(shunt.real[:, None] * v, axis=0)
        q = demand_mva.imag + np.sort(-shunt.imag[:, None] * v, axis=0)
        for branch in order[::-1]:
            z, node = branches.impedance[branch], far[branch]
            current[:, branch] = (_squared(p[:, node]) + _squared(q[:, node])) / (far_scale[branch] * v[::-1, node])
            p[:, near[branch]] += p[:, node] + _times(z.real, current[:, branch])
            q[:, near[branch]] += q[:, node] + _times(z.imag, current[:, branch])
        for branch in order:
            z, node = branches.impedance[branch], far[branch]
            drop = 2 * (_times(z.real, p[:, node]) + _times(z.imag, q[:, node])) + abs(z) ** 2 * current[:, branch]
            low, high = (near_scale[branch] * v[:, near[branch]] - drop[::-1]) / far_scale[branch]
            v[:, node] = np.maximum(v[0, node], low), np.minimum(v[1, node], high)
    import_mw = p[:, grid.free_nodes :].sum(axis=1)
    return FlowRanges(away, p[:, far], q[:, far], far_scale[:, None] * v[:, far], current, import_mw)


def _outwards(grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """The branches in the order in which they are reached from the sources, and which of them point that way."""
    starts, ends = grid.branches.from_node, grid.branches.to_node
    reached, away = np.arange(grid.nodes) >= grid.free_nodes, np.zeros(len(starts), dtype=bool)
    order: list[int] = []
    while len(front := np.flatnonzero(reached[starts] != reached[ends])):
        away[front] = reached[starts[front]]
        reached[starts[front]] = reached[ends[front]] = True
        order.extend(front)
    return np.array(order), away


def _times(factor: float, interval: np.ndarray) -> np.ndarray:
    return factor * (interval if factor >= 0 else interval[::-1])


def _squared(interval: np.ndarray) -> np.ndarray:
    return np.array([np.clip(0, *interval), np.abs(interval).max(axis=0)]) ** 2
