"""Schedules from the cone relaxation, with the test of whether it was exact."""

import cvxpy as cp
import numpy as np

from opf_core.devices.fleet import Fleet
from opf_core.dispatch.feeder import Feeder
from opf_core.dispatch.objective import Objective
from opf_core.dispatch.outcome import SolveReport
from opf_core.dispatch.replay import flow_under
from opf_core.dispatch.solution import Solution
from opf_core.dispatch.solvers import solve
from opf_core.formulations.branch_flow import branch_flow

_EXACT_VM_PU = 1e-4
_LAST_CHANCE_SOLVE = 2


def dispatch_by_cone(feeder: Feeder, fleet: Fleet) -> Solution:
    objective = Objective(feeder, fleet.size_mw)
    expected_import_mw = -feeder.injections.dense().real.sum(axis=0) - sum(d.unmanaged_mw() for d in fleet.devices)
    solves = 0
    while True:
        model = fleet.model()
        network = branch_flow(objective, model)
        losses_mw = network.losses_mw if feeder.tariff.loss_price_per_mwh else None
        exchange = objective.of_exchange(network.import_mw, losses_mw, expected_import_mw)
        cost = objective.of_devices(model) + exchange.cost + objective.of_breach(network.breach)
        solver = solve(cp.Problem(cp.Minimize(cost), model.constraints + network.constraints + exchange.constraints))
        schedule, solves = model.schedule(), solves + 1
        if fleet.is_possible(schedule):
            break
        fleet = fleet.revised(schedule, last_chance=solves >= _LAST_CHANCE_SOLVE)

    model_vm_pu = np.sqrt(np.maximum(np.asarray(network.vm_squared.value), 0))
    error_pu = np.abs(model_vm_pu - np.abs(flow_under(feeder, fleet, schedule).voltage)).max(axis=0)
    inexact = network.inexact_steps() | (error_pu > _EXACT_VM_PU)
    note = (
        f"The cone relaxation is not exact at {inexact.sum()} of {len(inexact)} steps: its flows there cannot occur. "
        "The figures are true for its schedule, but the default method will probably find a better one."
    )
    notes = (note,) if inexact.any() else ()
    return Solution(
        schedule, SolveReport("cone", solver, solves, True, not inexact.any(), float(error_pu.max()), notes)
    )
