"""Thermal loads over one day. Each starts at its set point, and the heat that it ends with is charged or credited."""

from dataclasses import dataclass, replace
from functools import cached_property

import cvxpy as cp
import numpy as np

from opf_core.devices import devices_of
from opf_core.devices.base import Device, PowerBounds
from opf_core.devices.model import DeviceModel
from opf_core.devices.thermal import ThermalDevice
from opf_core.feeder import Feeder
from opf_core.opf.objectives import mean_price_per_mwh
from opf_core.series.horizon import Horizon
from opf_core.study import Plan
from opf_core.study.thermal import ThermalLoad

_HARD_PRICES = 1e3  # a kelvin-hour outside a hard band weighs as much as buying that kelvin so many times


def with_comfort_price(plan: Plan, price_per_kh: float, *, only_hard: bool = False) -> Plan:
    return plan.with_equipment(
        each.replace(comfort="priced", discomfort_cost_per_kh=price_per_kh)
        if isinstance(each, ThermalLoad) and (each.comfort == "hard" or not only_hard)
        else each
        for each in plan.equipment
    )


def devices_of_day(plan: Plan, feeder: Feeder) -> list[Device]:
    """A schedule fixed before the day may leave a hard comfort band. That is reported, but not priced."""
    return [
        replace(device, start_c=device.site.target_c) if isinstance(device, ThermalDevice) else device
        for device in devices_of(with_comfort_price(plan, 0.0, only_hard=True), feeder)
    ]


@dataclass(frozen=True, eq=False)
class HeatAccount:
    """Values a load's temperature at the end of one day against where its thermostat would have left it.

    Missing heat costs the day's highest price, and spare heat earns its lowest: borrowing from tomorrow never pays.
    """

    load: ThermalDevice
    feeder: Feeder

    @cached_property
    def mwh_per_k(self) -> float:
        """The electric energy that raises the temperature by one kelvin; negative while the load cools."""
        return self.load.site.power_mw * self.load.time_constant_hours / float(self.load.lift_k[-1])

    @cached_property
    def _thermostat_end_c(self) -> float:
        return float(self.load.followed(self.load.thermostat_mw()).states["temperature_c"][-1])

    def cost(self, end_c: cp.Expression) -> cp.Expression:
        bought, sold = self.feeder.import_price_per_mwh, self.feeder.export_price_per_mwh
        missing_mwh = self.mwh_per_k * (self._thermostat_end_c - end_c)
        return cp.maximum(bought.max() * missing_mwh, min(bought.min(), sold.min()) * missing_mwh)


@dataclass(frozen=True, eq=False)
class ThermalBranch(Device):
    """A thermal load in one scenario, for the rest of the day."""

    rest: ThermalDevice  # as a new load, since what the network holds of it depends on the whole day
    counted_mw: np.ndarray
    account: HeatAccount
    probability: float

    @classmethod
    def of(
        cls, account: HeatAccount, horizon: Horizon, start_c: float, probability: float, *, is_hard: bool
    ) -> "ThermalBranch":
        """`horizon` is the last steps of the account's day.

        One schedule may be unable to hold a hard band in all scenarios, so it minimises the violation of the band.
        """
        load, steps = account.load, slice(-len(horizon), None)
        site = load.site.replace(adds_load=True)
        if is_hard:
            price = _HARD_PRICES * mean_price_per_mwh(account.feeder) * abs(account.mwh_per_k)
            site = site.replace(discomfort_cost_per_kh=price / site.count)
        rest = replace(
            load,
            site=site,
            horizon=replace(horizon, hours=probability * horizon.hours),
            unpowered_c=load.unpowered_c[steps],
            lift_k=load.lift_k[steps],
            start_c=start_c,
        )
        return cls(load.name, load.node, rest, load.counted_mw()[steps], account, probability)

    def model(self) -> DeviceModel:
        model = self.rest.model()
        heat = self.probability * self.account.cost(model.states["temperature_c"][-1])
        return replace(model, p_mw=model.p_mw + self.counted_mw, costs={**model.costs, "heat": heat})

    def reach(self) -> PowerBounds:
        return PowerBounds(*(edge + self.counted_mw for edge in self.rest.reach()))

    def unmanaged_mw(self) -> np.ndarray:
        return self.rest.unmanaged_mw() + self.counted_mw
