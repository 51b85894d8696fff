"""The OPF beside inverters that follow curves: it takes their response as given, and they answer its schedule."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from opf_core.devices.fleet import Fleet, Schedule
from opf_core.devices.inverter_curve import InverterDevice
from opf_core.devices.model import Operation
from opf_core.feeder import Feeder
from opf_core.opf.formulations.objective import Objective
from opf_core.opf.formulations.zones import zones_of
from opf_core.opf.given_powers import with_given_powers
from opf_core.opf.inverters.response import Inverters, injections_with, inverters_of, split
from opf_core.opf.solution import Solution
from opf_core.opf.some_steps import Dispatch
from opf_core.opf.working_feeder import with_tap_positions
from opf_core.powerflow.flow import PowerFlow, solve_power_flow

_MOST_TURNS = 8
_AGREED_EXCESS = 0.004  # units; a limit counts as violated from 0.01
_AGREED_PU = 1e-4  # the tolerance of a voltage limit
_TURNS_FOR_COST = 3  # a later turn is taken only for the limits, as steps of equal price may swap for ever
_AT_BOUND = 0.02  # units: a voltage this near its limit is taken to be held there by the OPF
_CURTAILED_SHARE = 1e-4  # of a site's rating; less is the solver's noise
_UNSETTLED = (
    f"The schedule and the inverters' curves did not agree in {_MOST_TURNS} turns. The figures are exact for this "
    "schedule, and a better one may exist."
)


class _Turn(NamedTuple):
    """A schedule, as the OPF saw it and as it is once the inverters have answered. Voltages are the inverters'."""

    solution: Solution
    seen_pu: np.ndarray
    true_pu: np.ndarray
    is_held_at_bound: np.ndarray  # for each step
    surprise: np.ndarray  # for each step: the violation that the OPF did not see, in units
    violation: float


def with_inverter_curves(dispatch: Dispatch, feeder: Feeder, fleet: Fleet, *, has_positions: bool) -> Solution:
    """Solves the other devices, with the taps and shunts, until the response that they assumed is the true one.

    The inverters have no foresight, and the OPF does not steer them: what it could gain by provoking them is left.
    """
    devices, others = split(fleet)
    if not devices:
        return dispatch(feeder, fleet)
    schedule = {each.name: Operation(each.unmanaged_mw() + 0j, {}, {}) for each in others.devices}
    inverters = inverters_of(devices, schedule)
    if not inverters.rows or not (others.devices or has_positions):
        return _joined(fleet, dispatch(feeder, others), {each.name: each.idle() for each in devices})
    assumed_mva = inverters.change_mva(inverters.settled_vm_pu(feeder.grid, injections_with(feeder, others, schedule)))
    turns: list[_Turn] = []
    while len(turns) < _MOST_TURNS:
        solution = dispatch(with_given_powers(feeder, Fleet(devices), inverters.schedule(assumed_mva)), others)
        turn = _answered(feeder, fleet, _joined(fleet, solution, inverters.schedule(assumed_mva)))
        is_agreed = (
            np.nan_to_num(np.abs(turn.true_pu - turn.seen_pu)).max() <= _AGREED_PU or len(turns) + 1 >= _TURNS_FOR_COST
        )
        if is_agreed and turn.surprise.max() <= _AGREED_EXCESS:
            return turn.solution
        # Where the OPF holds a voltage at its limit it will do so again, so that is the voltage to answer.
        is_held = turn.is_held_at_bound & (not turns or turn.surprise <= turns[-1].surprise + _AGREED_EXCESS)
        following = inverters_of(devices, _as_curtailed(inverters, solution.schedule, assumed_mva))
        inverters, assumed_mva = following, following.change_mva(np.where(is_held, turn.seen_pu, turn.true_pu))
        turns.append(turn)
    best = min(turns, key=lambda each: each.violation).solution
    return replace(best, report=replace(best.report, settled=False, notes=(*best.report.notes, _UNSETTLED)))


def _joined(fleet: Fleet, solution: Solution, response: Schedule) -> Solution:
    found = solution.schedule | response
    schedule = {each.name: found[each.name] for each in fleet.devices}
    report = replace(solution.report, model_cost_error=None)  # the model's cost has no part for the inverters
    return replace(solution, schedule=schedule, report=report)


def _answered(feeder: Feeder, fleet: Fleet, solution: Solution) -> _Turn:
    feeder, (devices, others) = with_tap_positions(feeder, solution.positions), split(fleet)
    inverters = inverters_of(devices, solution.schedule)
    seen = solve_power_flow(feeder.grid, injections_with(feeder, fleet, solution.schedule))
    seen_pu = np.nan_to_num(np.abs(seen.voltage[inverters.nodes]), nan=1.0)
    without = injections_with(feeder, others, solution.schedule)
    true_pu = inverters.settled_vm_pu(feeder.grid, without, seen_pu)
    change_mva = inverters.change_mva(true_pu) if inverters.rows else np.empty((0, without.steps), dtype=complex)
    true = solve_power_flow(feeder.grid, without.plus(inverters.nodes, change_mva))
    seen_excess, true_excess, is_voltage = _excess(feeder, devices, seen, true)
    true_violation = np.maximum(true_excess, 0)
    return _Turn(
        solution=_joined(fleet, solution, inverters.schedule(change_mva)),
        seen_pu=seen_pu,
        true_pu=true_pu,
        is_held_at_bound=(np.abs(seen_excess[is_voltage]) < _AT_BOUND).any(axis=0),
        surprise=(true_violation - np.maximum(seen_excess, 0)).max(axis=0, initial=0),
        violation=float(true_violation.sum()),
    )


def _excess(
    feeder: Feeder, devices: tuple[InverterDevice, ...], seen: PowerFlow, true: PowerFlow
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(zones, steps) under each flow, for the limits that the inverters can move; and which zones are of voltage."""
    zones, objective = zones_of(feeder, Fleet(tuple(each for each in devices if each.inverters))), Objective(feeder, 1)
    seen_excess, true_excess = (
        np.vstack([zones.worst(flow)[0], objective.exchange_excess(flow.import_mw)]) for flow in (seen, true)
    )
    return seen_excess, true_excess, np.flatnonzero(zones.kind_of_zone < 2)


def _as_curtailed(inverters: Inverters, schedule: Schedule, assumed_mva: np.ndarray) -> Schedule:
    """Where the OPF curtailed a site, it chose the sum of its output and of what volt-watt was assumed to take."""
    net = dict(schedule)
    for inverter, change_mva in zip(inverters.rows, assumed_mva, strict=True):
        if operation := schedule.get(inverter.site):
            is_curtailed = operation.states["curtailed_mw"] > _CURTAILED_SHARE * inverter.rating_mva
            power_mw = np.maximum(operation.power_mva.real + is_curtailed * change_mva.real, 0)
            net[inverter.site] = replace(operation, power_mva=power_mw + 0j)
    return net
