"""The N-1 requirement switched on or off, in a study, a plan or a feeder."""

from dataclasses import replace

from opf_core.feeder import Feeder
from opf_core.study import Plan, Study


def requires_n_minus_1(study: Study, plan: Plan | None = None) -> bool:
    return ((plan and plan.controls) or study.controls).n_minus_1


def intact_only(feeder: Feeder) -> Feeder:
    """The same object where it does not require N-1."""
    controls = feeder.controls
    return replace(feeder, controls=controls.replace(n_minus_1=False)) if controls.n_minus_1 else feeder


def unsecured(plan: Plan) -> Plan:
    """The same object where it has no controls of its own that require N-1."""
    controls = plan.controls
    return plan.replace(controls=controls.replace(n_minus_1=False)) if controls and controls.n_minus_1 else plan
