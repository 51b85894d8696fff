"""The greatest change of voltage that a plan causes from one step to the next. No limit of a plan holds it."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from opf_core.report.numbers import figure, moment
from opf_core.report.outcomes import feeder_under, has_schedules
from opf_core.report.wording.words import quoted

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult
    from opf_core.opf.outcome import Outcome

_LARGE_PERCENT = 3.0  # the strictest limit on a voltage step among the rule sets
_OWN_PERCENT = 1.0  # a change that exceeds the baseline's by less is the customers' doing, and not the plan's
_BUSES_AT_ONCE = 256  # keeps the working arrays of a large network small


class VoltageChange(NamedTuple):
    percent: float  # of the nominal voltage
    bus: int
    time: pd.Timestamp  # of the later step


_FOUND: WeakKeyDictionary[Outcome, VoltageChange | None] = WeakKeyDictionary()  # a page asks at every click


def large_voltage_change(result: StudyResult, outcome: Outcome) -> VoltageChange | None:
    """None where the plan causes none that is large."""
    if outcome is result.baseline or not has_schedules(outcome) or len(outcome.horizon) != len(result.baseline.horizon):
        return None
    if outcome not in _FOUND:
        _FOUND[outcome] = _greatest(outcome, result.baseline)
    return _FOUND[outcome]


def voltage_step_warning(result: StudyResult, outcome: Outcome) -> str:
    """Empty where the plan causes no large change."""
    if (change := large_voltage_change(result, outcome)) is None:
        return ""
    bus = feeder_under(result, outcome).network.bus_name(change.bus)
    return (
        f"With {quoted(outcome.plan.name)} the voltage at {bus} moves by {figure(change.percent, 2)} % between two "
        f"steps, on {moment(change.time)}. Connection rules allow 3 to 5 % for a sudden change, which is not checked."
    )


def _greatest(outcome: Outcome, baseline: Outcome) -> VoltageChange | None:
    horizon = outcome.horizon
    follows = horizon.previous[1:] == np.arange(len(horizon) - 1)  # not so from one typical day to the next
    buses, greatest = outcome.vm_pu.columns.intersection(baseline.vm_pu.columns), None
    for first in range(0, len(buses) if follows.any() else 0, _BUSES_AT_ONCE):
        some = buses[first : first + _BUSES_AT_ONCE]
        own, usual = (100 * np.abs(np.diff(each.vm_pu[some].to_numpy(), axis=0)) for each in (outcome, baseline))
        percent = np.where(follows[:, None] & (own > usual + _OWN_PERCENT), own, 0)
        step, column = np.unravel_index(percent.argmax(), percent.shape)
        if percent[step, column] > (greatest.percent if greatest else _LARGE_PERCENT):
            greatest = VoltageChange(float(percent[step, column]), int(some[column]), horizon.times[int(step) + 1])
    return greatest
