"""A low, a middle and a high course of the next day, from the days before it.

History is an array of (days, steps of a day, series), the oldest day first. Courses are (3, steps of a day, series).
The methods follow Grover-Silva 2017, section 4.3.2.
"""

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import rankdata

_CLEAR_SKY_DAYS = 14  # long enough to hold a clear spell at each hour, short enough to follow the season
_DARK_SHARE_OF_PEAK = 0.005
_SHORTEST_NIGHT_SHARE = 0.125


def quantile_courses(history: np.ndarray, low_quantile: float) -> np.ndarray:
    """Each step's own quantiles, whatever the other steps do."""
    return np.quantile(history, [low_quantile, 0.5, 1 - low_quantile], axis=0)


def drawn_days(history: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """Days from a multivariate normal with the history's covariance between steps and series.

    The normal is fitted to the ranks, and its draws are read back through each step's quantiles (a Gaussian copula),
    so no draw has negative sun or load.
    """
    days = len(history)
    values = history.reshape(days, -1)
    scores = ndtri((rankdata(values, axis=0) - 0.5) / days)
    scores -= scores.mean(axis=0)
    length = np.linalg.norm(scores, axis=0)
    # Random mixes of the days have their covariance exactly, also with fewer days than steps, where it is singular.
    normal = random.standard_normal((count, days)) @ (scores / np.where(length > 0, length, 1))
    rank = np.clip(ndtr(normal) * days - 0.5, 0, days - 1)
    below, ordered = rank.astype(int), np.sort(values, axis=0)
    lower, upper = (np.take_along_axis(ordered, row, axis=0) for row in (below, np.minimum(below + 1, days - 1)))
    return (lower + (rank - below) * (upper - lower)).reshape(count, *history.shape[1:])


def reduced(days: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The days with the lowest total, the total nearest to the mean, and the highest. `weights` are by series."""
    totals = days.sum(axis=1) @ weights
    return days[[totals.argmin(), np.abs(totals - totals.mean()).argmin(), totals.argmax()]]


def is_solar(history: np.ndarray) -> np.ndarray:
    """For each series, whether it has a night: hours in which it gave nothing on any day."""
    highest = history.max(axis=0)
    return (highest <= _DARK_SHARE_OF_PEAK * highest.max(axis=0)).mean(axis=0) >= _SHORTEST_NIGHT_SHARE


def clear_sky_index(history: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The history as shares of a clear sky, and the clear sky of the next day.

    A study knows no latitude or tilt, so a clear sky is the most that each step gave in the two weeks up to the day.
    """
    ends = np.maximum(np.arange(len(history)) + 1, _CLEAR_SKY_DAYS)
    clear = np.stack([history[end - _CLEAR_SKY_DAYS : end].max(axis=0) for end in ends])
    # An hour that was still dark then, but may be light now, takes the index of its whole day.
    of_day = _share(history.sum(axis=1, keepdims=True), clear.sum(axis=1, keepdims=True))
    return np.where(clear > 0, _share(history, clear), of_day), np.maximum(clear[-1], 0)


def from_latest_level(history: np.ndarray) -> np.ndarray:
    """Each day but the first, moved as if it had followed the latest day. Warm and cold spells last for days."""
    level = history.mean(axis=1, keepdims=True)
    return history[1:] - level[:-1] + level[-1]


def _share(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=np.zeros(part.shape), where=whole > 0)
