"""Energy bought from the upstream grid, less energy sold to it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from opf_core.tariffs.base import ALL_STEPS, Cap, EnergyRate, Steps, TermModel, nonnegative_variable
from opf_core.tariffs.costs import CostPart

if TYPE_CHECKING:
    import cvxpy as cp

    from opf_core.series.horizon import Profiles
    from opf_core.study import Tariff


@dataclass(frozen=True, eq=False)
class EnergyCost(EnergyRate):
    """cost = sum_t h[t] (buy[t] max(P[t], 0) + sell[t] min(P[t], 0)), with the import P in MW and prices per MWh.

    The OPF has it as h sell P + h (buy - sell) B, with B >= P and B >= 0: the epigraph form of a piecewise-linear
    cost. That is convex only where buy >= sell.
    Elsewhere the expected direction of the exchange sets the price.
    """

    part = CostPart("energy", "Energy bought, less energy sold", stream=None)
    power = "import_mw"

    import_per_mwh: np.ndarray
    export_per_mwh: np.ndarray

    @classmethod
    def of(cls, tariff: Tariff, profiles: Profiles) -> Self:
        series, export_series = profiles.price_per_mwh, profiles.export_price_per_mwh
        buying = _fixed_or(tariff.import_price_per_mwh, series) + tariff.import_surcharge_per_mwh
        selling = _fixed_or(tariff.export_price_per_mwh, series if export_series is None else export_series)
        return cls(profiles.horizon.hours, buying, selling)

    @property
    def is_priced(self) -> bool:
        return bool(self.import_per_mwh.any() or self.export_per_mwh.any())

    @property
    def spread_per_mwh(self) -> np.ndarray:
        return self.import_per_mwh - self.export_per_mwh

    def by_step(self, power_mw: np.ndarray, steps: Steps = ALL_STEPS) -> np.ndarray:
        price = np.where(power_mw >= 0, self.import_per_mwh[steps], self.export_per_mwh[steps])
        return self.hours[steps] * (price * power_mw)

    def model(self, power_mw: cp.Expression, size_mw: float, expected_mw: np.ndarray) -> TermModel:
        spread = self.spread_per_mwh
        slope = self.hours * np.where((spread < 0) & (expected_mw >= 0), self.import_per_mwh, self.export_per_mwh)
        dearer = np.flatnonzero(spread > 0)
        if not len(dearer):
            return TermModel(slope @ power_mw, slope)
        bought = nonnegative_variable(len(dearer))
        cap = Cap(power_mw[dearer] / size_mw <= bought, dearer, 1 / size_mw)
        return TermModel(slope @ power_mw + (self.hours * spread * size_mw)[dearer] @ bought, slope, (cap,))


def _fixed_or(fixed: float | None, series: np.ndarray) -> np.ndarray:
    return series if fixed is None else np.full(len(series), fixed)
