"""Moves a series to another year, keeping the season and, where it matters, the weekday."""

from dataclasses import replace

import numpy as np
import pandas as pd

from opf_core.series.resample import TimeSeries

DAY, WEEK = pd.Timedelta(days=1), pd.Timedelta(days=7)


def covers_a_year(series: TimeSeries) -> bool:
    return series.end - series.start >= 364 * DAY


def shift_towards(series: TimeSeries, start: pd.Timestamp, end: pd.Timestamp, *, weekly: bool) -> pd.Timedelta:
    """For less than a year: the whole years, or the weeks nearest to them, that bring most of it into the span."""
    nearest = start.year - series.start.year
    shifts = [series.start + pd.DateOffset(years=nearest + more) - series.start for more in (0, -1, 1)]
    if weekly:
        shifts = [round(shift / WEEK) * WEEK for shift in shifts]
    return max(shifts, key=lambda shift: min(series.end + shift, end) - max(series.start + shift, start))


def on_other_years(
    series: TimeSeries, start: pd.Timestamp, end: pd.Timestamp, *, weekly: bool, keep_mean: bool
) -> TimeSeries:
    """The last year of a series, laid over the calendar years of the span.

    Each day takes the same date, or if `weekly` the nearest one of the same weekday. That drops or repeats a few days,
    which `keep_mean` makes up for with one factor for each year.
    """
    skipped = max((series.end - pd.DateOffset(years=1) - series.start) // series.step, 0)
    year = TimeSeries(series.start + skipped * series.step, series.step, series.values[skipped:])
    first = pd.Timestamp(start.year, 1, 1)
    first -= (first - year.start) % year.step
    times = pd.date_range(first, pd.Timestamp((end - pd.Timedelta(1)).year + 1, 1, 1), freq=year.step, inclusive="left")
    years = (times + year.step - pd.Timedelta(1)).year.to_numpy()
    parts = []
    for number in np.unique(years):
        values = year.values[_like_steps(year, times[years == number], weekly)]
        if keep_mean and np.nansum(values) > 0 and np.nanmin(values) >= 0:
            values = values * (np.nanmean(year.values) / np.nanmean(values))
        parts.append(values)
    return replace(year, start=first, values=np.concatenate(parts))


def _like_steps(year: TimeSeries, times: pd.DatetimeIndex, weekly: bool) -> np.ndarray:
    back = year.start.year - times[-1].year
    like = times + pd.DateOffset(years=back)
    like = like.where(like >= year.start, times + pd.DateOffset(years=back + 1))
    like = like.where(like < year.end, times + pd.DateOffset(years=back))
    if weekly:
        like += pd.to_timedelta((times.dayofweek - like.dayofweek + 3) % 7 - 3, unit="D")
    inwards = WEEK if weekly else DAY
    like = like.where(like >= year.start, like + inwards)
    like = like.where(like < year.end, like - inwards)
    return np.clip(np.asarray((like - year.start) // year.step), 0, len(year.values) - 1)
