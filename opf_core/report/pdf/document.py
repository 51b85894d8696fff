"""Puts the chapters together as the report."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from opf_core.errors import InputError
from opf_core.report.charts.kinds import shortened
from opf_core.report.findings import without_repeated_answers
from opf_core.report.pdf.blocks import chapter_json
from opf_core.report.pdf.chapters import ChapterOf, chapters_picked
from opf_core.report.pdf.checks import ATTACHMENT
from opf_core.report.pdf.gaps import with_gaps
from opf_core.report.pdf.typesetting import Document, compiled
from opf_core.report.wording import describe_horizon
from opf_core.study.archive import pack_study
from opf_core.study.drafts import explaining_write_errors
from opf_core.study.paths import write_whole

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult

_LONGEST_NETWORK_NAME = 80


def typeset(
    result: StudyResult, chapters: Sequence[ChapterOf] | None = None, *, preview_ppi: int = 0, gaps: Sequence[str] = ()
) -> Document:
    """By the study's [report], unless other chapters are given. The first is fitted to one page.

    `gaps` are warnings for the summary, on analyses that were asked for and have no result.
    """
    result = without_repeated_answers(result)
    study, settings = result.study, result.study.report
    files = {}
    if settings.attach_study:
        try:
            files[ATTACHMENT] = pack_study(study)
        except InputError as error:
            raise InputError(f"{error} Or set attach_study = false under [report].") from error
    written = [chapter for write in chapters or chapters_picked(result) if (chapter := write(result))]
    if not chapters:
        written[0] = with_gaps(written[0], result, gaps)
    content = {
        "title": settings.title or study.name,
        "attachment": ATTACHMENT if settings.attach_study else None,
        "facts": [("Network", _network_title(result)), ("Horizon", describe_horizon(result.baseline.horizon))],
        "chapters": [chapter_json(chapter) for chapter in written],
    }
    return compiled("report.typ", settings, content, files, preview_ppi)


def _network_title(result: StudyResult) -> str:
    """A file's name alone says little, so the name that the file gives its network comes first."""
    network = result.feeder.network
    if result.study.network.example:
        return network.source
    name = shortened(" ".join(str(network.net.name or "").split()), _LONGEST_NETWORK_NAME)
    return f"{name} ({network.source})" if name else f"From the file {network.source}"


def pdf_bytes(result: StudyResult) -> bytes:
    """The report. Characters that no font has are named in a logged warning."""
    report = typeset(result)
    if report.warning:
        logging.getLogger(__name__).warning(report.warning)
    return report.pdf


def write_pdf(result: StudyResult, path: str | Path) -> None:
    """Write the report on a result to a file, making its folder if need be."""
    with explaining_write_errors(path):
        write_whole(Path(path), pdf_bytes(result))
