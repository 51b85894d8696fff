"""Scores positions of taps and shunts, step by step, by exact power flows under a given schedule."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from opf_core.devices.discrete_control import Positions
from opf_core.devices.fleet import Fleet
from opf_core.feeder import Feeder
from opf_core.opf.formulations.firmness import soft_prices_per_hour
from opf_core.opf.formulations.objective import LOADING_UNIT_PERCENT, VM_UNIT_PU, Objective
from opf_core.opf.solution import Solution
from opf_core.powerflow.flow import PowerFlow, chunks, solve_power_flow
from opf_core.powerflow.injections import Injections
from opf_core.powerflow.monitored import (
    MonitoredQuantities,
    highest_readings,
    join,
    monitored_loadings,
    monitored_voltages,
)

_HELD_WITHIN = 0.009  # units; a limit counts as violated from 0.01
_GRAIN = 1e-3  # units; coarse enough that rounding in a violation elsewhere does not choose the position
# The weight of a unit of violation, as a share of what the whole load costs. A tap moves that cost by about 1e-4.
_VIOLATION_WEIGHT = 100.0
_RESOLVABLE_WEIGHT = 0.01  # the same, for a violation within the room
_COLLAPSE = 1e6  # units: the violation that stands for a power flow without a solution
_ROUNDING = 1e-7  # of what the whole load costs
_MOST_STEPS_KEPT = 200  # up to here a power flow takes less time than setting it up
_HIGH_VOLTAGE = 1  # among the kinds of limit


@dataclass(frozen=True, eq=False)
class PositionEvaluator:
    """Scores positions under one schedule.

    Its `room` is the part of each violation that the devices could resolve if they were dispatched anew. That part
    weighs little, so that a position is not ruled out only because the schedule was made for another.
    """

    feeder: Feeder
    injections: Injections  # with the schedule's powers
    peaks_mw: tuple[
        np.ndarray, ...
    ] = ()  # for each demand charge, by billing period: import above it raises the charge
    room: list[np.ndarray] | None = None  # by kind of limit, (limits, steps): the excess that the devices could resolve

    def flow(self, positions: Positions, steps: np.ndarray | slice = slice(None)) -> PowerFlow:
        grid = self.feeder.grid
        return solve_power_flow(grid, replace(self.injections.at(steps), variants=positions.variants(grid, steps)))

    def scores(self, positions: Positions, steps: np.ndarray) -> np.ndarray:
        """In money, with a penalty on violations."""
        money, penalty, _ = self._parts(positions, steps)
        return money + np.where(np.isfinite(penalty), penalty, _COLLAPSE**2 * self.scale_per_hour)

    def penalties(self, positions: Positions, steps: np.ndarray) -> np.ndarray:
        """The part of the scores that is for violations, hard or soft; infinite where the network collapses."""
        return self._parts(positions, steps)[1]

    def beyond_room(self, positions: Positions, steps: np.ndarray) -> np.ndarray:
        """The violations of hard limits that the devices could not resolve, in units."""
        return self._parts(positions, steps)[2]

    @property
    def rounding(self) -> float:
        """Totals that differ by less are the same but for the solver's tolerance."""
        return _ROUNDING * self.scale_per_hour * float(self.feeder.profiles.horizon.hours.sum())

    def _parts(self, positions: Positions, steps: np.ndarray) -> np.ndarray:
        """(3, steps): money, penalty and the violation beyond the room."""
        if not len(steps):
            return np.empty((3, 0))
        if self.injections.steps > _MOST_STEPS_KEPT:
            chunked = (steps[chunk] for chunk in chunks(len(steps), self.feeder.grid))
            return np.hstack([self._scored(self.flow(positions, part), part) for part in chunked])
        settings, of_step = positions.settings(steps)
        return np.array([self._of_setting(positions, setting) for setting in settings])[of_step, :, steps].T

    def _of_setting(self, positions: Positions, setting: np.ndarray) -> np.ndarray:
        """At all steps. That is no slower than a few steps, and the search returns to most settings."""
        if (key := setting.tobytes()) not in self._known:
            flow = solve_power_flow(positions.grid_at(self.feeder.grid, setting), self.injections)
            self._known[key] = self._scored(flow, np.arange(self.injections.steps))
        return self._known[key]

    @cached_property
    def _known(self) -> dict[bytes, np.ndarray]:
        return {}

    def with_room(self, fleet: Fleet, positions: Positions, *, where_violated: bool) -> "PositionEvaluator":
        """An evaluator whose room is what the devices could resolve at their power bounds.

        Without `where_violated`, a limit that the schedule violates gets no room: the devices have failed to hold it.
        """
        now = self._excess(self.flow(positions))
        edges = (self.feeder.injections.plus(fleet.nodes, edge) for edge in reversed(fleet.reach))
        pulled = (self._excess(replace(self, injections=edge).flow(positions))[kind] for kind, edge in enumerate(edges))
        room = [np.nan_to_num(now[kind] - excess, nan=_COLLAPSE).clip(min=0) for kind, excess in enumerate(pulled)]
        room += [np.full(excess.shape, _COLLAPSE, dtype=np.float32) for excess in now[2:]]
        for kind in () if where_violated else range(len(room)):
            room[kind][now[kind] > _HELD_WITHIN] = 0
        return replace(self, room=room)

    def with_room_for_less_load(self, positions: Positions) -> "PositionEvaluator":
        """An evaluator with room for every violation but overvoltage, which load shedding cannot resolve."""
        room = [np.full(excess.shape, _COLLAPSE) for excess in self._excess(self.flow(positions))]
        room[_HIGH_VOLTAGE][:] = 0
        return replace(self, room=room)

    def holds(self, positions: Positions) -> bool:
        """Whether no hard limit is violated by more than its room."""
        return not self.beyond_room(positions, np.arange(self.injections.steps)).any()

    @cached_property
    def scale_per_hour(self) -> float:
        """The scale of tolerances and penalties, in money per hour: the whole load's cost, plus that of ten moves."""
        controls, load_mw = self.feeder.controls, 100 * self.feeder.exchange_unit_mw
        moves = 10 * (controls.tap_cost_per_move + controls.shunt_cost_per_move)
        return self._objective.typical_price_per_mwh * load_mw + moves / self.feeder.profiles.horizon.step_hours

    @cached_property
    def _objective(self) -> Objective:
        return Objective(self.feeder, 1.0)

    @cached_property
    def _soft_per_hour(self) -> np.ndarray:
        return np.append(soft_prices_per_hour(self.feeder), 0.0)

    @cached_property
    def _limits(self) -> tuple[MonitoredQuantities, np.ndarray, list[np.ndarray]]:
        """The monitored voltages and loadings, the row that each belongs to, and the three kinds of bound."""
        limits, grid = self.feeder.limits, self.feeder.grid
        buses = limits.min_vm_pu.dropna().index.intersection(grid.node_of_bus.index)
        ends, owner = monitored_loadings(grid, limits.branches)
        monitored = join(monitored_voltages(grid.node_of_bus[buses].to_numpy()), ends)
        bounds = (limits.min_vm_pu[buses], limits.max_vm_pu[buses], limits.max_loading_percent)
        return (
            monitored,
            np.r_[np.arange(len(buses)), len(buses) + owner],
            [each.to_numpy(np.float32)[:, None] for each in bounds],
        )

    def _excess(self, flow: PowerFlow) -> list[np.ndarray]:
        """Of low voltage, high voltage, loading and exchange: (limits, steps), in units."""
        monitored, owner, (lowest, highest, most_percent) = self._limits
        monitored = monitored if flow.grid is self.feeder.grid else monitored.on(flow.grid)
        readings = highest_readings(flow, monitored, owner, len(lowest) + len(most_percent))
        vm_pu = np.where(flow.solved, readings[: len(lowest)], np.nan)
        return [
            (lowest - vm_pu) / VM_UNIT_PU,
            (vm_pu - highest) / VM_UNIT_PU,
            (readings[len(lowest) :] - most_percent) / LOADING_UNIT_PERCENT,
            self._objective.exchange_excess(flow.import_mw),
        ]

    def _scored(self, flow: PowerFlow, steps: np.ndarray) -> np.ndarray:
        feeder, import_mw, hours = self.feeder, flow.import_mw, self.feeder.profiles.horizon.hours[steps]
        money = feeder.terms.network_cost_by_step(flow, steps)
        for charge, peaks_mw in zip(feeder.terms.demand_charges, self.peaks_mw, strict=False):
            money += charge.cost_of_rise(peaks_mw, import_mw, steps)
        soft_per_hour, resolvable, beyond_room = np.zeros((3, len(steps)))
        for kind, excess in enumerate(self._excess(flow)):
            if self._soft_per_hour[kind]:
                soft_per_hour += self._soft_per_hour[kind] * excess.max(axis=0, initial=0)
                continue
            limit, step = np.nonzero(excess > _HELD_WITHIN)
            beyond = _GRAIN * np.ceil((excess[limit, step] - _HELD_WITHIN) / _GRAIN)
            within_room = np.minimum(beyond, self.room[kind][limit, steps[step]]) if self.room else 0 * beyond
            resolvable += np.bincount(step, within_room, len(steps))
            beyond_room += np.bincount(step, beyond - within_room, len(steps))
        violation = _VIOLATION_WEIGHT * beyond_room + _RESOLVABLE_WEIGHT * resolvable
        parts = [money, hours * (soft_per_hour + self.scale_per_hour * violation), beyond_room]
        return np.where(flow.solved, parts, np.array([[0.0], [np.inf], [np.inf]]))


def evaluator_under(feeder: Feeder, fleet: Fleet, solution: Solution) -> PositionEvaluator:
    injections, positions = replace(feeder.injections, variants=None), solution.positions
    if solution.schedule:
        injections = injections.plus(fleet.nodes, fleet.power_mva(solution.schedule))
    evaluator = PositionEvaluator(feeder, injections)
    if not feeder.terms.demand_charges:
        return evaluator
    import_mw = evaluator.flow(positions).import_mw
    return replace(evaluator, peaks_mw=tuple(charge.peaks_mw(import_mw) for charge in feeder.terms.demand_charges))
