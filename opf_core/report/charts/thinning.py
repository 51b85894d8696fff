"""Fewer points for long horizons and large networks, with their extremes kept."""

from math import ceil

import numpy as np
import pandas as pd

from opf_core.report.charts.kinds import Line
from opf_core.report.numbers import count
from opf_core.series.horizon import Horizon

MOST_POINTS = 750
EVERY_STEP = slice(None)


def clock(times: pd.DatetimeIndex) -> np.ndarray:
    """Times as the local clock shows them."""
    return times.tz_localize(None).to_numpy()


def steps_per_point(steps: int, step_hours: float) -> int:
    """One where all steps fit; else whole days, so that the daily rhythm draws no false pattern."""
    if steps <= MOST_POINTS:
        return 1
    steps_per_day = round(24 / step_hours)
    return steps_per_day * ceil(steps / steps_per_day / MOST_POINTS)


def span_in_words(steps: int, step_hours: float) -> str:
    days = round(steps * step_hours / 24)
    return "day" if days == 1 else count(days, "day")


def lowest(values: np.ndarray, size: int) -> np.ndarray:
    """The least of every `size` rows, ignoring NaN."""
    return np.fmin.reduceat(values, np.arange(0, len(values), size))


def highest(values: np.ndarray, size: int) -> np.ndarray:
    return np.fmax.reduceat(values, np.arange(0, len(values), size))


def over_time(
    name: str, values: np.ndarray, colour: str, horizon: Horizon, steps: slice = EVERY_STEP, *, at_end: bool = False
) -> Line:
    """A value for each step, or where steps are many, their mean in a band from lowest to highest.

    Values hold throughout their step, unless they are states `at_end` of it.
    """
    before = values[horizon.previous[steps][0]]
    times, values = clock(horizon.times[steps]), values[steps]
    size = steps_per_point(len(values), horizon.step_hours)
    if size > 1:
        starts = np.arange(0, len(values), size)
        mean = np.add.reduceat(values, starts) / np.diff(starts, append=len(values))
        return Line(name, times[starts], mean, colour, band=(lowest(values, size), highest(values, size)))
    edges = np.append(times, times[-1] + pd.Timedelta(hours=horizon.step_hours).to_timedelta64())
    if at_end:
        return Line(name, edges, np.append(before, values), colour)
    return Line(name, edges, np.append(values, values[-1]), colour, stepped=True)


def thinning_note(horizon: Horizon, steps: slice = EVERY_STEP) -> str:
    size = steps_per_point(len(horizon.times[steps]), horizon.step_hours)
    if size == 1:
        return ""
    return f"The line is the mean of each {span_in_words(size, horizon.step_hours)}; the band spans lowest to highest."


def duration_curve(name: str, values: np.ndarray, colour: str, horizon: Horizon) -> Line:
    """For how many hours each value is reached or passed. Points lie closest at the steep start."""
    order = np.argsort(-values)
    hours = np.cumsum(horizon.hours[order]) - horizon.hours[order]
    kept = np.unique((np.linspace(0, 1, MOST_POINTS) ** 2 * (len(values) - 1)).round().astype(int))
    x, y = np.append(hours[kept], horizon.total_hours), np.append(values[order][kept], values.min())
    return Line(name, x, y, colour, stepped=len(kept) == len(values))


def days_around(horizon: Horizon, step: int, days: int) -> slice:
    """The steps of so many whole days, with `step` as near their middle as the horizon allows."""
    dates = clock(horizon.times).astype("datetime64[D]")
    first = max(dates[0], min(dates[step] - days // 2, dates[-1] - (days - 1)))
    start, stop = np.searchsorted(dates, [first, first + days])
    return slice(int(start), int(stop))
