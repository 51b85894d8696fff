"""The chapter on the three-phase replay."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from opf_core.report import unbalanced
from opf_core.report.charts import unbalanced as charts
from opf_core.report.pdf.blocks import Block, Chapter, Table, Text

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult

_MOST_ROWS = 6


def three_phases(result: StudyResult) -> Chapter | None:
    if not ((found := result.unbalanced) and (replay := unbalanced.leading_replay(result))):
        return None
    errors = unbalanced.errors_of(result, replay)
    blocks: list[Block] = [Text(worst, "warning")] if (worst := unbalanced.worst_sentence(replay)) else []
    if unbalanced.is_even(replay):
        blocks.append(Text(unbalanced.EVEN_NOTE, "note"))
    note = f"{unbalanced.REPLAYS_NOTE} {replay.name}: {unbalanced.losses_sentence(result, replay)}"
    blocks.append(Table("The baseline and the plans in three phases", unbalanced.replays_table(result), note))
    if found.assumed:
        title = "Typical values stand in for missing data"
        blocks.append(Table(title, unbalanced.missing_table(found.assumed), unbalanced.TYPICAL_NOTE))
    blocks += [Text(note, "note") for note in replay.notes]
    blocks += [
        *charts.phase_voltages(result, replay),
        charts.phases_along_feeder(result, replay),
        charts.unbalance_factor(result, replay),
        charts.neutral_current(result, replay),
        *filter(None, [charts.loading_by_phase(result, replay)]),
    ]
    if replay.violations:
        blocks.append(_first_rows(f"Limits that a phase violates: {replay.name}", unbalanced.violation_table(replay)))
    if tightenings := {each.name: each.tightening for each in found.replays if each.tightening}:
        blocks.append(Text("Tightened limits", "heading"))
    for name, tightening in tightenings.items():
        blocks.append(Text(f"{name}: {unbalanced.tightening_sentences(result, tightening)}"))
        if tightening.limits:
            blocks.append(_first_rows(f"The limits that steer “{name}”", unbalanced.tightened_table(tightening)))
    blocks += [
        Text("When a simpler model will do", "heading"),
        Text(unbalanced.simpler_model_sentences(replay, errors)),
        charts.model_errors(errors),
    ]
    return Chapter("Three phases", unbalanced.phases_sentence(result, replay), blocks)


def _first_rows(title: str, table: pd.DataFrame) -> Table:
    note = f"The first {_MOST_ROWS} of {len(table):,}; summary.json has all." * (len(table) > _MOST_ROWS)
    return Table(title, table.head(_MOST_ROWS), note)
