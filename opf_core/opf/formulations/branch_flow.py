"""The branch-flow model of the network: its SOCP relaxation, and LinDistFlow."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from scipy import sparse

from opf_core.devices.fleet import FleetModel
from opf_core.opf.formulations.network_model import NetworkModel, fleet_mw, placement
from opf_core.opf.formulations.objective import LOADING_UNIT_PERCENT, VM_UNIT_PU, Objective

_EXACT_LOSS_SHARE = 1e-3
_LEAST_BASE_SHARE = 0.02  # of the largest flow, so that a branch that carries nothing has a base power too


@dataclass(frozen=True, eq=False)
class BranchFlow(NetworkModel):
    """Arrays are (branches, steps); each branch is in its own base power."""

    p: cp.Variable
    q: cp.Variable
    current_squared: cp.Variable
    sending_vm_squared: cp.Expression
    receiving_vm_squared: cp.Expression
    base_mva: np.ndarray  # (branches,)
    impedance: np.ndarray  # (branches, 1)

    @property
    def loss_per_current_mva(self) -> np.ndarray:
        return np.abs(self.impedance) * self.base_mva[:, None]

    @property
    def series_losses_mva(self) -> cp.Expression:
        return self.loss_per_current_mva[:, 0] @ self.current_squared

    def losses_above_tangent_mva(self, solved: "BranchFlow") -> cp.Expression:
        """For each step, in MVA: sum |z| (l - T) over the branches, with T the tangent of (P² + Q²) / v at `solved`.

        T = 2 (P0 P + Q0 Q) / v0 - (P0² + Q0²) v / v0²
        """
        p, q = (np.asarray(each.value) / np.asarray(solved.sending_vm_squared.value) for each in (solved.p, solved.q))
        tangent = 2 * (cp.multiply(p, self.p) + cp.multiply(q, self.q))
        tangent -= cp.multiply(p**2 + q**2, self.sending_vm_squared)
        return self.series_losses_mva - self.loss_per_current_mva[:, 0] @ tangent

    def invented_losses_mva(self) -> np.ndarray:
        """For each step, in MVA: the relaxation gap, sum |z| (l - (P² + Q²) / v). Zero where it is exact."""
        p, q, sending = (np.asarray(each.value) for each in (self.p, self.q, self.sending_vm_squared))
        surplus = np.asarray(self.current_squared.value) - (p**2 + q**2) / sending
        return (self.loss_per_current_mva * np.maximum(surplus, 0)).sum(axis=0)

    def inexact_steps(self) -> np.ndarray:
        """The test of exactness: the steps whose relaxation gap is more than a thousandth of their losses.

        A step with small losses is held to the median step's, since its own may be no more than the solver's tolerance.
        """
        losses_mva = np.asarray(self.series_losses_mva.value)
        return self.invented_losses_mva() > _EXACT_LOSS_SHARE * np.maximum(losses_mva, np.median(losses_mva))


def lindistflow(objective: Objective, model: FleetModel) -> BranchFlow:
    """LinDistFlow: the branch-flow model without l in balances and voltages, in the units of `branch_flow`.

        P_ij + p_j = sum_k P_jk,  and likewise for Q
        v_j = v_i - 2 (r P_ij + x Q_ij)

    l_ij >= P_ij² + Q_ij² estimates the squared current at 1 p.u., for loading and the cost of losses alone. It is the
    simplified DistFlow of Zidar, Capuder, Georgilakis and Škrlec.
    """
    return branch_flow(objective, model, lossless=True)


def branch_flow(objective: Objective, model: FleetModel, *, lossless: bool = False) -> BranchFlow:
    """The SOCP relaxation of the branch-flow model, as in Ventura Nadal (2021).

    For a series impedance z = r + jx from node i to node j, with P + jQ sent into it, l its squared current, v a
    squared voltage, and p + jq fed in at a node:

        P_ij - r l_ij + p_j = sum_k P_jk
        Q_ij - x l_ij + q_j = sum_k Q_jk
        v_j = v_i - 2 (r P_ij + x Q_ij) + |z|² l_ij
        l_ij v_i >= P_ij² + Q_ij²                       an equality in the real network

    v is in p.u.², and P, Q, l and z are per unit of the branch's own base power. A shunt y takes conj(y) v, and a
    transformer divides v_i by its squared ratio. Angles do not appear, so in a loop the flows may also split in ways
    that the real network would not allow. With `lossless` it is `lindistflow`.
    """
    feeder, fleet = objective.feeder, model.fleet
    grid, branches = feeder.grid, feeder.grid.branches
    free, steps, count = grid.free_nodes, len(feeder.profiles.horizon), len(branches.elements)
    injection_mva = feeder.injections.dense()
    base_mva = _branch_bases(objective, model, np.abs(injection_mva).max(axis=1))
    z = (branches.impedance * base_mva)[:, None]
    leaves, enters = placement(branches.from_node, grid.nodes), placement(branches.to_node, grid.nodes)

    p, q, current = (cp.Variable((count, steps)) for _ in range(3))
    v_source = np.repeat(np.abs(grid.source_voltage)[:, None] ** 2, steps, axis=1)
    v = cp.vstack([cp.Variable((free, steps)), v_source])
    v_from, v_to = sparse.diags_array(np.abs(branches.ratio) ** -2) @ leaves.T @ v, enters.T @ v
    lossy_z, cone_v = (0 * z, cp.Constant(np.ones((count, steps)))) if lossless else (z, v_from)
    drop = 2 * (cp.multiply(z.real, p) + cp.multiply(z.imag, q)) - cp.multiply(np.abs(lossy_z) ** 2, current)
    constraints = [v_to == v_from - drop, _rotated_cone(current, cone_v, p, q)]

    # What each branch takes from the node at either end, its shunts included.
    from_shunt, to_shunt = (branches.from_shunt / base_mva)[:, None], (branches.to_shunt / base_mva)[:, None]
    p_from, q_from = p + cp.multiply(from_shunt.real, v_from), q - cp.multiply(from_shunt.imag, v_from)
    p_to = cp.multiply(lossy_z.real, current) - p + cp.multiply(to_shunt.real, v_to)
    q_to = cp.multiply(lossy_z.imag, current) - q - cp.multiply(to_shunt.imag, v_to)
    leaves_mva, enters_mva = leaves @ sparse.diags_array(base_mva), enters @ sparse.diags_array(base_mva)

    # Loads that depend on voltage: constant current is taken as halfway between constant power and impedance.
    laws_mva = feeder.injections.dense_laws()
    by_v_mva = laws_mva[0] / 2 + laws_mva[1] if len(laws_mva) else np.zeros_like(injection_mva)
    active = len(fleet.nodes)
    fed_mw = (injection_mva - by_v_mva).real + grid.generator_mw[:, None]
    fed_mw = fed_mw + fleet_mw(model, grid.nodes)
    fed_mvar = (injection_mva - by_v_mva).imag
    if len(fleet.reactive):
        fed_mvar = fed_mvar + placement(fleet.nodes[fleet.reactive], grid.nodes) @ cp.vstack(model.channels[active:])
    short_mw = leaves_mva @ p_from + enters_mva @ p_to - fed_mw
    short_mw += cp.multiply(grid.shunt.real[:, None] - by_v_mva.real, v)
    short_mvar = leaves_mva @ q_from + enters_mva @ q_to - fed_mvar
    short_mvar -= cp.multiply(grid.shunt.imag[:, None] + by_v_mva.imag, v)
    per_node = sparse.diags_array(1 / np.maximum((leaves_mva + enters_mva).sum(axis=1), base_mva.min())).tocsr()
    held, floating = np.flatnonzero(grid.held_vm_pu), np.flatnonzero(grid.held_vm_pu[:free] == 0)
    constraints += [per_node[:free] @ short_mw == 0, per_node[floating] @ short_mvar == 0]
    if len(held):
        constraints.append(v[held] == grid.held_vm_pu[held, None] ** 2)

    violation, limit_constraints = _limits(objective, v, current, base_mva, (p_from, q_from, p_to, q_to))
    counted_mva = base_mva * branches.counts_as_loss
    losses_mw, unbalanced_mw = counted_mva @ (p_from + p_to), None
    if lossless:
        unbalanced_mw = (counted_mva * z.real[:, 0]) @ current
        losses_mw += unbalanced_mw
    return BranchFlow(
        constraints=constraints + limit_constraints,
        import_mw=cp.sum(short_mw[free:], axis=0),
        losses_mw=losses_mw,
        unbalanced_losses_mw=unbalanced_mw,
        violation=violation,
        vm_squared=v,
        p=p,
        q=q,
        current_squared=current,
        sending_vm_squared=v_from,
        receiving_vm_squared=v_to,
        base_mva=base_mva,
        impedance=z,
    )


def _limits(
    objective: Objective, v: cp.Expression, current: cp.Variable, base_mva: np.ndarray, taken: tuple[cp.Expression, ...]
) -> tuple[cp.Expression, list[cp.Constraint]]:
    """Each step's deepest violation b of a lower voltage, an upper voltage and a loading, and the constraints on them.

        v <= v_max² + 2 v_max u_V b,  and likewise for v_min
        |I|² / I_max² <= 1 + 2 (u_I / max_loading_percent) b

    b is counted in the units u_V = `VM_UNIT_PU` and u_I = `LOADING_UNIT_PERCENT`, to first order.
    """
    feeder, branches = objective.feeder, objective.feeder.grid.branches
    violation = cp.Variable((3, v.shape[1]), nonneg=True)
    lowest, highest = feeder.vm_limits_by_node
    nodes, low, high = lowest.index.to_numpy(), lowest.to_numpy()[:, None], highest.to_numpy()[:, None]
    constraints = [
        v[nodes] >= low**2 - (2 * VM_UNIT_PU * low) @ violation[:1],
        v[nodes] <= high**2 + (2 * VM_UNIT_PU * high) @ violation[1:2],
    ]
    percent = feeder.limits.max_loading_percent.reindex([str(element) for element in branches.elements]).to_numpy()
    # The current at an end is the series current plus the shunt's, which makes its square linear in the variables.
    p_from, q_from, p_to, q_to = taken
    turns = np.abs(branches.ratio)
    for shunt, rating, node, p_end, q_end, scale in (
        (branches.from_shunt, branches.from_rating * turns, branches.from_node, p_from, q_from, turns**-2),
        (branches.to_shunt, branches.to_rating, branches.to_node, p_to, q_to, np.ones(len(turns))),
    ):
        if len(rated := np.flatnonzero(np.isfinite(rating * percent))):
            y = (shunt / base_mva)[rated, None]
            squared = current[rated] + cp.multiply(2 * y.real, p_end[rated]) - cp.multiply(2 * y.imag, q_end[rated])
            squared -= cp.multiply(np.abs(y) ** 2 * scale[rated, None], v[node[rated]])
            limit = (rating * percent / 100 / base_mva)[rated, None]
            per_unit = 2 * LOADING_UNIT_PERCENT / percent[rated, None]
            constraints.append(cp.multiply(limit**-2, squared) <= 1 + per_unit @ violation[2:])
    return violation, constraints


def _branch_bases(objective: Objective, model: FleetModel, peak_mva: np.ndarray) -> np.ndarray:
    """Each branch's base power in MVA: about its highest flow. On one base, small flows would be lost in rounding."""
    grid, fleet = objective.feeder.grid, model.fleet
    branches, peak_mva = grid.branches, peak_mva + np.abs(grid.generator_mw) + np.abs(grid.shunt)
    peak_mva[fleet.nodes] += np.abs(fleet.reach).max(axis=(0, 2))
    rise = grid.voltage_rise(peak_mva / grid.start_voltage.conj())
    carried_mva = np.abs((rise[branches.from_node] / branches.ratio - rise[branches.to_node]) / branches.impedance)
    return np.maximum(carried_mva, _LEAST_BASE_SHARE * max(carried_mva.max(), fleet.size_mw))


def _rotated_cone(a: cp.Expression, b: cp.Expression, p: cp.Expression, q: cp.Expression) -> cp.Constraint:
    """a b >= p² + q², entry by entry."""
    sides = [cp.vec(each, order="F") for each in (2 * p, 2 * q, a - b)]
    return cp.SOC(cp.vec(a + b, order="F"), cp.vstack(sides), axis=0)
