"""Operate one plan."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from opf_core.devices import devices_of
from opf_core.devices.base import Device
from opf_core.devices.fleet import Fleet
from opf_core.devices.tap_changer import tap_notes
from opf_core.devices.taps_and_shunts import steppers_of
from opf_core.errors import InputError, SolveError
from opf_core.feeder import Feeder, feeder_for
from opf_core.opf.bound.lower_bound import with_bound
from opf_core.opf.discrete.alternation import dispatch_with_steppers, with_tap_positions
from opf_core.opf.discrete.unit_commitment import committed
from opf_core.opf.formulations.firmness import without_reported_limits
from opf_core.opf.idle import no_worse_than_idle
from opf_core.opf.objectives import with_objective, without_gain_from_losses
from opf_core.opf.outcome import Outcome, SolveReport
from opf_core.opf.reduced import dispatch_reduced
from opf_core.opf.replay import replay
from opf_core.opf.sequential import dispatch_by_rounds
from opf_core.opf.socp import dispatch_by_bisection, dispatch_by_cone, dispatch_by_cuts
from opf_core.opf.solution import Solution
from opf_core.opf.whole_network import dispatch_by_dc, dispatch_by_distflow
from opf_core.study import Method, Plan

_METHODS = {
    "ac": dispatch_by_rounds,
    "cone": dispatch_by_cone,
    "cone-cuts": dispatch_by_cuts,
    "cone-bisection": dispatch_by_bisection,
    "distflow": dispatch_by_distflow,
    "dc": dispatch_by_dc,
}


def operate(
    feeder: Feeder, plan: Plan, method: Method, devices: Callable[[Plan, Feeder], list[Device]] = devices_of
) -> Outcome:
    """Run the plan's devices at least cost, and report what the network then does."""
    feeder = feeder_for(feeder, plan)
    aimed = without_reported_limits(with_objective(feeder, plan.objective))
    fleet, steppers = Fleet(tuple(devices(plan, aimed))), steppers_of(plan, feeder)
    firmness = {feeder.controls.voltage_limits, feeder.controls.loading_limits}
    name, notes = method.name, tap_notes(feeder)
    if name != "ac" and (steppers or "soft" in firmness):
        name, notes = (
            "ac",
            (*notes, f'The method "{name}" knows no taps, shunts or soft limits, so the default is used.'),
        )

    def dispatch(feeder: Feeder, fleet: Fleet) -> Solution:
        if not fleet.devices:
            return Solution({}, SolveReport(name, ""))
        return _dispatch(method.replace(name=name), feeder, fleet)

    def solved(feeder: Feeder) -> Solution:
        return dispatch_with_steppers(dispatch, feeder, fleet, steppers) if steppers else dispatch(feeder, fleet)

    solution = without_gain_from_losses(solved, aimed)
    report = replace(solution.report, notes=(*solution.report.notes, *notes))
    feeder = with_tap_positions(feeder, solution.positions)
    if plan.objective != "cost":
        # Nodal prices, the bound and a model's error in cost speak of least cost alone.
        report = replace(report, model_cost_error=None)
        return replay(feeder, plan, fleet, replace(solution, report=report, shadow_prices=None))
    outcome = replay(feeder, plan, fleet, replace(solution, report=report))
    if method.bound == "never" or not fleet.devices:
        return outcome
    if steppers or firmness != {"hard"}:
        why = (
            "No lower bound is given, because the SOCP relaxation knows no taps, shunts or limits that may be violated."
        )
        return replace(outcome, solve=replace(report, bound_note=why * (method.bound == "always")))
    return with_bound(feeder, fleet, outcome, on_request=method.bound == "always")


def _dispatch(method: Method, feeder: Feeder, fleet: Fleet) -> Solution:
    """By the chosen method, or by the default where no solver manages its problem."""
    solved = partial(committed, _METHODS[method.name])
    # The DC method sees no voltages, and the same flow all along a chain, so it has nothing to overlook.
    recheck = method.name not in ("ac", "dc")
    try:
        if not recheck:
            return dispatch_reduced(partial(no_worse_than_idle, solved), feeder, fleet, method.reduction, recheck=False)
        # The recheck must see the method's own schedule, to find the limits that it overlooked.
        return no_worse_than_idle(partial(dispatch_reduced, solved, when=method.reduction, recheck=True), feeder, fleet)
    except SolveError:
        if method.name == "ac":
            raise
    solution = _dispatch(method.replace(name="ac"), feeder, fleet)
    note = f'No solver managed the problem of the method "{method.name}", so the default is used.'
    return replace(solution, report=replace(solution.report, notes=(*solution.report.notes, note)))


def check_sites(feeder: Feeder, plan: Plan) -> None:
    """Refuse a plan that does not fit the network, before any time is spent on solving."""
    try:
        feeder = feeder_for(feeder, plan)
        devices_of(plan, feeder)
        steppers_of(plan, feeder)
    except InputError as error:
        raise InputError(f'Plan "{plan.name}": {error}') from None
