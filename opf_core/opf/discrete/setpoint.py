"""An OLTC under local voltage control: it steps towards its set-point while the voltage is outside the dead band."""

from itertools import count

import numpy as np
from scipy.sparse.csgraph import dijkstra

from opf_core.devices.discrete_control import Positions
from opf_core.devices.tap_changer import TapChanger
from opf_core.network.perunit import Grid
from opf_core.opf.discrete.evaluator import PositionEvaluator

_MOST_SWEEPS = 3  # one regulator may answer another
# A line regulator that is fed from its regulated side, as after an outage, moves that voltage by less than this and is
# blocked. Its smallest step is three times as large.
_LEAST_EFFECT_PU = 3e-4
_MOST_ESTIMATES = 8  # they usually settle in three or four; after this many, a position is solved at all steps
_FEW_STEPS = 512  # up to here, a power flow of all steps takes about as long as one of a few


def regulated(evaluator: PositionEvaluator, positions: Positions) -> Positions:
    """At each step, in order of time, each such OLTC moves while |vm - set-point| > dead band, all in p.u."""
    changers = {
        w: each
        for w, each in enumerate(positions.discrete_controls)
        if isinstance(each, TapChanger) and not each.is_free
    }
    if evaluator.feeder.network.regulators:
        # In the field the one nearer to the source has the shorter delay, so that those behind it do not hunt.
        depth = _depths(evaluator.feeder.grid)
        changers = dict(sorted(changers.items(), key=lambda pair: depth[pair[1].node]))
    unsettled = set(changers)  # those that have not answered the others' latest positions
    for which in [*changers] * _MOST_SWEEPS:
        if which in unsettled:
            row = _followed(evaluator, positions, which, changers[which])
            unsettled = (unsettled if np.array_equal(row, positions.rows[which]) else set(changers)) - {which}
            positions = positions.moved({which: row})
    return positions


def _depths(grid: Grid) -> np.ndarray:
    """By node, the number of branches to the nearest source."""
    sources = np.arange(grid.free_nodes, grid.nodes)
    return np.asarray(dijkstra(abs(grid.admittance), directed=False, indices=sources, unweighted=True, min_only=True))


def _followed(evaluator: PositionEvaluator, positions: Positions, which: int, changer: TapChanger) -> np.ndarray:
    """Its position at each step, decided on exact voltages alone.

    The rule reads few of all positions at a step. So it runs on estimates first, then the voltages that it read are
    solved, and so on until it reads no estimate.
    """
    present, all_steps = positions.rows[which], np.arange(len(changer.start))

    def solved(row: np.ndarray, steps: np.ndarray | slice) -> np.ndarray:
        return np.abs(evaluator.flow(positions.moved({which: row}), steps).voltage[changer.node])

    factors, present_pu = changer.voltage_factors, solved(present, slice(None))
    vm_pu = factors[:, None] / factors[present] * present_pu  # (positions, steps)
    is_exact = np.arange(changer.count)[:, None] == present
    for estimates in count():
        row, was_read = _by_the_rule(changer, vm_pu)
        if not (missing := was_read & ~is_exact).any():
            break
        for position in np.flatnonzero(missing.any(axis=1)):
            solves_all = len(all_steps) <= _FEW_STEPS or estimates >= _MOST_ESTIMATES
            steps = all_steps[~is_exact[position] if solves_all else missing[position]]
            vm_pu[position, steps] = solved(np.full(len(row), position), steps)
            is_exact[position, steps] = True
    return row


def _by_the_rule(changer: TapChanger, vm_pu: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The position at each step, and which of the voltages (positions, steps) decided it."""
    regulator, row = changer.regulator, changer.start.copy()
    assert regulator
    miss_pu = np.nan_to_num(np.abs(vm_pu - regulator.setpoint_pu), nan=1.0)
    was_read = np.zeros(vm_pu.shape, dtype=bool)
    # For each position and step: the first step from there on at which the voltage is outside the dead band.
    outside = np.where(miss_pu > regulator.deadband_pu, np.arange(len(row)), len(row))
    next_outside = np.minimum.accumulate(outside[:, ::-1], axis=1)[:, ::-1]
    at, step = int(row[0]), 0
    while step < len(row):
        rests_until = int(next_outside[at, step])
        row[step:rests_until], was_read[at, step:rests_until] = at, True
        if (step := rests_until) == len(row):
            break
        misses = {each: miss_pu[each, step] for each in (at, at - 1, at + 1) if 0 <= each < changer.count}
        was_read[max(at - 1, 0) : at + 2, step] = True
        nearest = min(misses, key=misses.__getitem__)
        if nearest == at or (regulator.is_in_line and abs(vm_pu[nearest, step] - vm_pu[at, step]) < _LEAST_EFFECT_PU):
            row[step] = at
            step += 1
        else:
            at = nearest
    return row, was_read
