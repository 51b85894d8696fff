"""Nodal prices (locational marginal prices): what one more MWh or Mvarh of demand at a bus would cost."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from opf_core.powerflow.derivatives import gradients, import_seed, loss_matrix
from opf_core.powerflow.flow import PowerFlow
from opf_core.powerflow.monitored import MonitoredQuantities, join, monitored_voltages


class BindingLimits(NamedTuple):
    """Limits that shape the schedule. The cost per hour moves by Re(conj(price) · d phasor) of what each monitors."""

    monitored: MonitoredQuantities
    step: np.ndarray
    price: np.ndarray
    is_penalty: np.ndarray  # its price comes from a limit that cannot be held, and is no money
    origin: np.ndarray | None = None  # from the default method: its place in the feeder's `monitored_limits`

    def take(self, rows: np.ndarray) -> "BindingLimits":
        origin = None if self.origin is None else self.origin[rows]
        return BindingLimits(
            self.monitored.take(rows), self.step[rows], self.price[rows], self.is_penalty[rows], origin
        )

    def plus(self, more: "BindingLimits") -> "BindingLimits":
        origin = None if self.origin is None or more.origin is None else np.r_[self.origin, more.origin]
        step, price, is_penalty = (np.r_[one, other] for one, other in zip(self[1:4], more[1:4], strict=True))
        return BindingLimits(join(self.monitored, more.monitored), step, price, is_penalty, origin)

    def during(self, steps: slice | np.ndarray) -> "BindingLimits":
        """Those at some rising steps, counted along them."""
        wanted = np.arange(steps.start, steps.stop) if isinstance(steps, slice) else steps
        inside = self.take(np.flatnonzero(np.isin(self.step, wanted)))
        return inside._replace(step=np.searchsorted(wanted, inside.step))


_NO_LIMITS = BindingLimits(
    monitored_voltages(np.empty(0)), np.empty(0, int), np.empty(0, complex), np.empty(0, bool), np.empty(0, int)
)


@dataclass(frozen=True, eq=False)
class ShadowPrices:
    """The OPF's dual values, from which all nodal prices follow. Those would be as large as the voltages to keep."""

    import_per_mwh: np.ndarray  # for each step, with the peak charge where it bites
    import_penalty_per_mwh: np.ndarray  # the part that comes from a limit on exchange that cannot be held
    losses_per_mwh: float
    limits: BindingLimits = _NO_LIMITS

    def without_penalties(self) -> "ShadowPrices":
        limits = self.limits.take(np.flatnonzero(~self.limits.is_penalty))
        return replace(self, import_penalty_per_mwh=0 * self.import_penalty_per_mwh, limits=limits)

    def during(self, steps: slice | np.ndarray) -> "ShadowPrices":
        limits = self.limits.during(steps)
        return ShadowPrices(self.import_per_mwh[steps], self.import_penalty_per_mwh[steps], self.losses_per_mwh, limits)

    def at_nodes(self, flow: PowerFlow, nodes: np.ndarray) -> np.ndarray:
        """The nodal prices (nodes, steps): per MWh in the real part, per Mvarh in the imaginary part.

            price = import price · d import/dD + price on losses · d losses/dD + sum dual value · d reading/dD

        D is the node's demand, the sum is over the binding limits, and the derivatives are the AC power flow's.
        """
        if flow.injections.variants:
            return flow.by_part(lambda part, steps: self.during(steps).at_nodes(part, nodes))
        grid, limits, import_price = flow.grid, self.limits, self.import_per_mwh + self.import_penalty_per_mwh
        of_import, of_losses = import_seed(grid)[:, None], self.losses_per_mwh * loss_matrix(grid)

        def seeds(steps: slice, voltage: np.ndarray) -> np.ndarray:
            seed = of_import * import_price[steps]
            if self.losses_per_mwh:
                seed += of_losses @ voltage
            monitored, step, price, *_ = limits.during(steps)
            np.add.at(seed, (monitored.near, step), monitored.near_weight.conj() * price)
            np.add.at(seed, (monitored.far, step), monitored.far_weight.conj() * price)
            return seed

        prices = gradients(flow, np.arange(len(import_price)), seeds, nodes)
        np.negative(prices, out=prices)
        prices[nodes >= grid.free_nodes] = import_price
        return prices
