"""Newton-Raphson for many steps at once: for heavy loading, voltage control and voltage-dependent loads."""

import numpy as np

from opf_core.network.perunit import Grid
from opf_core.powerflow.jacobian import Equations, assemble, equations_of, load_lanes, solve_in_place, store_lanes
from opf_core.powerflow.lanes import LANES, all_below, clear, in_threads, kernel

_TOLERANCE_PU = 1e-8  # of the last step; what remains after it is about its square
_MOST_ITERATIONS = 30
_LONGEST_STEP_PU = 0.3  # longer ones can land on the unphysical low-voltage solution


def newton(grid: Grid, power_mva: np.ndarray) -> np.ndarray:
    """The voltages (nodes, steps) for the given injections; NaN at steps without a solution."""
    steps = power_mva.shape[1]
    start = grid.start_voltage * np.where(grid.held_vm_pu > 0, grid.held_vm_pu / np.abs(grid.start_voltage), 1)
    voltage, equations = np.repeat(start[:, None], steps, axis=1), equations_of(grid)
    in_threads(lambda first, stop: _newton(equations, power_mva, first, stop, voltage), steps, grid.nodes)
    return voltage


@kernel
def _newton(grid: Equations, power_mva: np.ndarray, first: int, stop: int, voltages: np.ndarray) -> None:
    size = len(grid.pattern.start) - 1
    voltage, power = np.empty((len(voltages), 2, LANES)), np.empty((size, 2, LANES))
    blocks, step = np.empty((size + 2 * len(grid.pattern.later), 4, LANES)), np.empty((size, 2, LANES))
    length, total, share = np.empty(LANES), np.empty(LANES), np.empty(LANES)
    for begin in range(first, stop, LANES):
        load_lanes(voltages, begin, stop, voltage)
        load_lanes(power_mva, begin, stop, power)
        for _ in range(_MOST_ITERATIONS):
            assemble(grid, voltage, power, blocks, step)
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
