"""The chapter that answers "where, and how large?"."""

from __future__ import annotations

from typing import TYPE_CHECKING

from opf_core.report import siting
from opf_core.report.charts.siting import method_charts, sweep_chart
from opf_core.report.numbers import count
from opf_core.report.pdf.blocks import Block, Chapter, Table, Text

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult


def where_to_build(result: StudyResult) -> Chapter | None:
    if not result.answers:
        return None
    answer, question = result.answers[0], siting.siting_of(result)
    cause = answer.proposal.binding_cause
    blocks: list[Block] = [
        Text(remark, "warning" if remark == cause else "paragraph") for remark in siting.remarks(result, answer)
    ]
    if answer.proposal.sites:
        note = (
            f"Siting method: {siting.method_title(answer)}, "
            f"on at most {count(question.max_sites, 'bus', 'buses')}. "
            "The bounds and costs are listed under Assumptions and sources."
        )
        blocks.append(Table("The new sites", siting.sites_table(result, answer), note))
    if answer.scenarios:
        blocks.append(Table("By scenario", siting.scenarios_table(result, answer), siting.SCENARIOS_NOTE))
    if searched := siting.with_runners_up(result):
        title = "Runners-up" if searched is answer else f"Runners-up to “{searched.outcome.plan.name}”"
        blocks.append(Table(title, siting.runners_up_table(result, searched), siting.RUNNERS_UP_NOTE))
    if len(result.answers) > 1:
        blocks.append(Table("The methods compared", siting.methods_table(result), siting.METHODS_NOTE, 0))
    for other in result.answers[1:]:
        if said := " ".join(filter(None, (siting.bound_sentence(result, other), *other.proposal.notes))):
            blocks.append(Text(f"{siting.method_title(other)}: {said}", "note"))
    blocks += [chart for each in result.answers for chart in method_charts(each, result)]
    blocks += [sweep_chart(result, sweep) for sweep in result.sweeps]
    return Chapter("Where, and how large", siting.answer_sentence(result, answer), blocks)
