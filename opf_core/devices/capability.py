"""The active and reactive powers that a generator can give together, at rated voltage."""

import math
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
import pandas as pd

from opf_core.devices.base import inverter_circle
from opf_core.study.resources import Capability

_POINTS_OF_A_SIDE = 60


@dataclass(frozen=True)
class Region:
    """A band in proportion to output, an inverter's circle, or a machine's stator and excitation limits."""

    shape: str  # "band", "inverter" or "machine"
    rating_mva: float
    max_mw: float
    settings: Capability

    def q_range_mvar(self, p_mw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        p_pu = np.abs(p_mw) / self.rating_mva
        high = np.sqrt(np.maximum(1 - p_pu**2, 0))
        if self.shape == "band":
            high = np.minimum(high, self._q_per_p * p_pu)
        low = -high
        if self.shape == "machine":
            centre, radius = self._excitation_circle_pu
            low = np.maximum(low, self.settings.min_q_pu)
            high = np.maximum(np.minimum(high, centre + np.sqrt(np.maximum(radius**2 - p_pu**2, 0))), low)
        return self.rating_mva * low, self.rating_mva * high

    def constraints(self, p_mw: cp.Expression, q_mvar: cp.Expression, running: cp.Expression) -> list[cp.Constraint]:
        """The capability curve, per unit of the rating in MVA. It scales with the commitment u, to a point when off.

        All shapes keep the stator or inverter limit p² + q² <= u². A band adds |q| <= p tan(phi). A synchronous machine
        adds the field limit p² + (q + u / x_d)² <= (u e / x_d)² and the under-excitation limit q >= u q_min.
        After Noreña 2021.
        """
        p_pu, q_pu = p_mw / self.rating_mva, q_mvar / self.rating_mva
        rating = inverter_circle(p_pu, q_pu, running)
        if self.shape == "band":
            return [rating, q_pu <= self._q_per_p * p_pu, q_pu >= -self._q_per_p * p_pu]
        if self.shape == "machine":
            centre, radius = self._excitation_circle_pu
            field_limit = inverter_circle(p_pu, q_pu - centre * running, radius * running)
            under_excitation_limit = q_pu >= self.settings.min_q_pu * running
            return [rating, field_limit, under_excitation_limit]
        return [rating]

    @property
    def _q_per_p(self) -> float:
        return math.tan(math.acos(self.settings.power_factor))

    @property
    def _excitation_circle_pu(self) -> tuple[float, float]:
        """Its centre on the Q axis, and its radius: it passes through the rated point."""
        factor, centre = self.settings.power_factor, -1 / self.settings.synchronous_reactance_pu
        return centre, math.hypot(factor, math.sqrt(1 - factor**2) - centre)


def curve_of(region: Region) -> pd.DataFrame:
    """The region's closed outline, as columns `p_mw` and `q_mvar`."""
    corner_mw = min(region.max_mw, region.rating_mva * region.settings.power_factor)
    p_mw = np.union1d(region.max_mw * np.sin(np.linspace(0, np.pi / 2, _POINTS_OF_A_SIDE)), [corner_mw])
    low, high = region.q_range_mvar(p_mw)
    return pd.DataFrame({"p_mw": np.r_[p_mw, p_mw[::-1], 0.0], "q_mvar": np.r_[high, low[::-1], high[0]]})
