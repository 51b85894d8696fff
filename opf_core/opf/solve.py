"""The one way into the OPF: `solve_opf` finds a schedule, and `operate` does so for a plan and replays it in AC."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from opf_core.devices import devices_of
from opf_core.devices.base import Device
from opf_core.devices.discrete_control import DiscreteControl
from opf_core.devices.fleet import Fleet
from opf_core.devices.tap_changer import tap_notes
from opf_core.devices.taps_and_shunts import discrete_controls_of
from opf_core.errors import InputError, SolveError
from opf_core.feeder import Feeder, feeder_for
from opf_core.network.model import Element
from opf_core.opf.bound.lower_bound import with_bound
from opf_core.opf.discrete.alternation import dispatch_with_discrete_controls
from opf_core.opf.discrete.unit_commitment import with_unit_commitment
from opf_core.opf.formulations.firmness import without_reported_limits
from opf_core.opf.idle import no_worse_than_idle
from opf_core.opf.inverters.alternation import with_inverter_curves
from opf_core.opf.network_only.last_resort import with_last_resorts
from opf_core.opf.objectives import with_objective, without_gain_from_losses
from opf_core.opf.outcome import Outcome, SolveReport
from opf_core.opf.rare_demand import with_rare_demand
from opf_core.opf.reduced import dispatch_reduced
from opf_core.opf.replay import replay
from opf_core.opf.security.charge import with_charge_kept
from opf_core.opf.security.check import AfterOutage, after_outage, lacks_charge, with_security
from opf_core.opf.security.response import Responder
from opf_core.opf.sequential import dispatch_by_rounds
from opf_core.opf.socp import dispatch_by_bisection, dispatch_by_cuts, dispatch_by_socp
from opf_core.opf.solution import Solution
from opf_core.opf.some_steps import Dispatch
from opf_core.opf.whole_network import dispatch_by_dc, dispatch_by_lindistflow
from opf_core.outage_screening.switchboard import outages_of
from opf_core.study import Method, Plan

_METHODS = {
    "ac": dispatch_by_rounds,
    "cone": dispatch_by_socp,
    "cone-cuts": dispatch_by_cuts,
    "cone-bisection": dispatch_by_bisection,
    "distflow": dispatch_by_lindistflow,
    "dc": dispatch_by_dc,
}
_AC_ON_FULL_GRID = Method(name="ac", reduction="never")


def solve_opf(
    feeder: Feeder,
    fleet: Fleet,
    discrete_controls: Sequence[DiscreteControl] = (),
    method: Method = _AC_ON_FULL_GRID,
    *,
    compare_with_idle: bool = False,
) -> Solution:
    """The schedule of the devices, and the positions of OLTCs and shunts, that minimise the feeder's objective.

    Each layer calls the next as often as it needs, from the outside in:

    1. Limits that are only reported are dropped, and negative prices are kept from rewarding losses.
    2. The response of inverters that follow curves.
    3. The search for the positions of the discrete controls.
    4. Batteries and contracts that serve the network alone, after all other devices.
    5. Network reduction, and with `compare_with_idle` the guard against a schedule worse than none.
    6. Flexible demand, at the steps that need it.
    7. Unit commitment.
    8. The method's continuous OPF. With discrete controls or soft limits it is the default, whatever is asked for.
    """
    if _needs_default_method(method, feeder, discrete_controls):
        method = method.replace(name="ac")
    dispatch = partial(with_last_resorts, partial(_dispatch, method, compare_with_idle))

    def positioned(feeder: Feeder, fleet: Fleet) -> Solution:
        if discrete_controls:
            return dispatch_with_discrete_controls(dispatch, feeder, fleet, list(discrete_controls))
        return dispatch(feeder, fleet)

    def solved(priced: Feeder) -> Solution:
        return with_inverter_curves(positioned, priced, fleet, has_positions=bool(discrete_controls))

    return without_gain_from_losses(solved, without_reported_limits(feeder))


def operate(
    feeder: Feeder, plan: Plan, method: Method, devices: Callable[[Plan, Feeder], list[Device]] = devices_of
) -> Outcome:
    """Run what the plan has built by the feeder's year for its objective, and report what the network then does."""
    return _operate(feeder, plan.built_by(feeder.calendar_year), method, devices).of_plan(plan)


def _operate(feeder: Feeder, plan: Plan, method: Method, devices: Callable[[Plan, Feeder], list[Device]]) -> Outcome:
    feeder = feeder_for(feeder, plan)
    aimed = with_objective(feeder, plan.objective)
    fleet = Fleet(tuple(devices(plan, aimed)))
    outcome = _scheduled(feeder, aimed, plan, fleet, method)
    if not feeder.controls.n_minus_1:
        return outcome
    responses = Responder(feeder, plan, solve_opf, devices).responses()
    unsecured = with_security(feeder, outcome, responses)
    if not lacks_charge(outcome, responses):
        return unsecured
    outcome = _scheduled(feeder, aimed, plan, with_charge_kept(aimed, fleet, responses), method.replace(bound="never"))
    why = "No lower bound is given, because the SOCP relaxation knows no outages."
    outcome = replace(outcome, solve=replace(outcome.solve, bound_note=why * (method.bound == "always")))
    return with_security(feeder, outcome, responses, unsecured)


