"""A study as it is told to management: the problem, the options and the recommendation. All of it is plain text."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

from opf_core.report import wording
from opf_core.report.numbers import NOTHING, count, figure, money, units_of
from opf_core.report.outcomes import builds
from opf_core.report.roadmap.sentences import builds_anything, first_steps_sentence, has_several, key_figures
from opf_core.report.roadmap.standing import is_the_roadmap
from opf_core.report.wording.plans import measures_in_brief

if TYPE_CHECKING:
    from opf_core.analyses.roadmap.findings import RoadmapResult, ScenarioPlan
    from opf_core.analyses.run import PlanResult, StudyResult
    from opf_core.opf.outcome import Outcome

_MOST_PLANS_LISTED = 4
_NOTHING_BUILT = "Build nothing"


class Point(NamedTuple):
    """A few words or a figure in large type, what they mean, and the reason in a sentence or two."""

    lead: str
    meaning: str
    text: str
    tone: Literal["good", "bad", "neutral"] = "neutral"


class Option(NamedTuple):
    name: str
    outside: str
    capital: str
    npv: str
    holds_limits: bool
    is_recommended: bool


@dataclass(frozen=True)
class Story:
    problem: Point
    options: tuple[Option, ...]  # the best plans by rank, reinforcing when needed if it is priced, building nothing
    unlisted_plans: int
    passed_over: str  # why the plan that earns most is not the one recommended, or what the rows rest on
    recommendation: Point
    currency: str


def story_of(result: StudyResult) -> Story:
    result = result.in_first_year
    if result.roadmap and builds_anything(result.roadmap):
        return _story_of_roadmap(result, result.roadmap)
    currency, leading = result.study.economics.currency, wording.leading_plan(result)
    best = wording.recommended(result)
    built = [plan for plan in wording.ranked(result) if builds(plan.plan)]
    listed = sorted(built, key=lambda plan: plan is not leading)[: _MOST_PLANS_LISTED - bool(result.reference)]
    options = [_option(result, plan, plan is best) for plan in listed]
    if reference := result.reference:
        amounts = money(reference.appraisal.capital, currency), money(reference.appraisal.npv, currency)
        options.append(Option(wording.WHEN_NEEDED, "Never", *amounts, True, best is None))
    holds = wording.holds_limits(result, result.baseline)
    outside = _outside(result, result.baseline)
    is_best = holds and not result.baseline_first_breach_year and bool(built) and best is None
    nothing = Option(_NOTHING_BUILT, outside, NOTHING, NOTHING, holds, is_best)
    # Where it is the best, it stands first.
    in_order = sorted([*options, nothing], key=lambda option: not option.is_recommended)
    passed_over = wording.passed_over(result) if best else ""
    unlisted = len(built) - len(listed)
    return Story(_problem(result), tuple(in_order), unlisted, passed_over, _recommendation(result), currency)


def _option(result: StudyResult, plan: PlanResult, is_recommended: bool) -> Option:
    currency, holds = result.study.economics.currency, wording.holds_limits(result, plan.outcome)
    amounts = money(plan.appraisal.capital, currency), money(plan.appraisal.npv, currency)
    return Option(plan.name, _outside(result, plan.outcome), *amounts, holds, is_recommended)


def _story_of_roadmap(result: StudyResult, found: RoadmapResult) -> Story:
    """The roadmap leads, and its reference follows. All rows are of the plans' scenario."""
    currency, scenario, holds = result.study.economics.currency, found.planning_scenario, found.answer.holds_limits

    def row(name: str, cell: ScenarioPlan, is_recommended: bool) -> Option:
        outside = f"From {cell.miss.calendar_year}" if cell.miss else "Never"
        if not cell.miss and cell is found.of() and (years := found.years.get(scenario)) is not None:
            needed_in = years.index[years["hours_under_control"] > 0]
            outside = f"In {needed_in[0]} without control" if len(needed_in) else outside
        amounts = money(cell.capital, currency), money(-cell.present_cost, currency)
        return Option(name, outside, *amounts, cell.holds_limits, is_recommended)

    options = [row("The roadmap", found.of(), holds)]
    if found.reference and found.reference is not found.answer:
        options.append(row(wording.WHEN_NEEDED, found.reference.plans[scenario], False))
    built = [plan for plan in wording.ranked(result) if builds(plan.plan) and not is_the_roadmap(result, plan)]
    listed = built[: _MOST_PLANS_LISTED - len(options)]
    options += [_option(result, plan, False) for plan in listed]
    holds_today = wording.holds_limits(result, result.baseline)
    options.append(Option(_NOTHING_BUILT, _outside(result, result.baseline), NOTHING, NOTHING, holds_today, False))
    if holds:
        label, cost, _ = key_figures(found, currency)[0]
        point = Point(cost, f"{label.lower()} of the roadmap", first_steps_sentence(result.feeder.network, found))
    else:
        point = Point("None yet", "no roadmap holds the limits", "Allow more options, budget or time.", "bad")
    notes = [f"In the scenario “{scenario}”."] * has_several(found)
    notes += ["The first two NPVs leave out deferral."] * result.study.economics.count_deferral
    return Story(_problem(result), tuple(options), len(built) - len(listed), " ".join(notes), point, currency)


