"""A battery that stands by for outages: what it can give after one, and the charge that a schedule keeps for that."""

from dataclasses import dataclass
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from opf_core.devices.base import PowerBounds, inverter_circle
from opf_core.devices.model import DeviceModel, Operation
from opf_core.devices.separable import Separable
from opf_core.study import Battery

SHORTFALL = "shortfall"  # the name of a cost that steers a schedule, and that nobody pays

_REACTIVE_SHARE = 0.3  # of the price of active power: reactive power takes no charge, but it does take rating
_SLACK_PU = 1e-7  # keeps the problem strictly feasible where a battery can give nothing


class KeptCharge(NamedTuple):
    """What a battery keeps for outages. The arrays are for the end of each step."""

    charge_mwh: np.ndarray  # above the bottom of its usable range
    headroom_mwh: np.ndarray  # below the top
    power_mva: float
    price_per_mwh: float  # of falling short at one step

    def shortfall(
        self, site: Battery, above_mwh: cp.Expression, below_mwh: cp.Expression, power_share: cp.Expression
    ) -> tuple[cp.Expression, list[cp.Constraint]]:
        """The cost of falling short, and what defines it: s[t] >= charge[t] - above[t], and likewise for the headroom.

        The price is an exact penalty. Hard bounds would leave a battery that cannot keep both without any schedule.
        """
        lacking_mwh = site.energy_mwh * cp.pos(self.power_mva / site.power_mw - power_share)
        constraints: list[cp.Constraint] = []
        for wanted_mwh, there_mwh in ((self.charge_mwh, above_mwh), (self.headroom_mwh, below_mwh)):
            if len(steps := np.flatnonzero(wanted_mwh)):
                short = cp.Variable(len(steps), nonneg=True)
                constraints.append((wanted_mwh[steps] - there_mwh[steps]) / site.energy_mwh <= short)
                lacking_mwh += site.energy_mwh * cp.sum(short)
        return self.price_per_mwh * lacking_mwh, constraints


@dataclass(frozen=True, eq=False)
class Standby(Separable):
    """A battery after an outage. Each step is solved by itself, so no energy passes between them."""

    site: Battery
    usable_share: np.ndarray  # of its usable range; zero before it is built
    price_per_mw: np.ndarray  # at each step, in either direction
    duration_hours: float

    def model(self) -> DeviceModel:
        low, high = (bound.real / self.site.power_mw for bound in self.reach())
        p_pu = cp.Variable(len(low), bounds=[low - _SLACK_PU, high + _SLACK_PU])
        used_pu, q_mvar, constraints = cp.abs(p_pu), None, []
        if self.site.reactive == "inverter":
            q_pu = cp.Variable(len(low))
            q_mvar = cp.multiply(self.site.power_mw * (self.usable_share > 0), q_pu)
            used_pu += _REACTIVE_SHARE * cp.abs(q_pu)
            constraints.append(inverter_circle(p_pu, q_pu))
        cost = self.site.power_mw * self.price_per_mw @ used_pu
        return DeviceModel(self.site.power_mw * p_pu, q_mvar, constraints, {"use": cost})

    def reach(self) -> PowerBounds:
        """What it can keep up for the duration T from full or from empty: E eta_d / T and E / (eta_c T), in MW."""
        site = self.site
        rate_mw = self.usable_share * (site.max_soc - site.min_soc) * site.energy_mwh / self.duration_hours
        out_mw = np.minimum(rate_mw * site.discharge_efficiency, site.power_mw)
        in_mw = np.minimum(rate_mw / site.charge_efficiency, site.power_mw) * (not site.charge_from_pv)
        q_mva = 1j * site.power_mw * (site.reactive == "inverter")
        return PowerBounds(-in_mw - q_mva, out_mw + q_mva)

    def idle(self) -> Operation:
        return Operation(np.zeros(len(self.usable_share), dtype=complex), {}, {})
