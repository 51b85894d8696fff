"""What the report says. A chapter is a function of the result, listed in `CHAPTERS`; it returns None to stay out."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from opf_core.network.model import LOAD_TABLES
from opf_core.report import tables, wording
from opf_core.report.blocks import Block, Chapter, Table, Text
from opf_core.report.causes import CAUSES_NOTE, CAUSES_TITLE, control_sentence, curtailment_table
from opf_core.report.charts import operation, prices, thinning, voltage
from opf_core.report.charts.capability import capability_charts
from opf_core.report.charts.thermal import COMFORT_NOTE, comfort_table
from opf_core.report.numbers import count, day
from opf_core.report.outcomes import builds, critical_step, has_schedules, outcomes_of, with_baseline
from opf_core.report.pdf import later_years
from opf_core.report.pdf.appendix import assumptions
from opf_core.report.pdf.checks import ac_check, provenance
from opf_core.report.pdf.economics import economics
from opf_core.report.pdf.method import method
from opf_core.report.pdf.network_map import network_map
from opf_core.report.pdf.summary import summary
from opf_core.report.sections import section_of, section_type
from opf_core.report.works import works_note, works_table
from opf_core.study.analyses import ANALYSES, CHAPTER_NAMES, Analysis

if TYPE_CHECKING:
    from opf_core.analyses.run import PlanResult, StudyResult
    from opf_core.opf.outcome import Outcome
    from opf_core.study.report import ChapterName

ChapterOf = Callable[["StudyResult"], Chapter | None]

_MOST_VIOLATIONS = 8
_MOST_NAMES = 3


class Choice(NamedTuple):
    """A chapter that the planner may leave out."""

    title: str
    write: ChapterOf
    has_matter: Callable[[StudyResult], object] = lambda _: True


def network(result: StudyResult) -> Chapter:
    net, shown = result.feeder.network.net, _shown(result)
    blocks: list[Block] = [network_map(result, outcome) for outcome in with_baseline(result, shown)]
    note = "Energy and cycles are over the horizon."
    for plan in result.plans:
        if plan.outcome.plan.sites:
            table = tables.without_empty_columns(tables.site_table(result, plan.outcome))
            blocks.append(Table(f"The sites of “{plan.name}”{wording.in_its_year(result)}", table, note))
        if len(curtailed := curtailment_table(result, plan.outcome)):
            blocks.append(Table(f"{CAUSES_TITLE}: {plan.name}", curtailed, CAUSES_NOTE))
        if plan.plan.works:
            works, about = works_table(result, plan.plan), works_note(result, plan.plan)
            blocks.append(Table(f"The works of “{plan.name}”", works, about, align_figures=False))
    loads = sum(len(net[table]) for table in LOAD_TABLES)
    parts = (count(len(net.bus), "bus", "buses"), count(len(net.line), "line"), count(loads, "load"))
    is_plan_left_out = shown is result.baseline and any(not plan.is_empty for plan in result.study.plan)
    sites = "It is shown here without new sites." if is_plan_left_out else wording.sites_sentence(result, shown)
    answer = f"The network has {wording.listed(parts)}. {sites}"
    return Chapter("Network and sites", answer, blocks)


def voltages(result: StudyResult) -> Chapter:
    shown = _shown(result)
    pair = with_baseline(result, shown)
    blocks: list[Block] = [voltage.bus_by_time(result, outcome) for outcome in pair]
    blocks.append(voltage.along_feeder(result, shown))
    if shown.horizon.total_hours >= voltage.FEWEST_HOURS_BY_DAY:
        blocks += [voltage.day_by_hour(result, outcome) for outcome in pair]
    return Chapter("Voltage", wording.operation_sentence(result, shown), blocks)


def losses(result: StudyResult) -> Chapter:
    shown = _shown(result)
    blocks: list[Block] = [
        operation.losses_over_time(result, shown),
        operation.loss_duration(result, *(plan.outcome for plan in _built(result))),
        Table("Losses, and the exchange with the upstream grid", tables.loss_table(result)),
    ]
    if shown.branches:
        blocks.append(operation.most_loaded(result, shown))
    return Chapter("Losses and loading", wording.loss_sentence(result, shown), blocks)


def schedules(result: StudyResult) -> Chapter | None:
    shown = _shown(result)
    if not has_schedules(shown) or (result.flexibility and shown is result.baseline):
        return None
    steps = thinning.days_around(shown.horizon, critical_step(result, shown), days=7)
    times = shown.horizon.times[steps]
    blocks: list[Block] = [*operation.schedules(result, shown, steps)]
    blocks += list(capability_charts(result.feeder, shown).values())[:2]
    if shown.plan.thermal_loads:
        blocks.append(Table("Water heaters and HVAC", comfort_table(result.feeder, shown), COMFORT_NOTE))
    if len(times) < len(shown.horizon):
        blocks.insert(
            0,
            Text(f"The charts show the week around the network's hardest moment, {day(times[0])} to {day(times[-1])}."),
        )
    if control := control_sentence(result, shown):
        blocks.insert(0, Text(control))
    return Chapter("Operation", wording.schedule_sentence(result, shown), blocks)


def nodal_prices(result: StudyResult) -> Chapter | None:
    shown = _shown(result)
    if (nodal := result.nodal_prices(shown)) is None:
        return None
    blocks: list[Block] = [
        Text(prices.MEANING),
        *prices.prices_over_time(result, shown, nodal),
        Table("The dearest and cheapest buses, and those of the sites", prices.price_table(result, shown, nodal)),
    ]
    return Chapter("Nodal prices", prices.price_sentence(result, shown), blocks)


def violations(result: StudyResult) -> Chapter | None:
    outcomes = (result.baseline, *(plan.outcome for plan in _built(result)))
    breaking = [outcome for outcome in outcomes if outcome.violations]
    if not breaking:
        return None
    blocks: list[Block] = []
    for outcome in breaking:
        total = len(outcome.violations)
        note = f"The worst {_MOST_VIOLATIONS} of {total:,}; the dashboard lists all." * (total > _MOST_VIOLATIONS)
        table = tables.violation_table(outcome).head(_MOST_VIOLATIONS)
        blocks.append(Table(f"Violations: {outcome.plan.name}", table, note))
    names = ["the baseline" if outcome is result.baseline else f"“{outcome.plan.name}”" for outcome in breaking]
    if len(names) > _MOST_NAMES:
        plans = count(sum(outcome is not result.baseline for outcome in breaking), "plan")
        names = [names[0], plans] if result.baseline.violations else [plans]
    return Chapter(
        "Violations",
        f"Over the horizon{wording.in_its_year(result)}, limits are violated in {wording.listed(names)}.",
        blocks + _later_violations(result),
    )


def _later_violations(result: StudyResult) -> list[Block]:
    """The limits that are violated where the first year's balanced model shows none."""
    return [
        Text(f"{outcome.plan.name}: the network {wording.state_of(result, outcome)}.")
        for outcome in outcomes_of(result)
        if outcome.within_limits and wording.violation_year(result, outcome) and not result.first
    ]


