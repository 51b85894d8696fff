"""The default method: sequential convex AC OPF. Its steps are those of docs/methods.md, under the same names."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from opf_core.devices.demand_pool import pooled_model
from opf_core.devices.fleet import Fleet, Schedule
from opf_core.errors import SolveError
from opf_core.feeder import Feeder
from opf_core.opf.directions import revised
from opf_core.opf.formulations.firmness import soft_prices_per_hour
from opf_core.opf.formulations.objective import Objective
from opf_core.opf.formulations.sensitivity import Linearisation, Round, build_round, linearise
from opf_core.opf.formulations.zones import Zones, zones_of
from opf_core.opf.operating_points import OperatingPoints, Point
from opf_core.opf.outcome import SolveReport
from opf_core.opf.prices import BindingLimits, ShadowPrices
from opf_core.opf.replay import require_solution
from opf_core.opf.solution import Solution
from opf_core.opf.solvers import solve
from opf_core.opf.trust_region import TrustRegion
from opf_core.powerflow.flow import PowerFlow

MOST_ROUNDS = 30
_LAST_CHANCE_ROUND = 6  # from here on, a battery that still wastes energy gets a direction at every step
_MOST_FAILURES = 3  # rounds in which no solver answered

# The excess of a limit is counted in the units of `formulations.objective`. A violation is reported from 0.01 units.
_SETTLED_EXCESS = 0.003  # a third of that, so that a converged schedule is never reported as violating
_PREDICTED_VIOLATION_MARGIN = 1.002  # a violation that cannot be avoided need be predicted to 0.2 % only
_KEEP_WATCHING = -0.15  # a limit this near its bound stays in the subproblem, or two limits of a zone would alternate

_SETTLED_SHARE = 2e-4  # of the saving: the error in cost at which the rounds have converged
_LEAST_SAVING_PER_POWER = 0.02  # where little is saved, this share of the energy traded stands in for the saving
_LEAST_SAVING = 1e-3  # in the objective's unit, for devices that stay idle
_NEGLIGIBLE_SHARE = 0.1  # a step with less than this part of its even share of the tolerated error is not damped

_PENALTY_DUAL_SHARE = 0.02  # of the penalty per unit: a larger dual value comes from a violation, and is no money
_BINDING_DUAL = 1e-7  # smaller dual values are the solver's noise


@dataclass(frozen=True, eq=False)
class LinearisationError:
    """For each step, how the exact power flow differs from what the subproblem predicted.

    Where it is small the linearisation held over the whole move, so that another round would gain nothing.
    """

    value: np.ndarray  # in the objective, at the subproblem's dual values; above zero where the truth is worse
    size: np.ndarray  # the same, as a sum of absolute values
    excess: np.ndarray  # the greatest violation that was not predicted, in units


class _Proposal(NamedTuple):
    """A solved subproblem."""

    subproblem: Round
    schedule: Schedule
    power_mva: np.ndarray  # (nodes, steps)
    move: np.ndarray  # (channels, steps)
    device_value: float  # the devices' own costs, in the objective's unit
    report: SolveReport


class _Check(NamedTuple):
    """A proposal as the exact power flow judges it. Values are in the objective's unit."""

    solution: Solution
    merit: float  # the objective with the penalty on violations
    saving: float  # against idle devices; it scales the tolerance
    error: LinearisationError
    collapsed: np.ndarray  # the steps at which the power flow has no solution under the proposal
    is_feasible: bool  # whether the devices can follow it, and the network can carry it


