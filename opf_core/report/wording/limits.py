"""Whether limits hold, and how one is violated."""

from __future__ import annotations

from typing import TYPE_CHECKING

from opf_core.report.numbers import KILO, MEGA, count, moment
from opf_core.report.outcomes import has_schedules, outcomes_of
from opf_core.report.wording.causes import only_under_control, time_under_control
from opf_core.report.wording.outages import with_outages_counted
from opf_core.report.wording.words import LIMIT_IN_WORDS, listed

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult
    from opf_core.economics.outlook import UnderControl
    from opf_core.opf.outcome import Outcome, Violation


def holds_limits(result: StudyResult, outcome: Outcome) -> bool:
    """In the result's year: in the balanced model and, where it was replayed in three phases, on each of them."""
    replay = result.unbalanced and result.unbalanced.of(outcome)
    return outcome.within_limits and (not replay or replay.within_limits)


def hours_outside(result: StudyResult, outcome: Outcome) -> float:
    """The longer of the balanced model's time and, where it was replayed, the three phases'."""
    replay = result.unbalanced and result.unbalanced.of(outcome)
    return max(outcome.hours_outside_limits, replay.hours_outside_limits if replay else 0.0)


def violation_year(result: StudyResult, outcome: Outcome) -> int | None:
    """The first year of the study, from 1, in which a limit is known to be violated, on any phase."""
    if result.first:
        result, outcome = result.first, in_first_year(result, outcome)
    if not holds_limits(result, outcome):
        return 1
    if outcome is result.baseline:
        return result.baseline_first_breach_year
    return next((plan.appraisal.first_breach_year for plan in result.plans if plan.outcome is outcome), None)


def in_first_year(result: StudyResult, outcome: Outcome) -> Outcome:
    """The same plan's outcome in `result.in_first_year`."""
    if result.first is None:
        return outcome
    if outcome is result.baseline:
        return result.first.baseline
    return next(plan.outcome for plan in result.first.plans if plan.name == outcome.plan.name)


def differs_by_year(result: StudyResult) -> bool:
    """Whether figures must say which year they are of."""
    from opf_core.scenarios.calendar import changes_by_year  # it loads pandapower, which most text does without

    outcomes = outcomes_of(result)
    if result.first or changes_by_year(result.study) or any(each.whole_plan.change_years for each in outcomes):
        return True
    return any(violation_year(result, each) not in (None, 1) for each in outcomes)


def in_its_year(result: StudyResult) -> str:
    """` in 2035`, or nothing where all years are alike."""
    return f" in {result.calendar_year}" if differs_by_year(result) else ""


def years_held(result: StudyResult, outcome: Outcome) -> str:
    """The words that follow "holds the limits". There are none where it does so in all years appraised.

    A result of a later year speaks of that year alone.
    """
    year = violation_year(result, outcome)
    if year and year > 2 and not result.first:
        return f" up to {result.calendar_year_of(year - 1)}"
    return f" in {result.calendar_year}" if year or result.first or has_unchecked_years(result, outcome) else ""


def later_violations_note(result: StudyResult) -> str:
    """For a table of one year's figures, which has no column on other years."""
    if not differs_by_year(result):
        return ""
    names: dict[int, list[str]] = {}
    for outcome in outcomes_of(result):
        if year := violation_year(result, outcome):
            names.setdefault(result.calendar_year_of(year), []).append(outcome.plan.name)
    firsts = [f"{year} ({', '.join(names[year])})" for year in sorted(names)]
    return f"A limit is first violated in {listed(firsts)}." if firsts else ""


def condition_of(result: StudyResult, outcome: Outcome) -> str:
    """The words of `years_held`, and the control that holding the limits takes."""
    control = control_clause(result, outcome) or " when run as scheduled" * has_schedules(outcome)
    return years_held(result, outcome) + control


def under_control(result: StudyResult, outcome: Outcome, *, in_year_alone: bool = False) -> UnderControl | None:
    """The first year known in which the limits hold only under control. A later year's result speaks of that alone."""
    from opf_core.economics.outlook import first_under_control  # it loads pandapower, which most text does without

    outlook = None if in_year_alone or result.first else result.outlooks.get(outcome.whole_plan)
    return first_under_control(outcome, outlook, result.study.economics)


