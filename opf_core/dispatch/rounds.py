"""The default method: small convex problems on the AC power flow's derivatives, repeated until they settle."""

from dataclasses import dataclass

import numpy as np

from opf_core.devices.fleet import Fleet, Schedule
from opf_core.dispatch.feeder import Feeder
from opf_core.dispatch.objective import Objective
from opf_core.dispatch.outcome import SolveReport
from opf_core.dispatch.replay import require_solution
from opf_core.dispatch.solvers import solve
from opf_core.formulations.sensitivity import Linearisation, Round, build_round, linearise
from opf_core.formulations.zones import Zones, zones_of
from opf_core.powerflow.flow import PowerFlow, solve_power_flow

MOST_ROUNDS = 30
_LAST_CHANCE_ROUND = 6
_WATCH_MARGIN = 1.5  # units: limits farther than this from their bound are left out until they come nearer
_SETTLED_EXCESS = 0.003  # units; a limit counts as broken from 0.01
_SETTLED_COST = 2e-4  # of the saving
_LEAST_DAMPING = 0.01


@dataclass(frozen=True, eq=False)
class _Point:
    """Powers at the fleet's nodes, and what the exact power flow makes of them."""

    power_mva: np.ndarray
    flow: PowerFlow
    excess: np.ndarray  # (zones, steps)
    worst_limit: np.ndarray


def dispatch_by_rounds(feeder: Feeder, fleet: Fleet) -> tuple[Schedule, SolveReport]:
    objective, zones = Objective(feeder, fleet.size_mw), zones_of(feeder, fleet)
    idle_value, point = _start(objective, fleet, zones)
    steps = len(feeder.profiles.horizon)
    watched, damping, last_move = np.empty(0, dtype=np.int64), np.zeros(steps), np.zeros((1, steps))
    best: tuple[float, Schedule] | None = None
    for number in range(1, MOST_ROUNDS + 1):
        at = linearise(objective, fleet, zones, point.flow, point.power_mva, _watch(fleet, zones, point, watched))
        model = fleet.model()
        this_round = build_round(objective, model, zones, at, damping)
        solver = solve(this_round.problem)
        schedule, move = model.schedule(), np.reshape(np.asarray(this_round.move.value), at.point.shape)
        wanted_mva = fleet.power_mva(schedule)
        point = _towards(feeder, fleet, zones, point.power_mva, wanted_mva)
        fell_short = (point.power_mva != wanted_mva).any(axis=0)
        cost_error, excess_error = _model_errors(objective, zones, at, this_round, move, point)

        if fleet.is_possible(schedule) and not fell_short.any():
            value = _value(objective, point.flow) + float(np.asarray(model.cost.value)) / objective.money_unit
            at_stake = max(abs(value - idle_value), 0.02 * np.abs(wanted_mva).sum() / fleet.size_mw, 1e-3)
            held_back = damping @ (move**2).sum(axis=0)
            if excess_error.max() <= _SETTLED_EXCESS and cost_error.sum() + held_back <= _SETTLED_COST * at_stake:
                return schedule, SolveReport("ac", solver, number)
            excess = np.vstack([point.excess, objective.exchange_excess(point.flow.import_mw)])
            merit = value + objective.breach_value(np.maximum(excess - 2 * _SETTLED_EXCESS, 0))
            if best is None or merit < best[0]:
                best = (merit, schedule)

        # Damp the steps that swing back and forth without closing in.
        swings = (move * last_move).sum(axis=0) < -0.3 * (last_move**2).sum(axis=0)
        matters = (excess_error > _SETTLED_EXCESS) | (cost_error > 0.1 * _SETTLED_COST)
        damping = np.where(
            (swings & matters & (number > 2)) | fell_short, np.maximum(4 * damping, _LEAST_DAMPING), damping
        )
        watched, last_move = at.rows.limit * steps + at.rows.step, move
        watched = watched[at.rows.excess_after(move) > -0.1 * _WATCH_MARGIN]
        fleet = fleet.revised(schedule, last_chance=number >= _LAST_CHANCE_ROUND)
    note = f"The rounds did not settle in {MOST_ROUNDS}. This is the best schedule found; a better one may exist."
    return schedule if best is None else best[1], SolveReport("ac", solver, MOST_ROUNDS, settled=False, notes=(note,))