def operate_after(feeder: Feeder, plan: Plan, outage: Element, intact: Outcome | None = None) -> AfterOutage:
    """The plan after one outage and its restoration, as if that happened at each step.

    Batteries have the charge of the `intact` network's schedule, or without one all that they can use.
    """
    plan = plan.built_by(feeder.calendar_year)
    feeder = feeder_for(feeder, plan)
    if outage not in feeder.grid.branches.elements:
        raise InputError(f'"{plan.name}" has no {outage} in service, so that cannot fail.')
    return after_outage(Responder(feeder, plan, solve_opf).response(outage), intact)


def _scheduled(feeder: Feeder, aimed: Feeder, plan: Plan, fleet: Fleet, method: Method) -> Outcome:
    """`aimed` is the feeder with the plan's objective."""
    discrete_controls = discrete_controls_of(plan, feeder)
    solution = _noted(
        solve_opf(aimed, fleet, discrete_controls, method, compare_with_idle=True),
        *tap_notes(feeder),
        *feeder.network.notes,
    )
    if _needs_default_method(method, feeder, discrete_controls):
        note = f'The method "{method.name}" knows no taps, shunts or soft limits, so the default is used.'
        solution = _noted(solution, note)
    if plan.objective != "cost":
        # Nodal prices, the bound and a model's error in cost speak of least cost alone.
        report = replace(solution.report, model_cost_error=None)
        return replay(feeder, plan, fleet, replace(solution, report=report, shadow_prices=None))
    outcome = replay(feeder, plan, fleet, solution)
    if method.bound == "never" or all(device.is_fixed for device in fleet.devices):
        return outcome
    if unknown := _unknown_to_relaxation(feeder, plan, fleet, discrete_controls):
        why = f"No lower bound is given, because the SOCP relaxation knows no {unknown}."
        return replace(outcome, solve=replace(outcome.solve, bound_note=why * (method.bound == "always")))
    return with_bound(feeder, fleet, outcome, on_request=method.bound == "always")


def _dispatch(method: Method, compare_with_idle: bool, feeder: Feeder, fleet: Fleet) -> Solution:
    """At fixed positions: by the chosen method, or by the default where no solver manages its problem."""
    if all(device.is_fixed for device in fleet.devices):
        schedule = {device.name: operation for device in fleet.devices if (operation := device.idle())}
        return Solution(schedule, SolveReport(method.name, ""))
    solved: Dispatch = partial(with_rare_demand, partial(with_unit_commitment, _METHODS[method.name]))

    def guarded(dispatch: Dispatch) -> Dispatch:
        return partial(no_worse_than_idle, dispatch) if compare_with_idle else dispatch

    try:
        # The default method sees every merged limit. The DC method sees no voltages, and one flow all along a chain.
        if method.name in ("ac", "dc"):
            return dispatch_reduced(guarded(solved), feeder, fleet, method.reduction, recheck=False)
        # The recheck must see the method's own schedule, to find the limits that it overlooked.
        return guarded(partial(dispatch_reduced, solved, when=method.reduction, recheck=True))(feeder, fleet)
    except SolveError:
        if method.name == "ac":
            raise
    solution = _dispatch(method.replace(name="ac"), compare_with_idle, feeder, fleet)
    return _noted(solution, f'No solver managed the problem of the method "{method.name}", so the default is used.')


def _unknown_to_relaxation(
    feeder: Feeder, plan: Plan, fleet: Fleet, discrete_controls: Sequence[DiscreteControl]
) -> str:
    if discrete_controls or _firmness(feeder) != {"hard"}:
        return "taps, shunts or limits that may be violated"
    if plan.inverter_curve or any(device.is_network_only for device in fleet.devices):
        return "inverter curves, and no devices that serve the network alone"
    return ""


def _firmness(feeder: Feeder) -> set[str]:
    return {feeder.controls.voltage_limits, feeder.controls.loading_limits}


def _needs_default_method(method: Method, feeder: Feeder, discrete_controls: Sequence[DiscreteControl]) -> bool:
    return method.name != "ac" and (bool(discrete_controls) or "soft" in _firmness(feeder))


def _noted(solution: Solution, *notes: str) -> Solution:
    return replace(solution, report=replace(solution.report, notes=(*solution.report.notes, *notes)))


def check_sites(feeder: Feeder, plan: Plan) -> None:
    """Refuse a plan that does not fit the network in any of its build years, before any time is spent on solving."""
    for year in sorted({feeder.calendar_year, *plan.build_years}):
        built = plan.built_by(year)
        try:
            then = feeder if year == feeder.calendar_year else replace(feeder, year=year - feeder.first_year + 1)
            then = feeder_for(then, built)
            devices_of(built, then)
            discrete_controls_of(built, then)
            if then.controls.n_minus_1:
                outages_of(then, then.contingencies)
        except InputError as error:
            when = f", in {year}" if plan.build_years else ""
            raise InputError(f'Plan "{plan.name}"{when}: {error}') from None
