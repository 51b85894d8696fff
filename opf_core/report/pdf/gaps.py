"""What the report lacks, said on its first page."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from opf_core.report.blocks import Chapter, Text
from opf_core.report.pdf.chapters import CHAPTERS, chapters_offered
from opf_core.report.sections import section_type
from opf_core.study.analyses import ANALYSES

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult


def with_gaps(summary: Chapter, result: StudyResult, warnings: Sequence[str]) -> Chapter:
    """The summary with these warnings at its top, and a note of the analyses that have no result."""
    offered = chapters_offered(result)
    on_request = [analysis.chapter for analysis in ANALYSES.values() if section_type(analysis).is_on_request]
    absent = "; ".join(CHAPTERS[name].title for name in on_request if name not in offered)
    blocks = [*(Text(warning, "warning") for warning in warnings), *summary.blocks]
    if absent:
        blocks.append(Text(f"Analyses without a result for the study as it stands: {absent}.", "note"))
    return replace(summary, blocks=blocks)
