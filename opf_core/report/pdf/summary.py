"""The one page for management."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from opf_core.analyses.health.check import study_findings
from opf_core.report import finance, tables, wording
from opf_core.report.blocks import Block, Chapter, Findings, KeyFigures, Table, Text
from opf_core.report.causes import remarks_on
from opf_core.report.charts.money import value_over_time
from opf_core.report.description import description_of
from opf_core.report.findings import findings_of, main_answer
from opf_core.report.numbers import count, money, units_of
from opf_core.report.roadmap.standing import is_the_roadmap
from opf_core.report.sections import sections_of

if TYPE_CHECKING:
    from opf_core.analyses.run import PlanResult, StudyResult

_MOST_PLANS = 6
_CODES_THAT_DOUBT_ALL_FIGURES = ("absurd", "balance", "units")


def summary(result: StudyResult) -> Chapter:
    """Its figures are of the year asked for. A chart at its end is dropped where the page has no room for it."""
    shown, result = result, result.in_first_year
    if shown is not result:
        result = replace(result, asked_in={section.analysis.name: section.result for section in sections_of(shown)})
    baseline, plan, answer = result.baseline, wording.leading_plan(result), main_answer(result)
    sections = sections_of(result)
    problem = [wording.operation_sentence(result, baseline), *map(wording.describe_violation, baseline.violations[:1])]
    blocks: list[Block] = [Text(warning, "warning") for warning in _warnings(result)]
    blocks += [block for section in sections for block in section.key_figures()]
    if description := description_of(result.study):
        blocks += [Text("The study", "heading"), Text(description)]
    blocks += [Text(f"The network{wording.in_its_year(result) or ' today'}", "heading"), Text(" ".join(problem))]
    if plan:
        blocks += _leading(result, plan, shown)
    blocks.append(_comparison(shown))
    blocks += [Text(remark) for section in sections for remark in section.summary_remarks()]
    if further := {title: sentence for title, sentence in findings_of(result).items() if sentence != answer}:
        blocks += [Text("Further findings", "heading"), Findings(further)]
    if plan:
        blocks.append(value_over_time(result))
    return Chapter("Summary", answer, blocks)


def _warnings(result: StudyResult) -> list[str]:
    """What the analyses' own sentences, and the balanced figures of this page, would pass over."""
    warnings = [warning for section in sections_of(result) for warning in section.summary_warnings()]
    findings = study_findings(result.feeder, result.baseline)
    doubts = [finding.message for finding in findings if finding.code.startswith(_CODES_THAT_DOUBT_ALL_FIGURES)]
    return list(filter(None, (*doubts, *wording.unsolved_sentences(result), *warnings)))


def _leading(result: StudyResult, plan: PlanResult, shown: StudyResult) -> list[Block]:
    sentences = (
        wording.sites_sentence(result, plan.outcome),
        wording.money_sentence(result, plan),
        remarks_on(result, plan.outcome),
        wording.passed_over(result),
    )
    blocks: list[Block] = [
        Text(f"{_role(result, plan)}: {plan.name}", "heading"),
        _key_figures(shown, shown.plans[result.plans.index(plan)]),
        Text(" ".join(filter(None, sentences))),
    ]
    if cable := finance.cable_sentences(result):
        blocks.append(Text(" ".join(cable)))
    if jump := wording.voltage_step_warning(result, plan.outcome):
        blocks.append(Text(jump, "warning"))
    if caveat := wording.scaling_caveat(result.baseline.horizon):
        blocks.append(Text(f"{caveat} Study a whole year before money is committed.", "warning"))
    return blocks + [Text(note, "warning") for note in wording.solve_warnings(plan.outcome.solve)]


def _role(result: StudyResult, plan: PlanResult) -> str:
    if is_the_roadmap(result, plan):
        return "As a plan"
    if not wording.holds_limits(result, plan.outcome):
        return "The plan that comes closest"
    if plan is not wording.recommended(result):
        return "A plan that is not recommended"
    is_beaten = result.reference and result.reference.appraisal.npv > plan.appraisal.npv
    return "The best of the study's plans" if is_beaten or result.roadmap else "The recommended plan"


def _key_figures(result: StudyResult, plan: PlanResult) -> KeyFigures:
    currency, units = result.study.economics.currency, units_of(result.feeder.network)
    before, after, years = result.baseline, plan.outcome, count(result.study.economics.years, "year")
    hours_before, hours_after = (count(wording.hours_outside(result, outcome), "hour") for outcome in (before, after))
    year = wording.in_its_year(result)
    control = f"{count(hours, 'h', 'h')} without control. " if (hours := after.hours_under_control) else ""
    return KeyFigures(
        (
            ("Net present value", money(plan.appraisal.npv, currency), f"Over {years}"),
            ("Capital", money(plan.appraisal.capital, currency), wording.counted_parts(plan.plan)),
            (f"Outside limits{year}", hours_after, f"{control}Baseline: {hours_before}"),
            (f"Losses{year}", units.energy(after.losses_mwh), f"Baseline: {units.energy(before.losses_mwh)}"),
        )
    )


def _comparison(result: StudyResult) -> Table:
    leading, best = wording.leading_plan(result), wording.recommended(result)
    first = sorted(wording.ranked(result), key=lambda plan: plan is not leading)[:_MOST_PLANS]
    shown = [plan for plan in result.plans if plan in first]
    table = tables.comparison(result).iloc[[0, *(1 + result.plans.index(plan) for plan in shown)]]
    more = f"The first {len(shown)} in rank; “AC check” lists all {len(result.plans)}. " * (
        len(shown) < len(result.plans)
    )
    notes = "".join(section.comparison_note for section in sections_of(result) if section.result is result)
    title = "The plans against the baseline" if shown else "The network without new sites"
    notes = f"{more}{notes}{wording.later_violations_note(result)} {wording.basis(result)}".strip()
    return Table(title, table, notes, 1 + shown.index(best) if best else None)
