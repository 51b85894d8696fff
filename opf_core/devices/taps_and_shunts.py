"""All taps and shunts that a plan moves."""

from opf_core.devices.discrete_control import DiscreteControl
from opf_core.devices.shunt import shunts_of
from opf_core.devices.tap_changer import tap_changers_of
from opf_core.feeder import Feeder
from opf_core.study import Plan


def discrete_controls_of(plan: Plan, feeder: Feeder) -> list[DiscreteControl]:
    return [*tap_changers_of(feeder), *shunts_of(plan.built_by(feeder.calendar_year), feeder)]
