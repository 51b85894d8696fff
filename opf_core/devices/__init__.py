"""What the optimiser controls. A device is written once, and works with every formulation."""

from opf_core.devices.base import Device
from opf_core.devices.battery import batteries_of
from opf_core.devices.pv import pv_sites_of
from opf_core.dispatch.feeder import Feeder
from opf_core.study import Plan

_KINDS = (pv_sites_of, batteries_of)


def devices_of(plan: Plan, feeder: Feeder) -> list[Device]:
    return [device for kind in _KINDS for device in kind(plan, feeder)]
