"""Exact derivatives of a power flow with respect to the power fed in at any node.

One solve with the transposed Jacobian gives one quantity's derivative for all nodes. Each result is complex:
the real part is per MW, the imaginary part per Mvar.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from opf_core.network.perunit import Grid, kept_with_grid
from opf_core.powerflow.flow import PowerFlow, chunks
from opf_core.powerflow.jacobian import Equations, assemble, equations_of, load_lanes, solve_in_place, store_lanes
from opf_core.powerflow.lanes import LANES, in_threads, kernel

# Given a range of columns and the voltages at their steps: the c for which each quantity moves by Re(conj(c) · dV).
Seeds = Callable[[slice, np.ndarray], np.ndarray]


def gradients(flow: PowerFlow, steps: np.ndarray, seeds: Seeds, nodes: np.ndarray) -> np.ndarray:
    """(nodes, columns): the derivatives of one quantity for each entry of `steps`, in a flow without variants."""
    grid, equations = flow.grid, _transposed_equations(flow.grid)
    result = np.empty((len(nodes), len(steps)), dtype=complex)
    depends = grid.voltage_dependence.any()
    for chunk in chunks(len(steps), grid):
        voltage = np.take(flow.voltage, steps[chunk], axis=1)
        # The Jacobian holds the injections only where they depend on voltage.
        power = flow.injections.at(steps[chunk]).dense() if depends else voltage[:0]
        adjoint = _solve_transposed(equations, voltage, power, seeds(chunk, voltage))
        adjoint[grid.free_nodes :] = 0
        part = adjoint[nodes]
        part.imag *= (grid.held_vm_pu[nodes] == 0)[:, None]
        if depends:
            vm, shares = np.abs(voltage[nodes]), grid.voltage_dependence[:, nodes, None]
            part.real *= 1 + shares[0] * (vm - 1) + shares[2] * (vm**2 - 1)
            part.imag *= 1 + shares[1] * (vm - 1) + shares[3] * (vm**2 - 1)
        result[:, chunk] = part
    return result


def import_gradient(flow: PowerFlow, nodes: np.ndarray) -> np.ndarray:
    """(nodes, steps): close to -1 per MW, and exactly so at an external grid."""
    if flow.injections.variants:
        return flow.by_part(lambda part, _: import_gradient(part, nodes))
    grid = flow.grid
    seed, steps = import_seed(grid), np.arange(flow.injections.steps)
    gradient = gradients(flow, steps, lambda _, voltage: np.repeat(seed[:, None], voltage.shape[1], axis=1), nodes)
    gradient[nodes >= grid.free_nodes] = -1
    return gradient


def loss_gradient(flow: PowerFlow, nodes: np.ndarray) -> np.ndarray:
    """(nodes, steps)"""
    if flow.injections.variants:
        return flow.by_part(lambda part, _: loss_gradient(part, nodes))
    matrix = loss_matrix(flow.grid)
    return gradients(flow, np.arange(flow.injections.steps), lambda _, voltage: matrix @ voltage, nodes)


@kept_with_grid
def import_seed(grid: Grid) -> np.ndarray:
    return (grid.source_voltage.conj() @ grid.admittance[grid.free_nodes :]).conj()


@kept_with_grid
def loss_matrix(grid: Grid) -> sparse.csr_array:
    """Times the voltages, it gives the seed of the losses."""
    matrix = grid.branches.matrix(grid.nodes, grid.branches.counts_as_loss)
    return (matrix + matrix.conj().T).tocsr()


@kept_with_grid
def _transposed_equations(grid: Grid) -> Equations:
    return equations_of(grid, transposed=True)


def _solve_transposed(grid: Equations, voltage: np.ndarray, power: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    in_threads(lambda first, stop: _adjoint(grid, voltage, power, first, stop, seeds), seeds.shape[1], len(seeds))
    return seeds


@kernel
def _adjoint(
    grid: Equations, voltages: np.ndarray, powers: np.ndarray, first: int, stop: int, seeds: np.ndarray
) -> None:
    size = len(grid.pattern.start) - 1
    voltage, power = np.empty((len(voltages), 2, LANES)), np.zeros((size, 2, LANES))
    blocks, sides = np.empty((size + 2 * len(grid.pattern.later), 4, LANES)), np.empty((size, 2, LANES))
    for begin in range(first, stop, LANES):
        load_lanes(voltages, begin, stop, voltage)
        if len(powers):
            load_lanes(powers, begin, stop, power)
        assemble(grid, voltage, power, blocks, sides)
        load_lanes(seeds, begin, stop, sides)
        solve_in_place(grid.pattern, blocks, sides)
        store_lanes(sides, begin, stop, seeds)
