"""A PV site: it may be curtailed, and may give reactive power."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from opf_core.devices.base import Device, PowerBounds, inverter_circle
from opf_core.devices.kind import KW_PER_MW, DeviceKind, FaultRating, State, site_cost_items
from opf_core.devices.model import DeviceModel, Operation
from opf_core.feeder import Feeder
from opf_core.network.costs import CostItem, total_cost
from opf_core.study import Economics, Plan, Pv
from opf_core.tariffs.costs import CostPart

CURTAILMENT = CostPart("curtailment", "Curtailment", "curtailment")

_CURTAILMENT_WEIGHT = 0.1  # in a tie, curtailing is preferred to cycling a battery, whose weight is 1


@dataclass(frozen=True, eq=False)
class PvDevice(Device):
    site: Pv
    sun_pu: np.ndarray
    hours: np.ndarray
    rating_pu: np.ndarray | None = None  # at each step, where they lie in years in which it is faded or not built yet

    def model(self) -> DeviceModel:
        """P[t] = u[t] s[t] power_mw in MW, where s is the `pv` series and u, from 0 to 1, the share not curtailed.

        Q, in Mvar, is zero, lies in the band tan(phi_min) P <= Q <= tan(phi_max) P, or anywhere in the inverter's
        circle. The band is that of Ventura Nadal 2021.
        """
        site, steps = self.site, len(self.sun_pu)
        size = cp.Variable() if self.sizing else cp.Constant(1.0)
        used = cp.Variable(steps, bounds=[0, 1]) if site.curtailable else cp.multiply(size, np.ones(steps))
        p_pu = cp.multiply(self.sun_pu, used)
        within_size = [used <= size] if self.sizing and site.curtailable else []
        q_pu, reactive_limits = self._reactive_power(p_pu, used, size)
        curtailed_mw = site.power_mw * (cp.multiply(size, self.sun_pu) - p_pu)
        model = DeviceModel(
            p_mw=site.power_mw * p_pu,
            q_mvar=None if q_pu is None else site.power_mw * q_pu,
            constraints=[*within_size, *reactive_limits],
            costs={"curtailment": site.curtailment_cost_per_mwh * (self.hours @ curtailed_mw)},
            states={"curtailed_mw": curtailed_mw},
            tie_break_mwh=_CURTAILMENT_WEIGHT * (self.hours @ curtailed_mw),
            solar_mw=site.power_mw * p_pu,
        )
        return self.sizing.applied(model, size) if self.sizing else model

    def _reactive_power(
        self, p_pu: cp.Expression, used: cp.Expression, size: cp.Expression
    ) -> tuple[cp.Expression | None, list[cp.Constraint]]:
        """Per unit of the rating, with its limits."""
        site = self.site
        if site.reactive == "none":
            return None, []
        variable = cp.Variable(len(self.sun_pu))
        if site.reactive == "inverter":
            q_pu = variable if self.rating_pu is None else cp.multiply(self.rating_pu, variable)
            unfaded_pu = p_pu if self.rating_pu is None else p_pu / np.where(self.rating_pu > 0, self.rating_pu, 1.0)
            return q_pu, [inverter_circle(unfaded_pu, variable, size)]
        # The variable is Q per available output, which keeps the problem strictly feasible when PV is zero.
        q_pu = cp.multiply(self.sun_pu, variable)
        band = [variable >= site.min_q_per_p * used, variable <= site.max_q_per_p * used]
        # The rating binds only at steps where a corner of the band lies outside the circle.
        bright = np.flatnonzero(self.sun_pu * np.hypot(1, max(-site.min_q_per_p, site.max_q_per_p)) > 1)
        rating = [inverter_circle(p_pu[bright], q_pu[bright], size)] if len(bright) else []
        return q_pu, [*band, *rating]

    def reach(self) -> PowerBounds:
        site, most_mw = self.site, self.site.power_mw * self.sun_pu
        low_mvar, high_mvar = {
            "none": (0.0, 0.0),
            "band": (site.min_q_per_p * most_mw, site.max_q_per_p * most_mw),
            "inverter": (-site.power_mw, site.power_mw),
        }[site.reactive]
        return PowerBounds(
            most_mw * (not site.curtailable and not self.sizing) + 1j * np.asarray(low_mvar),
            most_mw + 1j * np.asarray(high_mvar),
        )

    def unmanaged_mw(self) -> np.ndarray:
        return self.site.power_mw * self.sun_pu * (0.5 if self.sizing else 1.0)

    def idle(self) -> Operation | None:
        if self.sizing:
            return None
        return Operation(self.unmanaged_mw() + 0j, {"curtailment": 0.0}, {"curtailed_mw": np.zeros(len(self.hours))})


def pv_sites_of(plan: Plan, feeder: Feeder) -> list[Device]:
    sun_pu = np.clip(feeder.profiles.pv_pu, 0, 1)  # the inverter clips what lies above its rating
    return [PvDevice(site.name, feeder.node_of(site), site, sun_pu, feeder.profiles.horizon.hours) for site in plan.pv]


def _cost_items(site: Pv, economics: Economics) -> list[CostItem]:
    plant = CostItem("PV plant", "", KW_PER_MW * site.power_mw, "kW", economics.pv_cost_per_kw, key="pv_cost_per_kw")
    return [plant, *site_cost_items(economics)]


KIND = DeviceKind(
    settings=Pv,
    factory=pv_sites_of,
    example=lambda name, bus, mw: Pv(name=name, bus=bus, power_mw=mw),
    series=("pv",),
    costs=(CURTAILMENT,),
    states=(State("curtailed_mw", "curtailed, MW", minimum=0.0),),
    internal_states=("power_share",),
    couples_steps=False,
    in_contingency="dispatched",
    fault_source=lambda site: FaultRating(site.power_mw),
    capital=lambda site, economics: total_cost(_cost_items(site, economics)),
    cost_items=_cost_items,
    asset_class="pv",
    label="PV",
    plural="PV",
    noun="PV site",
    offered_in="palette",
    marker="D",
    summary_key="sites",
    sgen_type="PV",
)
