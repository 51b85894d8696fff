"""Exact derivatives of a power flow with respect to the power fed in at any node.

One solve with the transposed Jacobian gives one quantity's derivative for all nodes. Each result is complex:
the real part is per MW, the imaginary part per Mvar.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from opf_core.network.perunit import Grid, kept_with_grid
from opf_core.powerflow.flow import PowerFlow, chunks
from opf_core.powerflow.jacobian import (
    Conditions,
    Equations,
    assemble,
    conditions_of,
    equations_of,
    lanes_for,
    load_conditions,
    load_lanes,
    solve_in_place,
    store_lanes,
)
from opf_core.powerflow.lanes import LANES, in_threads, kernel
from opf_core.powerflow.reactive_limits import at_reactive_limit

# Given a range of columns and the voltages at their steps: the c for which each quantity moves by Re(conj(c) · dV).
Seeds = Callable[[slice, np.ndarray], np.ndarray]


def gradients(flow: PowerFlow, steps: np.ndarray, seeds: Seeds, nodes: np.ndarray) -> np.ndarray:
    """(nodes, columns): the derivatives of one quantity f for each entry of `steps`, in a flow without variants.

    By the adjoint method, with J the power flow's Jacobian in the voltages x, in p.u.:

        J^T lambda = df/dx    (the seed),  and then  lambda = df/dP + j df/dQ
    """
    grid, equations = flow.grid, _transposed_equations(flow.grid)
    result = np.empty((len(nodes), len(steps)), dtype=complex)
    held_row = np.searchsorted(grid.held_nodes, nodes)
    is_held = grid.held_vm_pu[nodes] > 0
    for chunk in chunks(len(steps), grid):
        voltage = np.take(flow.voltage, steps[chunk], axis=1)
        released = at_reactive_limit(grid, voltage)
        # The Jacobian holds only those injections that depend on voltage.
        conditions = conditions_of(voltage[:0], flow.injections.dense_laws(steps[chunk]), released)
        adjoint = _solve_transposed(equations, voltage, conditions, seeds(chunk, voltage))
        adjoint[grid.free_nodes :] = 0
        part = adjoint[nodes]
        part.imag[is_held] *= released[held_row[is_held]]  # a generator that holds the voltage cancels any Q
        result[:, chunk] = part
    return result


def import_gradient(flow: PowerFlow, nodes: np.ndarray) -> np.ndarray:
    """(nodes, steps): d import/dP + j d import/dQ, in MW per MW and per Mvar.

    The real part is close to -1, and exactly so at the upstream grid's own node.
    """
    if flow.injections.variants:
        return flow.by_part(lambda part, _: import_gradient(part, nodes))
    grid = flow.grid
    seed, steps = import_seed(grid), np.arange(flow.injections.steps)
    gradient = gradients(flow, steps, lambda _, voltage: np.repeat(seed[:, None], voltage.shape[1], axis=1), nodes)
    gradient[nodes >= grid.free_nodes] = -1
    return gradient


def loss_gradient(flow: PowerFlow, nodes: np.ndarray) -> np.ndarray:
    """(nodes, steps): the marginal loss factors d losses/dP + j d losses/dQ, in MW per MW and per Mvar."""
    if flow.injections.variants:
        return flow.by_part(lambda part, _: loss_gradient(part, nodes))
    matrix = loss_matrix(flow.grid)
    return gradients(flow, np.arange(flow.injections.steps), lambda _, voltage: matrix @ voltage, nodes)


@kept_with_grid
def import_seed(grid: Grid) -> np.ndarray:
    return (grid.source_voltage.conj() @ grid.admittance[grid.free_nodes :]).conj()


@kept_with_grid
def loss_matrix(grid: Grid) -> sparse.csr_array:
    """Y + Y^H, over the branches whose losses count. As losses = Re(V^H Y V), this times V is their seed."""
    matrix = grid.branches.matrix(grid.nodes, grid.branches.counts_as_loss)
    return (matrix + matrix.conj().T).tocsr()


@kept_with_grid
def _transposed_equations(grid: Grid) -> Equations:
    return equations_of(grid, transposed=True)


def _solve_transposed(grid: Equations, voltage: np.ndarray, given: Conditions, seeds: np.ndarray) -> np.ndarray:
    in_threads(lambda first, stop: _adjoint(grid, voltage, given, first, stop, seeds), seeds.shape[1], len(seeds))
    return seeds


@kernel
def _adjoint(
    grid: Equations, voltages: np.ndarray, conditions: Conditions, first: int, stop: int, seeds: np.ndarray
) -> None:
    size = len(grid.pattern.start) - 1
    voltage, given = np.empty((len(voltages), 2, LANES)), lanes_for(conditions, size)
    blocks, sides = np.empty((size + 2 * len(grid.pattern.later), 4, LANES)), np.empty((size, 2, LANES))
    for begin in range(first, stop, LANES):
        load_lanes(voltages, begin, stop, voltage)
        load_conditions(conditions, begin, stop, given)
        assemble(grid, voltage, given, blocks, sides)
        load_lanes(seeds, begin, stop, sides)
        solve_in_place(grid.pattern, blocks, sides)
        store_lanes(sides, begin, stop, seeds)
