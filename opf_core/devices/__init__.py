"""What the optimiser controls. A device is written once, and works with every formulation."""

from collections import Counter
from dataclasses import replace
from importlib import import_module
from typing import Any

from opf_core.devices.base import Device
from opf_core.devices.demand import FLEXIBLE_DEMAND
from opf_core.devices.kind import DeviceKind
from opf_core.devices.own_generators import OWN_GENERATORS
from opf_core.feeder import Feeder
from opf_core.study import Equipment, Plan, Study
from opf_core.study.plan import equipment_keys

# Each is a module of this package that has a `KIND`. Pages and reports show them in this order.
_MODULES = (
    "battery",
    "pv",
    "load",
    "charging_hub",
    "generator",
    "shunt",
    "water_heater",
    "hvac",
    "inverter_curve",
    "flex_contract",
)
KINDS: tuple[DeviceKind[Any], ...] = tuple(import_module(f"{__name__}.{name}").KIND for name in _MODULES)
_KIND_OF_KEY = {kind.key: kind for kind in KINDS}
if _unmatched := set(_KIND_OF_KEY) ^ set(equipment_keys()):
    raise TypeError(f"Each kind needs both a field of `Plan` and an entry in `KINDS`: {', '.join(sorted(_unmatched))}.")

# The network's own elements, which `Controls` hands to the optimiser.
_OF_THE_NETWORK = (OWN_GENERATORS, FLEXIBLE_DEMAND)
_SOURCES = (*KINDS, *_OF_THE_NETWORK)

DEVICE_COSTS = tuple(dict.fromkeys(part for source in _SOURCES for part in source.costs))
STATES = tuple(dict.fromkeys(state for source in _SOURCES for state in source.states))
INTERNAL_STATES = frozenset(name for source in _SOURCES for name in source.internal_states)


def kind_of(equipment: Equipment | str) -> DeviceKind[Any]:
    """Of a piece of equipment, or of a key such as "battery"."""
    return _KIND_OF_KEY[equipment if isinstance(equipment, str) else equipment.kind]


def coupling_steps(plan: Plan) -> tuple[Equipment, ...]:
    """The plan's equipment whose operation at one step limits that at another."""
    return tuple(each for each in plan.equipment if kind_of(each).couples_steps)


def in_asset_class(plan: Plan, asset_class: str) -> tuple[Equipment, ...]:
    return tuple(each for each in plan.equipment if kind_of(each).asset_class == asset_class)


def followed_series(study: Study) -> set[str]:
    """The keys of the series that some equipment of the study's plans follows."""
    return {role for plan in study.plan for each in plan.equipment for role in kind_of(each).series}


def devices_of(plan: Plan, feeder: Feeder) -> list[Device]:
    """What the plan builds comes first and keeps its names. A name that is taken gets a number."""
    plan = plan.built_by(feeder.calendar_year)
    devices: dict[str, Device] = {}
    numbers: Counter[str] = Counter()
    factories = [source.factory for source in (*map(kind_of, equipment_keys()), *_OF_THE_NETWORK) if source.factory]
    for device in (device for factory in factories for device in factory(plan, feeder)):
        name = device.name
        while name in devices:
            numbers[device.name] += 1
            name = f"{device.name} ({numbers[device.name] + 1})"
        devices[name] = replace(device, name=name)
    return list(devices.values())
