"""The OPF with OLTCs and switched shunts: finds positions and schedule in turn, each with the other held."""

from dataclasses import replace
from functools import partial

import numpy as np

from opf_core.devices.discrete_control import DiscreteControl, Positions
from opf_core.devices.fleet import Fleet
from opf_core.devices.tap_changer import TapChanger
from opf_core.feeder import Feeder
from opf_core.opf.discrete.neighbours import best_neighbour, may_gain_at
from opf_core.opf.discrete.search import best_positions, descended
from opf_core.opf.discrete.trials import Trial, best_of, trial_of
from opf_core.opf.formulations.firmness import with_wider_band
from opf_core.opf.outcome import SolveReport
from opf_core.opf.sequential import dispatch_by_rounds
from opf_core.opf.solution import Solution
from opf_core.opf.some_steps import Dispatch, step_costs
from opf_core.opf.working_feeder import with_tap_positions

_REACH_OF_TAPS_PU = 0.1  # about how far an OLTC can move the voltage either way
_MOST_TURNS = 4
_LEAST_GAIN = 0.05  # of a total that consists mostly of the penalty on violations
_MOST_STEPS_FOR_NEIGHBOURS = 168  # they take up to four more solves
_REACH_IN_LOSSES = 0.3  # a tap's whole range moves the voltage by about 15 %, and the losses by twice that
_IDLE_NOTE = "The devices are left idle, because no schedule was found that does better with the taps and shunts."


def dispatch_with_discrete_controls(
    dispatch: Dispatch, feeder: Feeder, fleet: Fleet, discrete_controls: list[DiscreteControl]
) -> Solution:
    """Minimises over the schedule x and the whole positions n, by block coordinate descent.

        x <- argmin_x f(x, n)    by `dispatch`
        n <- argmin_n f(x, n)    by `best_positions`, on exact power flows

    f is the cost of operation with the moves and the penalty on violations, in money. Noreña Alcalá-Galiano (2021) has
    these controls in an OPF. The optimum is local, and never worse than with fixed positions or with idle devices.
    """
    start = Positions(tuple(discrete_controls), tuple(each.start for each in discrete_controls))
    if not any(each.is_free for each in discrete_controls):
        if not any(isinstance(each, TapChanger) for each in discrete_controls):
            return trial_of(dispatch, feeder, fleet, start).solution
        if not fleet.devices:
            return trial_of(dispatch, feeder, fleet, start).regulated().solution
        if resting := _at_rest(feeder, fleet, start):
            return resting
    best = _best_trial(dispatch, feeder, fleet, start)
    # The search may have moved another control last, and a plan's regulators answer that too.
    return (best.regulated() if feeder.network.regulators else best).solution


def _at_rest(feeder: Feeder, fleet: Fleet, start: Positions) -> Solution | None:
    """Devices that serve the network alone have nothing to do where the regulators hold the limits without them."""
    schedule = {each.name: idle for each in fleet.devices if each.is_network_only and (idle := each.idle())}
    if len(schedule) < len(fleet.devices):
        return None
    solution = Trial(feeder, fleet, Solution(schedule, SolveReport("ac", ""), positions=start)).regulated().solution
    is_needed = step_costs(with_tap_positions(feeder, solution.positions), fleet, schedule).violates_limits.any()
    return None if is_needed else solution


def _best_trial(dispatch: Dispatch, feeder: Feeder, fleet: Fleet, start: Positions) -> Trial:
    free = {which: each.fixed for which, each in enumerate(start.discrete_controls) if each.is_free}
    fixed, is_searched = start.moved(free), bool(free)
    if not fleet.devices:
        alone = trial_of(dispatch, feeder, fleet, start)
        best = alone.polished(is_first=True)
        return best_of(best, alone.at(fixed).regulated())
    # About what the devices would do if the taps took care of the voltage.
    roughly = partial(dispatch_by_rounds, most_rounds=1)
    rough = trial_of(roughly, with_wider_band(feeder, _REACH_OF_TAPS_PU), fleet, fixed)
    best = _in_turns(dispatch, replace(rough, feeder=feeder))
    # The rough schedule has looser limits, so none under the fixed positions costs less.
    if is_searched and best.total > rough.total_without_penalty() and may_gain_at(best, fixed):
        best = min(best, trial_of(dispatch, feeder, fleet, fixed), key=_regulated_total)
    if not _is_long(feeder):
        best = min(best, best_neighbour(dispatch, best), key=_regulated_total).polished()
    elif not (best := best.regulated()).evaluator.holds(best.positions):
        best = best.polished()  # only for violations: over a long horizon this is slow, and moves few positions
    return _no_worse_than_idle(dispatch, best, start)


