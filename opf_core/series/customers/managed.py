"""Managed home charging: each night, every car is steered to the steps in which the network has most room.

It is worked out once for a feeder, by exact power flows, and is then a series like any other. So every analysis sees
the same cars, and thousands of them cost the OPF nothing.
"""

from dataclasses import replace
from typing import Protocol

import numpy as np
from scipy import sparse

from opf_core.network.perunit import Grid
from opf_core.powerflow.flow import solve_power_flow
from opf_core.powerflow.injections import Injections
from opf_core.powerflow.monitored import MonitoredQuantities, highest_readings
from opf_core.series.customers.cars import charging_mw, home_sessions
from opf_core.series.customers.days import ChargingDays, charging_days
from opf_core.series.customers.pool import POOL_SIZE, laps
from opf_core.series.customers.sessions import Sessions
from opf_core.series.customers.valley import fill_valleys
from opf_core.series.horizon import Profiles
from opf_core.study.customers import Customers

_KW_PER_MW = 1000
_NIGHT_OVER_MEAN = 2.5  # about the power of managed cars by night, at which the network's response is measured
_CORRECTIONS = 3  # on days that break a limit, where the cars that charge are spread otherwise than all chargers
_VM_UNIT_PU = 0.01  # violations of different limits are compared in these units
_LOADING_UNIT_PERCENT = 1.0
_LOW_VOLTAGE, _LOADING = 0, 2  # kinds of monitored limits; charging cannot break an upper voltage limit
_NO_EFFECT = 1e-4  # in those units; single precision blurs anything smaller
_MOST_ROOM_OVER_RATING = 100.0  # bounds the room where nothing limits it, so that such cars charge evenly


class Limited(Protocol):
    """What managed charging needs of a feeder."""

    @property
    def grid(self) -> Grid: ...
    @property
    def profiles(self) -> Profiles: ...
    @property
    def injections(self) -> Injections: ...
    @property
    def monitored_limits(self) -> tuple[MonitoredQuantities, np.ndarray, np.ndarray]: ...
    @property
    def exchange_limits(self) -> list[tuple[int, float]]: ...
    @property
    def exchange_unit_mw(self) -> float: ...


def home_charging_mw(
    feeder: Limited,
    customers: Customers,
    nodes: np.ndarray,
    first: np.ndarray,
    counts: np.ndarray,
    scale: np.ndarray | float = 1.0,
) -> np.ndarray:
    """(steps, groups): what each group of cars draws at its node, however they charge.

    The feeder has all other loads and generators, and not these cars. `scale` is a factor on each group's power.
    """
    if customers.charging != "managed" or not np.any(counts):
        return scale * charging_mw(feeder.profiles, customers, first, counts)
    members = _members(first, counts, scale)
    scaled_counts = members.sum(axis=1, dtype=float)
    cars = np.flatnonzero(members.sum(axis=0))
    members = members[:, cars]
    days = charging_days(feeder.profiles.origin)
    sessions = home_sessions(customers.charger_kw, customers.car_kwh_per_year, customers.seed).of(cars).on(days)
    network = _Response(feeder, days, np.asarray(nodes, dtype=np.int64))

    def drawn_mw(sessions: Sessions, room_mw: np.ndarray) -> np.ndarray:
        by_car_kw = fill_valleys(sessions, days, members.sum(axis=0), _KW_PER_MW * network.on_origin(room_mw))
        return feeder.profiles.from_origin(members @ by_car_kw).astype(float) / _KW_PER_MW

    most_mw = _MOST_ROOM_OVER_RATING * customers.charger_kw / _KW_PER_MW * scaled_counts.sum()
    night_mw = _NIGHT_OVER_MEAN * customers.car_kwh_per_year / (365 * 24) / _KW_PER_MW * scaled_counts
    evenly_mw = np.repeat(night_mw[:, None], len(feeder.profiles.horizon), axis=1)
    room_mw = np.minimum(network.room_mw(evenly_mw)[0], most_mw)
    best_mw = drawn_mw(sessions, room_mw)
    room_as_drawn_mw, best_excess = network.room_mw(best_mw)
    for _ in range(_CORRECTIONS):
        if not (best_excess > 0).any():
            break
        room_mw = np.minimum(room_mw, room_as_drawn_mw)
        is_tried = np.isin(np.arange(len(days.step)), network.day[best_excess > 0])
        trial_mw = drawn_mw(replace(sessions, energy_kwh=sessions.energy_kwh * is_tried), room_mw)
        room_as_drawn_mw, excess = network.room_mw(trial_mw)
        if not (is_better := (best_excess > 0) & (excess < best_excess)).any():
            break
        best_mw[:, is_better] = trial_mw[:, is_better]
        best_excess = np.where(is_better, excess, best_excess)
    return best_mw.T


