"""What a result says, in sentences. They are plain text: whoever shows them escapes them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from opf_core.report.numbers import KILO, MEGA, Units, count, day, figure, moment, money, percent, units_of
from opf_core.report.outcomes import builds
from opf_core.study import BASELINE, Battery

if TYPE_CHECKING:
    from opf_core.analyses.run import PlanResult, StudyResult
    from opf_core.dispatch.outcome import Outcome, SolveReport, Violation
    from opf_core.network.model import Network
    from opf_core.series.horizon import Horizon
    from opf_core.study import Plan, Site

_MODELLED = ("prices", "temperature", "hot-water use")  # in the bundled year
_UNNOTICED_KH = 0.05
LIMIT_IN_WORDS = {
    "min_vm_pu": "Voltage too low",
    "max_vm_pu": "Voltage too high",
    "max_loading_percent": "Overloaded",
    "max_import_mw": "Import too high",
    "max_export_mw": "Export too high",
}
METHOD_TITLES = {
    "ac": "AC sensitivities (default)",
    "cone": "Cone relaxation",
    "cone-cuts": "Cone relaxation with linear cuts",
    "cone-bisection": "Cone relaxation with bisection on cost",
    "distflow": "Simplified DistFlow",
    "dc": "DC power flow",
}
KIND_IN_WORDS = {"battery": "Battery", "pv": "PV"}
AIM_IN_WORDS = {
    "cost": "the least cost",
    "losses": "the least losses",
    "exchange": "the least exchange with the upper grid",
    "profit": "its sites' own profit",
}


def ranked(result: StudyResult) -> list[PlanResult]:
    """Plans that hold the limits come first, and only then does NPV decide.

    A plan that breaks a limit in a later year ranks with those that never do only where deferral is counted, since
    its NPV then bears the reinforcement that it needs in that year.
    """

    def place(plan: PlanResult) -> tuple[bool, bool, float]:
        breaks_later = plan.appraisal.first_breach_year is not None and not _counts_deferral(result, plan)
        return not plan.outcome.within_limits, plan.outcome.within_limits and breaks_later, -plan.appraisal.npv

    return sorted(result.plans, key=place)


def _counts_deferral(result: StudyResult, plan: PlanResult) -> bool:
    from opf_core.economics.deferral import deferral_of  # it loads pandapower, which sentences can do without

    outlook, of_baseline = result.outlooks.get(plan.outcome.plan), result.outlooks.get(BASELINE)
    return deferral_of(result.feeder.network, outlook, of_baseline, result.study.economics).flows is not None


def recommended(result: StudyResult) -> PlanResult | None:
    """The first in rank, if it holds the limits; none where building nothing is as good.

    Where the study was sited for another objective than NPV, it is the plan found, if that holds the limits.
    """
    if result.answers and result.study.siting and result.study.siting.objective != "npv":
        found = _found(result)
        return found if found and found.outcome.within_limits else None
    holding = [plan for plan in ranked(result) if plan.outcome.within_limits and builds(plan.outcome.plan)]
    if result.baseline.within_limits:
        holding = [plan for plan in holding if plan.appraisal.npv > 0]
    return holding[0] if holding else None


def leading_plan(result: StudyResult) -> PlanResult | None:
    """The plan to show first: the recommended one, or else the one that is outside limits for the least time."""
    built = [plan for plan in result.plans if builds(plan.outcome.plan)]
    nearest = min(built, key=lambda plan: (plan.outcome.hours_outside_limits, -plan.appraisal.npv), default=None)
    return recommended(result) or _found(result) or nearest


def _found(result: StudyResult) -> PlanResult | None:
    """The plan of the first siting answer, if it has sites."""
    outcomes = [answer.outcome for answer in result.answers[:1] if answer.outcome.plan.sites]
    return next((plan for plan in result.plans if plan.outcome in outcomes), None)


def headline(result: StudyResult) -> str:
    """The study's answer. A plan that breaks limits is never recommended, whatever it earns."""
    plan = recommended(result)
    if plan:
        year, subject = plan.appraisal.first_breach_year, "With it"
    else:
        year, subject = result.baseline_first_breach_year, "With nothing built"
    holds_today = plan or result.baseline.within_limits
    later = f" {subject}, a limit is first broken in year {year}." if holds_today and year else ""
    return _verdict(result) + later


