"""Fills the gaps in a series."""

from dataclasses import replace

import numpy as np
import pandas as pd

from opf_core.series.read import Question
from opf_core.series.resample import TimeSeries
from opf_core.study.inputs import HorizonSettings

_LONGEST_SHORT_GAP = pd.Timedelta(hours=2)
_LIKE_DAYS_EACH_WAY = 2


class LongGap(Question):
    """A gap within the horizon that is too long to fill unasked."""

    without_gap: HorizonSettings | None = None  # the longest horizon of whole days that avoids it


def runs(mask: np.ndarray) -> np.ndarray:
    """(runs, 2): where each stretch of true values begins, and the position after it."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def fill_short_gaps(series: TimeSeries) -> TimeSeries:
    """With a straight line between the values on both sides."""
    values, missing = series.values.copy(), np.isnan(series.values)
    known = np.flatnonzero(~missing)
    if not missing.any() or not len(known):
        return series
    line = np.interp(np.arange(len(values)), known, values[known])
    for first, end in runs(missing):
        if (end - first) * series.step <= _LONGEST_SHORT_GAP:
            values[first:end] = line[first:end]
    return replace(series, values=values)


def fill_from_like_days(series: TimeSeries, *, weekly: bool) -> TimeSeries:
    """With the mean of the same time on the nearest days before and after; if `weekly`, of the same weekday.

    A step stays empty where no such day has a value.
    """
    period = round(pd.Timedelta(days=7 if weekly else 1) / series.step)
    values = series.values.copy()
    for phase in np.unique(np.flatnonzero(np.isnan(values)) % period):
        alike = values[phase::period]
        known = np.flatnonzero(~np.isnan(alike))
        for first, end in runs(np.isnan(alike)) if len(known) else ():
            after = np.searchsorted(known, first)
            alike[first:end] = alike[known[max(after - _LIKE_DAYS_EACH_WAY, 0) : after + _LIKE_DAYS_EACH_WAY]].mean()
    return replace(series, values=values)
