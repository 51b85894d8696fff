"""Equally spaced values, and their move to other steps."""

from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """Each value is the mean over its step."""

    start: pd.Timestamp
    step: pd.Timedelta
    values: np.ndarray

    @property
    def end(self) -> pd.Timestamp:
        return self.start + len(self.values) * self.step


def resample(series: TimeSeries, start: pd.Timestamp, step: pd.Timedelta, count: int) -> np.ndarray:
    """The mean over each of `count` steps that lie within the series, so that energy is kept."""
    edges = ((start - series.start).value + step.value * np.arange(count + 1)) / series.step.value
    integral = np.concatenate([[0.0], np.cumsum(series.values)])
    means = np.diff(np.interp(edges, np.arange(len(integral)), integral)) / np.diff(edges)
    # A step inside one of the series' own takes that value as it is, free of rounding.
    first = np.floor(edges[:-1]).astype(int)
    return np.where(edges[1:] <= first + 1, series.values[first], means)


def period(start: pd.Timestamp, end: pd.Timestamp) -> str:
    return f"{start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}"