def _verdict(result: StudyResult) -> str:
    baseline, plan = result.baseline, leading_plan(result)
    if plan is None:
        return (
            f"Without new sites the network {_state(baseline)}; there is no plan with sites or cables to compare yet."
        )
    name, npv, currency = _quoted(plan.name), plan.appraisal.npv, result.study.economics.currency
    years = count(result.study.economics.years, "year")
    if plan is recommended(result):
        if baseline.within_limits:
            holds = "it holds all limits" + (" today" if plan.appraisal.first_breach_year else "")
            return f"{name} is recommended: {holds} and has an NPV of {money(npv, currency)} over {years}."
        mends = f"it ends the {count(baseline.hours_outside_limits, 'hour')} outside limits"
        if npv > 0:
            return f"{name} is recommended: {mends} and has an NPV of {money(npv, currency)} over {years}."
        return (
            f"{name} is the cheapest of the plans that hold the limits: {mends}, but does not pay for itself "
            f"(NPV {money(npv, currency)} over {years})."
        )
    if baseline.within_limits:
        any_pays = any(other.appraisal.npv > 0 for other in result.plans)
        reason = "every plan that pays breaks them" if any_pays else f"no plan pays for itself in {years}"
        for_now = " for now" if result.baseline_first_breach_year else ""
        return f"Building nothing is best{for_now}: the network holds its limits as it is, and {reason}."
    before, after = baseline.hours_outside_limits, plan.outcome.hours_outside_limits
    if after < before:
        return (
            f"No plan holds the limits: {name} comes closest, with {count(after, 'hour')} outside them "
            f"against {count(before, 'hour')} without new sites."
        )
    return f"No plan holds the limits, and none shortens the {count(before, 'hour')} outside them."


def passed_over(result: StudyResult) -> str:
    """Why the plan that earns most is not the one recommended; empty where there is nothing to explain."""
    richest = max(result.plans, key=lambda plan: plan.appraisal.npv, default=None)
    if richest is None:
        return ""
    pays, holds_today = richest.appraisal.npv > 0, richest.outcome.within_limits
    if pays and not holds_today:
        flaw = _state(richest.outcome)
    elif holds_today and recommended(result) and richest is not ranked(result)[0]:
        flaw = f"breaks a limit in year {richest.appraisal.first_breach_year}"
    else:
        return ""
    npv = money(richest.appraisal.npv, result.study.economics.currency)
    return f"{_quoted(richest.name)} has the highest NPV, {npv}, but with it the network {flaw}."


def plan_sentence(result: StudyResult, plan_result: PlanResult) -> str:
    """What one plan does to the limits, and what it is worth."""
    outcome = plan_result.outcome
    if not builds(outcome.plan):
        return f"{_quoted(plan_result.name)} has no sites yet, and the network {_state(outcome)}."
    npv = money(plan_result.appraisal.npv, result.study.economics.currency)
    state = _state(outcome, result.baseline)
    return (
        f"With {_quoted(plan_result.name)} the network {state}; its NPV is {npv}. {aim_sentence(outcome.plan)}".strip()
    )


def operation_sentence(result: StudyResult, outcome: Outcome) -> str:
    """What the network does under one plan, or in the baseline."""
    voltages = f"voltages lie between {outcome.min_vm_pu:.3f} and {outcome.max_vm_pu:.3f} p.u."
    if outcome is result.baseline:
        return f"Without new sites the network {_state(outcome)}; {voltages}"
    return f"With {_quoted(outcome.plan.name)} the network {_state(outcome, result.baseline)}; {voltages}"


