"""A battery after a contingency: it starts from a given state of charge, and sustains its power for the duration."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from opf_core.devices.base import Device, PowerBounds, inverter_circle
from opf_core.devices.model import DeviceModel
from opf_core.feeder import Feeder
from opf_core.study import Battery


@dataclass(frozen=True, eq=False)
class Reserve(Device):
    """Steps are alternatives, each an hour long, so no energy passes between them."""

    site: Battery
    most_in_mw: float
    most_out_mw: float
    price_per_mwh: np.ndarray

    def model(self) -> DeviceModel:
        site, price = self.site, self.price_per_mwh
        p_pu = cp.Variable(len(price), bounds=[-self.most_in_mw / site.power_mw, self.most_out_mw / site.power_mw])
        q_pu = cp.Variable(len(price)) if site.reactive == "inverter" else None
        p_mw, round_trip = site.power_mw * p_pu, site.charge_efficiency * site.discharge_efficiency
        # The charge is put back afterwards at the same price, so what is left to pay is the round trip and the wear.
        out_per_mwh = np.abs(price) * (1 / round_trip - 1) + site.wear_cost_per_mwh
        return DeviceModel(
            p_mw=p_mw,
            q_mvar=None if q_pu is None else site.power_mw * q_pu,
            constraints=[] if q_pu is None else [inverter_circle(p_pu, q_pu)],
            costs={"wear": price @ p_mw + out_per_mwh @ (cp.pos(p_mw) + round_trip * cp.neg(p_mw))},
            tie_break_mwh=cp.sum(cp.abs(p_mw)),
        )

    def reach(self) -> PowerBounds:
        ones, q_mva = np.ones(len(self.price_per_mwh)), 1j * self.site.power_mw * (self.site.reactive == "inverter")
        return PowerBounds(-(self.most_in_mw + q_mva) * ones, (self.most_out_mw + q_mva) * ones)

    def unmanaged_mw(self) -> np.ndarray:
        return np.zeros(len(self.price_per_mwh))


def sustained_mw(site: Battery, stored_mwh: np.ndarray | float, duration_hours: float) -> np.ndarray:
    """The charge and the discharge, in MW, that a battery can sustain for T = `duration_hours` from a stored energy E.

    Discharge is at most (E - E_min) * eta_d / T, and charge at most (E_max - E) / (eta_c * T), each within its rating.
    """
    out_mw = (stored_mwh - site.min_soc * site.energy_mwh) * site.discharge_efficiency / duration_hours
    in_mw = (site.max_soc * site.energy_mwh - stored_mwh) / site.charge_efficiency / duration_hours
    # A tiny slack keeps the problem strictly feasible, which interior-point solvers need.
    return np.clip([in_mw * (not site.charge_from_pv), out_mw], 1e-7 * site.power_mw, site.power_mw)


def reserve_of(site: Battery, feeder: Feeder, stored_mwh: float, duration_hours: float) -> Reserve:
    most_in_mw, most_out_mw = sustained_mw(site, stored_mwh, duration_hours)
    return Reserve(site.name, feeder.node_of(site), site, most_in_mw, most_out_mw, feeder.import_price_per_mwh)
