"""Loading and voltage with a request at its full size, each beside its limit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from opf_core.analyses.connect.room import Case, Room
from opf_core.analyses.hosting.headroom import TOLERANCE, Headroom
from opf_core.connection_rules.checks import Check
from opf_core.powerflow.monitored import highest_readings

# By key of a limit: the check's name, its unit, and the decimals of a value in its note.
_CHECKS = {
    "max_loading_percent": ("Loading", "%", 1),
    "min_vm_pu": ("Lowest voltage", "p.u.", 3),
    "max_vm_pu": ("Highest voltage", "p.u.", 3),
    "max_import_mw": ("Import from the upstream grid", "MW", 3),
    "max_export_mw": ("Export to the upstream grid", "MW", 3),
}
_SOURCE = "The study's limits"
_AFFECTED_SHARE = 0.1  # of the greatest change: a branch or bus that the request moves less is not its business


class Readings(NamedTuple):
    """At a few steps, as (limits, steps): the excess with and without the request, and the room between them."""

    steps: np.ndarray
    after: np.ndarray
    before: np.ndarray
    room: np.ndarray

    @property
    def fails(self) -> np.ndarray:
        return self.after - self.before > self.room


def hardest_steps(case: Case, room: Room) -> np.ndarray:
    """The `closest_steps`, and for each limit that stops the request, its tightest step."""
    short = np.flatnonzero(room.mw < case.wanted_mw)
    short = short[np.argsort(room.mw[short] / case.wanted_mw[short], kind="stable")]
    return np.union1d(closest_steps(case), short[np.unique(room.limit[short], return_index=True)[1]])


def closest_steps(case: Case) -> np.ndarray:
    """The step at which each limit comes closest with the request, and that of the request's peak."""
    headroom, rows = case.headroom, len(case.headroom.slope)
    highest, steps = [], []
    for chunk in case.chunks():
        flow = case.at(chunk).flow()
        readings = highest_readings(flow, headroom.monitored, np.arange(rows), rows)
        readings *= np.sign(headroom.slope, dtype=np.float32)[:, None]
        readings = np.vstack([readings, headroom.exchange_excess(flow)], dtype=np.float32)
        readings[:, ~flow.solved] = -np.inf
        highest.append(readings.max(axis=1))
        steps.append(chunk.start + readings.argmax(axis=1))
    closest = np.take_along_axis(np.array(steps), np.argmax(highest, axis=0)[None], axis=0)[0]
    return np.unique(np.r_[closest, case.wanted_mw.argmax()])


def readings_at(case: Case, steps: np.ndarray) -> Readings:
    there = case.at(steps)
    return Readings(steps, case.headroom.margins(there.flow()).excess, *there.margins())


def limit_checks(headroom: Headroom, directions: Sequence[Readings]) -> list[Check]:
    """One for each kind of limit, at the worst place and step of either direction."""
    readings = Readings(*(np.concatenate(parts, axis=-1) for parts in zip(*directions, strict=True)))
    keys = np.array([key for key, _ in headroom.limits])
    checks = [_check(headroom, readings, key, np.flatnonzero(keys == key)) for key in _CHECKS if key in keys]
    if len(collapsed := readings.steps[np.isnan(readings.after).any(axis=0)]):
        note = f"The voltage collapses on {_moment(headroom, collapsed[0])}."
        checks.append(Check("no_solution", "Voltage stability", None, None, "", False, note=note))
    return checks


def place_of(headroom: Headroom, row: int) -> str:
    _, element = headroom.limits[row]
    return "The external grid" if element is None else headroom.feeder.network.name_of(element)


def _check(headroom: Headroom, readings: Readings, key: str, rows: np.ndarray) -> Check:
    name, unit, decimals = _CHECKS[key]
    after, before, fails = readings.after[rows], readings.before[rows], readings.fails[rows]
    if not fails.any() and np.isnan(after).any():
        note = "It has no value where the voltage collapses."
        return Check(key, name, None, _value(headroom, rows[0], 0.0), unit, None, _SOURCE, note=note)
    change = np.nan_to_num(np.abs(after - before)).max(axis=1, keepdims=True)
    counts = fails if fails.any() else change >= _AFFECTED_SHARE * change.max()
    place, column = np.unravel_index(np.where(counts, after, -np.inf).argmax(), after.shape)
    row = int(rows[place])
    without = f"{_value(headroom, row, before[place, column]):.{decimals}f} {unit}"
    note = f"On {_moment(headroom, readings.steps[column])}; {without} without the request."
    if before[place, column] > TOLERANCE:
        note += f" That is outside the limit already, and the request makes it {'' if fails.any() else 'no '}worse."
    value, limit = _value(headroom, row, after[place, column]), _value(headroom, row, 0.0)
    return Check(key, name, value, limit, unit, not fails.any(), _SOURCE, place=place_of(headroom, row), note=note)


def _value(headroom: Headroom, row: int, excess: float) -> float:
    """In the limit's own unit."""
    if row < len(headroom.slope):
        return round(float((excess + headroom.offset[row]) / headroom.slope[row]), 9)
    _, limit_mw = headroom.feeder.exchange_limits[row - len(headroom.slope)]
    return float(limit_mw + excess * headroom.feeder.exchange_unit_mw)


def _moment(headroom: Headroom, step: int) -> str:
    time = headroom.feeder.profiles.horizon.times[step]
    return f"{time.day} {time:%b %Y, %H:%M}"