def loss_sentence(result: StudyResult, outcome: Outcome) -> str:
    units, before, after = units_of(result.feeder.network), result.baseline.losses_mwh, outcome.losses_mwh
    if outcome is result.baseline:
        return f"Without new sites the network loses {units.energy(before)} over the horizon."
    name = _quoted(outcome.plan.name)
    if before <= 0 or abs(after / before - 1) < 0.0005:
        return f"With {name} the network loses {units.energy(after)} over the horizon, as it does without."
    change = f"{'lowers' if after < before else 'raises'} the network's losses by {percent(abs(after / before - 1))}"
    return f"{name} {change}, from {units.energy(before)} to {units.energy(after)} over the horizon."


def loading_sentence(result: StudyResult, outcome: Outcome) -> str:
    if not outcome.branches:
        return "No line or transformer of this network has a rating, so loading is not known."
    peaks = outcome.loading_percent.max().to_numpy()
    name = result.feeder.network.name_of(outcome.branches[peaks.argmax()])
    sentence = f"The most loaded branch is {name}, at up to {peaks.max():.1f} % of its rated current"
    before = result.baseline.loading_percent.get(outcome.loading_percent.columns[peaks.argmax()])
    if outcome is result.baseline or before is None:  # a measure can give a line its first rating
        return f"{sentence}."
    return f"{sentence} (baseline: {before.max():.1f} %)."


def sites_sentence(result: StudyResult, outcome: Outcome) -> str:
    network, sites = result.feeder.network, outcome.plan.sites
    if not builds(outcome.plan):
        return "No sites are planned."
    parts = [count(len(sites), "site")] if len(sites) > 4 else [describe_site(site, network) for site in sites]
    others = {"generator": outcome.plan.generator, "shunt": outcome.plan.shunt, "grid measure": outcome.plan.measure}
    parts += [count(len(built), thing) for thing, built in others.items() if built]
    deeds = {"builds": parts, "controls": _thermal_parts(outcome.plan)}
    if not any(deeds.values()):
        return f"{_quoted(outcome.plan.name)} builds nothing, and has controls of its own."
    done = ", and ".join(f"{verb} {listed(things)}" for verb, things in deeds.items() if things)
    return f"{_quoted(outcome.plan.name)} {done}."


def _thermal_parts(plan: Plan) -> list[str]:
    kinds = {"water heater": plan.water_heater, "HVAC unit": plan.hvac}
    return [count(sum(load.count for load in loads), thing) for thing, loads in kinds.items() if loads]


def counted_parts(plan: Plan) -> str:
    """`2 sites and 1 grid measure`."""
    numbers = {
        "site": len(plan.sites),
        "generator": len(plan.generator),
        "shunt": len(plan.shunt),
        "grid measure": len(plan.measure),
    }
    parts = [count(number, thing) for thing, number in numbers.items() if number]
    return listed(parts + _thermal_parts(plan) or ["nothing"])


def describe_site(site: Site, network: Network) -> str:
    kind = "battery" if isinstance(site, Battery) else "PV site"
    return f"a {kind} of {site_size(site, units_of(network))} at {network.bus_name(site.bus)}"


def aim_sentence(plan: Plan) -> str:
    """Empty for a plan that is operated at least cost."""
    if plan.objective == "cost" or plan.is_empty:
        return ""
    return f"It is operated for {AIM_IN_WORDS[plan.objective]}, not for the least cost."