def _start(objective: Objective, fleet: Fleet, zones: Zones) -> tuple[float, _Point]:
    """The value with all devices off, and a first point: the devices left alone, scaled back to about the limits."""
    feeder = objective.feeder
    unmanaged_mva = fleet.by_node([device.unmanaged_mw() for device in fleet.devices])
    idle = _point(feeder, fleet, zones, 0 * unmanaged_mva)
    require_solution(feeder, idle.flow)
    idle_value, idle_excess = _value(objective, idle.flow), idle.excess
    if not unmanaged_mva.any():
        return idle_value, idle
    del idle  # a year's voltages of a large network take hundreds of MB
    alone = _towards(feeder, fleet, zones, 0 * unmanaged_mva, unmanaged_mva)
    worsens = alone.excess > np.maximum(idle_excess, 0) + _SETTLED_EXCESS
    if not worsens.any():
        return idle_value, alone
    shares = np.divide(-idle_excess, alone.excess - idle_excess, out=np.ones_like(idle_excess), where=worsens)
    scaled_mva = alone.power_mva * np.clip(shares.min(axis=0), 0, 1)
    del alone
    return idle_value, _towards(feeder, fleet, zones, 0 * unmanaged_mva, scaled_mva)


def _point(feeder: Feeder, fleet: Fleet, zones: Zones, power_mva: np.ndarray) -> _Point:
    flow = solve_power_flow(feeder.grid, feeder.injections.plus(fleet.nodes, power_mva))
    return _Point(power_mva, flow, *zones.worst(flow))


def _towards(feeder: Feeder, fleet: Fleet, zones: Zones, solvable_mva: np.ndarray, wanted_mva: np.ndarray) -> _Point:
    """The wanted powers; but at steps where the network collapses under them, only part of the way there."""
    power_mva = wanted_mva
    for share in (0.5, 0.5, 0.25, 0.1, 0.1, 0.0):
        point = _point(feeder, fleet, zones, power_mva)
        if point.flow.solved.all():
            return point
        power_mva = np.where(point.flow.solved, power_mva, solvable_mva + share * (power_mva - solvable_mva))
    return _point(feeder, fleet, zones, power_mva)


def _watch(fleet: Fleet, zones: Zones, point: _Point, kept: np.ndarray) -> np.ndarray:
    """Add the worst limit of each zone and step, where the devices can bring it to its bound."""
    freedom_mva = np.abs(fleet.reach.high_mva - fleet.reach.low_mva)
    zone, step = np.nonzero(point.excess > -np.minimum(zones.swing_per_mw @ freedom_mva, _WATCH_MARGIN))
    return np.union1d(kept, point.worst_limit[zone, step] * point.excess.shape[1] + step)


def _value(objective: Objective, flow: PowerFlow) -> float:
    return float(objective.step_values(flow.import_mw, flow.losses_mw).sum()) + objective.peak_value(flow.import_mw)


def _model_errors(
    objective: Objective, zones: Zones, at: Linearisation, this_round: Round, move: np.ndarray, point: _Point
) -> tuple[np.ndarray, np.ndarray]:
    """For each step, how far the round's model was from the exact flow: in cost, and in the excess over limits.

    Where both are small the model was true over the whole move, so that another round would gain nothing.
    """
    rows, flow = at.rows, point.flow
    import_mw = at.flow.import_mw + (at.import_slope * move).sum(axis=0)
    losses_mw = at.flow.losses_mw + (0 if at.loss_slope is None else (at.loss_slope * move).sum(axis=0))
    expected = objective.step_values(import_mw, losses_mw) + this_round.curvature_weights * at.added_losses_mw(move)
    cost_error = np.abs(objective.step_values(flow.import_mw, flow.losses_mw) - expected)
    cost_error[flow.import_mw.argmax()] += abs(objective.peak_value(flow.import_mw) - objective.peak_value(import_mw))

    expected_excess, breach = rows.excess_after(move), np.zeros_like(point.excess)
    np.maximum.at(breach, (zones.zone[rows.limit], rows.step), expected_excess)
    # A limit that binds in the model but not in truth has cost money for nothing.
    readings = np.abs(zones.gauges.take(rows.limit).phasors(flow.voltage, rows.step))
    error = np.abs(zones.slope[rows.limit] * readings - zones.offset[rows.limit] - expected_excess)
    cost_per_unit = np.minimum(1 / np.maximum(np.abs(rows.along).max(axis=0), 1e-9), 10)
    np.add.at(cost_error, rows.step, error * cost_per_unit * (expected_excess > -_SETTLED_EXCESS))
    exchange_error = np.maximum(objective.exchange_excess(flow.import_mw), 0) - np.maximum(
        objective.exchange_excess(import_mw), 0
    )
    excess_error = np.vstack([point.excess - 1.002 * breach, np.abs(exchange_error)])
    return cost_error, excess_error.max(axis=0, initial=0)
