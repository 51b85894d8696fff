"""What every formulation minimises: the tariff, the devices' own costs, and a penalty on violations."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from opf_core.devices.demand_pool import AnyModel
from opf_core.feeder import Feeder

# Breaches of different limits are compared in these units.
VM_UNIT_PU = 0.01
LOADING_UNIT_PERCENT = 10.0

_PENALTY_PER_UNIT = 1e3  # times what the largest site trades in a step: far above any gain from a breach
_TIE_BREAK = 3e-4  # of the typical price
_REACTIVE_TIE_BREAK = 1e-3  # of the typical price, at full reactive power; the losses that it causes are some 1e-2


class _Cap(NamedTuple):
    """A constraint whose left side rises by `per_mw` with the import at its steps."""

    constraint: cp.Constraint
    steps: np.ndarray | slice
    per_mw: float


@dataclass(frozen=True, eq=False)
class Exchange:
    """The tariff in cvxpy."""

    cost: cp.Expression
    _linear: np.ndarray
    _caps: list[_Cap]

    @property
    def constraints(self) -> list[cp.Constraint]:
        return [cap.constraint for cap in self._caps]

    def marginal(self) -> np.ndarray:
        """After a solve: what one more MW of import at each step adds to the objective."""
        marginal = self._linear.copy()
        for cap in self._caps:
            marginal[cap.steps] += cap.per_mw * np.asarray(cap.constraint.dual_value)
        return marginal


@dataclass(frozen=True, eq=False)
class Objective:
    """Its terms are divided by `money_unit`, so that solvers see numbers near one."""

    feeder: Feeder
    size_mw: float
    capital_cost: float = 0.0  # where sizes are chosen: holding a limit must outweigh this too
    is_lossless: bool = False  # whether the formulation knows no losses

    @cached_property
    def typical_price_per_mwh(self) -> float:
        feeder = self.feeder
        prices = np.maximum(np.abs(feeder.import_price_per_mwh), np.abs(feeder.export_price_per_mwh))
        return float(prices.mean() + np.abs(feeder.site_price_per_mwh).mean() + feeder.tariff.loss_price_per_mwh) or 1.0

    @cached_property
    def money_unit(self) -> float:
        return self.typical_price_per_mwh * self.size_mw * float(self.feeder.profiles.horizon.hours.mean())

    @cached_property
    def weights(self) -> np.ndarray:
        """For each step: from a cost per hour to the objective's unit."""
        return self.feeder.profiles.horizon.hours / self.money_unit

    @cached_property
    def peak_weight(self) -> float:
        return self.feeder.peak_charge_per_mw / self.money_unit

    @cached_property
    def penalty_per_unit(self) -> float:
        return _PENALTY_PER_UNIT + 10 * (self.peak_weight * self.size_mw + self.capital_cost / self.money_unit)

    def of_devices(self, model: AnyModel) -> cp.Expression:
        cost = self.device_cost(model) + _TIE_BREAK * self.typical_price_per_mwh * model.needless_mwh
        return cost / self.money_unit + self._of_needless_reactive_power(model)

    def _of_needless_reactive_power(self, model: AnyModel) -> cp.Expression | float:
        """Where losses count for nothing, this keeps reactive power at zero until a limit needs it."""
        steps = np.flatnonzero((self.feeder.shifted_price_per_mwh < 0) | self.is_lossless)
        if not len(steps) or not len(model.fleet.reactive):
            return 0.0
        channels = len(model.fleet.nodes) + np.arange(len(model.fleet.reactive))
        q_mvar = model.flat_channels[(channels[:, None] * len(self.weights) + steps).ravel()]
        return _REACTIVE_TIE_BREAK * cp.sum_squares(q_mvar / self.size_mw)

    def device_cost(self, model: AnyModel) -> cp.Expression:
        """In money: the devices' own costs, less their sales where they trade."""
        if not self.feeder.site_price_per_mwh.any():
            return model.cost
        per_mw = self.feeder.profiles.horizon.hours * self.feeder.site_price_per_mwh
        is_active = np.repeat([1, 0], [len(model.fleet.nodes), len(model.fleet.reactive)])
        return model.cost - np.kron(is_active, per_mw) @ model.flat_channels

    def of_exchange(
        self, import_mw: cp.Expression, losses_mw: cp.Expression | None, expected_import_mw: np.ndarray
    ) -> Exchange:
        """The tariff, with the penalty on its limits.

        Where exports earn more than imports cost, it is not convex; the expected direction then sets the price.
        """
        feeder, everywhere = self.feeder, slice(None)
        spread = feeder.import_price_per_mwh - feeder.export_price_per_mwh
        price = np.where(spread < 0, feeder.price_per_mwh(expected_import_mw), feeder.export_price_per_mwh)
        cost = (self.weights * price) @ import_mw
        caps: list[_Cap] = []
        if len(dearer := np.flatnonzero(spread > 0)):
            bought = cp.Variable(len(dearer), nonneg=True)
            caps.append(_Cap(import_mw[dearer] / self.size_mw <= bought, dearer, 1 / self.size_mw))
            cost += (self.weights * spread * self.size_mw)[dearer] @ bought
        if losses_mw is not None:
            cost += (self.weights * feeder.tariff.loss_price_per_mwh) @ losses_mw
        if self.peak_weight:
            peak = cp.Variable(nonneg=True)
            caps.append(_Cap(import_mw / self.size_mw <= peak, everywhere, 1 / self.size_mw))
            cost += self.peak_weight * self.size_mw * peak
        for sign, limit_mw in feeder.exchange_limits:
            breach, unit_mw = cp.Variable(import_mw.size, nonneg=True), feeder.exchange_unit_mw
            caps.append(_Cap((sign * import_mw - limit_mw) / unit_mw <= breach, everywhere, sign / unit_mw))
            cost += self.of_breach(breach)
        return Exchange(cost, self.weights * price, caps)

    def of_breach(self, breach: cp.Expression) -> cp.Expression:
        """The square makes a breach that cannot be avoided as shallow as it can be."""
        return self.penalty_per_unit * (cp.sum(breach) + 0.5 * cp.sum_squares(breach))

    def breach_value(self, breach: np.ndarray) -> float:
        return self.penalty_per_unit * float(breach.sum() + 0.5 * (breach**2).sum())

    def step_values(self, import_mw: np.ndarray, losses_mw: np.ndarray) -> np.ndarray:
        """The tariff's energy and loss terms at each step."""
        feeder = self.feeder
        return self.weights * (
            feeder.price_per_mwh(import_mw) * import_mw + feeder.tariff.loss_price_per_mwh * losses_mw
        )

    def peak_value(self, import_mw: np.ndarray) -> float:
        return self.peak_weight * max(float(import_mw.max()), 0.0)

    def kink_values(self, import_mw: np.ndarray, expected_mw: np.ndarray, before_mw: np.ndarray) -> np.ndarray:
        """For each step, what a round missed because the exchange ended on the other side of a bend in the tariff."""
        spread = self.feeder.import_price_per_mwh - self.feeder.export_price_per_mwh
        crossed = import_mw * np.where(spread < 0, before_mw, expected_mw) < 0
        values = self.weights * np.abs(spread * import_mw) * crossed
        values[import_mw.argmax()] += max(self.peak_value(import_mw) - self.peak_value(expected_mw), 0)
        return values

    def exchange_excess(self, import_mw: np.ndarray) -> np.ndarray:
        """(limits, steps): how far the exchange lies past each of its limits, in units."""
        excess_mw = [sign * import_mw - limit_mw for sign, limit_mw in self.feeder.exchange_limits]
        return np.reshape(excess_mw, (-1, len(import_mw))) / self.feeder.exchange_unit_mw
