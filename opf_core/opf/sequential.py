"""The default method: small convex problems on the AC power flow's derivatives, repeated until they settle."""

from dataclasses import dataclass, replace

import numpy as np

from opf_core.devices.demand_pool import pooled_model
from opf_core.devices.fleet import Fleet
from opf_core.errors import SolveError
from opf_core.feeder import Feeder
from opf_core.opf.directions import revised
from opf_core.opf.formulations.firmness import soft_prices_per_hour
from opf_core.opf.formulations.objective import Objective
from opf_core.opf.formulations.sensitivity import Round, build_round, linearise
from opf_core.opf.formulations.zones import Zones, zones_of
from opf_core.opf.operating_points import OperatingPoints, Point
from opf_core.opf.outcome import SolveReport
from opf_core.opf.prices import BindingLimits, ShadowPrices
from opf_core.opf.replay import require_solution
from opf_core.opf.solution import Solution
from opf_core.opf.solvers import solve
from opf_core.powerflow.flow import PowerFlow

MOST_ROUNDS = 30
_LAST_CHANCE_ROUND = 6
_MOST_FAILURES = 3  # of all solvers; each makes the damping ten times firmer
_SETTLED_EXCESS = 0.003  # units; a limit counts as broken from 0.01
_SETTLED_SHARE = 2e-4  # of the saving
_KEEP_WATCHING = -0.15  # units of excess
_LEAST_DAMPING = 0.003


@dataclass(frozen=True, eq=False)
class LinearisationError:
    """For each step, how the exact flow differs from what a round expected.

    Where it is small the round's model was true over the whole move, so that another round would gain nothing.
    """

    value: np.ndarray  # in the objective, at the round's own prices; above zero where the truth is worse
    size: np.ndarray  # the same with no part cancelling another
    excess: np.ndarray  # the greatest unexpected breach of a limit


def dispatch_by_rounds(feeder: Feeder, fleet: Fleet, most_rounds: int | None = None) -> Solution:
    objective, zones = Objective(feeder, fleet.size_mw, fleet.capital_cost), zones_of(feeder, fleet)
    points, steps = OperatingPoints(feeder, fleet, zones), len(feeder.profiles.horizon)
    idle_value, idle_excess = _idle(objective, points)
    point = points.first(idle_excess)
    marginal = objective.weights * feeder.price_per_mwh(point.flow.import_mw)
    watched, damping, last_move = np.empty(0, dtype=np.int64), np.zeros(steps), np.zeros((1, steps))
    best: tuple[float, Solution] | None = None
    most_rounds = most_rounds or MOST_ROUNDS
    failures = 0
    for number in range(1, most_rounds + 1):
        at = linearise(
            objective, fleet, zones, point.flow, point.power_mva, np.union1d(watched, points.to_watch(point))
        )
        model = pooled_model(fleet)
        this_round = build_round(objective, model, zones, at, marginal, damping)
        try:
            solver = solve(this_round.problem)
        except SolveError:
            # A firmer trust region gives a better conditioned problem.
            failures, damping = failures + 1, np.maximum(10 * damping, _LEAST_DAMPING)
            if failures < _MOST_FAILURES and number < most_rounds:
                continue
            if best is None:
                raise
            break
        schedule, move, marginal = model.schedule(), this_round.move(), this_round.exchange.marginal()
        wanted_mva, length = fleet.power_mva(schedule), (move**2).sum(axis=0)
        power_mva = point.power_mva
        del point  # a year's voltages of a large network take hundreds of MB
        point = points.towards(power_mva, wanted_mva)
        fell_short = (point.power_mva != wanted_mva).any(axis=0)
        error = _linearisation_error(objective, zones, this_round, point)

        value = (
            _value(objective, point.flow) + float(np.asarray(objective.device_cost(model).value)) / objective.money_unit
        )
        soft_value, hard_excess = _soft_and_hard(objective, zones, point.excess)
        excess = np.vstack([hard_excess, objective.exchange_excess(point.flow.import_mw)])
        value, penalty = value + soft_value, objective.breach_value(np.maximum(excess - 2 * _SETTLED_EXCESS, 0))
        at_stake = max(abs(value - idle_value), 0.02 * np.abs(wanted_mva).sum() / fleet.size_mw, 1e-3) + penalty
        prices = _shadow_prices(objective, zones, this_round, point.flow, is_breached=penalty > 0)
        solution = Solution(schedule, SolveReport("ac", solver, number), prices)
        if fleet.is_possible(schedule) and not fell_short.any():
            doubt = error.size.sum() + damping @ length
            if error.excess.max() <= _SETTLED_EXCESS and doubt <= _SETTLED_SHARE * at_stake:
                return solution
            if best is None or value + penalty < best[0]:
                best = (value + penalty, solution)

        # Damp the steps that swing back and forth without closing in, by the curvature that the model missed.
        swings = ((move * last_move).sum(axis=0) < -0.3 * (last_move**2).sum(axis=0)) & (number > 2)
        matters = (error.excess > _SETTLED_EXCESS) | (error.size > 0.1 * _SETTLED_SHARE * at_stake / steps)
        firmer = np.maximum(np.maximum(2 * damping, _LEAST_DAMPING), error.value / (length + 1e-6))
        damping, last_move = np.where(swings & matters | fell_short, firmer, 0.7 * damping), move
        watched = (at.rows.limit * steps + at.rows.step)[at.rows.excess_after(move) > _KEEP_WATCHING]
        fleet = revised(feeder, fleet, schedule, last_chance=number >= _LAST_CHANCE_ROUND)
    note = f"The rounds did not settle in {number}. This is the best schedule found; a better one may exist."
    solution = solution if best is None else best[1]
    return replace(solution, report=replace(solution.report, rounds=number, settled=False, notes=(note,)))


