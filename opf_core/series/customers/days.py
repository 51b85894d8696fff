"""Charging days, which run from noon to noon so that each holds a whole night."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from opf_core.series.bundled import YEAR_START, bundled_lead, like_days
from opf_core.series.horizon import Origin

NOON = 12.0
CYCLE_DAYS = 364  # sessions are drawn for 52 weeks, which repeat with the right weekdays in every year


@dataclass(frozen=True, eq=False)
class ChargingDays:
    """A horizon's steps, laid out as (days, slots). The last day's night ends in the first day's morning."""

    step_hours: float
    cycle_day: np.ndarray  # for each day: which of the `CYCLE_DAYS` it is
    begin_hour: np.ndarray  # (days, slots): when each slot begins, in hours since the midnight before the day
    end_hour: np.ndarray  # the same as `begin_hour` for a slot that a day lacks, as where steps do not divide a day
    step: np.ndarray  # (days, slots): each slot's step, or the number of steps where it is outside the horizon
    slot: np.ndarray  # for each step: its position in a flattened (days, slots)

    def by_slot(self, series: np.ndarray) -> np.ndarray:
        """(days, slots). Slots outside the horizon get the series' mean."""
        return np.append(series, series.mean())[self.step]

    def by_step(self, by_slot: np.ndarray) -> np.ndarray:
        """From (..., days, slots) to (..., steps)."""
        return np.take(by_slot.reshape(*by_slot.shape[:-2], -1), self.slot, axis=-1)


def clock_start(origin: Origin) -> pd.Timestamp:
    """When the horizon begins, on the clock that the bundled series follow."""
    return origin.start.tz_localize(None) + bundled_lead(origin.start.tzinfo)


def cycle_days(dates: pd.DatetimeIndex) -> np.ndarray:
    """Each date's day of the cycle: the nearest in the season that has its weekday."""
    return like_days(dates) % CYCLE_DAYS


def cycle_weekdays() -> np.ndarray:
    """For each of the `CYCLE_DAYS`, with Monday as 0."""
    return (YEAR_START.dayofweek + np.arange(CYCLE_DAYS)) % 7


@lru_cache(maxsize=4)
def charging_days(origin: Origin) -> ChargingDays:
    start, step_hours, steps = clock_start(origin), origin.step_hours, len(origin)
    days = int(np.ceil(steps * step_hours / 24 - 1e-9))
    ring = max(round(24 * days / step_hours), steps)
    first_noon = (start - pd.Timedelta(hours=NOON)).ceil("D") + pd.Timedelta(hours=NOON)
    noon_hours = (first_noon - start) / pd.Timedelta(hours=1) + 24 * np.arange(days)
    first = np.round(noon_hours / step_hours).astype(int)
    length = np.diff(first, append=first[0] + ring)
    slots = np.arange(length.max())
    exists = slots < length[:, None]
    begin_hour = NOON + (first[:, None] + slots) * step_hours - noon_hours[:, None]
    step = np.where(exists, np.minimum((first[:, None] + slots) % ring, steps), steps)
    slot = np.empty(steps + 1, dtype=np.int64)
    slot[step.ravel()] = np.arange(step.size)
    cycle_day = cycle_days(pd.date_range(first_noon, periods=days))
    return ChargingDays(step_hours, cycle_day, begin_hour, begin_hour + step_hours * exists, step, slot[:steps])
