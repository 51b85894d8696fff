"""A price on the network's losses, beyond the energy that they draw."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from opf_core.tariffs.base import ALL_STEPS, EnergyRate, Steps, TermModel
from opf_core.tariffs.costs import CostPart

if TYPE_CHECKING:
    import cvxpy as cp

    from opf_core.series.horizon import Profiles
    from opf_core.study import Tariff


@dataclass(frozen=True, eq=False)
class LossCost(EnergyRate):
    """cost = price sum_t h[t] L[t], with the losses L in MW and the price per MWh."""

    part = CostPart("losses", "Extra price on losses", "losses")
    power = "losses_mw"

    price_per_mwh: float

    @classmethod
    def of(cls, tariff: Tariff, profiles: Profiles) -> Self:
        return cls(profiles.horizon.hours, tariff.loss_price_per_mwh)

    @property
    def is_priced(self) -> bool:
        return bool(self.price_per_mwh)

    def by_step(self, power_mw: np.ndarray, steps: Steps = ALL_STEPS) -> np.ndarray:
        return self.hours[steps] * self.price_per_mwh * power_mw

    def model(self, power_mw: cp.Expression, size_mw: float, expected_mw: np.ndarray) -> TermModel:
        slope = self.hours * self.price_per_mwh
        return TermModel(slope @ power_mw, slope)
