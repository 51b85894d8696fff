"""The chapter on what each resource is worth."""

from __future__ import annotations

from typing import TYPE_CHECKING

from opf_core.report import flexibility
from opf_core.report.assumptions import control_tables
from opf_core.report.charts import operation, thinning
from opf_core.report.charts.capability import capability_charts
from opf_core.report.outcomes import critical_step
from opf_core.report.pdf.blocks import Block, Chapter, Table, Text
from opf_core.report.pdf.names import with_names
from opf_core.study import Controls

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult


def flexibility_chapter(result: StudyResult) -> Chapter | None:
    if (found := result.flexibility) is None:
        return None
    network, currency, last = result.feeder.network, result.study.economics.currency, found.cases[-1]
    table, note = flexibility.worth_table(network, found, currency), flexibility.worth_note(network, found)
    blocks: list[Block] = [
        Table("Each resource alone, and all together", table, note),
        *map(Text, flexibility.low_saving_sentences(found, currency)),
        *flexibility.worth_charts(network, found, currency),
        Text(flexibility.shunt_sentence(network, found)),
        *(Table(*each) for each in flexibility.sensitivity_tables(network, found, currency)),
    ]
    if len(found.cases) > 1:
        steps = thinning.days_around(last.outcome.horizon, critical_step(result, last.outcome), days=7)
        blocks += [Text(f"Schedules: {last.name}", "heading"), *operation.schedules(result, last.outcome, steps)]
        blocks += list(capability_charts(result.feeder, last.outcome).values())[:2]
        compared = with_names(result.study.replace(plan=(last.outcome.plan,), controls=Controls()), network)
        blocks += [Table(title, rows, align_figures=False) for title, rows in control_tables(compared).items()]
    return Chapter("The value of each resource", flexibility.worth_sentence(found, currency), blocks)
