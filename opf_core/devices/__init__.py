"""What the optimiser controls. A device is written once, and works with every formulation."""

from collections import Counter
from dataclasses import replace

from opf_core.devices.base import Device
from opf_core.devices.battery import batteries_of
from opf_core.devices.demand import demand_of
from opf_core.devices.generator import generators_of
from opf_core.devices.hvac import hvac_of
from opf_core.devices.own_generators import own_generators_of
from opf_core.devices.pv import pv_sites_of
from opf_core.devices.water_heater import water_heaters_of
from opf_core.feeder import Feeder
from opf_core.study import Plan

_KINDS = (pv_sites_of, batteries_of, generators_of, water_heaters_of, hvac_of, own_generators_of, demand_of)


def devices_of(plan: Plan, feeder: Feeder) -> list[Device]:
    """What the plan builds comes first and keeps its names. A name that is taken gets a number."""
    devices: dict[str, Device] = {}
    numbers: Counter[str] = Counter()
    for device in (device for kind in _KINDS for device in kind(plan, feeder)):
        name = device.name
        while name in devices:
            numbers[device.name] += 1
            name = f"{device.name} ({numbers[device.name] + 1})"
        devices[name] = replace(device, name=name)
    return list(devices.values())
