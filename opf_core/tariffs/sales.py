"""What the sites earn where they trade their own output."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from opf_core.tariffs.base import ALL_STEPS, EnergyRate, Steps, TermModel
from opf_core.tariffs.costs import CostPart

if TYPE_CHECKING:
    import cvxpy as cp


@dataclass(frozen=True, eq=False)
class SiteSales(EnergyRate):
    """cost = -sum_t h[t] price[t] S[t], with S the MW that all devices feed in and the price per MWh."""

    part = CostPart("sales", "Energy that the sites buy, less what they sell", stream=None)
    power = "sites_mw"

    price_per_mwh: np.ndarray

    @property
    def is_priced(self) -> bool:
        return bool(self.price_per_mwh.any())

    def by_step(self, power_mw: np.ndarray, steps: Steps = ALL_STEPS) -> np.ndarray:
        return -self.hours[steps] * self.price_per_mwh[steps] * power_mw

    def model(self, power_mw: cp.Expression, size_mw: float, expected_mw: np.ndarray) -> TermModel:
        slope = -self.hours * self.price_per_mwh
        return TermModel(slope @ power_mw, slope)
