"""What every formulation minimises: the tariff, the devices' own costs, and a penalty on violations."""

from dataclasses import dataclass
from functools import cached_property

import cvxpy as cp
import numpy as np
from scipy import sparse

from opf_core.devices.demand_pool import AnyModel
from opf_core.feeder import Feeder
from opf_core.powerflow.flow import PowerFlow
from opf_core.tariffs.base import ALL_STEPS, Cap
from opf_core.tariffs.negative_prices import shift_per_mwh
from opf_core.tariffs.sales import SiteSales
from opf_core.tariffs.terms import Powers

# Violations of different limits are compared in these units.
VM_UNIT_PU = 0.01
LOADING_UNIT_PERCENT = 10.0

_PENALTY_PER_UNIT = 1e3  # times what the largest site trades in a step: far above any gain from a violation
_TIE_BREAK = 3e-4  # of the typical price
_REACTIVE_TIE_BREAK = 1e-3  # of the typical price, at full reactive power; the losses that it causes are some 1e-2


@dataclass(frozen=True, eq=False)
class Exchange:
    """The terms on the import and the losses, and the limits on the import, in cvxpy."""

    cost: cp.Expression
    _linear: np.ndarray
    _caps: list[Cap]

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
    """minimise (sum of the feeder's terms + the devices' own costs) / money_unit + rho sum_i (v[i] + v[i]^2 / 2).

    v >= 0 is how far a limit is violated, in units of `VM_UNIT_PU`, `LOADING_UNIT_PERCENT` or the feeder's
    `exchange_unit_mw`, and rho is `penalty_per_unit`. The linear part is an exact penalty: where rho exceeds a limit's
    dual, the limit holds if it can.
    `money_unit` is about what the largest site trades in a step, so that solvers see numbers near one.
    """

    feeder: Feeder
    size_mw: float
    capital_cost: float = 0.0  # where sizes are chosen: holding a limit must outweigh this too
    is_lossless: bool = False  # whether the formulation knows no losses

    @cached_property
    def typical_price_per_mwh(self) -> float:
        terms = self.feeder.terms
        prices = np.maximum(np.abs(terms.import_price_per_mwh), np.abs(terms.export_price_per_mwh))
        return float(prices.mean() + np.abs(terms.site_price_per_mwh).mean() + terms.loss_price_per_mwh) or 1.0

    @cached_property
    def money_unit(self) -> float:
        return self.typical_price_per_mwh * self.size_mw * float(self.feeder.profiles.horizon.hours.mean())

    @cached_property
    def weights(self) -> np.ndarray:
        """For each step: from a cost per hour to the objective's unit."""
        return self.feeder.profiles.horizon.hours / self.money_unit

    @cached_property
    def penalty_per_unit(self) -> float:
        """It must also outweigh what a violation could save in demand charges or capital."""
        demand_per_mw = sum(float(charge.price_per_mw.max()) for charge in self.feeder.terms.demand_charges)
        return _PENALTY_PER_UNIT + 10 * (demand_per_mw * self.size_mw + self.capital_cost) / self.money_unit

    def of_devices(self, model: AnyModel) -> cp.Expression:
        cost = self.device_cost(model) + _TIE_BREAK * self.typical_price_per_mwh * model.tie_break_mwh
        return cost / self.money_unit + self._of_needless_reactive_power(model)

    def _of_needless_reactive_power(self, model: AnyModel) -> cp.Expression | float:
        """Where losses count for nothing, this keeps reactive power at zero until a limit needs it."""
        steps = np.flatnonzero((shift_per_mwh(self.feeder.terms) < 0) | self.is_lossless)
        if not len(steps) or not len(model.fleet.reactive):
            return 0.0
        channels = len(model.fleet.nodes) + np.arange(len(model.fleet.reactive))
        q_mvar = model.flat_channels[(channels[:, None] * len(self.weights) + steps).ravel()]
        return _REACTIVE_TIE_BREAK * cp.sum_squares(q_mvar / self.size_mw)

    def device_cost(self, model: AnyModel) -> cp.Expression:
        """In money: the devices' own costs, less their sales where they trade."""
        sales = self.feeder.terms.of_type(SiteSales)
        if not sales:
            return model.cost
        is_active = np.repeat([1.0, 0.0], [len(model.fleet.nodes), len(model.fleet.reactive)])
        steps = len(self.weights)
        sites_mw = sparse.kron(is_active[None], sparse.eye(steps), format="csr") @ model.flat_channels
        return sum((term.model(sites_mw, self.size_mw, np.zeros(steps)).cost for term in sales), model.cost)

    def of_exchange(
        self, import_mw: cp.Expression, losses_mw: cp.Expression | None, expected_import_mw: np.ndarray
    ) -> Exchange:
        """The terms on the import and the losses, with the penalty on the exchange limits.

        A term that is not convex is linearised at the expected import.
        """
        feeder, powers = self.feeder, {"import_mw": import_mw, "losses_mw": losses_mw}
        cost: cp.Expression = cp.Constant(0)
        slope_per_mw = np.zeros(import_mw.size)
        caps: list[Cap] = []
        for term in feeder.terms.priced:
            if (power_mw := powers.get(term.power)) is None:
                continue
            model = term.model(power_mw, self.size_mw, expected_import_mw)
            cost += model.cost / self.money_unit
            caps += model.caps
            if term.power == "import_mw":
                slope_per_mw += model.slope_per_mw
        for sign, limit_mw in feeder.exchange_limits:
            violation, unit_mw = cp.Variable(import_mw.size, nonneg=True), feeder.exchange_unit_mw
            caps.append(Cap((sign * import_mw - limit_mw) / unit_mw <= violation, ALL_STEPS, sign / unit_mw))
            cost += self.of_violation(violation)
        return Exchange(cost, slope_per_mw / self.money_unit, caps)

    def of_violation(self, violation: cp.Expression) -> cp.Expression:
        """The square makes a violation that cannot be avoided as shallow as it can be."""
        return self.penalty_per_unit * (cp.sum(violation) + 0.5 * cp.sum_squares(violation))

    def violation_value(self, violation: np.ndarray) -> float:
        return self.penalty_per_unit * float(violation.sum() + 0.5 * (violation**2).sum())

    def network_value(self, flow: Powers | PowerFlow) -> float:
        """What `of_exchange` comes to without its penalty."""
        terms = self.feeder.terms
        return (float(terms.network_cost_by_step(flow).sum()) + terms.demand_cost(flow.import_mw)) / self.money_unit

    def kink_values(self, import_mw: np.ndarray, expected_mw: np.ndarray, before_mw: np.ndarray) -> np.ndarray:
        """For each step, what a round missed because the exchange ended on the other side of a bend in the tariff."""
        spread = self.feeder.import_price_per_mwh - self.feeder.export_price_per_mwh
        crossed = import_mw * np.where(spread < 0, before_mw, expected_mw) < 0
        values = self.weights * np.abs(spread * import_mw) * crossed
        for charge in self.feeder.terms.demand_charges:
            missed_mw = np.maximum(charge.peaks_mw(import_mw) - charge.peaks_mw(expected_mw), 0)
            values += charge.at_peaks(import_mw, charge.price_per_mw * missed_mw) / self.money_unit
        return values

    def exchange_excess(self, import_mw: np.ndarray) -> np.ndarray:
        """(limits, steps): how far the exchange lies past each of its limits, in units."""
        excess_mw = [sign * import_mw - limit_mw for sign, limit_mw in self.feeder.exchange_limits]
        return np.reshape(excess_mw, (-1, len(import_mw))) / self.feeder.exchange_unit_mw
