"""A study's result in a few lines, for the terminal."""

import textwrap

import pandas as pd

from opf_core.analyses.run import StudyResult
from opf_core.report import contingency as emergency
from opf_core.report import finance, flexibility, hosting, quality, siting, tables, wording
from opf_core.report.day_ahead import day_ahead_in_brief
from opf_core.report.files import notes_of
from opf_core.report.monte_carlo import other_years_in_brief
from opf_core.report.unbalanced import unbalanced_in_brief

_WIDTH = 110


def summary_text(result: StudyResult) -> str:
    """The answer, the comparison, the worst violation of each plan, and what the figures rest on."""
    remarks, currency = notes_of(result, minor=False), result.study.economics.currency
    if result.answers:
        remarks += siting.remarks(result, result.answers[0])
    if cable := finance.cable_sentences(result):
        remarks.append(" ".join(cable))
    for outcome in tables.outcomes_of(result):
        name, solve = outcome.plan.name, outcome.solve
        if outcome.violations:
            others = len(outcome.violations) - 1
            more = f" summary.json has {others} more." if others else ""
            remarks.append(f"{name}: {wording.describe_violation(outcome.violations[0])}{more}")
        if aim := wording.aim_sentence(outcome.plan):
            remarks.append(f"{name}: {aim}")
        if wording.solve_warnings(solve) or solve.model_vm_error_pu is not None:
            remarks.append(f"{name}: {quality.describe_quality(solve, currency)}")
        elif solve.lower_bound is not None or (solve.bound_note and result.study.method.bound == "always"):
            remarks.append(f"{name}: {quality.describe_bound(solve, currency)}")
    answer, own_tables = siting.headline(result), _siting_tables(result)
    if found := result.hosting:
        network = result.feeder.network
        answer, own_tables = hosting.hosting_sentence(network, found), [hosting.capacity_table(network, found).head(5)]
        own_tables += [hosting.together_table(network, found.together)] if found.together else []
        remarks += filter(None, [hosting.baseline_warning(found, result.baseline.hours_outside_limits)])
    if worth := result.flexibility:
        network = result.feeder.network
        answer, own_tables = (
            flexibility.worth_sentence(worth, currency),
            [flexibility.worth_table(network, worth, currency)],
        )
        own_tables += [table for _, table, _ in flexibility.sensitivity_tables(network, worth, currency)]
        remarks += flexibility.low_saving_sentences(worth, currency)
        remarks += [flexibility.worth_note(network, worth), flexibility.shunt_sentence(network, worth)]
    if state := result.emergency:
        answer = emergency.emergency_sentence(state, currency)
        own_tables = [table for table in (emergency.states_table(state), emergency.actions_table(state)) if len(table)]
    if outages := result.outages:
        answer = emergency.outages_sentence(result.feeder.network, outages)
        own_tables = [emergency.outages_table(result.feeder.network, outages, currency).head(5)]
    if result.other_years:
        answer, own_tables = other_years_in_brief(result)
    if result.day_ahead:
        answer, own_tables = day_ahead_in_brief(result)
    if result.unbalanced:
        answer, own_tables, on_phases = unbalanced_in_brief(result)
        remarks = on_phases + remarks
    paragraphs = (
        f"{result.study.name}\n{textwrap.fill(answer, _WIDTH)}",
        *map(aligned, own_tables),
        aligned(tables.comparison(result)),
        "\n".join(textwrap.fill(remark, _WIDTH, initial_indent="- ", subsequent_indent="  ") for remark in remarks),
        textwrap.fill(wording.basis(result), _WIDTH),
    )
    return "\n\n".join(filter(None, paragraphs))


def _siting_tables(result: StudyResult) -> list[pd.DataFrame]:
    if not result.answers:
        return []
    answer = result.answers[0]
    found = [
        siting.sites_table(result, answer),
        siting.runners_up_table(result, siting.with_runners_up(result) or answer),
    ]
    if answer.scenarios:
        found.append(siting.scenarios_table(result, answer))
    if len(result.answers) > 1:
        found.append(siting.methods_table(result))
    return [table for table in found if len(table)]


def aligned(table: pd.DataFrame) -> str:
    """Labels flush left and figures flush right."""
    rows = [list(table.columns), *table.to_numpy().tolist()]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join("  ".join([label.ljust(first), *map(str.rjust, cells, widths)]) for label, *cells in rows)
