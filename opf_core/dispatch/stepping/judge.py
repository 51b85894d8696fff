"""Scores positions of taps and shunts, step by step, by exact power flows under a given schedule."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from opf_core.devices.fleet import Fleet
from opf_core.devices.stepper import Positions
from opf_core.dispatch.replay import branch_loadings, bus_voltages
from opf_core.dispatch.solution import Solution
from opf_core.feeder import Feeder
from opf_core.formulations.firmness import soft_prices_per_hour
from opf_core.formulations.objective import LOADING_UNIT_PERCENT, VM_UNIT_PU, Objective
from opf_core.powerflow.flow import PowerFlow, chunks, solve_power_flow
from opf_core.powerflow.injections import Injections

_HELD_WITHIN = 0.009  # units; a limit counts as broken from 0.01
_GRAIN = 1e-3  # units; coarse enough that rounding in a breach elsewhere does not choose the position
# The weight of a unit of breach, as a share of what the whole load costs. A tap moves that cost by about 1e-4.
_BREACH_WEIGHT = 100.0
_MENDABLE_WEIGHT = 0.01
_COLLAPSE = 1e6  # units
_HIGH_VOLTAGE = 1  # among the kinds of limit


@dataclass(frozen=True, eq=False)
class Judge:
    feeder: Feeder
    injections: Injections  # with the schedule's powers
    peak_mw: float = np.inf  # import above it raises the peak charge
    room: list[np.ndarray] | None = None  # by kind of limit, (limits, steps): the excess that the devices could mend

    def flow(self, positions: Positions, steps: np.ndarray | slice = slice(None)) -> PowerFlow:
        grid = self.feeder.grid
        return solve_power_flow(grid, replace(self.injections.at(steps), variants=positions.variants(grid, steps)))

    def scores(self, positions: Positions, steps: np.ndarray) -> np.ndarray:
        """In money, with a penalty on breaches."""
        parts = [steps[chunk] for chunk in chunks(len(steps), self.feeder.grid)]
        return np.concatenate([np.empty(0), *(self._scores(self.flow(positions, part), part) for part in parts)])

    def with_room(self, fleet: Fleet, positions: Positions, *, where_broken: bool) -> "Judge":
        """One that lets a breach weigh little as far as the devices, at the edge of their reach, could mend it.

        Without `where_broken`, a limit that the schedule breaks is taken as proof that they cannot.
        """
        now = self._excess(self.flow(positions))
        edges = (self.feeder.injections.plus(fleet.nodes, edge) for edge in reversed(fleet.reach))
        pulled = (self._excess(replace(self, injections=edge).flow(positions))[kind] for kind, edge in enumerate(edges))
        room = [np.nan_to_num(now[kind] - excess, nan=_COLLAPSE).clip(min=0) for kind, excess in enumerate(pulled)]
        room += [np.full(excess.shape, _COLLAPSE, dtype=np.float32) for excess in now[2:]]
        for kind in () if where_broken else range(len(room)):
            room[kind][now[kind] > _HELD_WITHIN] = 0
        return replace(self, room=room)

    def with_room_for_less_load(self, positions: Positions) -> "Judge":
        """One for which only a high voltage weighs much, as shedding load can resolve all else."""
        room = [np.full(excess.shape, _COLLAPSE) for excess in self._excess(self.flow(positions))]
        room[_HIGH_VOLTAGE][:] = 0
        return replace(self, room=room)

    def holds(self, positions: Positions) -> bool:
        """Whether no hard limit is broken."""
        by_kind = zip(self._excess(self.flow(positions)), self._soft_per_hour, strict=True)
        return not any((excess > _HELD_WITHIN).any() for excess, price in by_kind if not price)

    @cached_property
    def scale_per_hour(self) -> float:
        """About what the whole load costs, and more than a few moves."""
        controls, load_mw = self.feeder.controls, 100 * self.feeder.exchange_unit_mw
        moves = 10 * (controls.tap_cost_per_move + controls.shunt_cost_per_move)
        return self._objective.typical_price_per_mwh * load_mw + moves / self.feeder.profiles.horizon.step_hours

    @cached_property
    def _objective(self) -> Objective:
        return Objective(self.feeder, 1.0)

    @cached_property
    def _soft_per_hour(self) -> np.ndarray:
        return np.append(soft_prices_per_hour(self.feeder), 0.0)

    def _excess(self, flow: PowerFlow) -> list[np.ndarray]:
        """Of low voltage, high voltage, loading and exchange: (limits, steps), in units."""
        limits, vm_pu = self.feeder.limits, bus_voltages(self.feeder, flow)
        checked = limits.min_vm_pu.notna().to_numpy()
        lowest, highest = (each.to_numpy(np.float32)[checked, None] for each in (limits.min_vm_pu, limits.max_vm_pu))
        overload = branch_loadings(self.feeder, flow) - limits.max_loading_percent.to_numpy(np.float32)[:, None]
        vm_pu = np.where(flow.solved, vm_pu[checked], np.nan)
        return [
            (lowest - vm_pu) / VM_UNIT_PU,
            (vm_pu - highest) / VM_UNIT_PU,
            overload / LOADING_UNIT_PERCENT,
            self._objective.exchange_excess(flow.import_mw),
        ]

    def _scores(self, flow: PowerFlow, steps: np.ndarray) -> np.ndarray:
        feeder, import_mw, breach = self.feeder, flow.import_mw, np.zeros(len(steps))
        price = np.where(import_mw >= 0, feeder.import_price_per_mwh[steps], feeder.export_price_per_mwh[steps])
        per_hour = price * import_mw
        if feeder.tariff.loss_price_per_mwh:
            per_hour += feeder.tariff.loss_price_per_mwh * flow.losses_mw
        for kind, excess in enumerate(self._excess(flow)):
            if self._soft_per_hour[kind]:
                per_hour += self._soft_per_hour[kind] * excess.max(axis=0, initial=0)
                continue
            limit, step = np.nonzero(excess > _HELD_WITHIN)
            beyond = _GRAIN * np.ceil((excess[limit, step] - _HELD_WITHIN) / _GRAIN)
            mendable = np.minimum(beyond, self.room[kind][limit, steps[step]]) if self.room else 0.0
            np.add.at(breach, step, _BREACH_WEIGHT * (beyond - mendable) + _MENDABLE_WEIGHT * mendable)
        per_hour = np.where(flow.solved, per_hour, 0) + self.scale_per_hour * np.where(
            flow.solved, breach, _COLLAPSE**2
        )
        peak = feeder.peak_charge_per_mw * np.nan_to_num(import_mw - self.peak_mw, neginf=0).clip(min=0)
        return feeder.profiles.horizon.hours[steps] * per_hour + peak


def judge_under(feeder: Feeder, fleet: Fleet, solution: Solution) -> Judge:
    injections, positions = feeder.injections, solution.positions
    if solution.schedule:
        injections = injections.plus(fleet.nodes, fleet.power_mva(solution.schedule))
    judge = Judge(feeder, injections)
    return replace(judge, peak_mw=np.nanmax(judge.flow(positions).import_mw)) if feeder.peak_charge_per_mw else judge
