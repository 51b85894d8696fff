"""Valley filling: spreads each session over its stay so that the room that is left is as even as it can be."""

import numpy as np

from opf_core.series.customers.days import ChargingDays
from opf_core.series.customers.sessions import Sessions

_BLOCKS = 16  # of cars that move at once. More come nearer to the optimum, and take more calls
_SWEEPS = 2
_BISECTIONS = 12


def fill_valleys(sessions: Sessions, days: ChargingDays, copies: np.ndarray, room_kw: np.ndarray) -> np.ndarray:
    """(cars, steps), in kW. It approaches the least sum over steps of (room - the sum of copies * power)².

    Blocks of cars move in turn, by the projected gradient step of Gan, Topcu and Low's optimal decentralised charging.
    Every session gets its whole energy within its stay at every stage, whatever the room is.
    """
    left_kwh = days.step_hours * days.by_slot(room_kw)
    left_kwh = (left_kwh - left_kwh.min(axis=1, keepdims=True)).astype(np.float32)  # only differences count
    taken_kwh = np.zeros((len(copies), *left_kwh.shape), dtype=np.float32)
    blocks = [slice(first, None, _BLOCKS) for first in range(min(_BLOCKS, len(copies)))]
    for cars in blocks * _SWEEPS:
        some, weights = sessions.of(cars), copies[cars].astype(np.float32)
        car, day = np.nonzero(some.energy_kwh)
        plugged = np.bincount(day, weights[car], len(left_kwh)).astype(np.float32)
        before_kwh = taken_kwh[cars][car, day]
        wanted_kwh = before_kwh + left_kwh[day] / plugged[day, None]
        after_kwh = _nearest(wanted_kwh, some.room_kwh(days)[car, day], some.energy_kwh[car, day])
        taken_kwh[cars][car, day] = after_kwh
        np.subtract.at(left_kwh, day, weights[car, None] * (after_kwh - before_kwh))
    return days.by_step(taken_kwh) / np.float32(days.step_hours)


def _nearest(wanted_kwh: np.ndarray, room_kwh: np.ndarray, energy_kwh: np.ndarray) -> np.ndarray:
    """(sessions, slots): clip(wanted + level, 0, room), at the level at which each session gets its energy."""
    wanted_kwh, room_kwh = np.ascontiguousarray(wanted_kwh.T), np.ascontiguousarray(room_kwh.T)

    def taken_at(level: np.ndarray) -> np.ndarray:
        return np.minimum(np.maximum(wanted_kwh + level, 0), room_kwh)

    is_there = room_kwh > 0
    low = -np.where(is_there, wanted_kwh, -np.inf).max(axis=0)
    high = np.where(is_there, room_kwh - wanted_kwh, -np.inf).max(axis=0)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_short = taken_at(middle).sum(axis=0) < energy_kwh
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    # Between a schedule with too little and one with too much lies one with the exact energy.
    less_kwh, more_kwh = taken_at(low), taken_at(high)
    gap_kwh = (more_kwh - less_kwh).sum(axis=0)
    share = np.divide(energy_kwh - less_kwh.sum(axis=0), gap_kwh, out=np.zeros(len(gap_kwh)), where=gap_kwh > 0)
    return (less_kwh + np.clip(share, 0, 1).astype(np.float32) * (more_kwh - less_kwh)).T
