"""Operate one plan."""

from dataclasses import replace

from opf_core.devices import devices_of
from opf_core.devices.fleet import Fleet
from opf_core.dispatch.aims import steered
from opf_core.dispatch.bound import with_bound
from opf_core.dispatch.feeder import Feeder, feeder_for
from opf_core.dispatch.outcome import Outcome, SolveReport
from opf_core.dispatch.relaxation import dispatch_by_bisection, dispatch_by_cone, dispatch_by_cuts
from opf_core.dispatch.replay import replay
from opf_core.dispatch.rounds import dispatch_by_rounds
from opf_core.dispatch.solution import Solution
from opf_core.dispatch.whole_network import dispatch_by_dc, dispatch_by_distflow
from opf_core.errors import InputError
from opf_core.study import Method, Plan

_METHODS = {
    "ac": dispatch_by_rounds,
    "cone": dispatch_by_cone,
    "cone-cuts": dispatch_by_cuts,
    "cone-bisection": dispatch_by_bisection,
    "distflow": dispatch_by_distflow,
    "dc": dispatch_by_dc,
}


def operate(feeder: Feeder, plan: Plan, method: Method) -> Outcome:
    """Run the plan's devices at least cost, and report what the network then does."""
    feeder = feeder_for(feeder, plan)
    aimed = steered(feeder, plan.objective)
    fleet = Fleet(tuple(devices_of(plan, aimed)))
    solution = _METHODS[method.name](aimed, fleet) if fleet.devices else Solution({}, SolveReport(method.name, ""))
    if plan.objective != "cost":
        # Nodal prices, the bound and a model's error in cost speak of least cost alone.
        return replay(feeder, plan, fleet, Solution(solution.schedule, replace(solution.report, model_cost_error=None)))
    outcome = replay(feeder, plan, fleet, solution)
    if method.bound == "never" or not fleet.devices:
        return outcome
    return with_bound(feeder, fleet, outcome, on_request=method.bound == "always")


def check_sites(feeder: Feeder, plan: Plan) -> None:
    """Refuse a plan that does not fit the network, before any time is spent on solving."""
    try:
        devices_of(plan, feeder_for(feeder, plan))
    except InputError as error:
        raise InputError(f'Plan "{plan.name}": {error}') from None