def dispatch_by_rounds(feeder: Feeder, fleet: Fleet, most_rounds: int | None = None) -> Solution:
    """A local optimum of the non-convex AC OPF, by sequential convex programming.

    Each round minimises the objective under the devices' constraints, with the network replaced by its exact
    derivatives at the last AC power flow (see `build_round`), and then checks the answer in a new AC power flow.
    """
    objective = Objective(feeder, fleet.size_mw, fleet.capital_cost)
    zones = zones_of(feeder, fleet)
    points = OperatingPoints(feeder, fleet, zones)
    most_rounds = most_rounds or MOST_ROUNDS

    # 1. Start.
    idle_value, idle_excess = _idle(objective, points)
    point = points.first(idle_excess)
    marginal = objective.weights * feeder.price_per_mwh(point.flow.import_mw)
    region = TrustRegion.wide(len(feeder.profiles.horizon))
    watched = np.empty(0, dtype=np.int64)
    best: _Check | None = None
    failures = 0

    for number in range(1, most_rounds + 1):
        # 2. Linearise.
        limits = np.union1d(watched, points.to_watch(point))
        at = linearise(objective, fleet, zones, point.flow, point.power_mva, limits)

        # 3. Solve the convex subproblem.
        try:
            proposal = _solve_subproblem(objective, zones, at, marginal, region, number)
        except SolveError:
            failures += 1
            region = region.after_failure()
            if failures < _MOST_FAILURES and number < most_rounds:
                continue
            if best is None:
                raise
            break

        # 4. Check in the AC power flow.
        last_mva = point.power_mva
        del point  # a year's voltages of a large network take hundreds of MB
        point = points.towards(last_mva, proposal.power_mva)
        check = _check_in_ac(objective, zones, proposal, point, idle_value)

        # 5. Stop if converged.
        if _has_converged(check, region.cost(proposal.move)):
            return check.solution
        if check.is_feasible and (best is None or check.merit < best.merit):
            best = check

        # 6. Update the trust region, the watched limits and the batteries' directions.
        region = region.after(proposal.move, check.error.value, _inaccurate_steps(check), check.collapsed, number)
        watched = _limits_near_bound(at, proposal.move)
        marginal = proposal.subproblem.exchange.marginal()
        fleet = revised(feeder, fleet, proposal.schedule, last_chance=number >= _LAST_CHANCE_ROUND)

    return _not_converged((best or check).solution, number)


def _solve_subproblem(
    objective: Objective, zones: Zones, at: Linearisation, marginal: np.ndarray, region: TrustRegion, number: int
) -> _Proposal:
    model = pooled_model(at.fleet)
    subproblem = build_round(objective, model, zones, at, marginal, region.damping)
    report = SolveReport("ac", solve(subproblem.problem), number)
    schedule = model.schedule()
    device_value = float(np.asarray(objective.device_cost(model).value)) / objective.money_unit
    return _Proposal(subproblem, schedule, at.fleet.power_mva(schedule), subproblem.move(), device_value, report)


def _check_in_ac(objective: Objective, zones: Zones, proposal: _Proposal, point: Point, idle_value: float) -> _Check:
    """`point` is the power flow under the proposal, or under part of its move at steps that collapse."""
    fleet, flow = proposal.subproblem.at.fleet, point.flow
    soft_value, hard_excess = _soft_and_hard(objective, zones, point.excess)
    value = objective.network_value(flow) + proposal.device_value + soft_value
    excess = np.vstack([hard_excess, objective.exchange_excess(flow.import_mw)])
    penalty = objective.violation_value(np.maximum(excess - 2 * _SETTLED_EXCESS, 0))
    traded = _LEAST_SAVING_PER_POWER * np.abs(proposal.power_mva).sum() / fleet.size_mw
    prices = _shadow_prices(objective, zones, proposal.subproblem, flow, is_violated=penalty > 0)
    collapsed = (point.power_mva != proposal.power_mva).any(axis=0)
    return _Check(
        solution=Solution(proposal.schedule, proposal.report, prices),
        merit=value + penalty,
        saving=max(abs(value - idle_value), traded, _LEAST_SAVING) + penalty,
        error=_linearisation_error(objective, zones, proposal.subproblem, point),
        collapsed=collapsed,
        is_feasible=fleet.is_possible(proposal.schedule) and not collapsed.any(),
    )


def _has_converged(check: _Check, damping_cost: float) -> bool:
    """The damping's cost counts as error, since a move that it held back might have gained that much."""
    limits_agree = check.error.excess.max() <= _SETTLED_EXCESS
    costs_agree = check.error.size.sum() + damping_cost <= _SETTLED_SHARE * check.saving
    return bool(check.is_feasible and limits_agree and costs_agree)


def _inaccurate_steps(check: _Check) -> np.ndarray:
    negligible = _NEGLIGIBLE_SHARE * _SETTLED_SHARE * check.saving / len(check.error.size)
    return (check.error.excess > _SETTLED_EXCESS) | (check.error.size > negligible)


def _limits_near_bound(at: Linearisation, move: np.ndarray) -> np.ndarray:
    """As `limit * steps + step`."""
    rows, steps = at.rows, move.shape[1]
    return (rows.limit * steps + rows.step)[rows.excess_after(move) > _KEEP_WATCHING]


