"""What all demand charges share: a price on the highest import of each billing period."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np

from opf_core.tariffs.base import ALL_STEPS, Cap, CostTerm, Steps, TermModel, nonnegative_variable

if TYPE_CHECKING:
    import cvxpy as cp


@dataclass(frozen=True, eq=False)
class DemandCharge(CostTerm):
    """cost = sum_k price[k] max(0, max of P[t] over the steps t of period k), with the import P in MW.

    The OPF has it as sum_k price[k] D[k], with D[k] >= P[t] and D[k] >= 0: the epigraph form of a maximum.
    The duals spread a period's price over its steps.
    """

    power = "import_mw"
    setting: ClassVar[str]  # its rate in `Tariff`
    peak_days: ClassVar[int]  # how many of each period's highest days the typical days must include

    period: np.ndarray  # for each step, its billing period
    price_per_mw: np.ndarray  # for each billing period, the horizon's share of its charge

    @property
    def is_priced(self) -> bool:
        return bool(self.price_per_mw.any())

    def value(self, power_mw: np.ndarray) -> float:
        return float(self.price_per_mw @ self.peaks_mw(power_mw))

    def model(self, power_mw: cp.Expression, size_mw: float, expected_mw: np.ndarray) -> TermModel:
        peaks = nonnegative_variable(len(self.price_per_mw))
        cap = Cap(power_mw / size_mw <= peaks[self.period], ALL_STEPS, 1 / size_mw)
        return TermModel((self.price_per_mw * size_mw) @ peaks, caps=(cap,))

    def at(self, steps: np.ndarray) -> Self:
        return replace(self, period=self.period[steps])

    def peaks_mw(self, import_mw: np.ndarray) -> np.ndarray:
        """The billed demand of each period. Steps without a power flow solution are left out."""
        peaks_mw = np.zeros(len(self.price_per_mw))
        np.fmax.at(peaks_mw, self.period, import_mw)
        return peaks_mw

    def ranked_steps(self, import_mw: np.ndarray) -> dict[int, np.ndarray]:
        """For each period that has steps: these, from the highest import down."""
        falling = np.argsort(-import_mw, kind="stable")
        return {period: falling[self.period[falling] == period] for period in np.unique(self.period).tolist()}

    def at_peaks(self, import_mw: np.ndarray, by_period: np.ndarray) -> np.ndarray:
        """For each step: its period's amount if it is the period's highest step, and otherwise zero."""
        amounts = np.zeros(len(import_mw))
        for period, steps in self.ranked_steps(import_mw).items():
            amounts[steps[0]] = by_period[period]
        return amounts

    def cost_of_rise(self, peaks_mw: np.ndarray, import_mw: np.ndarray, steps: Steps) -> np.ndarray:
        """What the import at each of these steps would, on its own, add to the charge on `peaks_mw`."""
        period = self.period[steps]
        return self.price_per_mw[period] * np.maximum(import_mw - peaks_mw[period], 0)

    def within_price(self, per_mw: np.ndarray) -> np.ndarray:
        """Prices by step, scaled down where they sum to more than their period's price."""
        sums = np.bincount(self.period, per_mw, len(self.price_per_mw))
        return per_mw * np.minimum(1.0, self.price_per_mw / np.maximum(sums, 1e-12))[self.period]
