"""The power flow's Jacobian for a block of steps: built, factorised and solved side by side.

Unknowns are the real and imaginary voltages (e, f). Equations are the P and Q balance of each free node; where a
generator holds the voltage, e² + f² takes the place of Q. So each entry is a 2 by 2 block, in four rows of lanes.
"""

from typing import NamedTuple

import numpy as np

from opf_core.network.ordering import Pattern, positions
from opf_core.network.perunit import Grid
from opf_core.powerflow.lanes import LANES, clear, inner_kernel, kernel


class Equations(NamedTuple):
    """What the kernels need of a grid."""

    pattern: Pattern
    row_start: np.ndarray  # the admittance matrix, by rows
    column: np.ndarray
    admittance: np.ndarray
    position: np.ndarray  # where each of its entries goes in the pattern
    transposed: bool
    held_vm_pu: np.ndarray
    generator_mw: np.ndarray


class Conditions(NamedTuple):
    """What differs from step to step. Each is complex with a column for each step, or else a block of lanes."""

    power: np.ndarray  # by node, at nominal voltage
    laws: np.ndarray  # as `Injections.dense_laws`, with its first two axes as one
    released: np.ndarray  # by held node: 1 where its generators are at a limit, and do not hold the voltage


def conditions_of(power_mva: np.ndarray, laws_mva: np.ndarray, released: np.ndarray) -> Conditions:
    laws_mva = laws_mva.reshape(len(laws_mva) * laws_mva.shape[1], laws_mva.shape[2])
    return Conditions(*(np.ascontiguousarray(each, dtype=complex) for each in (power_mva, laws_mva, released)))


def equations_of(grid: Grid, *, transposed: bool = False) -> Equations:
    matrix = grid.admittance
    start, column = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
    row = np.repeat(np.arange(grid.nodes), np.diff(start))
    position = positions(grid.pattern, column, row) if transposed else positions(grid.pattern, row, column)
    return Equations(grid.pattern, start, column, matrix.data, position, transposed, grid.held_vm_pu, grid.generator_mw)


@inner_kernel
def load_lanes(values: np.ndarray, begin: int, stop: int, lanes: np.ndarray) -> None:
    """Copy a block of complex columns into (rows, 2, lanes). Spare lanes repeat the last column."""
    for row in range(len(lanes)):
        for lane in range(LANES):
            value = values[row, min(begin + lane, stop - 1)]
            lanes[row, 0, lane], lanes[row, 1, lane] = value.real, value.imag


@kernel
def lanes_for(conditions: Conditions, nodes: int) -> Conditions:
    laws, released = np.empty((len(conditions.laws), 2, LANES)), np.empty((len(conditions.released), 2, LANES))
    return Conditions(np.zeros((nodes, 2, LANES)), laws, released)


@inner_kernel
def load_conditions(conditions: Conditions, begin: int, stop: int, lanes: Conditions) -> None:
    if len(conditions.power):
        load_lanes(conditions.power, begin, stop, lanes.power)
    load_lanes(conditions.laws, begin, stop, lanes.laws)
    load_lanes(conditions.released, begin, stop, lanes.released)


@inner_kernel
def store_lanes(lanes: np.ndarray, begin: int, stop: int, values: np.ndarray) -> None:
    for row in range(len(lanes)):
        for lane in range(min(LANES, stop - begin)):
            values[row, begin + lane] = complex(lanes[row, 0, lane], lanes[row, 1, lane])


