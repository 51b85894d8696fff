"""Heated or cooled buildings. The weather decides which of the two a step allows, so none does both."""

from dataclasses import dataclass

import numpy as np

from opf_core.devices.base import Device
from opf_core.devices.thermal import ThermalDevice, thermal_kind
from opf_core.feeder import Feeder
from opf_core.study import Hvac, Plan


@dataclass(frozen=True, eq=False)
class HvacDevice(ThermalDevice):
    site: Hvac

    def _cause(self, step: int, *, is_cold: bool) -> str:
        site, outside = self.site, f"It is {self.unpowered_c[step]:.1f} °C outside"
        if site.mode == ("cooling" if is_cold else "heating"):
            return f'{outside}, and it has {site.mode} only. Set mode = "both"'
        task = "heat" if is_cold else "cool"
        return f"{outside}, and {site.power_kw:g} kW is too little to {task} the building. Raise power_kw"


def hvac_of(plan: Plan, feeder: Feeder) -> list[Device]:
    return [_device(site, feeder) for site in plan.hvac]


def _device(site: Hvac, feeder: Feeder) -> HvacDevice:
    """C dT/dt = ± COP u P - (T - T_outside) / R, with P in kW, C in kWh/K and R in K/kW; minus while it cools."""
    outside_c = feeder.profiles.temperature_c
    heats = outside_c < {"both": site.target_c, "heating": np.inf, "cooling": -np.inf}[site.mode]
    device = HvacDevice(
        site.name,
        feeder.node_of(site),
        site,
        feeder.profiles.horizon,
        time_constant_hours=site.resistance_k_per_kw * site.capacity_kwh_per_k,
        unpowered_c=outside_c,
        lift_k=site.resistance_k_per_kw * site.power_kw * np.where(heats, site.heating_cop, -site.cooling_cop),
    )
    device.require_band()
    return device


KIND = thermal_kind(
    Hvac,
    factory=hvac_of,
    series=("temperature",),
    label="HVAC",
    plural="HVAC",
    noun="HVAC unit",
    group_noun="group of buildings",
    marker="h",
    icon="M3 12l9-8 9 8M6 10v10h12v-10",
)
