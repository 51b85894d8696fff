"""The quick power flow: fixed-point (Z-bus) iteration on one factorisation of the admittance matrix."""

import numpy as np

from opf_core.network.ordering import Pattern, positions
from opf_core.network.perunit import Grid, kept_with_grid
from opf_core.powerflow.injections import Injections
from opf_core.powerflow.lanes import LANES, all_below, clear, in_threads, inner_kernel, kernel

_TOLERANCE_PU = 1e-9
_MOST_ITERATIONS = 30


def iterate(grid: Grid, injections: Injections, voltage: np.ndarray) -> np.ndarray:
    """Fill the free nodes of `voltage` (nodes, steps), and say which steps converged. All nodes must be PQ nodes.

        V <- V0 + Z conj(S / V)

    V0 is the voltage at no load, in p.u., S the power fed in, in MVA, and Z the inverse of the admittance matrix
    without the upstream grid's nodes, on a base of 1 MVA.
    """
    factors, weights, no_load = _factors(grid), injections.weights, grid.no_load_voltage
    sparse_weights = (weights.indptr.astype(np.int64), weights.indices.astype(np.int64), weights.data)
    converged = np.zeros(injections.steps, dtype=np.bool_)

    def work(first: int, stop: int) -> None:
        _iterate(grid.pattern, factors, no_load, sparse_weights, injections.shapes, first, stop, voltage, converged)

    in_threads(work, injections.steps, grid.nodes)
    return converged


@kept_with_grid
def _factors(grid: Grid) -> np.ndarray:
    entries = grid.admittance.tocoo()
    position = positions(grid.pattern, entries.row, entries.col)
    factors = np.zeros(grid.free_nodes + 2 * len(grid.pattern.later), dtype=complex)
    factors[position[position >= 0]] = entries.data[position >= 0]
    _factorise(grid.pattern, factors)
    return factors


@inner_kernel
def _factorise(pattern: Pattern, values: np.ndarray) -> None:
    """In place: the inverse pivots, and both triangles divided by their pivot."""
    size, count, update = len(pattern.start) - 1, len(pattern.later), 0
    for pivot in range(size):
        values[pivot] = 1 / values[pivot]
        for row in range(pattern.start[pivot], pattern.start[pivot + 1]):
            values[size + count + row] *= values[pivot]
            for column in range(pattern.start[pivot], pattern.start[pivot + 1]):
                values[pattern.targets[update]] -= values[size + count + row] * values[size + column]
                update += 1
        for column in range(pattern.start[pivot], pattern.start[pivot + 1]):
            values[size + column] *= values[pivot]


@kernel
def _iterate(
    pattern: Pattern,
    factors: np.ndarray,
    no_load: np.ndarray,
    weights: tuple[np.ndarray, np.ndarray, np.ndarray],
    shapes: np.ndarray,
    first: int,
    stop: int,
    voltage: np.ndarray,
    converged: np.ndarray,
) -> None:
    size = len(pattern.start) - 1
    # The second axis holds the real and the imaginary part.
    power, rise, current = np.zeros((size, 2, LANES)), np.zeros((size, 2, LANES)), np.zeros((size, 2, LANES))
    change = np.zeros(LANES)
    for begin in range(first, stop, LANES):
        width = min(LANES, stop - begin)
        _gather_power(weights, shapes, begin, width, power)
        clear(rise)
        for _ in range(_MOST_ITERATIONS):
            _sweep_to_sources(pattern, factors, no_load, weights[0], power, rise, current)
            _sweep_from_sources(pattern, factors, current, rise, change)
            if all_below(change, _TOLERANCE_PU**2):
                break
        for lane in range(width):
            converged[begin + lane] = change[lane] < _TOLERANCE_PU**2
        for node in range(size):
            row, base = voltage[node, begin : begin + width], no_load[node]
            for lane in range(width):
                row[lane] = complex(base.real + rise[node, 0, lane], base.imag + rise[node, 1, lane])


@inner_kernel
def _gather_power(
    weights: tuple[np.ndarray, np.ndarray, np.ndarray], shapes: np.ndarray, begin: int, width: int, power: np.ndarray
) -> None:
    start, shape_of, weight = weights
    clear(power)
    for node in range(len(power)):
        p, q = power[node, 0], power[node, 1]
        for entry in range(start[node], start[node + 1]):
            shape, factor = shapes[shape_of[entry], begin : begin + width], weight[entry]
            for lane in range(width):
                p[lane] += factor.real * shape[lane]
                q[lane] += factor.imag * shape[lane]


@inner_kernel
def _sweep_to_sources(
    pattern: Pattern,
    factors: np.ndarray,
    no_load: np.ndarray,
    weights_start: np.ndarray,
    power: np.ndarray,
    rise: np.ndarray,
    current: np.ndarray,
) -> None:
    """Forward substitution of the nodes' currents into `current`, which arrives as zeros."""
    size, count = len(power), len(pattern.later)
    for node in range(size):
        if weights_start[node] < weights_start[node + 1]:
            base = no_load[node]
            for lane in range(LANES):
                e, f = base.real + rise[node, 0, lane], base.imag + rise[node, 1, lane]
                p, q, scale = power[node, 0, lane], power[node, 1, lane], 1.0 / (e * e + f * f)
                current[node, 0, lane] += (p * e + q * f) * scale
                current[node, 1, lane] += (p * f - q * e) * scale
        for entry in range(pattern.start[node], pattern.start[node + 1]):
            _subtract(current, pattern.later[entry], factors[size + count + entry], current, node)


@inner_kernel
def _sweep_from_sources(
    pattern: Pattern, factors: np.ndarray, current: np.ndarray, rise: np.ndarray, change: np.ndarray
) -> None:
    """Back substitution into `rise`. It sums the squared changes by lane, and leaves `current` as zeros."""
    size = len(rise)
    clear(change)
    for node in range(size - 1, -1, -1):
        pivot = factors[node]
        for lane in range(LANES):
            a, b = current[node, 0, lane], current[node, 1, lane]
            current[node, 0, lane] = pivot.real * a - pivot.imag * b
            current[node, 1, lane] = pivot.real * b + pivot.imag * a
        for entry in range(pattern.start[node], pattern.start[node + 1]):
            _subtract(current, node, factors[size + entry], rise, pattern.later[entry])
        for part in range(2):
            new, old = current[node, part], rise[node, part]
            for lane in range(LANES):
                change[lane] += (new[lane] - old[lane]) ** 2
                old[lane], new[lane] = new[lane], 0.0


@inner_kernel
def _subtract(target: np.ndarray, row: int, factor: complex, source: np.ndarray, source_row: int) -> None:
    real, imaginary, a, b = target[row, 0], target[row, 1], source[source_row, 0], source[source_row, 1]
    for lane in range(LANES):
        real[lane] -= factor.real * a[lane] - factor.imag * b[lane]
        imaginary[lane] -= factor.real * b[lane] + factor.imag * a[lane]