def _not_converged(solution: Solution, rounds: int) -> Solution:
    note = f"The sequential OPF did not settle in {rounds} rounds. A better schedule than this one may exist."
    return replace(solution, report=replace(solution.report, rounds=rounds, settled=False, notes=(note,)))


def _soft_and_hard(objective: Objective, zones: Zones, excess: np.ndarray) -> tuple[float, np.ndarray]:
    """What the violations of soft limits add to the objective, and the excess of the other zones."""
    prices = soft_prices_per_hour(objective.feeder)
    worst = np.array([excess[zones.kind_of_zone == kind].max(axis=0, initial=0) for kind in range(len(prices))])
    return float(prices @ worst @ objective.weights), excess[prices[zones.kind_of_zone] == 0]


def _shadow_prices(
    objective: Objective, zones: Zones, subproblem: Round, flow: PowerFlow, *, is_violated: bool
) -> ShadowPrices:
    """The subproblem's dual values, in money."""
    feeder, rows, prices = objective.feeder, subproblem.at.rows, subproblem.limit_prices()
    least_penalty = _PENALTY_DUAL_SHARE * objective.penalty_per_unit if is_violated else np.inf
    monitored = zones.monitored_at(flow, rows.limit, rows.step)
    direction = zones.slope[rows.limit] * np.exp(1j * np.angle(monitored.phasors(flow.voltage, rows.step)))
    per_hour = prices * direction / objective.weights[rows.step]
    limits = BindingLimits(monitored, rows.step, per_hour, np.abs(prices) > least_penalty, zones.origin[rows.limit])
    marginal = subproblem.exchange.marginal()
    is_penalty = bool(feeder.exchange_limits) & (np.abs(marginal) * feeder.exchange_unit_mw > least_penalty)
    import_price = np.where(is_penalty, feeder.price_per_mwh(flow.import_mw), marginal / objective.weights)
    binding = limits.take(np.flatnonzero(np.abs(prices) > _BINDING_DUAL))
    return ShadowPrices(
        import_price, marginal / objective.weights - import_price, feeder.terms.loss_price_per_mwh, binding
    )


def _idle(objective: Objective, points: OperatingPoints) -> tuple[float, np.ndarray]:
    """The objective's value and the zones' excess with all devices off."""
    point = points.at(0 * points.fleet.reach.high_mva)
    require_solution(points.feeder, point.flow)
    return objective.network_value(point.flow), point.excess


def _linearisation_error(objective: Objective, zones: Zones, subproblem: Round, point: Point) -> LinearisationError:
    at, move, flow = subproblem.at, subproblem.move(), point.flow
    rows, marginal = at.rows, subproblem.exchange.marginal()
    import_mw = at.import_mw + (at.import_slope * move).sum(axis=0)
    value = marginal * (flow.import_mw - import_mw) - subproblem.curvature_weights * at.added_losses_mw(move)
    if at.loss_slope is not None:
        unexpected_mw = flow.losses_mw - at.losses_mw - (at.loss_slope * move).sum(axis=0)
        value += objective.weights * objective.feeder.terms.loss_price_per_mwh * unexpected_mw
    size = np.abs(value) + objective.kink_values(flow.import_mw, import_mw, at.import_mw)
    # A binding exchange limit can cancel the tariff's price in `marginal`, but an error in the import still costs it.
    waived = objective.weights * objective.feeder.price_per_mwh(import_mw) - marginal
    size += np.maximum(waived, 0) * np.abs(flow.import_mw - import_mw)

    expected_excess = subproblem.expected_excess()
    readings = np.abs(zones.monitored_at(flow, rows.limit, rows.step).phasors(flow.voltage, rows.step))
    unexpected = zones.slope[rows.limit] * readings - zones.offset[rows.limit] - expected_excess
    limit_value = np.abs(subproblem.limit_prices()) * unexpected
    np.add.at(value, rows.step, limit_value)
    np.add.at(size, rows.step, np.abs(limit_value))

    predicted = np.zeros_like(point.excess)
    np.maximum.at(predicted, (zones.zone[rows.limit], rows.step), expected_excess)
    predicted_of_exchange = np.maximum(objective.exchange_excess(import_mw), 0)
    beyond = [
        point.excess - _PREDICTED_VIOLATION_MARGIN * predicted,
        objective.exchange_excess(flow.import_mw) - _PREDICTED_VIOLATION_MARGIN * predicted_of_exchange,
    ]
    return LinearisationError(value, size, np.vstack(beyond).max(axis=0, initial=0))