def schedule_sentence(result: StudyResult, outcome: Outcome) -> str:
    """The energy that a plan's sites move."""
    plan, units = outcome.plan, units_of(result.feeder.network)

    def fed_in(sites: Sequence[Site]) -> str:
        return units.energy(sum(outcome.horizon.hours @ outcome.p_mw[site.name].clip(lower=0) for site in sites))

    parts = []
    if plan.pv:
        curtailed = units.energy(outcome.curtailed_mwh)
        lost = "nothing" if curtailed == units.energy(0) else f"{curtailed} more"
        parts.append(f"PV feeds in {fed_in(plan.pv)} ({lost} is curtailed)")
    if plan.battery:
        parts.append(f"storage gives back {fed_in(plan.battery)}")
    if plan.generator:
        parts.append(f"new generators feed in {fed_in(plan.generator)}")
    if plan.thermal_loads:
        drawn = units.energy(outcome.horizon.hours @ outcome.drawn_mw.sum(axis=1))
        is_held = outcome.discomfort_kh.to_numpy().sum(axis=0).max(initial=0) < _UNNOTICED_KH
        parts.append(f"thermal loads draw {drawn} ({'within' if is_held else 'at times outside'} their comfort bands)")
    if others := [name for name in outcome.p_mw if name not in {each.name for each in plan.equipment}]:
        parts.append(f"{count(len(others), 'element')} of the network {'is' if len(others) == 1 else 'are'} controlled")
    for things, table in (("taps", outcome.tap_pos), ("shunts", outcome.shunt_steps)):
        if len(table.columns):
            parts.append(f"{things} make {count(float(table.diff().abs().sum().sum()), 'move')}")
    if not parts:
        return "There are no sites to schedule."
    return f"With {_quoted(plan.name)}, {listed(parts)} over the horizon. {aim_sentence(plan)}".strip()


def npv_note(result: StudyResult) -> str:
    economics = result.study.economics
    return (
        f"Against the baseline, over {count(economics.years, 'year')} at a discount rate of "
        f"{percent(economics.discount_rate)}. Plans that hold the limits come first; holding them has no money value "
        f"beyond any reinforcement that is deferred. Payback leaves out the residual value. "
        f"{scaling_caveat(result.baseline.horizon)}"
    ).strip()


def money_sentence(result: StudyResult, plan_result: PlanResult) -> str:
    """What one plan costs and earns. It never praises a plan without saying that it breaks limits."""
    appraisal, economics, name = plan_result.appraisal, result.study.economics, _quoted(plan_result.name)
    if not builds(plan_result.outcome.plan):
        return f"{name} has no sites yet, so it costs and earns nothing."
    capital, benefit, npv = (
        money(value, economics.currency) for value in (appraisal.capital, abs(appraisal.yearly_benefit), appraisal.npv)
    )
    effect = f"saves {benefit}" if appraisal.yearly_benefit >= 0 else f"adds {benefit} to the cost of operation"
    caveat = "" if plan_result.outcome.within_limits else " It does not hold the network's limits."
    return (
        f"{name} costs {capital} to build and {effect} in the first year, before O&M; its NPV over "
        f"{count(economics.years, 'year')} at {percent(economics.discount_rate)} is {npv}.{caveat} "
        f"{aim_sentence(plan_result.outcome.plan)}"
    ).strip()


def _state(outcome: Outcome, baseline: Outcome | None = None) -> str:
    if outcome.within_limits:
        state = "holds all limits"
    else:
        state = f"is outside its limits for {count(outcome.hours_outside_limits, 'hour')}"
    if baseline is None or (baseline.within_limits and outcome.within_limits):
        return state
    if baseline.within_limits:
        return f"{state} (baseline: never)"
    return f"{state} (baseline: {count(baseline.hours_outside_limits, 'hour')} outside)"


def _quoted(name: str) -> str:
    return f"“{name}”"


def violation_figures(violation: Violation) -> tuple[str, str, str]:
    """The worst value, the limit and the gap between them, with enough digits to tell them apart."""
    gap = abs(violation.value - violation.bound)
    if violation.limit.endswith("vm_pu"):
        factor, unit, decimals = 1.0, "p.u.", 3
    elif violation.limit == "max_loading_percent":
        factor, unit, decimals = 1.0, "%", 1
    else:
        units = KILO if abs(violation.value) < 1 else MEGA
        factor, unit, decimals = units.factor, units.power_unit, 1 if units is KILO else 2
    while decimals < 6 and factor * gap < 10**-decimals:
        decimals += 1
    value, bound, by = (f"{factor * number:,.{decimals}f} {unit}" for number in (violation.value, violation.bound, gap))
    return value, bound, by