def _soft_and_hard(objective: Objective, zones: Zones, excess: np.ndarray) -> tuple[float, np.ndarray]:
    """What the breaches of soft limits add to the objective, and the excess of the other zones."""
    prices = soft_prices_per_hour(objective.feeder)
    worst = np.array([excess[zones.kind_of_zone == kind].max(axis=0, initial=0) for kind in range(len(prices))])
    return float(prices @ worst @ objective.weights), excess[prices[zones.kind_of_zone] == 0]


def _shadow_prices(
    objective: Objective, zones: Zones, this_round: Round, flow: PowerFlow, *, is_breached: bool
) -> ShadowPrices:
    """The round's dual values, in money."""
    feeder, rows, prices = objective.feeder, this_round.at.rows, this_round.limit_prices()
    least_penalty = 0.02 * objective.penalty_per_unit if is_breached else np.inf
    gauges = zones.gauges_at(flow, rows.limit, rows.step)
    direction = zones.slope[rows.limit] * np.exp(1j * np.angle(gauges.phasors(flow.voltage, rows.step)))
    per_hour = prices * direction / objective.weights[rows.step]
    limits = BindingLimits(gauges, rows.step, per_hour, np.abs(prices) > least_penalty, zones.origin[rows.limit])
    marginal = this_round.exchange.marginal()
    is_penalty = bool(feeder.exchange_limits) & (np.abs(marginal) * feeder.exchange_unit_mw > least_penalty)
    import_price = np.where(is_penalty, feeder.price_per_mwh(flow.import_mw), marginal / objective.weights)
    binding = limits.take(np.flatnonzero(np.abs(prices) > 1e-7))
    return ShadowPrices(
        import_price, marginal / objective.weights - import_price, feeder.tariff.loss_price_per_mwh, binding
    )


def _idle(objective: Objective, points: OperatingPoints) -> tuple[float, np.ndarray]:
    """The objective's value and the zones' excess with all devices off."""
    point = points.at(0 * points.fleet.reach.high_mva)
    require_solution(points.feeder, point.flow)
    return _value(objective, point.flow), point.excess


def _value(objective: Objective, flow: PowerFlow) -> float:
    return float(objective.step_values(flow.import_mw, flow.losses_mw).sum()) + objective.peak_value(flow.import_mw)


def _linearisation_error(objective: Objective, zones: Zones, this_round: Round, point: Point) -> LinearisationError:
    at, move, flow = this_round.at, this_round.move(), point.flow
    rows, marginal = at.rows, this_round.exchange.marginal()
    import_mw = at.import_mw + (at.import_slope * move).sum(axis=0)
    value = marginal * (flow.import_mw - import_mw) - this_round.curvature_weights * at.added_losses_mw(move)
    if at.loss_slope is not None:
        unexpected_mw = flow.losses_mw - at.losses_mw - (at.loss_slope * move).sum(axis=0)
        value += objective.weights * objective.feeder.tariff.loss_price_per_mwh * unexpected_mw
    size = np.abs(value) + objective.kink_values(flow.import_mw, import_mw, at.import_mw)
    # Where a limit on exchange takes from the tariff's price, an exchange that misses the limit still costs that price.
    waived = objective.weights * objective.feeder.price_per_mwh(import_mw) - marginal
    size += np.maximum(waived, 0) * np.abs(flow.import_mw - import_mw)

    expected_excess, breach = this_round.expected_excess(), np.zeros_like(point.excess)
    readings = np.abs(zones.gauges_at(flow, rows.limit, rows.step).phasors(flow.voltage, rows.step))
    unexpected = zones.slope[rows.limit] * readings - zones.offset[rows.limit] - expected_excess
    limit_value = np.abs(this_round.limit_prices()) * unexpected
    np.add.at(value, rows.step, limit_value)
    np.add.at(size, rows.step, np.abs(limit_value))
    np.maximum.at(breach, (zones.zone[rows.limit], rows.step), expected_excess)
    exchange_breach = np.maximum(objective.exchange_excess(import_mw), 0)
    beyond = [point.excess - 1.002 * breach, objective.exchange_excess(flow.import_mw) - 1.002 * exchange_breach]
    return LinearisationError(value, size, np.vstack(beyond).max(axis=0, initial=0))
