"""Keeps the solver's noise out of charts, whose axes would stretch it to their full height."""

import numpy as np
from numpy.typing import ArrayLike

LEAST_POWER_MW = 1e-6
LEAST_MONEY = 0.005
_SHARE_OF_COST = 1e-7  # to which solvers find an optimum


def without_noise(values: ArrayLike, least: float) -> np.ndarray:
    """What is nearer to zero than `least` is zero, and a series that moves by less than that is level."""
    series = np.asarray(values, dtype=float)
    series = np.where(np.abs(series) < least, 0.0, series)
    return np.full_like(series, series.mean()) if series.size and np.ptp(series) < least else series


def least_difference(cost: float) -> float:
    """The least by which two costs of this size must differ for the difference to be real."""
    return max(LEAST_MONEY, _SHARE_OF_COST * abs(cost))
