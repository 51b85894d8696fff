"""OPFs that write out the whole network (SOCP, LinDistFlow, DC), and their error against the AC power flow."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import cvxpy as cp
import numpy as np

from opf_core.devices.fleet import Fleet, FleetModel, Schedule
from opf_core.feeder import Feeder
from opf_core.opf.directions import revised
from opf_core.opf.formulations.branch_flow import BranchFlow, lindistflow
from opf_core.opf.formulations.dc import dc_flow
from opf_core.opf.formulations.network_model import NetworkModel
from opf_core.opf.formulations.objective import Objective
from opf_core.opf.outcome import SolveReport
from opf_core.opf.replay import flow_under
from opf_core.opf.solution import Solution
from opf_core.opf.solvers import solve
from opf_core.tariffs.terms import Powers

Network = TypeVar("Network", bound=NetworkModel)
# From the network and the cost of operation to what is minimised in the cost's place, and further constraints.
Aim = Callable[[Network, cp.Expression], tuple[cp.Expression, list[cp.Constraint]]]

_EXACT_VM_PU = 1e-4
_LAST_CHANCE_SOLVE = 2  # from here on, a battery that still wastes energy gets a direction at every step
_LEAST_LOSS_PRICE = 0.01  # of the typical price


@dataclass(frozen=True, eq=False)
class Solved(Generic[Network]):
    """A schedule that the devices can follow, and the network as the formulation sees it."""

    fleet: Fleet
    network: Network
    schedule: Schedule
    cost: float  # in the objective's unit
    solver: str
    solves: int


def solve_network(
    objective: Objective,
    fleet: Fleet,
    formulation: Callable[[Objective, FleetModel], Network],
    aim: Aim[Network] = lambda _, cost: (cost, []),
) -> Solved[Network]:
    """Minimise the cost plus the penalty on violations, under the constraints of the devices and the formulation.

    It is solved again, with narrower devices, until no battery charges and discharges at once.
    """
    feeder, solves = objective.feeder, 0
    expected_import_mw = -feeder.injections.dense().real.sum(axis=0) - sum(d.unmanaged_mw() for d in fleet.devices)
    while True:
        model = fleet.model()
        network = formulation(objective, model)
        losses_mw = network.losses_mw if feeder.terms.loss_price_per_mwh else None
        exchange = objective.of_exchange(network.import_mw, losses_mw, expected_import_mw)
        cost = objective.of_devices(model) + exchange.cost
        if network.unbalanced_losses_mw is not None:
            # LinDistFlow bounds its losses only from below, so they need a price above zero to stay tight.
            price = np.maximum(
                feeder.price_per_mwh(expected_import_mw), _LEAST_LOSS_PRICE * objective.typical_price_per_mwh
            )
            cost += (objective.weights * price) @ network.unbalanced_losses_mw
        goal, constraints = aim(network, cost)
        constraints = model.constraints + network.constraints + exchange.constraints + constraints
        solver = solve(cp.Problem(cp.Minimize(goal + objective.of_violation(network.violation)), constraints))
        schedule, solves = model.schedule(), solves + 1
        if fleet.is_possible(schedule):
            return Solved(fleet, network, schedule, float(np.asarray(cost.value)), solver, solves)
        fleet = revised(feeder, fleet, schedule, last_chance=solves >= _LAST_CHANCE_SOLVE)


def checked_in_ac(method: str, objective: Objective, solved: Solved[Network], solves: int) -> Solution:
    """The schedule, with the errors that the formulation makes on it."""
    network, flow = solved.network, flow_under(objective.feeder, solved.fleet, solved.schedule)
    model_vm_pu = np.sqrt(np.maximum(np.asarray(network.vm_squared.value), 0))
    error_pu = np.abs(model_vm_pu - np.abs(flow.voltage)).max(axis=0)
    import_mw, losses_mw = np.asarray(network.import_mw.value), np.asarray(network.losses_mw.value)
    if network.unbalanced_losses_mw is not None:
        import_mw = import_mw + np.asarray(network.unbalanced_losses_mw.value)
    model_cost, true_cost = (
        objective.money_unit * objective.network_value(each) for each in (Powers(import_mw, losses_mw), flow)
    )
    exact, notes = None, []
    if isinstance(network, BranchFlow) and network.unbalanced_losses_mw is None:
        inexact = network.inexact_steps() | (error_pu > _EXACT_VM_PU)
        exact = not inexact.any()
        if not exact:
            notes.append(
                f"The SOCP relaxation is not exact at {inexact.sum()} of {len(inexact)} steps: its flows there cannot "
                "occur. The figures are true for its schedule, but the default method will probably find a better one."
            )
    report = SolveReport(
        method,
        solved.solver,
        solves,
        relaxation_exact=exact,
        model_vm_error_pu=float(error_pu.max()),
        model_cost_error=model_cost - true_cost,
        notes=tuple(notes),
    )
    return Solution(solved.schedule, report)


def dispatch_once(
    method: str, formulation: Callable[[Objective, FleetModel], NetworkModel], feeder: Feeder, fleet: Fleet
) -> Solution:
    objective = Objective(feeder, fleet.size_mw, is_lossless=formulation is dc_flow)
    solved = solve_network(objective, fleet, formulation)
    return checked_in_ac(method, objective, solved, solved.solves)


def dispatch_by_lindistflow(feeder: Feeder, fleet: Fleet) -> Solution:
    return dispatch_once("distflow", lindistflow, feeder, fleet)


def dispatch_by_dc(feeder: Feeder, fleet: Fleet) -> Solution:
    return dispatch_once("dc", dc_flow, feeder, fleet)
