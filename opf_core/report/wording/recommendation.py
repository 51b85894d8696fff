"""The recommendation in sentences."""

from __future__ import annotations

from typing import TYPE_CHECKING

from opf_core.report.numbers import count, money
from opf_core.report.outcomes import builds
from opf_core.report.wording.alternatives import on_cheaper_ways, on_reinforcing
from opf_core.report.wording.limits import (
    condition_of,
    control_clause,
    holds_limits,
    hours_outside,
    in_its_year,
    state_of,
    violation_figures,
    years_held,
)
from opf_core.report.wording.plans import later_violation_sentence
from opf_core.report.wording.ranking import (
    holds_in_all_years,
    is_against_reinforcing,
    leading_plan,
    ranked,
    recommended,
)
from opf_core.report.wording.words import listed, quoted

if TYPE_CHECKING:
    from opf_core.analyses.run import PlanResult, StudyResult

WHEN_NEEDED = "Reinforce when needed"


def headline(result: StudyResult) -> str:
    """The study's answer. A plan that violates limits is never recommended, whatever it earns."""
    result = result.in_first_year
    plan = recommended(result)
    if plan:
        year, subject = plan.appraisal.first_breach_year, "With it"
    else:
        year, subject = result.baseline_first_breach_year, "With nothing built"
    holds_today = plan or holds_limits(result, result.baseline)
    later = f" {subject}, a limit is first violated in {result.calendar_year_of(year)}." if holds_today and year else ""
    outcomes = (result.baseline, *(each.outcome for each in result.plans))
    by_phase = result.plans and any(hours_outside(result, each) > each.hours_outside_limits for each in outcomes)
    phases = " A limit counts as violated where any phase violates it." if by_phase else ""
    if plan and not result.unbalanced and plan.plan.single_phases:
        phases = " Its sites on single phases still need the three-phase check."
    against = _on_the_reference(result) + on_cheaper_ways(result)
    return _verdict(result) + later + against + _on_new_loads(result) + phases + not_compared(result)


def _on_new_loads(result: StudyResult) -> str:
    names = [quoted(each.name) for each in result.plans if each.plan.new_loads]
    if not names:
        return ""
    return (
        f" The new load in {listed(names)} is not in the baseline: its losses and connection lower the NPV, "
        "which is no reason against serving it."
    )


def not_compared(result: StudyResult) -> str:
    """What follows a recommendation where a plan could not be solved."""
    names = [quoted(name) for name in result.unsolved]
    return f" This leaves out {listed(names)}, which could not be solved." if names else ""


def unsolved_sentences(result: StudyResult) -> list[str]:
    return [f"{quoted(name)} could not be solved, and is left out. {why}" for name, why in result.unsolved.items()]


def _verdict(result: StudyResult) -> str:
    baseline, plan = result.baseline, leading_plan(result)
    if plan is None:
        state = state_of(result, baseline)
        return f"Without new sites the network {state}; there is no plan with sites or cables to compare yet."
    name, npv, currency = quoted(plan.name), plan.appraisal.npv, result.study.economics.currency
    years = count(result.study.economics.years, "year")
    if plan is recommended(result):
        ends = f"ends the {count(hours_outside(result, baseline), 'hour')} outside limits"
        effect = "it holds all limits" if holds_limits(result, baseline) else f"it {ends}"
        if holds_limits(result, baseline) and result.baseline_first_breach_year and holds_in_all_years(result, plan):
            effect += " in all years"
        effect += condition_of(result, plan.outcome)
        if npv > 0:
            return f"{name} is recommended: {effect}, and has an NPV of {money(npv, currency)} over {years}."
        return (
            f"{name} is {_standing(result, plan)}: {effect}, but does not pay for itself "
            f"(NPV {money(npv, currency)} over {years})."
        )
    if holds_limits(result, baseline) and plan.plan.new_loads:
        # Building nothing would not serve that load, so it is no alternative.
        state = f"With {name} the network {state_of(result, plan.outcome)}; its NPV is {money(npv, currency)}."
        return f"{state} {later_violation_sentence(result, plan.outcome)}".strip()
    if holds_limits(result, baseline):
        holds = f"the network holds its limits as it is{years_held(result, baseline)}{control_clause(result, baseline)}"
        if result.baseline_first_breach_year:
            return f"{WHEN_NEEDED}: {holds}, and {why_none_is_recommended(result)}."
        return f"Building nothing is best: {holds}, and {why_none_is_recommended(result)}."
    before, after = hours_outside(result, baseline), hours_outside(result, plan.outcome)
    if after < before:
        return (
            f"No plan holds the limits: {name} comes closest, with {count(after, 'hour')} outside them"
            f"{in_its_year(result)} against {count(before, 'hour')} without new sites."
        )
    verdict = (
        f"No plan holds the limits, and none shortens the {count(before, 'hour')} outside them{in_its_year(result)}."
    )
    return verdict + _eased(result, plan)