def describe_violation(violation: Violation) -> str:
    value, bound, _ = violation_figures(violation)
    place = f" at {violation.name}" if violation.element else ""
    return (
        f"{LIMIT_IN_WORDS[violation.limit]}{place} for {count(violation.hours, 'hour')}: at worst {value} "
        f"against a limit of {bound}, on {moment(violation.time)}."
    )


def site_size(site: Site, units: Units) -> str:
    power = units.power(site.power_mw)
    return f"{power} / {units.energy(site.energy_mwh)}" if isinstance(site, Battery) else power


def describe_horizon(horizon: Horizon) -> str:
    first, last = day(horizon.times[0]), day(horizon.times[-1])
    step = f"{figure(60 * horizon.step_hours)} minutes" if horizon.step_hours < 1 else count(horizon.step_hours, "hour")
    return f"{first if first == last else f'{first} to {last}'} in steps of {step}"


def scaling_caveat(horizon: Horizon) -> str:
    """Empty for a whole year."""
    if horizon.is_whole_year:
        return ""
    return f"Money is scaled from {count(horizon.total_hours, 'hour')} to a year of 8,760."


def describe_solve(solve: SolveReport) -> str:
    if not solve.solver:
        return "There was nothing to schedule, so this is a plain AC power flow."
    parts = [
        f"Scheduled by the method {_quoted(METHOD_TITLES[solve.method])} with the solver {solve.solver}, "
        f"in {count(max(solve.rounds, 1), 'round')}."
    ]
    if solve.relaxation_exact is not None:
        parts.append(f"The relaxation was {'exact' if solve.relaxation_exact else 'not exact'}.")
    if solve.model_vm_error_pu is not None:
        parts.append(f"Its voltages differ from the AC power flow by at most {solve.model_vm_error_pu:.5f} p.u.")
    return " ".join([*parts, *solve_warnings(solve)])


def solve_warnings(solve: SolveReport) -> tuple[str, ...]:
    """What the planner should know before relying on a schedule."""
    return solve.notes or (() if solve.settled else ("The rounds did not settle, so a better schedule may exist.",))


def basis(result: StudyResult) -> str:
    """What the figures rest on: the horizon, its scaling to a year, whose data, and the solver."""
    horizon, series = result.baseline.horizon, result.study.series
    profiles = result.feeder.profiles
    given: dict[str, object] = {"load": series.feeder_head or profiles.is_own("load")}
    if len(result.feeder.network.net.sgen):
        given["generation"] = profiles.is_own("generation")
    if any(plan.pv for plan in result.study.plan):
        given["PV output"] = series.pv
    if any(plan.hvac for plan in result.study.plan):
        given["temperature"] = series.temperature
    if any(plan.water_heater for plan in result.study.plan):
        given["hot-water use"] = series.hot_water
    if result.study.tariff.import_price_per_mwh is None:
        given["prices"] = series.price
    origins = {
        "own data": [name for name, source in given.items() if source],
        "the bundled year": [f"modelled {name}" if name in _MODELLED else name for name in given if not given[name]],
    }
    data = "; ".join(f"{listed(names)} from {origin}" for origin, names in origins.items() if names)
    solvers = sorted({plan.outcome.solve.solver for plan in result.plans} - {""})
    sentences = (
        f"From an exact AC power flow of {describe_horizon(horizon)}.",
        scaling_caveat(horizon),
        f"{data[0].upper()}{data[1:]}.",
        f"Schedules solved with {listed(solvers)}." if solvers else "",
    )
    return " ".join(filter(None, sentences))


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))
