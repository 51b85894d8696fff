"""What one plan builds, does and earns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from opf_core.report.numbers import Units, count, length_text, money, percent, units_of
from opf_core.report.outcomes import builds, feeder_under
from opf_core.report.wording.causes import causes_in_words
from opf_core.report.wording.limits import (
    control_clause,
    holds_limits,
    in_first_year,
    in_its_year,
    state_against_baseline,
    state_of,
    violation_year,
)
from opf_core.report.wording.rules import names_under_rules, rule_clauses
from opf_core.report.wording.words import AIM_IN_WORDS, describe_site, listed, quoted

if TYPE_CHECKING:
    from opf_core.analyses.run import PlanResult, StudyResult
    from opf_core.network.model import Network
    from opf_core.opf.outcome import Outcome
    from opf_core.study import Measure, Plan, Site

_UNNOTICED_KH = 0.05
_MOST_WORKS_DESCRIBED = 3


def plan_sentence(result: StudyResult, plan_result: PlanResult) -> str:
    """What one plan does to the limits, and what it is worth."""
    outcome = plan_result.outcome
    if not builds(outcome.whole_plan):
        return f"{quoted(plan_result.name)} has no sites yet, and the network {state_of(result, outcome)}."
    npv = money(plan_result.appraisal.npv, result.study.economics.currency)
    state = state_against_baseline(result, outcome)
    sentences = (
        f"With {quoted(plan_result.name)} the network {state}; its NPV is {npv}.",
        later_violation_sentence(result, outcome) if result.first else "",
        "" if outcome.solve.settled else "Its schedule did not settle, so a better one may exist.",
        aim_sentence(outcome.plan),
        new_load_sentence(plan_result.plan),
    )
    return " ".join(filter(None, sentences))


def new_load_sentence(plan: Plan) -> str:
    """Empty for a plan that connects no load."""
    return "New load pays for its own energy, and counts only by what it costs the network." if plan.new_loads else ""


def later_violation_sentence(result: StudyResult, outcome: Outcome) -> str:
    """Empty unless a plan first violates a limit in a year other than the result's."""
    year = violation_year(result, outcome)
    if year is None or year == result.feeder.year:
        return ""
    return f"A limit is first violated in {result.calendar_year_of(year)}."


def operation_sentence(result: StudyResult, outcome: Outcome) -> str:
    """What the network does under one plan, or in the baseline."""
    year = in_its_year(result)
    when = "" if state_of(result, outcome).partition(" only under control")[0].endswith(year) else f"{year.strip()} "
    voltages = f"{when}voltages lie between {outcome.min_vm_pu:.3f} and {outcome.max_vm_pu:.3f} p.u."
    if outcome is result.baseline:
        return f"Without new sites the network {state_of(result, outcome)}; {voltages}"
    return f"With {quoted(outcome.plan.name)} the network {state_against_baseline(result, outcome)}; {voltages}"


def loss_sentence(result: StudyResult, outcome: Outcome) -> str:
    units, before, after = units_of(result.feeder.network), result.baseline.losses_mwh, outcome.losses_mwh
    span = f"over the horizon{in_its_year(result)}"
    if outcome is result.baseline:
        return f"Without new sites the network loses {units.energy(before)} {span}."
    name = quoted(outcome.plan.name)
    if before <= 0 or abs(after / before - 1) < 0.0005:
        return f"With {name} the network loses {units.energy(after)} {span}, as it does without."
    change = f"{'lowers' if after < before else 'raises'} the network's losses by {percent(abs(after / before - 1))}"
    if units.energy(before) == units.energy(after):
        return f"{name} {change}, to {units.energy(after)} {span}."
    return f"{name} {change}, from {units.energy(before)} to {units.energy(after)} {span}."