def why_none_is_recommended(result: StudyResult) -> str:
    """Where the baseline holds its limits in the first year."""
    plans, years = [each for each in result.plans if builds(each.plan)], count(result.study.economics.years, "year")
    any_pays = any(each.appraisal.npv > 0 for each in plans)
    if not result.baseline_first_breach_year:
        return "every plan that pays violates them" if any_pays else f"no plan pays for itself in {years}"
    if any_pays:
        return "every plan that pays violates them sooner"
    if any(holds_in_all_years(result, each) for each in plans):
        return f"no plan costs less than that over {years}"
    return "no plan pays for itself, or holds them in all years"


def _on_the_reference(result: StudyResult) -> str:
    """A network that will violate its limits is no alternative, so a plan must be set against reinforcing it then."""
    plan, year = recommended(result), result.baseline_first_breach_year
    if year is None:
        return ""
    if not holds_limits(result, result.baseline):
        return on_reinforcing(result, plan) if result.reference else ""
    if plan is None:
        return on_reinforcing(result)
    needed_in = result.calendar_year_of(year)
    if is_against_reinforcing(result, plan):
        return f" Its NPV is against reinforcing when needed, from {needed_in}."
    priced = on_reinforcing(result, plan)
    if plan.appraisal.first_breach_year:
        return priced  # the sentence before has named the year
    only_cables = (each for each in result.plans if each.plan.builds == each.plan.measure)
    is_compared = priced or any(each.plan.build_years and holds_in_all_years(result, each) for each in only_cables)
    unknown = "" if is_compared else "; reinforcing only when needed is not among the plans, and may cost less"
    return f" With nothing built, a limit is first violated in {needed_in}{unknown}.{priced}"


def _standing(result: StudyResult, plan: PlanResult) -> str:
    """Of a recommended plan that does not pay. A cheaper one may hold the limits too, but for fewer years."""
    holding = (each for each in result.plans if holds_limits(result, each.outcome) and builds(each.plan))
    cheaper = [each for each in holding if each.appraisal.npv > plan.appraisal.npv]
    if not cheaper:
        return "the cheapest of the plans that hold the limits" + " today" * bool(years_held(result, plan.outcome))
    if not years_held(result, plan.outcome) and all(each.appraisal.first_breach_year for each in cheaper):
        return "the cheapest of the plans that hold the limits in all years"
    return "recommended"


def _eased(result: StudyResult, plan: PlanResult) -> str:
    """The OPF minimises the depth of a violation, which may spread it over more hours."""
    before, after = (each.violations[0] if each.violations else None for each in (result.baseline, plan.outcome))
    if not (before and after and before.limit == after.limit):
        return ""
    if abs(after.value - after.bound) > 0.9 * abs(before.value - before.bound):
        return ""
    was, now = (violation_figures(each)[0] for each in (before, after))
    return f" {quoted(plan.name)} eases the worst violation, from {was} to {now}" + "." * (not now.endswith("."))


def passed_over(result: StudyResult) -> str:
    """Why the plan that earns most is not the one recommended; empty where there is nothing to explain."""
    result = result.in_first_year
    richest = max(result.plans, key=lambda plan: plan.appraisal.npv, default=None)
    if richest is None:
        return ""
    pays, holds_today = richest.appraisal.npv > 0, holds_limits(result, richest.outcome)
    year = richest.appraisal.first_breach_year
    is_outranked = recommended(result) is not None and richest is not ranked(result)[0]
    if pays and not holds_today:
        flaw = "violates a limit on a phase" if richest.outcome.within_limits else state_of(result, richest.outcome)
    elif year and holds_today and recommended(result) is not richest and (pays or is_outranked):
        flaw = f"violates a limit in {result.calendar_year_of(year)}"
    else:
        return ""
    currency, best = result.study.economics.currency, recommended(result)
    npv = money(richest.appraisal.npv, currency)
    if best and money(best.appraisal.npv, currency) == npv:
        return f"{quoted(richest.name)} earns as much, but with it the network {flaw}."
    return f"{quoted(richest.name)} has the highest NPV, {npv}, but with it the network {flaw}."