def _is_long(feeder: Feeder) -> bool:
    return len(feeder.profiles.horizon) > _MOST_STEPS_FOR_NEIGHBOURS


def _regulated_total(trial: Trial) -> float:
    return trial.regulated().total


def _in_turns(dispatch: Dispatch, rough: Trial) -> Trial:
    """The positions that suit the last schedule, and the schedule for those, until the limits hold."""
    trials = [trial_of(dispatch, rough.feeder, rough.fleet, _next_positions(rough, is_first=True))]
    while len(trials) < _MOST_TURNS:
        positions = _next_positions(last := trials[-1], is_first=False)
        if any(positions.same_as(each.positions) for each in trials):
            break
        trials.append(trial_of(dispatch, rough.feeder, rough.fleet, positions))
        if last.regulated() is last and trials[-1].total > last.total - _LEAST_GAIN * abs(last.total):
            break  # the limits stay about as violated as they were
    return min(trials, key=_regulated_total)


def _next_positions(trial: Trial, *, is_first: bool) -> Positions:
    evaluator, positions = trial.evaluator, trial.regulated().positions
    free = [which for which, each in enumerate(positions.discrete_controls) if each.is_free]
    is_settled = not is_first and positions.same_as(trial.positions)
    if not free or (is_settled and evaluator.holds(positions)):
        return positions
    with_room = evaluator.with_room(trial.fleet, trial.positions, where_violated=is_first)
    if is_settled and not any(positions.discrete_controls[which].ties_steps for which in free):
        # Where the limits hold, the devices may have no room left for another position.
        violated = np.flatnonzero(evaluator.beyond_room(positions, np.arange(len(trial.by_step))))
        return descended(with_room, positions, free, violated)
    return best_positions(with_room, positions, is_first=is_first)


def _no_worse_than_idle(dispatch: Dispatch, best: Trial, start: Positions) -> Trial:
    """Idle devices have best positions of their own. A device that cannot stand idle keeps its schedule."""
    feeder, fleet, solution = best.feeder, best.fleet, best.solution
    standing = {device.name: operation for device in fleet.devices if (operation := device.idle()) is not None}
    report = replace(solution.report, notes=(_IDLE_NOTE,))
    idle = replace(best, solution=replace(solution, schedule=solution.schedule | standing, report=report))
    if not standing or best.total <= _least_at_any_positions(idle):
        return best
    idle = idle.at(start).polished(is_first=True)
    if best.total <= idle.total + best.evaluator.rounding:
        return best
    operated = trial_of(dispatch, feeder, fleet, idle.positions).polished()
    return operated if operated.total <= idle.total + best.evaluator.rounding else idle


def _least_at_any_positions(trial: Trial) -> float:
    """A floor on the trial's total at any positions, in money.

    It keeps the penalty that the worst step still has under the positions that suit that step alone.
    """
    evaluator, positions = trial.evaluator, trial.positions
    worst = np.array([evaluator.penalties(positions, np.arange(len(trial.by_step))).argmax()])
    free = [which for which, each in enumerate(positions.discrete_controls) if each.is_free]
    left = evaluator.penalties(descended(evaluator, positions, free, worst), worst)[0] if free else 0.0
    if not np.isfinite(left) or len(free) < len(positions.discrete_controls):
        left = 0.0  # a regulator's answer is not known yet
    return trial.total_without_penalty() - _most_saved_by_positions(trial) + left


def _most_saved_by_positions(trial: Trial) -> float:
    """A generous estimate, which spares the search wherever the devices earn far more than taps and shunts can."""
    feeder, horizon = trial.feeder, trial.feeder.profiles.horizon
    is_tap = all(each.table == "tap_pos" for each in trial.positions.discrete_controls)
    if feeder.grid.has_voltage_laws or feeder.grid.shunt.real.any():
        return np.inf
    flow = trial.evaluator.flow(trial.positions)
    per_mwh = np.abs(feeder.price_per_mwh(flow.import_mw)) + feeder.terms.loss_price_per_mwh
    losses = (horizon.hours * per_mwh) @ flow.losses_mw + feeder.terms.demand_cost(flow.losses_mw)
    return float(np.nan_to_num(losses, nan=np.inf)) * (_REACH_IN_LOSSES if is_tap else 1) + trial.positions.cost(
        horizon
    )
