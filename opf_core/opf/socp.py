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
_FIRST_CUT_PRICE, _CUT_PRICE_GROWTH = 0.5, 2.5  # in typical prices
_SETTLED_SHARE = 1e-3  # of what exactness has cost so far
_HALVINGS = 8
_CAP_WEIGHT, _TIE_WEIGHT = 100.0, 1e-2


def dispatch_by_cone(feeder: Feeder, fleet: Fleet) -> Solution:
    return dispatch_once("cone", branch_flow, feeder, fleet)


def dispatch_by_cuts(feeder: Feeder, fleet: Fleet) -> Solution:
    """At each inexact step a linear cut holds the losses to what the flows explain, linearised at the last answer.

    The cuts are elastic, since hard ones would freeze the flows. Their price rises until the step is exact.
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
    """The least losses under a cap on cost, with the lowest cap at which the relaxation stays exact."""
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
