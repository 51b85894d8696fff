"""A study's result in a few lines, for the terminal."""

import textwrap

import pandas as pd

from opf_core.analyses.run import StudyResult
from opf_core.report import finance, quality, siting, tables, wording
from opf_core.report.causes import remarks_on
from opf_core.report.files import notes_of
from opf_core.report.sections import Brief, sections_of

_WIDTH = 110


def summary_text(result: StudyResult) -> str:
    """The answer, the comparison, the worst violation of each plan, and what the figures rest on."""
    remarks, currency = notes_of(result, minor=False), result.study.economics.currency
    briefs = [brief for section in sections_of(result) if (brief := section.brief())]
    if not any(brief.answer for brief in briefs):
        briefs.insert(0, Brief(siting.headline(result)))
    remarks += [remark for brief in briefs for remark in brief.remarks]
    remarks += filter(None, [wording.later_violations_note(result)])
    if cable := finance.cable_sentences(result):
        remarks.append(" ".join(cable))
    for outcome in tables.outcomes_of(result):
        name, solve = outcome.plan.name, outcome.solve
        if outcome.violations:
            others = len(outcome.violations) - 1
            more = f" summary.json has {others} more." if others else ""
            remarks.append(f"{name}: {wording.describe_violation(outcome.violations[0])}{more}")
        if jump := wording.voltage_step_warning(result, outcome):
            remarks.append(jump)
        if causes := remarks_on(result, outcome):
            remarks.append(f"{name}: {causes}")
        if aim := wording.aim_sentence(outcome.plan):
            remarks.append(f"{name}: {aim}")
        if wording.solve_warnings(solve) or solve.model_vm_error_pu is not None:
            remarks.append(f"{name}: {quality.describe_quality(solve, currency)}")
        elif solve.lower_bound is not None or (solve.bound_note and result.study.method.bound == "always"):
            remarks.append(f"{name}: {quality.describe_bound(solve, currency)}")
    answer = " ".join(brief.answer for brief in briefs if brief.answer)
    paragraphs = (
        f"{result.study.name}\n{textwrap.fill(answer, _WIDTH)}",
        *(aligned(table) for brief in briefs for table in brief.tables if len(table)),
        aligned(tables.comparison(result)),
        "\n".join(textwrap.fill(remark, _WIDTH, initial_indent="- ", subsequent_indent="  ") for remark in remarks),
        textwrap.fill(wording.basis(result), _WIDTH),
    )
    return "\n\n".join(filter(None, paragraphs))


def aligned(table: pd.DataFrame) -> str:
    """Labels flush left and figures flush right."""
    rows = [list(table.columns), *table.to_numpy().tolist()]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join("  ".join([label.ljust(first), *map(str.rjust, cells, widths)]) for label, *cells in rows)