def control_clause(result: StudyResult, outcome: Outcome, *, in_year_alone: bool = False) -> str:
    """` only under control (needed for 968 hours)`, or nothing. It names a year that the verdict does not."""
    if (need := under_control(result, outcome, in_year_alone=in_year_alone)) is None:
        return ""
    is_named = in_year_alone or years_held(result, outcome) == in_its_year(result)
    return only_under_control(need, with_year=need.calendar_year != result.calendar_year or not is_named)


def control_in_brief(result: StudyResult, outcome: Outcome) -> str:
    """`968 hours`, with its year if that is a later one; or nothing."""
    need = under_control(result, outcome)
    return time_under_control(need, with_year=need.calendar_year != result.calendar_year) if need else ""


def has_unchecked_years(result: StudyResult, outcome: Outcome) -> bool:
    """As in a preview, whose later years differ from the first but are not operated yet."""
    from opf_core.analyses.later_years.outlook import (
        needs_outlook,  # it loads the solvers, which sentences can do without
    )

    return result.outlooks.get(outcome.whole_plan) is None and needs_outlook(result.study, outcome.whole_plan)


def time_outside(result: StudyResult, outcome: Outcome) -> str:
    """`12 hours`, or `12 hours on a phase` where the balanced model shows less."""
    hours = hours_outside(result, outcome)
    return count(hours, "hour") + (
        " on a phase" if hours > outcome.hours_outside_limits else with_outages_counted(outcome)
    )


def outside_in_brief(result: StudyResult, outcome: Outcome) -> str:
    """For a column "Outside limits" that is on all years."""
    result, outcome = result.in_first_year, in_first_year(result, outcome)
    if not holds_limits(result, outcome):
        return time_outside(result, outcome)
    if year := violation_year(result, outcome):
        return f"From {result.calendar_year_of(year)}"
    if need := under_control(result, outcome):
        if need.calendar_year != result.calendar_year:
            return f"In {need.calendar_year} without control"
        return f"{count(need.hours, 'h', 'h')} without control"
    return f"Not in {result.calendar_year}" if has_unchecked_years(result, outcome) else "Never"


def state_of(result: StudyResult, outcome: Outcome) -> str:
    """The network's state, as the rest of a sentence that begins with "the network"."""
    if holds_limits(result, outcome):
        return f"holds all limits{years_held(result, outcome)}{control_clause(result, outcome)}"
    return state_in_year(result, outcome)


def state_in_year(result: StudyResult, outcome: Outcome) -> str:
    """The same, of the result's year alone."""
    if holds_limits(result, outcome):
        return f"holds all limits{in_its_year(result)}{control_clause(result, outcome, in_year_alone=True)}"
    return f"is outside its limits for {time_outside(result, outcome)}{in_its_year(result)}"


def state_against_baseline(result: StudyResult, outcome: Outcome) -> str:
    """The hours under control and the baseline's state share one pair of brackets."""
    return _against_baseline(result, outcome).replace(") (baseline:", "; baseline:")


def _against_baseline(result: StudyResult, outcome: Outcome) -> str:
    state, baseline = state_of(result, outcome), result.baseline
    if not holds_limits(result, baseline):
        when = in_its_year(result) if holds_limits(result, outcome) and not result.first else ""
        hours = count(hours_outside(result, baseline), "hour")
        return f"{state} (baseline: {hours} outside{with_outages_counted(baseline)}{when})"
    if result.first:
        return state if holds_limits(result, outcome) else f"{state} (baseline: within them)"
    if violation_year(result, baseline) == violation_year(result, outcome):
        return state
    if holds_limits(result, outcome):
        return f"{state} (baseline:{years_held(result, baseline) or ' in all years'})"
    return f"{state} (baseline: {outside_in_brief(result, baseline).lower()})"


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
    place = f" at {violation.name}" if violation.element or violation.outage else ""
    if violation.is_collapse:
        return f"The voltage collapses{place}, as on {moment(violation.time)}."
    return (
        f"{LIMIT_IN_WORDS[violation.limit]}{place} for {count(violation.hours, 'hour')}: at worst {value} "
        f"against a limit of {bound}, on {moment(violation.time)}."
    )
