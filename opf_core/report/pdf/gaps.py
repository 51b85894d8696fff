"""What the report lacks, said on its first page."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from opf_core.report.pdf.blocks import Chapter, Text
from opf_core.report.pdf.chapters import CHAPTERS, chapters_offered

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult
    from opf_core.study.report import ChapterName

_RUN_ON_REQUEST: tuple[ChapterName, ...] = (
    *("siting", "hosting", "unbalanced", "flexibility"),
    *("emergency", "outages", "other-years", "day-ahead"),
)


def with_gaps(summary: Chapter, result: StudyResult, warnings: Sequence[str]) -> Chapter:
    """The summary with these warnings at its top, and a note of the analyses that have no result."""
    offered = chapters_offered(result)
    absent = "; ".join(CHAPTERS[name].title for name in _RUN_ON_REQUEST if name not in offered)
    blocks = [*(Text(warning, "warning") for warning in warnings), *summary.blocks]
    if absent:
        blocks.append(Text(f"Analyses without a result for the study as it stands: {absent}.", "note"))
    return replace(summary, blocks=blocks)