def _members(first: np.ndarray, counts: np.ndarray, scale: np.ndarray | float) -> sparse.csr_array:
    """(groups, cars of the pool): how often each group has each."""
    members = np.zeros((len(first), POOL_SIZE), dtype=np.float32)
    for row, own_first, count in zip(members, first, counts, strict=True):
        for _, low, high in laps(int(own_first), int(count)):
            row[low:high] += 1
    return sparse.csr_array(members * np.reshape(scale, (-1, 1)), dtype=np.float32)


class _Response:
    """How near the network comes to its limits under some charging, by the exact power flow."""

    def __init__(self, feeder: Limited, days: ChargingDays, nodes: np.ndarray) -> None:
        self._feeder = feeder
        self._nodes = nodes
        self.day = feeder.profiles.from_origin(days.slot // days.step.shape[1])
        self._without = self._excess(feeder.injections)
        # A limit that is violated without any car can only be kept from getting worse on that day.
        self._allowed = np.maximum(self._daily_highest(self._without), 0)

    def room_mw(self, drawn_mw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each step: the most that all cars may draw if spread as `drawn_mw` is, and its day's worst excess.

        room = P min over the limits of (allowed - r0) / (r - r0), with the readings r under P and r0 without cars.
        """
        excess = self._excess(self._feeder.injections.plus(self._nodes, -drawn_mw + 0j))
        effect = excess - self._without
        factor = np.full(effect.shape, np.inf, dtype=np.float32)
        np.divide(self._allowed - self._without, effect, out=factor, where=effect > _NO_EFFECT)
        least, total_mw = factor.min(axis=0, initial=np.inf), drawn_mw.sum(axis=0)
        room_mw = np.multiply(least, total_mw, out=np.full(len(least), np.inf), where=np.isfinite(least))
        worst = (excess - self._allowed).max(axis=0, initial=0.0) - _NO_EFFECT
        is_unsolved = np.isnan(worst)
        room_mw[is_unsolved] = 0.0
        return room_mw, self._daily_highest(np.where(is_unsolved, np.inf, worst))

    def on_origin(self, room_mw: np.ndarray) -> np.ndarray:
        """Steps that the feeder leaves out, as typical days do, get the mean of the same time of day."""
        profiles = self._feeder.profiles
        per_day = round(24 / profiles.origin.step_hours)
        time_of_day = profiles.origin_step % per_day
        seen = np.bincount(time_of_day, minlength=per_day)
        usual_mw = np.bincount(time_of_day, room_mw, per_day) / np.maximum(seen, 1)
        whole_mw = np.resize(np.where(seen > 0, usual_mw, room_mw.mean()), len(profiles.origin))
        whole_mw[profiles.origin_step] = room_mw
        return whole_mw

    def _excess(self, injections: Injections) -> np.ndarray:
        """(limits, steps): how far each reading is beyond its limit; NaN where the power flow has no solution."""
        feeder = self._feeder
        flow = solve_power_flow(feeder.grid, injections)
        monitored, kind, bound = feeder.monitored_limits
        rows = np.flatnonzero(np.isin(kind, (_LOW_VOLTAGE, _LOADING)) & np.isfinite(bound))
        excess = highest_readings(flow, monitored.take(rows), np.arange(len(rows)), len(rows))
        excess -= bound[rows, None].astype(np.float32)
        excess /= np.where(kind[rows] == _LOADING, _LOADING_UNIT_PERCENT, -_VM_UNIT_PU)[:, None].astype(np.float32)
        for sign, limit_mw in feeder.exchange_limits:
            if sign > 0:
                excess = np.vstack([excess, (flow.import_mw - limit_mw) / feeder.exchange_unit_mw], dtype=np.float32)
        excess[:, ~flow.solved] = np.nan
        return excess

    def _daily_highest(self, values: np.ndarray) -> np.ndarray:
        """At each step, the highest along the last axis among the steps of its charging day."""
        order = np.argsort(self.day, kind="stable")
        _, starts, day = np.unique(self.day[order], return_index=True, return_inverse=True)
        highest = np.fmax.reduceat(np.take(values, order, axis=-1), starts, axis=-1)
        return np.take(highest, day[np.argsort(order)], axis=-1)
