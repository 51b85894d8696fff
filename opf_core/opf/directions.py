"""Chooses the steps at which a battery charges and discharges while prices are negative.

The convex model does both at once there. A real battery earns from its own losses by taking turns, and which turns
pay is a discrete choice: it is made by dynamic programming over the state of charge.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from opf_core.devices.battery import BatteryDevice, does_both_at, last_steps_of_days, with_neighbours
from opf_core.devices.fleet import Fleet, Schedule
from opf_core.devices.model import Operation
from opf_core.feeder import Feeder
from opf_core.opf.formulations.objective import Objective
from opf_core.opf.formulations.zones import Zones, zones_of
from opf_core.opf.replay import flow_under
from opf_core.powerflow.flow import solve_power_flow

# With these the gain lies within a percent of the mixed-integer optimum.
_STATES = 257
_SHARES = np.linspace(0, 1, 9)  # of the most that a step can move
_HALVINGS = 6
_TOLERATED_EXCESS = 0.01  # units
_LEAST_MOVE = 1e-6  # of the state of charge


class _Choices(NamedTuple):
    """What a battery can do at each step. Both have a row for charging and one for discharging."""

    most_soc: np.ndarray  # the greatest move of the state of charge; negative for discharging
    cost_per_soc: np.ndarray
    forced_soc: np.ndarray  # one row: the move that a limit needs, or NaN

    def at(self, steps: np.ndarray) -> "_Choices":
        return _Choices(*(each[..., steps] for each in self))


def revised(feeder: Feeder, fleet: Fleet, schedule: Schedule, *, last_chance: bool) -> Fleet:
    """The fleet for the next solve. Batteries choose one after the other, each with the rest held."""
    devices = list(fleet.revised(schedule, last_chance=last_chance).devices)
    network, power_mva = _Network(feeder, fleet, schedule), fleet.power_mva(schedule)
    for place, battery in enumerate(devices):
        operation = schedule[battery.name]
        if not isinstance(battery, BatteryDevice) or not (windows := list(_windows(battery, operation))):
            continue
        steps, row = np.concatenate(windows), int(np.searchsorted(fleet.nodes, battery.node))
        relaxed_mw = operation.power_mva.real[steps]
        choices = network.choices(battery, row, steps, power_mva[:, steps], relaxed_mw)
        parts = np.split(np.arange(len(steps)), np.cumsum([len(each) for each in windows])[:-1])
        moves = np.concatenate([_best_moves(battery, operation, steps[part], choices.at(part)) for part in parts])
        power_mva[row, steps] += _power_mw(battery, moves) - relaxed_mw
        direction = battery.direction.copy()
        is_chosen = (np.abs(moves) > _LEAST_MOVE) & (direction[steps] != 0)
        direction[steps[is_chosen]] = -np.sign(moves[is_chosen])
        devices[place] = replace(battery, direction=direction)
    return replace(fleet, devices=tuple(devices))


def _windows(battery: BatteryDevice, operation: Operation) -> Iterator[np.ndarray]:
    """Each run of steps around negative prices in which it wastes energy. A run may pass the end of its period."""
    site, horizon = battery.site, battery.horizon
    wastes = does_both_at(operation) & battery.has_negative_price
    if not wastes.any() or battery.sizing or site.charge_from_pv or _ramp_binds(battery):
        return
    is_open = with_neighbours(battery.has_negative_price, horizon)
    following = np.argsort(horizon.previous)
    is_first = ~is_open[horizon.previous]
    is_first[0] |= battery.ends is not None
    if site.same_charge_at_midnight:
        is_first[following[last_steps_of_days(horizon)]] = True
    # A period that is open throughout has no first step, and starts where it does.
    for step in (*np.flatnonzero(is_open & is_first), *np.flatnonzero(is_open)):
        window: list[int] = []
        while is_open[step] and not (window and is_first[step]):
            window.append(step)
            is_open[step] = False
            step = following[step]
        if window and wastes[window].any():
            yield np.array(window)


def _ramp_binds(battery: BatteryDevice) -> bool:
    ramp = battery.site.ramp_mw_per_hour
    return ramp is not None and ramp * battery.horizon.step_hours < 2 * battery.site.power_mw


def _power_mw(battery: BatteryDevice, moves: np.ndarray) -> np.ndarray:
    return -battery.site.power_mw * moves / np.where(moves > 0, *battery.soc_per_pu)


def _moves(battery: BatteryDevice, power_mw: np.ndarray) -> np.ndarray:
    return -power_mw / battery.site.power_mw * np.where(power_mw < 0, *battery.soc_per_pu)


@dataclass(frozen=True, eq=False)
class _Network:
    """Tells, by exact power flows, how far a battery can go and what that costs."""

    feeder: Feeder
    fleet: Fleet
    schedule: Schedule

    @cached_property
    def _zones(self) -> Zones:
        return zones_of(self.feeder, self.fleet)

    @cached_property
    def _ceiling_mw(self) -> np.ndarray:
        """For each step, the import above which a demand charge would rise."""
        if not self.feeder.terms.demand_charges:
            return np.full(len(self.feeder.profiles.horizon), np.inf)
        return self.feeder.terms.ceiling_mw(flow_under(self.feeder, self.fleet, self.schedule).import_mw)

    def choices(
        self, battery: BatteryDevice, row: int, steps: np.ndarray, power_mva: np.ndarray, relaxed_mw: np.ndarray
    ) -> _Choices:
        """The battery's range at each step, by bisection, with no violation deeper than the relaxed schedule's."""

        def tried(own_mw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            changed_mva = power_mva.copy()
            changed_mva[row] += own_mw - relaxed_mw
            return self._cost_and_excess(steps, changed_mva)

        allowed = np.maximum(tried(relaxed_mw)[1], 0) + _TOLERATED_EXCESS
        idle_cost, idle_excess = tried(np.zeros(len(steps)))
        site, most_soc, cost_per_soc = battery.site, [], []
        for full_mw in _power_mw(battery, np.array([1, -1]) * (site.max_soc - site.lowest_scheduled_soc)):
            low_mw, low_cost = np.zeros(len(steps)), idle_cost
            own_mw = high_mw = np.full(len(steps), np.clip(full_mw, -site.power_mw, site.power_mw))
            for _ in range(_HALVINGS + _octaves(battery, self._zones, row)):
                cost, excess = tried(own_mw)
                holds = (excess <= allowed).all(axis=0)
                low_mw, low_cost = np.where(holds, own_mw, low_mw), np.where(holds, cost, low_cost)
                high_mw = np.where(holds, high_mw, own_mw)
                own_mw = (low_mw + high_mw) / 2
                if np.array_equal(low_mw, high_mw):
                    break
            wear = site.wear_cost_per_mwh * battery.horizon.hours[steps] * np.maximum(low_mw, 0)
            most_soc.append(_moves(battery, low_mw))
            cost_per_soc.append((low_cost - idle_cost + wear) / np.where(low_mw == 0, 1, most_soc[-1]))
        forced_soc = np.where((idle_excess <= allowed).all(axis=0), np.nan, _moves(battery, relaxed_mw))
        return _Choices(np.array(most_soc), np.nan_to_num(np.array(cost_per_soc)), forced_soc)

    def _cost_and_excess(self, steps: np.ndarray, power_mva: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        feeder = self.feeder
        flow = solve_power_flow(feeder.grid, feeder.injections.at(steps).plus(self.fleet.nodes, power_mva))
        import_mw = flow.import_mw
        cost = feeder.terms.network_cost_by_step(flow, steps)
        cost += feeder.terms.site_cost_by_step(power_mva.real.sum(axis=0), steps)
        above_peak = (import_mw - self._ceiling_mw[steps]) / feeder.exchange_unit_mw
        excess = np.vstack([self._zones.worst(flow)[0], Objective(feeder, 1.0).exchange_excess(import_mw), above_peak])
        return cost, np.where(flow.solved, excess, np.nan)


def _octaves(battery: BatteryDevice, zones: Zones, row: int) -> int:
    """The further halvings for a battery that dwarfs the network, whose band of limits is some ten units wide."""
    swing = battery.site.power_mw * zones.swing_per_mw[:, row].max(initial=0)
    return int(np.log2(max(swing / 10, 1)))


def _best_moves(battery: BatteryDevice, operation: Operation, window: np.ndarray, choices: _Choices) -> np.ndarray:
    """The moves of the state of charge, from where the relaxed schedule enters the window to where it leaves."""
    site, states = battery.site, operation.states
    soc = states["soc_mwh"] / site.energy_mwh
    before = battery.horizon.previous[window[0]]
    ends = [(battery.ends.start_soc if battery.ends and window[0] == 0 else soc[before], soc[window[-1]])]
    if before == window[-1] and not battery.ends:  # a whole period may start anywhere
        ends += [(site.lowest_scheduled_soc, site.lowest_scheduled_soc), (site.max_soc, site.max_soc)]
    return min((_cheapest_path(battery, choices, *each) for each in ends), key=lambda path: path[0])[1]


def _cheapest_path(battery: BatteryDevice, choices: _Choices, start: float, end: float) -> tuple[float, np.ndarray]:
    """The least cost, in money, and its moves of the state of charge s, a share of the capacity.

        J[t](s) = min_move (cost[t](move) + J[t+1](k s + move))

    k is what self-discharge leaves in a step. J is held at evenly spaced states, and interpolated between them.
    """
    lowest, highest, count = battery.site.lowest_scheduled_soc, battery.site.max_soc, len(choices.forced_soc)
    grid = np.linspace(lowest, highest, _STATES)
    wanted = (choices.most_soc[:, None] * _SHARES[:, None]).reshape(-1, count)
    wanted = np.where(np.isnan(choices.forced_soc), wanted, choices.forced_soc)
    # To miss the end costs as much as the dearest step would ask to make up for it.
    to_go = [np.abs(choices.cost_per_soc).max() * np.abs(grid - end)]

    def options(step: int, soc: np.ndarray, afterwards: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        kept = battery.kept_per_step * soc
        after = np.clip(kept + wanted[:, step, None], lowest, highest)
        move = after - kept
        return move * np.where(move > 0, *choices.cost_per_soc[:, step]) + np.interp(after, grid, afterwards), move

    for step in reversed(range(count)):
        to_go.append(options(step, grid, to_go[-1])[0].min(axis=0))
    moves, soc = np.zeros(count), start
    for step in range(count):
        costs, move = options(step, np.array([soc]), to_go[count - 1 - step])
        moves[step] = move[costs.argmin(), 0]
        soc = battery.kept_per_step * soc + moves[step]
    return float(np.interp(start, grid, to_go[-1])), moves