def loading_sentence(result: StudyResult, outcome: Outcome) -> str:
    if not outcome.branches:
        return "No line or transformer of this network has a rating, so loading is not known."
    peaks = outcome.loading_percent.max().to_numpy()
    name = feeder_under(result, outcome).network.name_of(outcome.branches[peaks.argmax()])
    sentence = (
        f"The most loaded branch is {name}, at up to {peaks.max():.1f} % of its rated current{in_its_year(result)}"
    )
    before = result.baseline.loading_percent.get(outcome.loading_percent.columns[peaks.argmax()])
    if outcome is result.baseline or before is None:  # a measure can give a line its first rating
        return f"{sentence}."
    return f"{sentence} (baseline: {before.max():.1f} %)."


def sites_sentence(result: StudyResult, outcome: Outcome) -> str:
    network, plan = result.feeder.network, outcome.whole_plan
    if not builds(plan):
        return "No sites are planned."
    parts = _totals(plan, units_of(network)) if len(plan.sites) > 4 else [describe_site(s, network) for s in plan.sites]
    parts += _counted(plan, is_existing_load=False)
    parts += [measures_in_brief(network, plan)] if plan.measure else []
    deeds = {
        "builds": parts,
        "has": _works_in_words(network, plan),
        "controls": _counted(plan, is_existing_load=True) + _controlled_parts(plan),
    }
    done = ", and ".join(f"{verb} {listed(things)}" for verb, things in deeds.items() if things)
    span = build_span(result, plan)
    return f"{quoted(plan.name)} {done}{f', {span}' if span else ''}."


def build_span(result: StudyResult, plan: Plan) -> str:
    """`in 2031` or `in stages from 2027 to 2035`; empty where all is built in the first year."""
    first_year = result.feeder.first_year
    if max(plan.build_years, default=first_year) == first_year:
        return ""
    first, *later = plan.purchases(first_year)
    return f"in stages from {first} to {later[-1]}" if later else f"in {first}"


def _works_in_words(network: Network, plan: Plan) -> list[str]:
    """A few are described one by one, and more are counted."""
    if not 0 < len(plan.works) <= _MOST_WORKS_DESCRIBED:
        return _counted_works(plan)
    from opf_core.works import works_kind_of  # it loads pandapower, which most text does without

    return [works_kind_of(each).words(network, each) for each in plan.works]


def _counted_works(plan: Plan) -> list[str]:
    return [count(len(plan.works), "change to the network", "changes to the network")] if plan.works else []


def _totals(plan: Plan, units: Units) -> list[str]:
    pv_mw, battery_mw = (sum(site.power_mw for site in sites) for sites in (plan.pv, plan.battery))
    storage = f"{units.power(battery_mw)} / {units.energy(sum(site.energy_mwh for site in plan.battery))} of storage"
    kinds = ((f"{units.power(pv_mw)} of PV", plan.pv), (storage, plan.battery))
    return [f"{total} at {count(len(sites), 'site')}" for total, sites in kinds if sites]


def _controlled_parts(plan: Plan) -> list[str]:
    if (controls := plan.controls) is None:
        return []
    used = {"the taps": controls.taps, "the shunts": controls.shunts != "fixed", "flexible demand": controls.demand}
    return [part for part, is_used in used.items() if is_used] or ["the grid by its own settings"]


def _counted(plan: Plan, *, is_existing_load: bool) -> list[str]:
    """`2 generators`, for each kind but those of `Plan.sites`, which are described one by one."""
    from opf_core.devices import KINDS  # it loads pandapower, which most text does without

    kinds = (kind for kind in KINDS if kind.is_existing_load == is_existing_load)
    numbers = {kind.noun: sum(each.units for each in kind.of(plan) if each not in plan.sites) for kind in kinds}
    return [count(number, noun) for noun, number in numbers.items() if number]


