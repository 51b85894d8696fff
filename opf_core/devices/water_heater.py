"""Storage water heaters. A tank is fully mixed, and a valve blends its water down to the tap's temperature."""

from dataclasses import dataclass

import numpy as np

from opf_core.devices.base import Device
from opf_core.devices.thermal import ThermalDevice, thermal_kind
from opf_core.feeder import Feeder
from opf_core.study import Plan, WaterHeater

_WATER_KWH_PER_LITRE_K = 4.186 / 3600


@dataclass(frozen=True, eq=False)
class WaterHeaterDevice(ThermalDevice):
    site: WaterHeater

    def _cause(self, step: int, *, is_cold: bool) -> str:
        site = self.site
        if is_cold:
            return (
                f"Hot-water use and standing loss take more heat than {site.power_kw:g} kW and a tank of "
                f"{site.tank_litres:g} l can give. Raise power_kw or tank_litres"
            )
        return f"It cannot cool, and its room is at {site.room_c:g} °C. Check room_c"


def water_heaters_of(plan: Plan, feeder: Feeder) -> list[Device]:
    return [_device(site, feeder) for site in plan.water_heater]


def _device(site: WaterHeater, feeder: Feeder) -> WaterHeaterDevice:
    """C dT/dt = u P - (T - T_room) / R - c v (T_tap - T_inlet), with powers in kW and the use v in litres an hour.

    C = c V is the tank's heat capacity in kWh/K, and R in K/kW the inverse of its standing loss.
    """
    profiles, resistance_k_per_kw = feeder.profiles, 1000 / site.loss_w_per_k
    litres_per_hour = site.litres_per_day / 24 * profiles.hot_water_pu
    used_kw = litres_per_hour * _WATER_KWH_PER_LITRE_K * (site.tap_c - site.inlet_c)
    device = WaterHeaterDevice(
        site.name,
        feeder.node_of(site),
        site,
        profiles.horizon,
        time_constant_hours=resistance_k_per_kw * site.tank_litres * _WATER_KWH_PER_LITRE_K,
        unpowered_c=site.room_c - resistance_k_per_kw * used_kw,
        lift_k=np.full(len(used_kw), resistance_k_per_kw * site.power_kw),
    )
    device.require_band()
    return device


KIND = thermal_kind(
    WaterHeater,
    factory=water_heaters_of,
    series=("hot_water",),
    label="Water heaters",
    plural="Water heaters",
    noun="water heater",
    group_noun="group of water heaters",
    marker="p",
    icon="M12 3q6 7 6 11.5a6 6 0 0 1-12 0q0-4.5 6-11.5",
)
