"""Schedules from the SOCP relaxation: as it is, or restored to exactness by linear cuts or by bisection on cost."""

from functools import partial

import cvxpy as cp
import numpy as np

from opf_core.devices.fleet import Fleet
from opf_core.feeder import Feeder
from opf_core.opf.formulations.branch_flow import BranchFlow, branch_flow
from opf_core.opf.formulations.objective import Objective
from opf_core.opf.solution import Solution
from opf_core.opf.whole_network import checked_in_ac, dispatch_once, solve_network

_MOST_CUT_ROUNDS = 15
_FIRST_CUT_PRICE = 0.5  # in typical prices
_CUT_PRICE_GROWTH = 2.5  # for each round in which a step stays inexact
_SETTLED_SHARE = 1e-3  # of what exactness has cost so far
_HALVINGS = 8
_CAP_WEIGHT = 100.0  # on cost above the cap: more than any saving in losses that it could buy
_TIE_WEIGHT = 1e-2  # on cost itself, to choose among schedules of equal losses


def dispatch_by_socp(feeder: Feeder, fleet: Fleet) -> Solution:
    """The OPF on the SOCP relaxation (see `branch_flow`). Where that is exact, this is the global optimum."""
    return dispatch_once("cone", branch_flow, feeder, fleet)


def dispatch_by_cuts(feeder: Feeder, fleet: Fleet) -> Solution:
    """The SOCP relaxation, made exact by an elastic form of the linear cuts in Grover-Silva (2017).

        minimise  cost + sum_t price[t] sum_branches |z| (l - T)

    T is the tangent of (P² + Q²) / v at the last answer, and the inner sum is in MVA. Hard cuts, l <= T, would freeze
    the flows. A step's price starts at zero and rises until the step is exact. The optimum is local.
    """
    objective = Objective(feeder, fleet.size_mw)
    relaxed = solved = solve_network(objective, fleet, branch_flow)
    solves, prices, gain = solved.solves, np.zeros(len(objective.weights)), 0.0
    for _ in range(_MOST_CUT_ROUNDS):
        inexact = solved.network.inexact_steps()
        if not inexact.any() and abs(gain) <= _SETTLED_SHARE * abs(solved.cost - relaxed.cost):
            break
        prices = np.where(inexact, np.maximum(_CUT_PRICE_GROWTH * prices, _FIRST_CUT_PRICE), prices)
        weights, before = prices * objective.typical_price_per_mwh * objective.weights, solved
        solved = solve_network(objective, before.fleet, branch_flow, partial(_with_cuts, before.network, weights))
        solves, gain = solves + solved.solves, before.cost - solved.cost
    return checked_in_ac("cone-cuts", objective, solved, solves)


def _with_cuts(
    before: BranchFlow, weights: np.ndarray, network: BranchFlow, cost: cp.Expression
) -> tuple[cp.Expression, list[cp.Constraint]]:
    # The cone keeps the losses above their tangent, so the cut's slack is never negative and needs no variable.
    return cost + weights @ network.losses_above_tangent_mva(before), []


def dispatch_by_bisection(feeder: Feeder, fleet: Fleet) -> Solution:
    """The SOCP relaxation, made exact by the bisection of Ventura Nadal (2021).

        minimise  sum |z| l  subject to  cost <= cap

    The cap, in the objective's unit, lies between the relaxation's least cost and the cost at least losses. The lowest
    one found at which the relaxation is exact gives the schedule.
    """
    objective = Objective(feeder, fleet.size_mw)
    best = solve_network(objective, fleet, branch_flow)
    solves, low = best.solves, best.cost
    if best.network.inexact_steps().any():
        uncapped = solve_network(objective, fleet, branch_flow, partial(_least_losses, objective, None))
        solves, high = solves + uncapped.solves, uncapped.cost
        if not uncapped.network.inexact_steps().any():
            best = uncapped
            for _ in range(_HALVINGS):
                cap = (low + high) / 2
                capped = solve_network(objective, fleet, branch_flow, partial(_least_losses, objective, cap))
                solves += capped.solves
                if capped.network.inexact_steps().any():
                    low = cap
                else:
                    best, high = capped, cap
    return checked_in_ac("cone-bisection", objective, best, solves)


def _least_losses(
    objective: Objective, cap: float | None, network: BranchFlow, cost: cp.Expression
) -> tuple[cp.Expression, list[cp.Constraint]]:
    losses = (objective.typical_price_per_mwh * objective.weights) @ network.series_losses_mva
    goal = losses + _TIE_WEIGHT * cost
    if cap is None:
        return goal, []
    # Elastic, because a battery that is given directions may no longer reach the cap.
    above = cp.Variable(nonneg=True)
    return goal + _CAP_WEIGHT * above, [cost <= cap + above]
