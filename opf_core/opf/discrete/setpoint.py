"""An OLTC under local voltage control: it steps towards its set-point while the voltage is outside the dead band."""

from functools import cache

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
    for _ in range(_MOST_SWEEPS if len(changers) > 1 else 1):
        before = positions
        for which, changer in changers.items():
            positions = positions.moved({which: _followed(evaluator, positions, which, changer)})
        if positions.same_as(before):
            break
    return positions


def _depths(grid: Grid) -> np.ndarray:
    """By node, the number of branches to the nearest source."""
    sources = np.arange(grid.free_nodes, grid.nodes)
    return np.asarray(dijkstra(abs(grid.admittance), directed=False, indices=sources, unweighted=True, min_only=True))


def _followed(evaluator: PositionEvaluator, positions: Positions, which: int, changer: TapChanger) -> np.ndarray:
    regulator, row = changer.regulator, changer.start.copy()
    assert regulator

    @cache
    def vm_pu(position: int) -> np.ndarray:
        flow = evaluator.flow(positions.moved({which: np.full(len(row), position)}))
        return np.abs(flow.voltage[changer.node])

    @cache
    def miss_pu(position: int) -> np.ndarray:
        return np.nan_to_num(np.abs(vm_pu(position) - regulator.setpoint_pu), nan=1.0)

    at = int(row[0])
    for step in range(len(row)):
        while miss_pu(at)[step] > regulator.deadband_pu:
            misses = {each: miss_pu(each)[step] for each in (at, at - 1, at + 1) if 0 <= each < changer.count}
            nearest = min(misses, key=misses.__getitem__)
            is_backfed = regulator.is_in_line and abs(vm_pu(nearest)[step] - vm_pu(at)[step]) < _LEAST_EFFECT_PU
            if nearest == at or is_backfed:
                break
            at = nearest
        row[step] = at
    return row
