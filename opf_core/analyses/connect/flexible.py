"""A flexible connection: its envelope by month and hour, and what limiting costs."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from opf_core.analyses.connect.findings import Loss
from opf_core.analyses.connect.room import Direction
from opf_core.rounding import rounded_down
from opf_core.series.horizon import Horizon

_DIGITS = 6  # one fewer than the result files have, so that they never round a limit up
_MINUTES_PER_HOUR = 60


def envelope_of(horizon: Horizon, room_mw: Mapping[Direction, np.ndarray]) -> pd.DataFrame:
    """E[month, hour] = the least room of all steps that touch that hour of the day in that month, in MW."""
    step, cells = _cells(horizon)
    columns = {f"{direction}_mw": room_mw[direction][step] for direction in room_mw}
    least = pd.DataFrame(columns, index=cells).groupby(level=["month", "hour"]).min()
    least = least.map(lambda mw: rounded_down(mw, _DIGITS))
    return least.reindex(columns=["export_mw", "import_mw"]).reset_index()


def allowed_mw(horizon: Horizon, room_mw: np.ndarray) -> np.ndarray:
    """What the envelope allows at each step."""
    step, cells = _cells(horizon)
    least = pd.Series(room_mw[step], cells).groupby(level=["month", "hour"]).transform("min")
    return least.groupby(step).min().to_numpy()


def loss_under(horizon: Horizon, limit_mw: np.ndarray, wanted_mw: np.ndarray, usual_mw: np.ndarray) -> Loss:
    """lost = sum of max(usual - limit, 0) dt, in MWh."""
    lost_mwh = float(horizon.hours @ np.maximum(usual_mw - limit_mw, 0))
    usual_mwh = float(horizon.hours @ usual_mw)
    return Loss(float(horizon.hours @ (wanted_mw > limit_mw)), lost_mwh, lost_mwh / usual_mwh if usual_mwh else 0.0)


def _cells(horizon: Horizon) -> tuple[np.ndarray, pd.MultiIndex]:
    """Pairs of a step and an hour of the clock that it touches. A long step has several."""
    minutes = round(horizon.step_hours * _MINUTES_PER_HOUR)
    offsets = np.unique([*range(0, minutes, _MINUTES_PER_HOUR), minutes - 1])
    step = np.repeat(np.arange(len(horizon)), len(offsets))
    times = horizon.times[step] + pd.to_timedelta(np.tile(offsets, len(horizon)), unit="min")
    return step, pd.MultiIndex.from_arrays([times.month, times.hour], names=["month", "hour"])
