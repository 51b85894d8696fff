"""The size at which each addition reaches a limit at one step, by a secant method on exact power flows."""

from itertools import count
from typing import NamedTuple, Protocol

import numpy as np

from opf_core.analyses.hosting.trials import Tried

_LEAST_MW = 1e-5  # a smaller capacity is reported as zero
_MOST_MW = 1e4  # a larger capacity is reported as unlimited
_SECANT_TRIALS = 6  # after these every second trial halves the bracket, which also ends the search at a kink
_STRIDE = 8  # the factor between two sizes while the secant is of no use and the bracket is open


class Evaluator(Protocol):
    def tried(self, which: np.ndarray, size_mw: np.ndarray, step: np.ndarray) -> Tried:
        """The exact power flow of each of these additions, at its own size and step."""


class Sizes(NamedTuple):
    """For each addition: the size that holds, and what stops it at which step."""

    mw: np.ndarray
    step: np.ndarray
    limit: np.ndarray
    already_broken: np.ndarray

    def update(self, which: np.ndarray, found: "Sizes") -> None:
        for values, new in zip(self, found, strict=True):
            values[which] = new


def largest_sizes(
    trials: Evaluator, which: np.ndarray, step: np.ndarray, start_mw: np.ndarray, precision: float
) -> Sizes:
    """Each size was itself tried and holds, and lies within `precision` of the limit.

    A voltage rises ever more slowly with the power, so a secant from below does not step over a range in which it is
    too high.
    """
    low, high = np.zeros(len(which)), np.full(len(which), np.inf)
    found = Sizes(low, step, np.full(len(which), -1), np.zeros(len(which), dtype=bool))
    left = np.arange(len(which))
    size_mw = np.clip(start_mw, _LEAST_MW, _MOST_MW)
    last_mw, last_usage = np.zeros(len(which)), np.zeros(len(which))
    for done in count():
        if not len(left):
            break
        usage, limit, already_broken = trials.tried(which[left], size_mw, step[left])
        holds = usage <= 1
        low[left[holds]] = size_mw[holds]
        high[left[~holds]] = size_mw[~holds]
        root_mw = _secant_root(last_mw, last_usage, size_mw, usage)
        is_close = holds & (usage > 1 - 2 * precision) & (root_mw <= size_mw * (1 + precision))
        is_stopped = is_close | ~holds
        found.limit[left[is_stopped]] = limit[is_stopped]
        found.already_broken[left[is_stopped]] = already_broken[is_stopped]
        low[left[holds & (size_mw >= _MOST_MW)]] = np.inf
        goes_on = ~is_close & (high[left] > low[left] * (1 + precision)) & (high[left] > _LEAST_MW)
        if done >= _SECANT_TRIALS and done % 2:
            root_mw[:] = np.nan
        left, last_mw, last_usage = left[goes_on], size_mw[goes_on], usage[goes_on]
        size_mw = _within(root_mw[goes_on] * (1 - precision / 2), low[left], high[left])
    return found


def _secant_root(last_mw: np.ndarray, last_usage: np.ndarray, size_mw: np.ndarray, usage: np.ndarray) -> np.ndarray:
    """NaN where the usage does not rise with the size."""
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = (usage - last_usage) / (size_mw - last_mw)
        return np.where((slope > 0) & np.isfinite(slope), size_mw + (1 - usage) / slope, np.nan)


def _within(size_mw: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The size if it lies inside the bracket, and else one that does."""
    with np.errstate(invalid="ignore"):
        middle = np.where(np.isinf(high), _STRIDE * low, np.where(low > 0, np.sqrt(low * high), high / _STRIDE))
    return np.clip(np.where((size_mw > low) & (size_mw < high), size_mw, middle), _LEAST_MW, _MOST_MW)