@inner_kernel
def assemble(grid: Equations, voltage: np.ndarray, given: Conditions, blocks: np.ndarray, mismatch: np.ndarray) -> None:
    """The Jacobian, and by how much each equation falls short, at the given voltages and nominal injections."""
    upper, lower = (2, 1) if grid.transposed else (1, 2)
    power, laws, held_count = given.power, given.laws, 0
    clear(blocks)
    for node in range(len(mismatch)):
        e, f, held = voltage[node, 0], voltage[node, 1], grid.held_vm_pu[node]
        current = mismatch[node]  # this memory holds the node's current first, and its mismatch afterwards
        clear(current)
        for entry in range(grid.row_start[node], grid.row_start[node + 1]):
            y, other, position = grid.admittance[entry], grid.column[entry], grid.position[entry]
            for lane in range(LANES):
                current[0, lane] += y.real * voltage[other, 0, lane] - y.imag * voltage[other, 1, lane]
                current[1, lane] += y.real * voltage[other, 1, lane] + y.imag * voltage[other, 0, lane]
            if position >= 0:
                a, b, c, d = blocks[position, 0], blocks[position, upper], blocks[position, lower], blocks[position, 3]
                for lane in range(LANES):
                    real, imaginary = e[lane] * y.real + f[lane] * y.imag, f[lane] * y.real - e[lane] * y.imag
                    a[lane], b[lane], c[lane], d[lane] = real, imaginary, imaginary, -real
        a, b, c, d = blocks[node, 0], blocks[node, upper], blocks[node, lower], blocks[node, 3]
        for lane in range(LANES):
            a[lane] += current[0, lane]
            b[lane] += current[1, lane]
            c[lane] -= current[1, lane]
            d[lane] += current[0, lane]
        for lane in range(LANES):
            p = e[lane] * current[0, lane] + f[lane] * current[1, lane]
            q = f[lane] * current[0, lane] - e[lane] * current[1, lane]
            mismatch[node, 0, lane] = power[node, 0, lane] + grid.generator_mw[node] - p
            mismatch[node, 1, lane] = power[node, 1, lane] - q
        for part in range(2 if len(laws) else 0):
            linear, square = laws[node, part], laws[len(voltage) + node, part]
            by_e, by_f = (c, d) if part else (a, b)
            for lane in range(LANES):
                vm = np.sqrt(e[lane] ** 2 + f[lane] ** 2)
                mismatch[node, part, lane] += linear[lane] * (vm - 1) + square[lane] * (vm * vm - 1)
                slope = linear[lane] / vm + 2 * square[lane]
                by_e[lane] -= slope * e[lane]
                by_f[lane] -= slope * f[lane]
        if held:
            released = given.released[held_count, 0]
            held_count += 1
            for entry in range(grid.row_start[node], grid.row_start[node + 1]):
                if grid.position[entry] >= 0:
                    for lane in range(LANES):
                        blocks[grid.position[entry], lower, lane] *= released[lane]
                        blocks[grid.position[entry], 3, lane] *= released[lane]
            for lane in range(LANES):
                if not released[lane]:
                    c[lane], d[lane] = 2 * e[lane], 2 * f[lane]
                    mismatch[node, 1, lane] = held**2 - e[lane] ** 2 - f[lane] ** 2


@inner_kernel
def solve_in_place(pattern: Pattern, blocks: np.ndarray, sides: np.ndarray) -> None:
    """Gaussian elimination by blocks. `sides` (free nodes, 2, lanes) becomes the solution; `blocks` is used up."""
    size, count, update = len(sides), len(pattern.later), 0
    for pivot in range(size):
        inverse, first, stop = blocks[pivot], pattern.start[pivot], pattern.start[pivot + 1]
        for lane in range(LANES):
            a, b, c, d = inverse[0, lane], inverse[1, lane], inverse[2, lane], inverse[3, lane]
            scale = 1.0 / (a * d - b * c)
            inverse[0, lane], inverse[1, lane], inverse[2, lane], inverse[3, lane] = (
                d * scale,
                -b * scale,
                -c * scale,
                a * scale,
            )
        _multiply(inverse, sides[pivot, 0], sides[pivot, 1])
        for column in range(size + first, size + stop):
            _multiply(inverse, blocks[column, 0], blocks[column, 2])
            _multiply(inverse, blocks[column, 1], blocks[column, 3])
        for row in range(first, stop):
            factor, later = blocks[size + count + row], pattern.later[row]
            _subtract(sides[later, 0], sides[later, 1], factor, sides[pivot, 0], sides[pivot, 1])
            for column in range(size + first, size + stop):
                target = pattern.targets[update]
                _subtract(blocks[target, 0], blocks[target, 2], factor, blocks[column, 0], blocks[column, 2])
                _subtract(blocks[target, 1], blocks[target, 3], factor, blocks[column, 1], blocks[column, 3])
                update += 1
    for pivot in range(size - 1, -1, -1):
        for column in range(pattern.start[pivot], pattern.start[pivot + 1]):
            later = pattern.later[column]
            _subtract(sides[pivot, 0], sides[pivot, 1], blocks[size + column], sides[later, 0], sides[later, 1])


@inner_kernel
def _multiply(block: np.ndarray, x: np.ndarray, y: np.ndarray) -> None:
    for lane in range(LANES):
        a, b = x[lane], y[lane]
        x[lane], y[lane] = block[0, lane] * a + block[1, lane] * b, block[2, lane] * a + block[3, lane] * b


@inner_kernel
def _subtract(top: np.ndarray, bottom: np.ndarray, block: np.ndarray, x: np.ndarray, y: np.ndarray) -> None:
    for lane in range(LANES):
        top[lane] -= block[0, lane] * x[lane] + block[1, lane] * y[lane]
        bottom[lane] -= block[2, lane] * x[lane] + block[3, lane] * y[lane]