def _built(result: StudyResult) -> list[PlanResult]:
    return [plan for plan in result.plans if builds(plan.plan)]


def _shown(result: StudyResult) -> Outcome:
    plan = wording.leading_plan(result)
    return plan.outcome if plan else result.baseline


def _choice_of(analysis: Analysis) -> Choice:
    section = section_type(analysis)

    def write(result: StudyResult) -> Chapter | None:
        found = section_of(analysis, result)
        return found.chapter() if found else None

    return Choice(section.chapter_title or section.title, write, lambda result: section_of(analysis, result))


_CHOICES = {analysis.chapter: _choice_of(analysis) for analysis in ANALYSES.values()} | {
    "network": Choice("Network and sites", network),
    "voltage": Choice("Voltage", voltages),
    "losses": Choice("Losses and loading", losses),
    "operation": Choice("Operation", schedules, lambda result: has_schedules(_shown(result))),
    "prices": Choice("Nodal prices", nodal_prices, lambda result: _shown(result).shadow_prices),
    "later-years": Choice(later_years.TITLE, later_years.later_years, later_years.years_to_show),
    "economics": Choice("Economics", economics, wording.leading_plan),
    "broken-limits": Choice(
        "Violations", violations, lambda result: any(each.violations for each in outcomes_of(result))
    ),
}
CHAPTERS: dict[ChapterName, Choice] = {name: _CHOICES.pop(name) for name in CHAPTER_NAMES}
assert not _CHOICES, f"PLAN_CHAPTERS lacks {list(_CHOICES)}"


def chapters_offered(result: StudyResult) -> dict[ChapterName, str]:
    """The titles of those that the planner can pick for this result."""
    return {name: choice.title for name, choice in CHAPTERS.items() if choice.has_matter(result)}


def chapters_picked(result: StudyResult) -> list[ChapterOf]:
    picked = [CHAPTERS[name].write for name in chapters_offered(result) if name not in result.study.report.leave_out]
    return [summary, *picked, assumptions, method, ac_check, provenance]
