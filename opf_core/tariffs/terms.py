"""A tariff or another objective as a list of terms, and what they come to together."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from opf_core.powerflow.flow import PowerFlow
from opf_core.series.horizon import Horizon
from opf_core.tariffs.base import ALL_STEPS, CostTerm, EnergyRate, Steps
from opf_core.tariffs.costs import CostPart
from opf_core.tariffs.demand_charge import DemandCharge
from opf_core.tariffs.energy import EnergyCost
from opf_core.tariffs.losses import LossCost
from opf_core.tariffs.sales import SiteSales

Term = TypeVar("Term", bound=CostTerm)

# The searches and the nodal prices need a term's prices as well as its value, and read them from these.
_SHAPES = (EnergyCost, LossCost, SiteSales, DemandCharge)


class Powers(NamedTuple):
    """What terms put a price on, at each step."""

    import_mw: np.ndarray
    losses_mw: np.ndarray
    sites_mw: np.ndarray | None = None  # what all devices feed in


@dataclass(frozen=True, eq=False)
class Terms:
    horizon: Horizon
    all: tuple[CostTerm, ...]

    def __post_init__(self) -> None:
        for term in self.all:
            if not isinstance(term, _SHAPES):
                shapes = ", ".join(shape.__name__ for shape in _SHAPES)
                raise TypeError(f"{type(term).__name__} must extend one of {shapes}, or the searches would miss it.")

    @cached_property
    def priced(self) -> list[CostTerm]:
        return [term for term in self.all if term.is_priced]

    def of_type(self, kind: type[Term]) -> list[Term]:
        return [term for term in self.priced if isinstance(term, kind)]

    def without(self, *kinds: type[CostTerm]) -> "Terms":
        return Terms(self.horizon, tuple(term for term in self.all if not isinstance(term, kinds)))

    def at(self, steps: np.ndarray, horizon: Horizon) -> "Terms":
        """At some of the steps, which make up `horizon`. A demand charge keeps its whole price."""
        return Terms(horizon, tuple(term.at(steps) for term in self.priced))

    def costs(self, powers: Powers | PowerFlow) -> dict[CostPart, float]:
        costs = {term.part: 0.0 for term in self.all}
        for term in self.priced:
            costs[term.part] += term.value(getattr(powers, term.power))
        return costs

    def network_cost_by_step(self, flow: Powers | PowerFlow, steps: Steps = ALL_STEPS) -> np.ndarray:
        """Of the import and the losses at these steps, without demand charges. Unpriced losses are never computed."""
        rates = (term for term in self.priced if isinstance(term, EnergyRate) and term.power != "sites_mw")
        return sum((term.by_step(getattr(flow, term.power), steps) for term in rates), np.zeros(len(flow.import_mw)))

    def site_cost_by_step(self, sites_mw: np.ndarray, steps: Steps = ALL_STEPS) -> np.ndarray | float:
        return sum((term.by_step(sites_mw, steps) for term in self.of_type(SiteSales)), 0.0)

    @cached_property
    def demand_charges(self) -> list[DemandCharge]:
        return self.of_type(DemandCharge)

    def demand_cost(self, import_mw: np.ndarray) -> float:
        return sum((charge.value(import_mw) for charge in self.demand_charges), 0.0)

    def ceiling_mw(self, import_mw: np.ndarray) -> np.ndarray:
        """For each step, the import above which a demand charge would rise; infinite where there is none."""
        peaks_mw = [charge.peaks_mw(import_mw)[charge.period] for charge in self.demand_charges]
        return np.min([np.full(len(import_mw), np.inf), *peaks_mw], axis=0)

    @cached_property
    def import_price_per_mwh(self) -> np.ndarray:
        return self._sum(term.import_per_mwh for term in self.of_type(EnergyCost))

    @cached_property
    def export_price_per_mwh(self) -> np.ndarray:
        return self._sum(term.export_per_mwh for term in self.of_type(EnergyCost))

    @cached_property
    def site_price_per_mwh(self) -> np.ndarray:
        return self._sum(term.price_per_mwh for term in self.of_type(SiteSales))

    @cached_property
    def loss_price_per_mwh(self) -> float:
        return sum((term.price_per_mwh for term in self.of_type(LossCost)), 0.0)

    @property
    def least_price_of_losses_per_mwh(self) -> np.ndarray:
        """With the energy that they draw, in whichever direction of the exchange that is cheaper."""
        return np.minimum(self.import_price_per_mwh, self.export_price_per_mwh) + self.loss_price_per_mwh

    def price_per_mwh(self, import_mw: np.ndarray) -> np.ndarray:
        """The price of energy at each step, given the direction of the exchange."""
        return np.where(import_mw >= 0, self.import_price_per_mwh, self.export_price_per_mwh)

    def marginal_price_per_mwh(self, import_mw: np.ndarray) -> np.ndarray:
        """The same, with each demand charge on the highest step of its billing period."""
        per_mw = self._sum(charge.at_peaks(import_mw, charge.price_per_mw) for charge in self.demand_charges)
        return self.price_per_mwh(import_mw) + per_mw / self.horizon.hours * (import_mw > 0)

    def _sum(self, series: Iterable[np.ndarray]) -> np.ndarray:
        return sum(series, np.zeros(len(self.horizon)))
