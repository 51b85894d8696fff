"""Schedules with their positions of taps and shunts, and what each costs in the exact power flow."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from opf_core.devices.discrete_control import Positions
from opf_core.devices.fleet import Fleet
from opf_core.feeder import Feeder
from opf_core.opf.discrete.evaluator import PositionEvaluator, evaluator_under
from opf_core.opf.discrete.search import best_positions
from opf_core.opf.discrete.setpoint import regulated
from opf_core.opf.solution import Solution
from opf_core.opf.some_steps import Dispatch
from opf_core.opf.working_feeder import with_tap_positions


@dataclass(frozen=True, eq=False)
class Trial:
    feeder: Feeder
    fleet: Fleet
    solution: Solution

    @property
    def positions(self) -> Positions:
        return self.solution.positions

    @cached_property
    def evaluator(self) -> PositionEvaluator:
        return evaluator_under(self.feeder, self.fleet, self.solution)

    @cached_property
    def by_step(self) -> np.ndarray:
        """In money, with the penalty on violations, and without the devices' own costs."""
        horizon, operations = self.feeder.profiles.horizon, self.solution.schedule.values()
        sites_mw = sum((each.power_mva.real for each in operations), np.zeros(len(horizon)))
        scores = self.evaluator.scores(self.positions, np.arange(len(horizon)))
        return scores + self.feeder.terms.site_cost_by_step(sites_mw)

    @cached_property
    def total(self) -> float:
        """With what is paid for the horizon as a whole."""
        charges = zip(self.feeder.terms.demand_charges, self.evaluator.peaks_mw, strict=True)
        peak = sum(float(charge.price_per_mw @ peaks_mw) for charge, peaks_mw in charges)
        own = sum(sum(each.costs.values()) for each in self.solution.schedule.values())
        return float(self.by_step.sum()) + peak + own + self.positions.cost(self.feeder.profiles.horizon)

    def total_without_penalty(self) -> float:
        """As if no limit were violated; minus infinity if the network collapses."""
        penalty = self.evaluator.penalties(self.positions, np.arange(len(self.by_step)))
        return self.total - float(penalty.sum()) if np.isfinite(penalty).all() else -np.inf

    def at(self, positions: Positions) -> "Trial":
        """The same schedule under other positions."""
        if positions.same_as(self.positions):
            return self
        return replace(self, solution=replace(self.solution, positions=positions))

    def regulated(self) -> "Trial":
        """With the regulators where this schedule takes them."""
        return self._once_regulators_move or self

    @cached_property
    def _once_regulators_move(self) -> "Trial | None":
        positions = regulated(self.evaluator, self.positions)
        return None if positions.same_as(self.positions) else self.at(positions)

    def polished(self, *, is_first: bool = False) -> "Trial":
        """With the best positions for this schedule."""
        held = self.regulated()
        return best_of(held, held.at(best_positions(self.evaluator, held.positions, is_first=is_first)))


def trial_of(dispatch: Dispatch, feeder: Feeder, fleet: Fleet, positions: Positions) -> Trial:
    """The devices, operated under these positions."""
    return Trial(feeder, fleet, replace(dispatch(with_tap_positions(feeder, positions), fleet), positions=positions))


def best_of(*trials: Trial) -> Trial:
    """The trial with the least total; of equal ones, the first."""
    return min(trials, key=lambda trial: trial.total)
