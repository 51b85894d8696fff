"""Completes an outcome that someone will read. A search's trials do without."""

from dataclasses import replace

from opf_core.feeder import Feeder
from opf_core.opf.causes.control import control_need
from opf_core.opf.causes.curtailment import curtailment_by_cause
from opf_core.opf.outcome import Outcome


def explained(feeder: Feeder, outcome: Outcome, *, has_margins: bool = False) -> Outcome:
    """With its curtailment by cause and its need for control. It must be as `operate` gave it, on this feeder."""
    return replace(
        outcome,
        curtailed_mw_by_cause=curtailment_by_cause(feeder, outcome, has_margins=has_margins),
        control_need=control_need(feeder, outcome),
    )


def hours_under_control(feeder: Feeder, outcome: Outcome) -> float | None:
    """That figure alone."""
    return replace(outcome, control_need=control_need(feeder, outcome)).hours_under_control
