"""The chapter on cables and transformers."""

from __future__ import annotations

from typing import TYPE_CHECKING

from opf_core.report.pdf.blocks import Block, Chapter, Table, Text
from opf_core.report.reinforcement import COST_CAVEAT, measures_sentence, measures_table
from opf_core.report.wording import holds_limits

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult


def reinforcement_chapter(result: StudyResult) -> Chapter | None:
    plans = [plan for plan in result.plans if plan.outcome.plan.measure]
    if not plans:
        return None
    first = min(plans, key=lambda plan: (not holds_limits(result, plan.outcome), plan.appraisal.capital))
    blocks: list[Block] = [
        Table(
            f"The measures of “{plan.name}”",
            measures_table(result, plan),
            "" if plan is first else measures_sentence(result, plan),
        )
        for plan in plans
    ]
    note = f"Loadings are the highest of the horizon, in the baseline and in the plan. {COST_CAVEAT}"
    return Chapter("Reinforcement", measures_sentence(result, first), [*blocks, Text(note, "note")])
