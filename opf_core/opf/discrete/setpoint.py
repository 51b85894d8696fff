"""An OLTC under local voltage control: it steps towards its set-point while the voltage is outside the dead band."""

from functools import cache

import numpy as np

from opf_core.devices.discrete_control import Positions
from opf_core.devices.tap_changer import TapChanger
from opf_core.opf.discrete.evaluator import PositionEvaluator

_MOST_SWEEPS = 3  # one regulator may answer another


def regulated(evaluator: PositionEvaluator, positions: Positions) -> Positions:
    """At each step, in order of time, each such OLTC moves while |vm - set-point| > dead band, all in p.u."""
    changers = {
        w: each
        for w, each in enumerate(positions.discrete_controls)
        if isinstance(each, TapChanger) and not each.is_free
    }
    for _ in range(_MOST_SWEEPS if len(changers) > 1 else 1):
        before = positions
        for which, changer in changers.items():
            positions = positions.moved({which: _followed(evaluator, positions, which, changer)})
        if positions.same_as(before):
            break
    return positions


def _followed(evaluator: PositionEvaluator, positions: Positions, which: int, changer: TapChanger) -> np.ndarray:
    controls, row = evaluator.feeder.controls, changer.start.copy()

    @cache
    def miss_pu(position: int) -> np.ndarray:
        flow = evaluator.flow(positions.moved({which: np.full(len(row), position)}))
        return np.nan_to_num(np.abs(np.abs(flow.voltage[changer.node]) - controls.tap_setpoint_pu), nan=1.0)

    at = int(row[0])
    for step in range(len(row)):
        while miss_pu(at)[step] > controls.tap_deadband_pu:
            misses = {each: miss_pu(each)[step] for each in (at, at - 1, at + 1) if 0 <= each < changer.count}
            if (nearest := min(misses, key=misses.__getitem__)) == at:
                break
            at = nearest
        row[step] = at
    return row