def state_in_brief(result: StudyResult, outcome: Outcome) -> str:
    """One line for a picture of the network, before or after."""
    limits = f"{count(outcome.hours_outside_limits, 'hour')} outside limits{wording.in_its_year(result)}"
    if wording.holds_limits(result, outcome):
        limits = f"All limits hold{wording.in_its_year(result) or wording.years_held(result, outcome)}"
        if hours := outcome.hours_under_control:
            limits += f" under control ({count(hours, 'h', 'h')})"
    elif outcome.within_limits:
        limits = "A phase violates limits"
    losses = units_of(result.feeder.network).energy(outcome.losses_mwh)
    return f"{limits} · {outcome.min_vm_pu:.3f} to {outcome.max_vm_pu:.3f} p.u. · losses {losses}"


def _outside(result: StudyResult, outcome: Outcome) -> str:
    """Short enough for a card's column."""
    return wording.outside_in_brief(result, outcome).removesuffix(" on a phase")


def _problem(result: StudyResult) -> Point:
    baseline = result.baseline
    if wording.holds_limits(result, baseline):
        loading = f", and loading reaches {baseline.max_loading_percent:.0f} %." if baseline.branches else ""
        today = (
            "In the balanced model"
            if result.unbalanced
            else wording.in_its_year(result).strip().capitalize() or "Today"
        )
        text = f"{today} voltages lie between {baseline.min_vm_pu:.3f} and {baseline.max_vm_pu:.3f} p.u.{loading}"
        if year := result.baseline_first_breach_year:
            return Point(
                f"In {result.calendar_year_of(year)}", "a limit is first violated, if nothing is built", text, "bad"
            )
        if control := wording.control_clause(result, baseline):
            text += f" The limits hold{control}."
        return Point("None", f"the network holds its limits as it is{wording.years_held(result, baseline)}", text)
    horizon, hours = baseline.horizon, _outside(result, baseline)
    span = " in a year" if horizon.is_whole_year else f", of {count(horizon.total_hours, 'hour')} studied"
    if baseline.within_limits:
        text = "The balanced model holds the limits, but a single phase does not. Results shows the three phases."
        return Point(hours, f"outside limits{span}", text, "bad")
    others = len({violation.element for violation in baseline.violations}) - 1
    elsewhere = f" Limits are violated in {count(others, 'other place')} too." if others else ""
    text = wording.describe_violation(baseline.violations[0]) + elsewhere
    return Point(hours, f"outside limits{span}", text, "bad")


def _recommendation(result: StudyResult) -> Point:
    plan, economics = wording.leading_plan(result), result.study.economics
    if result.reference and wording.recommended(result) is None:
        return _reinforcing(result, result.reference)
    if plan is None:
        return Point(
            "No plan yet", "there is nothing to compare", "Place a site or a cable, or let Optimise find sites."
        )
    npv, years = money(plan.appraisal.npv, economics.currency), count(economics.years, "year")
    if plan is wording.recommended(result):
        text = f"{wording.sites_sentence(result, plan.outcome)} {_payback(plan)}".strip()
        horizon = result.baseline.horizon
        scaled = "" if horizon.is_whole_year else f", scaled from {count(horizon.total_hours / 24, 'day')}"
        return Point(npv, f"NPV over {years}{scaled}", text, "good" if plan.appraisal.npv > 0 else "neutral")
    if wording.holds_limits(result, result.baseline):
        richest = max((each for each in result.plans if builds(each.plan)), key=lambda each: each.appraisal.npv)
        least_loss = (
            f"The best plan, “{richest.name}”, has an NPV of {money(richest.appraisal.npv, economics.currency)}."
        )
        text = wording.passed_over(result) or least_loss
        if year := result.baseline_first_breach_year:
            why = wording.why_none_is_recommended(result).replace(" them", " the limits")
            return Point(wording.WHEN_NEEDED, f"from {result.calendar_year_of(year)}: {why}", text)
        meaning = "every plan that pays violates limits" if richest.appraisal.npv > 0 else f"no plan pays in {years}"
        return Point(_NOTHING_BUILT, meaning, text)
    text = f"“{plan.name}” has an NPV of {npv}, but is outside limits for {_outside(result, plan.outcome)}."
    return Point("None yet", "no plan holds the limits", f"{text} Try other sites or sizes, or cables.", "bad")


def _reinforcing(result: StudyResult, reference: PlanResult) -> Point:
    """Where no plan is recommended, the priced reference is what holds the limits."""
    year = result.calendar_year_of(result.baseline_first_breach_year or 1)
    capital = money(reference.appraisal.capital, result.study.economics.currency)
    text = f"It takes {measures_in_brief(result.feeder.network, reference.plan)}, for {capital}."
    return Point(wording.WHEN_NEEDED, f"from {year}", f"{text} The Roadmap page looks for a cheaper way.")


def _payback(plan: PlanResult) -> str:
    years = plan.appraisal.payback_years
    if plan.appraisal.npv <= 0:
        return "It does not pay for itself."
    return f"It pays back in {figure(years, 2)} years, not discounted." if years else ""
