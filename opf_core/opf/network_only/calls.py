"""The calls of a flexibility contract, from exact power flows."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil

import numpy as np

from opf_core.devices.fleet import Fleet
from opf_core.devices.flex_contract import ContractDevice
from opf_core.devices.model import Operation
from opf_core.feeder import Feeder
from opf_core.opf.formulations.objective import Objective
from opf_core.opf.formulations.zones import Zones, zones_of
from opf_core.opf.some_steps import TOLERATED_EXCESS
from opf_core.powerflow.flow import chunks, solve_power_flow
from opf_core.series.horizon import HOURS_PER_YEAR

_PROBE = 0.01  # of what is available: the change of power that shows the slope of a violation
_LEAST_RELIEF = 0.02  # a violation that all its power would lower by less than this share is not the contract's
_HALVINGS = 14  # the power is then at most 0.01 % of what is available above the least
_HOURS_PER_LEAP_YEAR = HOURS_PER_YEAR + 24


def called(feeder: Feeder, contract: ContractDevice, available_mw: np.ndarray) -> Operation:
    """Its operation on a feeder that holds every other power.

    1. At each step with a violation, the need is the least power that resolves it, or does the most for it.
    2. Calls of at most the longest length cover the needs, the worst first, until the year's calls are used.
    3. A call is held for longer, as far as it may be, while its rebound would violate a limit.
    """
    site, horizon = contract.site, contract.horizon
    # A call that is shorter than a step counts with its mean power over the step.
    available_mw = np.clip(available_mw, 0, site.power_mw) * min(site.longest_call_hours / horizon.step_hours, 1)
    network = _Network(feeder, contract)
    need_mw, relief = network.needs(available_mw)
    if not need_mw.any():
        return contract.idle()
    calendar = _Calendar(contract)
    called_mw, rebound_mw, calls, over_limit = np.zeros((4, len(horizon)))
    calls_left = site.most_calls_per_year * ceil(horizon.total_hours / _HOURS_PER_LEAP_YEAR) + 1e-9
    made = []
    for steps in calendar.windows(relief):
        if (days := horizon.hours[steps[0]] / horizon.step_hours) > calls_left:
            over_limit[steps[0]] = 1
            continue
        calls_left -= days
        calls[steps[0]] = 1
        called_mw[steps] = need_mw[steps]
        made.append(steps)
    if site.rebound_share:
        rebound_mw = _rebounds(network, calendar, made, called_mw)
    return contract.operation(called_mw, rebound_mw, calls, over_limit)


@dataclass(frozen=True, eq=False)
class _Network:
    """How the violations answer the contract's power."""

    feeder: Feeder
    contract: ContractDevice

    @cached_property
    def _zones(self) -> Zones:
        return zones_of(self.feeder, Fleet((self.contract,)))

    def excess(self, steps: np.ndarray, turned_down_mw: np.ndarray) -> np.ndarray:
        """(zones, steps), in units."""
        feeder, nodes, parts = self.feeder, np.array([self.contract.node]), []
        for chunk in chunks(len(steps), feeder.grid):
            power_mva = self.contract.sign * turned_down_mw[None, chunk] + 0j
            flow = solve_power_flow(feeder.grid, feeder.injections.at(steps[chunk]).plus(nodes, power_mva))
            parts.append(np.vstack([self._zones.worst(flow)[0], Objective(feeder, 1).exchange_excess(flow.import_mw)]))
        return np.hstack(parts)

    @cached_property
    def idle_excess(self) -> np.ndarray:
        count = len(self.contract.horizon)
        return self.excess(np.arange(count), np.zeros(count))

    def needs(self, available_mw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each step: the least power at which the violations are least, and by how much it lowers them."""
        need_mw, relief = np.zeros((2, len(available_mw)))
        steps = np.flatnonzero((self.idle_excess > TOLERATED_EXCESS).any(axis=0) & (available_mw > 0))
        if not len(steps):
            return need_mw, relief
        before, most_mw = self.idle_excess[:, steps], available_mw[steps]
        slope = (before - self.excess(steps, _PROBE * most_mw)) / _PROBE
        is_its_own = (before > TOLERATED_EXCESS) & (slope >= _LEAST_RELIEF * before)
        # Other violations count only as far as it makes them worse.
        floor = np.where(is_its_own, 0, np.maximum(before, 0))
        helps = is_its_own.any(axis=0)
        steps, before, most_mw, floor = steps[helps], before[:, helps], most_mw[helps], floor[:, helps]
        if not len(steps):
            return need_mw, relief

        def depth(power_mw: np.ndarray) -> np.ndarray:
            return _depth(self.excess(steps, power_mw) - floor)

        low_mw, high_mw = 0 * most_mw, most_mw
        for _ in range(_HALVINGS):
            middle_mw = (low_mw + high_mw) / 2
            wants_more = depth(middle_mw + _PROBE * most_mw) < depth(middle_mw)
            low_mw, high_mw = np.where(wants_more, middle_mw, low_mw), np.where(wants_more, high_mw, middle_mw)
        gain = _depth(before - floor) - depth(high_mw)
        relief[steps] = np.where(gain > TOLERATED_EXCESS / 2, gain, 0)
        need_mw[steps] = np.where(relief[steps] > 0, high_mw, 0)
        return need_mw, relief


def _depth(excess: np.ndarray) -> np.ndarray:
    """The OPF's own measure of the violations at each step: the sum of v + v² / 2."""
    violation = np.maximum(excess, 0)
    return (violation + violation**2 / 2).sum(axis=0)


class _Calendar:
    """Which steps calls and their rebounds take. Like a battery's, each period of the horizon is a circle."""

    def __init__(self, contract: ContractDevice) -> None:
        site, horizon = contract.site, contract.horizon
        self.longest = max(int(site.longest_call_hours / horizon.step_hours + 1e-9), 1)
        self.rest = ceil(site.rebound_hours / horizon.step_hours - 1e-9)
        self._following = np.argsort(horizon.previous)
        self._is_in_call = np.zeros(len(horizon), dtype=bool)
        self._is_resting = np.zeros(len(horizon), dtype=bool)

    def onward(self, first: int, count: int) -> np.ndarray:
        """At most so many steps from this one: fewer where its period is shorter."""
        steps = [first]
        while len(steps) < count and (step := int(self._following[steps[-1]])) != first:
            steps.append(step)
        return np.array(steps)

    def room_from(self, first: int) -> np.ndarray:
        """The steps that a call from here may last, so that its rebound is over before another call or itself."""
        steps = self.onward(first, self.longest + self.rest)
        if len(steps) == 1:
            return steps  # a single moment, as in a contingency, has no afterwards
        others = np.flatnonzero(self._is_in_call[steps] & (np.cumsum(~self._is_in_call[steps]) > 0))
        if len(others):
            return steps[: max(others[0] - self.rest, 0)]
        return steps[: max(len(steps) - self.rest, 1)]

    def after(self, steps: np.ndarray) -> np.ndarray:
        """The steps of the rebound of a call."""
        return self.onward(int(steps[0]), len(steps) + self.rest)[len(steps) :]

    def windows(self, relief: np.ndarray) -> list[np.ndarray]:
        """Calls that each begin and end on a need, with the most relief first."""
        needs = np.flatnonzero(relief).tolist()
        windows = []
        for first in sorted(needs, key=lambda step: -relief[self.onward(step, self.longest)].sum()):
            if self._is_in_call[first] or self._is_resting[first] or not len(steps := self.room_from(first)):
                continue
            steps = steps[: np.flatnonzero(relief[steps])[-1] + 1]
            self._is_in_call[steps] = True
            self._is_resting[self.after(steps)] = True
            windows.append(steps)
        return sorted(windows, key=lambda steps: -relief[steps].sum())


def _rebounds(network: _Network, calendar: _Calendar, calls: list[np.ndarray], called_mw: np.ndarray) -> np.ndarray:
    """rebound = share * energy turned down / length of the rebound, in MW, after the least harmful end."""
    choices = []  # the call, the steps of its rebound, and their power
    for number, steps in enumerate(calls):
        room = calendar.room_from(int(steps[0]))
        for length in range(len(steps), max(len(room), len(steps)) + 1):
            if len(after := calendar.after(steps if length == len(steps) else room[:length])):
                choices.append(
                    (number, after, network.contract.site.rebound_share * called_mw[steps].sum() / len(after))
                )
    rebound_mw = np.zeros(len(called_mw))
    if not choices:
        return rebound_mw
    steps = np.concatenate([after for _, after, _ in choices])
    lengths = [len(after) for _, after, _ in choices]
    excess = network.excess(steps, -np.repeat([power_mw for *_, power_mw in choices], lengths))
    added = _depth(excess) - _depth(network.idle_excess[:, steps])
    harm = np.bincount(np.repeat(np.arange(len(choices)), lengths), np.maximum(added, 0))
    # Of equally harmless ends, the stable sort keeps the earliest.
    best = {choices[at][0]: choices[at] for at in np.argsort(harm, kind="stable")[::-1]}
    for _, after, power_mw in best.values():
        rebound_mw[after] += power_mw
    return rebound_mw
