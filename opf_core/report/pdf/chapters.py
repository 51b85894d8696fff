"""What the report says. A chapter is a function of the result, listed in `CHAPTERS`; it returns None to stay out."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import pandas as pd

from opf_core.report import finance, siting, tables, wording
from opf_core.report.charts import money as money_charts
from opf_core.report.charts import operation, prices, thinning, voltage
from opf_core.report.charts.capability import capability_charts
from opf_core.report.charts.thermal import COMFORT_NOTE, comfort_table
from opf_core.report.numbers import count, day, money, units_of
from opf_core.report.outcomes import builds, critical_step, has_schedules, with_baseline
from opf_core.report.pdf.appendix import assumptions
from opf_core.report.pdf.blocks import Block, Chapter, KeyFigures, Table, Text
from opf_core.report.pdf.day_ahead import day_ahead_chapter
from opf_core.report.pdf.economics import economics
from opf_core.report.pdf.emergency import emergency_chapter, outages_chapter
from opf_core.report.pdf.flexibility import flexibility_chapter
from opf_core.report.pdf.hosting import hosting_capacity
from opf_core.report.pdf.network_map import network_map
from opf_core.report.pdf.other_years import other_years_chapter
from opf_core.report.pdf.reinforcement import reinforcement_chapter
from opf_core.report.pdf.siting import where_to_build
from opf_core.report.pdf.unbalanced import phase_warnings, three_phases

if TYPE_CHECKING:
    from opf_core.analyses.run import PlanResult, StudyResult
    from opf_core.dispatch.outcome import Outcome

ChapterOf = Callable[["StudyResult"], Chapter | None]

_MOST_VIOLATIONS = 8


def summary(result: StudyResult) -> Chapter:
    baseline, plan = result.baseline, wording.leading_plan(result)
    problem = wording.operation_sentence(result, baseline)
    if baseline.violations:
        problem += f" {wording.describe_violation(baseline.violations[0])}"
    blocks: list[Block] = [*phase_warnings(result), Text("The network today", "heading"), Text(problem)]
    if plan:
        role = "The best plan that holds the limits" if plan.outcome.within_limits else "The plan that comes closest"
        blocks += [
            Text(f"{role}: {plan.name}", "heading"),
            _key_figures(result, plan),
            Text(wording.sites_sentence(result, plan.outcome)),
            Text(wording.money_sentence(result, plan)),
        ]
        if reason := wording.passed_over(result):
            blocks.append(Text(reason))
        if cable := finance.cable_sentences(result):
            blocks.append(Text(" ".join(cable)))
        if caveat := wording.scaling_caveat(baseline.horizon):
            blocks.append(Text(f"{caveat} Study a whole year before money is committed.", "warning"))
        blocks += [Text(note, "warning") for note in wording.solve_warnings(plan.outcome.solve)]
    row = _recommended_row(result)
    stressed = None if row is None else row + 1
    blocks.append(Table("The plans against the baseline", tables.comparison(result), wording.basis(result), stressed))
    if result.answers and (break_even := siting.break_even_sentence(result, result.answers[0])):
        blocks.append(Text(break_even))
    if plan:
        blocks.append(money_charts.value_over_time(result))
    return Chapter("Summary", siting.headline(result), blocks)


def _key_figures(result: StudyResult, plan: PlanResult) -> KeyFigures:
    currency, units = result.study.economics.currency, units_of(result.feeder.network)
    before, after, years = result.baseline, plan.outcome, count(result.study.economics.years, "year")
    hours_before, hours_after = (count(outcome.hours_outside_limits, "hour") for outcome in (before, after))
    return KeyFigures(
        (
            ("Net present value", money(plan.appraisal.npv, currency), f"Over {years}"),
            ("Capital", money(plan.appraisal.capital, currency), wording.counted_parts(after.plan)),
            ("Outside limits", hours_after, f"Baseline: {hours_before}"),
            ("Losses", units.energy(after.losses_mwh), f"Baseline: {units.energy(before.losses_mwh)}"),
        )
    )


def network(result: StudyResult) -> Chapter:
    net, shown = result.feeder.network.net, _shown(result)
    blocks: list[Block] = [network_map(result, outcome) for outcome in with_baseline(result, shown)]
    with_sites = [plan for plan in result.plans if plan.outcome.plan.sites]
    if sites := {plan.name: tables.site_table(result, plan.outcome) for plan in with_sites}:
        table = pd.concat(sites, names=["Plan"]).reset_index("Plan")
        blocks.append(Table("The sites of each plan", table, "Energy and cycles are over the horizon."))
    parts = (count(len(net.bus), "bus", "buses"), count(len(net.line), "line"), count(len(net.load), "load"))
    answer = f"The network has {wording.listed(parts)}. {wording.sites_sentence(result, shown)}"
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
        Table("Losses, and the exchange with the upper grid", tables.loss_table(result)),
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
    blocks = []
    for outcome in breaking:
        total = len(outcome.violations)
        note = f"The worst {_MOST_VIOLATIONS} of {total:,}; the dashboard lists all." * (total > _MOST_VIOLATIONS)
        table = tables.violation_table(outcome).head(_MOST_VIOLATIONS)
        blocks.append(Table(f"Broken limits: {outcome.plan.name}", table, note))
    names = ["the baseline" if outcome is result.baseline else f"“{outcome.plan.name}”" for outcome in breaking]
    return Chapter("Broken limits", f"Limits are broken in {wording.listed(names)}.", blocks)


def _built(result: StudyResult) -> list[PlanResult]:
    return [plan for plan in result.plans if builds(plan.outcome.plan)]


def _shown(result: StudyResult) -> Outcome:
    plan = wording.leading_plan(result)
    return plan.outcome if plan else result.baseline


def _recommended_row(result: StudyResult) -> int | None:
    plan = wording.recommended(result)
    return result.plans.index(plan) if plan else None


CHAPTERS: tuple[ChapterOf, ...] = (
    summary,
    where_to_build,
    network,
    hosting_capacity,
    voltages,
    losses,
    schedules,
    three_phases,
    flexibility_chapter,
    emergency_chapter,
    outages_chapter,
    nodal_prices,
    reinforcement_chapter,
    economics,
    other_years_chapter,
    day_ahead_chapter,
    violations,
    assumptions,
)
