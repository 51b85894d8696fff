"""Finds positions and schedule in turn, each with the other held."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from opf_core.devices.fleet import Fleet
from opf_core.devices.stepper import Positions, Stepper
from opf_core.dispatch.rounds import dispatch_by_rounds
from opf_core.dispatch.solution import Solution
from opf_core.dispatch.some_steps import Dispatch
from opf_core.dispatch.stepping.judge import Judge, judge_under
from opf_core.dispatch.stepping.search import best_positions
from opf_core.dispatch.stepping.setpoint import regulated
from opf_core.feeder import Feeder
from opf_core.formulations.firmness import with_wider_band

_REACH_OF_TAPS_PU = 0.1
_MOST_TURNS = 4
_MOST_STEPS_FOR_NEIGHBOURS = 168  # each neighbour takes two more solves
_MOST_NEIGHBOURS = 12


def dispatch_with_steppers(dispatch: Dispatch, feeder: Feeder, fleet: Fleet, steppers: list[Stepper]) -> Solution:
    turns, start = _Turns(dispatch, feeder, fleet), Positions(tuple(steppers), tuple(each.start for each in steppers))
    is_searched = any(stepper.is_free for stepper in steppers)
    is_long = len(feeder.profiles.horizon) > _MOST_STEPS_FOR_NEIGHBOURS
    if not is_searched and not (feeder.controls.taps and feeder.controls.tap_setpoint_pu):
        return turns.solved(start)
    # About what the devices would do if the taps took care of the voltage, and then the taps that best allow it.
    roughly = partial(dispatch_by_rounds, most_rounds=1) if fleet.devices else dispatch
    solution = _Turns(roughly, with_wider_band(feeder, _REACH_OF_TAPS_PU), fleet).solved(start)
    for turn in range(_MOST_TURNS if fleet.devices else 0):
        judge, before = turns.judge(solution), solution.positions
        positions = regulated(judge, before)
        if turn and positions.same_as(before) and (not is_searched or judge.holds(before)):
            if is_long:
                return solution  # polishing would move few positions, and take as long as finding them did
            break
        if is_searched:
            positions = best_positions(
                judge.with_room(fleet, before, where_broken=not turn), positions, is_first=not turn
            )
        if turn and positions.same_as(before):
            break
        solution = turns.solved(positions)
    if fleet.devices and not is_long:
        solution = turns.best_neighbour(solution)
    judge = turns.judge(solution)
    positions = regulated(judge, solution.positions)
    return replace(solution, positions=best_positions(judge, positions, is_first=not fleet.devices))


def positioned(feeder: Feeder, positions: Positions) -> Feeder:
    return replace(feeder, variants=positions.variants(feeder.grid)) if positions.steppers else feeder


@dataclass(frozen=True, eq=False)
class _Turns:
    dispatch: Dispatch
    feeder: Feeder
    fleet: Fleet

    def solved(self, positions: Positions) -> Solution:
        return replace(self.dispatch(positioned(self.feeder, positions), self.fleet), positions=positions)

    def judge(self, solution: Solution) -> Judge:
        return judge_under(self.feeder, self.fleet, solution)

    def best_neighbour(self, solution: Solution) -> Solution:
        """Where a limit shapes the schedule, only a new solve shows what another position is worth."""
        steppers = solution.positions.steppers
        moves = [
            (w, by) for w, each in enumerate(steppers) if each.is_free and each.moves_per_day is None for by in (1, -1)
        ]
        scores, total = self._scored(solution)
        for _ in range(_MOST_NEIGHBOURS):
            prices = solution.shadow_prices
            if not moves or prices is None or not len(prices.limits.step):
                break
            (which, by), positions = moves[0], solution.positions
            row, is_bound = positions.rows[which], np.isin(np.arange(len(scores)), prices.limits.step)
            shifted = np.clip(row + by * is_bound, 0, steppers[which].count - 1)
            pays = is_bound & (self._scored(self.solved(positions.moved({which: shifted})))[0] < scores)
            if (shifted != row)[pays].any():
                trial = self.solved(positions.moved({which: np.where(pays, shifted, row)}))
                if (scored := self._scored(trial))[1] < total:
                    solution, (scores, total) = trial, scored
                    continue
            moves.pop(0)
        return solution

    def _scored(self, solution: Solution) -> tuple[np.ndarray, float]:
        """By step, and in all, with what is paid for the horizon as a whole."""
        feeder, judge, positions = self.feeder, self.judge(solution), solution.positions
        horizon, operations = feeder.profiles.horizon, solution.schedule.values()
        sales = horizon.hours * feeder.site_price_per_mwh * sum(each.power_mva.real for each in operations)
        scores = judge.scores(positions, np.arange(len(horizon))) - sales
        peak = feeder.peak_charge_per_mw * max(judge.peak_mw, 0) if feeder.peak_charge_per_mw else 0.0
        own = sum(sum(each.costs.values()) for each in operations)
        return scores, float(scores.sum()) + peak + own + positions.cost(horizon)
