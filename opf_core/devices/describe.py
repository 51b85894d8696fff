"""What the generators and flexible loads of a plan are, for those who show their schedules."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from opf_core.devices import devices_of
from opf_core.devices.capability import Region
from opf_core.devices.demand import DemandDevice
from opf_core.devices.generator import GeneratorDevice
from opf_core.devices.reactive import ReactiveDevice
from opf_core.feeder import Feeder, feeder_for
from opf_core.study import Plan


@dataclass(frozen=True, eq=False)
class Resource:
    """Its whole power is `unchanged_mva` plus its columns in an outcome."""

    kind: Literal["generator", "reactive", "demand"]
    label: str
    group: str  # a demand group's name, or else its own
    bus: int
    price_per_mwh: float  # for a generator: the mean over its range, without the running cost
    unchanged_mva: np.ndarray  # for each step; feeding in is positive
    region: Region | None = None  # for `capability.curve_of`; none without control of reactive power


def resources_of(feeder: Feeder, plan: Plan) -> dict[str, Resource]:
    """By device name; PV sites and batteries are left out."""
    resources = {}
    for each in devices_of(plan, feeder_for(feeder, plan)):
        name = each.name
        if isinstance(each, GeneratorDevice):
            max_mw = float(each.max_mw.max()) or 1.0
            price = float(np.diff(each.cost.at(np.array([0.0, max_mw])))[0]) / max_mw
            resources[name] = Resource("generator", name, name, each.bus, price, each.unchanged_mva, each.region)
        elif isinstance(each, ReactiveDevice):
            resources[name] = Resource("reactive", name, name, each.bus, 0.0, each.unchanged_mva, each.region)
        elif isinstance(each, DemandDevice):
            group = each.group
            resources[name] = Resource("demand", name, group.name, each.bus, group.price_per_mwh, each.unchanged_mva)
    return resources