def counted_parts(plan: Plan) -> str:
    """`2 sites and 1 grid measure`."""
    parts = [count(len(plan.sites), "site")] if plan.sites else []
    parts += _counted(plan, is_existing_load=False)
    parts += [count(len(plan.measure), "grid measure")] if plan.measure else []
    parts += _counted_works(plan)
    return listed(parts + _counted(plan, is_existing_load=True) or ["nothing"])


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
        causes = causes_in_words(outcome.curtailed_mwh_by_cause, units)
        parts.append(f"PV feeds in {fed_in(plan.pv)} ({lost} is curtailed{f': {causes}' if causes else ''})")
    if plan.battery:
        parts.append(f"storage gives back {fed_in(plan.battery)}")
    if plan.generator:
        parts.append(f"new generators feed in {fed_in(plan.generator)}")
    if plan.thermal_loads:
        drawn = units.energy(outcome.horizon.hours @ outcome.drawn_mw.sum(axis=1))
        is_held = outcome.discomfort_kh.to_numpy().sum(axis=0).max(initial=0) < _UNNOTICED_KH
        parts.append(f"thermal loads draw {drawn} ({'within' if is_held else 'at times outside'} their comfort bands)")
    parts += rule_clauses(outcome, units)
    told = {each.name for each in (*plan.sites, *plan.generator, *plan.thermal_loads)} | names_under_rules(outcome)
    for name in (each.name for each in plan.equipment if each.name in outcome.p_mw and each.name not in told):
        net_mwh = outcome.horizon.hours @ outcome.p_mw[name]
        parts.append(f"{quoted(name)} {'feeds in' if net_mwh > 0 else 'draws'} {units.energy(abs(net_mwh))}")
    if others := [name for name in outcome.p_mw if name not in told.union(each.name for each in plan.equipment)]:
        parts.append(f"{count(len(others), 'element')} of the network {'is' if len(others) == 1 else 'are'} controlled")
    for things, table in (("taps", outcome.tap_pos), ("shunts", outcome.shunt_steps)):
        if len(table.columns):
            moves = float(table.diff().abs().sum().sum())
            parts.append(f"{things} make {count(moves, 'move')}" if moves else f"{things} keep one position")
    if not parts:
        return f"There are no sites to schedule{in_its_year(result)}."
    return (
        f"With {quoted(plan.name)}, {listed(parts)} over the horizon{in_its_year(result)}. {aim_sentence(plan)}".strip()
    )


def money_sentence(result: StudyResult, plan_result: PlanResult) -> str:
    """What one plan costs and earns. It never praises a plan without saying that it violates limits."""
    appraisal, economics, name = plan_result.appraisal, result.study.economics, quoted(plan_result.name)
    if not builds(plan_result.plan):
        return f"{name} has no sites yet, so it costs and earns nothing."
    benefit, when, building = appraisal.yearly_benefit, "in the first year", "build"
    if span := build_span(result, plan_result.plan):
        last = plan_result.plan.build_years[-1]
        flows = appraisal.cash_flows.iloc[min(last - result.feeder.first_year + 1, economics.years)]
        benefit, when, building = flows["benefit"] - flows["deferral"], f"in {last}", f"build {span}"
    capital, amount, npv = (
        money(value, economics.currency) for value in (appraisal.capital, abs(benefit), appraisal.npv)
    )
    effect = f"saves {amount}" if benefit >= 0 else f"adds {amount} to the cost of operation"
    first, outcome = result.in_first_year, in_first_year(result, plan_result.outcome)
    caveat = " It does not hold the network's limits."
    if holds_limits(first, outcome):
        control = control_clause(first, outcome)
        caveat = f" It holds the limits{control}." * bool(control)
        caveat += f" {later_violation_sentence(first, outcome)}".rstrip()
    caveat += f" {new_load_sentence(plan_result.plan)}".rstrip()
    return (
        f"{name} costs {capital} to {building} and {effect} {when}, before O&M; its NPV over "
        f"{count(economics.years, 'year')} at {percent(economics.discount_rate)} is {npv}.{caveat} "
        f"{aim_sentence(plan_result.plan)}"
    ).strip()


def measures_in_brief(network: Network, plan: Plan) -> str:
    """Such as `2.4 km of cable and 1 transformer`."""
    lines, transformers = ([each for each in plan.measure if each.table == table] for table in ("line", "trafo"))
    parts = (
        [f"{length_text(network, sum(each.count * length_km(network, each) for each in lines))} of cable"]
        if lines
        else []
    )
    if transformers:
        parts.append(count(sum(each.count for each in transformers), "transformer"))
    return " and ".join(parts)


def length_km(network: Network, measure: Measure) -> float:
    return float(network.net.line.at[measure.index, "length_km"])
