"""Newton-Raphson for many steps at once: for heavy loading, voltage control and voltage-dependent loads."""

import numpy as np

from opf_core.network.perunit import Grid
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
from opf_core.powerflow.lanes import LANES, all_below, clear, in_threads, kernel

_TOLERANCE_PU = 1e-8  # of the last step; what remains after it is about its square
_MOST_ITERATIONS = 30
_LONGEST_STEP_PU = 0.3  # longer ones can land on the unphysical low-voltage solution


def newton(grid: Grid, power_mva: np.ndarray, laws_mva: np.ndarray, released: np.ndarray) -> np.ndarray:
    """The voltages (nodes, steps) in p.u. under the given `Conditions`; NaN at steps without a solution.

        J(x) dx = S - V conj(Y V),    x <- x + min(1, _LONGEST_STEP_PU / |dx|) dx

    x holds the real and imaginary parts of V, and S is in MVA. `jacobian` has the equations at a PV node.
    """
    steps = power_mva.shape[1]
    conditions = conditions_of(power_mva, laws_mva, released)
    start = grid.start_voltage * np.where(grid.held_vm_pu > 0, grid.held_vm_pu / np.abs(grid.start_voltage), 1)
    voltage, equations = np.repeat(start[:, None], steps, axis=1), equations_of(grid)
    in_threads(lambda first, stop: _newton(equations, conditions, first, stop, voltage), steps, grid.nodes)
    return voltage


@kernel
def _newton(grid: Equations, conditions: Conditions, first: int, stop: int, voltages: np.ndarray) -> None:
    size = len(grid.pattern.start) - 1
    voltage, given = np.empty((len(voltages), 2, LANES)), lanes_for(conditions, size)
    blocks, step = np.empty((size + 2 * len(grid.pattern.later), 4, LANES)), np.empty((size, 2, LANES))
    length, total, share = np.empty(LANES), np.empty(LANES), np.empty(LANES)
    for begin in range(first, stop, LANES):
        load_lanes(voltages, begin, stop, voltage)
        load_conditions(conditions, begin, stop, given)
        for _ in range(_MOST_ITERATIONS):
            assemble(grid, voltage, given, blocks, step)
            solve_in_place(grid.pattern, blocks, step)
            clear(length)
            clear(total)
            for node in range(size):
                for lane in range(LANES):
                    move = abs(step[node, 0, lane]) + abs(step[node, 1, lane])
                    length[lane] = max(length[lane], move)
                    total[lane] += move
            for lane in range(LANES):
                length[lane] += 0.0 * total[lane]  # carries a NaN over, which max() drops
                share[lane] = min(1.0, _LONGEST_STEP_PU / length[lane])
            for node in range(size):
                for part in range(2):
                    for lane in range(LANES):
                        voltage[node, part, lane] += share[lane] * step[node, part, lane]
            if all_below(length, _TOLERANCE_PU):
                break
        for lane in range(LANES):
            if not length[lane] < _TOLERANCE_PU:
                for node in range(len(voltage)):
                    voltage[node, 0, lane] = np.nan
        store_lanes(voltage, begin, stop, voltages)
