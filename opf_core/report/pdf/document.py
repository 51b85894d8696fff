"""Sets chapters as a PDF with Typst. All content goes in as JSON, so a user's text is never markup."""

from __future__ import annotations

import json
import logging
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, cast

import matplotlib as mpl
import pandas as pd
import typst
from matplotlib.ft2font import FT2Font

from opf_core.errors import InputError
from opf_core.report import colours
from opf_core.report.charts.kinds import shortened
from opf_core.report.findings import without_repeated_answers
from opf_core.report.logo import logo_png
from opf_core.report.numbers import day
from opf_core.report.pdf.blocks import chapter_json
from opf_core.report.pdf.chapters import ChapterOf, chapters_picked
from opf_core.report.pdf.checks import ATTACHMENT
from opf_core.report.pdf.gaps import with_gaps
from opf_core.report.wording import describe_horizon
from opf_core.sizes import read_limited
from opf_core.study.archive import pack_study
from opf_core.study.drafts import explaining_write_errors
from opf_core.study.paths import write_whole

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult

_TEMPLATE = Path(__file__).with_name("report.typ")
_LOGO = "logo.png"
_LONGEST_NETWORK_NAME = 80
_PAPER = {"A4": "a4", "Letter": "us-letter"}
_BUNDLED_FONTS = Path(mpl.get_data_path()) / "fonts" / "ttf"


@dataclass(frozen=True)
class Document:
    pdf: bytes
    warning: str  # empty unless some characters are in no font
    pages: list[bytes]  # as PNG, where a preview was asked for


def typeset(
    result: StudyResult, chapters: Sequence[ChapterOf] | None = None, *, preview_ppi: int = 0, gaps: Sequence[str] = ()
) -> Document:
    """By the study's [report], unless other chapters are given. The first is fitted to one page.

    `gaps` are warnings for the summary, on analyses that were asked for and have no result.
    """
    result = without_repeated_answers(result)
    study, settings = result.study, result.study.report
    files = {_TEMPLATE.name: _TEMPLATE.read_bytes()}
    if settings.logo:
        files[_LOGO] = logo_png(read_limited(settings.logo), settings.logo.name)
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
        "author": settings.author,
        "date": day(pd.Timestamp(settings.date or "now")),
        "logo": _LOGO if settings.logo else None,
        "attachment": ATTACHMENT if settings.attach_study else None,
        "paper": _PAPER[settings.paper],
        "facts": [("Network", _network_title(result)), ("Horizon", describe_horizon(result.baseline.horizon))],
        "colours": {"ink": colours.INK, "muted": colours.MUTED, "rule": colours.RULE, "accent": colours.ACCENT},
        "chapters": [chapter_json(chapter) for chapter in written],
    }
    text = json.dumps(content, ensure_ascii=False)
    warning = ""
    if missing := missing_characters(text):
        warning = (
            f"No font on this computer has the characters {' '.join(missing[:12])}{' …' * (len(missing) > 12)}, so "
            "the PDF cannot show them. Install a font that has them, such as one of the Noto family, and start again."
        )
    with explaining_write_errors("the report's temporary files"), TemporaryDirectory() as folder:
        for name, data in files.items():
            Path(folder, name).write_bytes(data)
        compiler = typst.Compiler(Path(folder, _TEMPLATE.name), font_paths=_fonts(), sys_inputs={"report": text})
        pages = compiler.compile(format="png", ppi=preview_ppi) if preview_ppi else []
        return Document(cast(bytes, compiler.compile(format="pdf")), warning, cast(list[bytes], pages))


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


def missing_characters(text: str) -> list[str]:
    """Those in no bundled or system font. Typst falls back to any font by itself, but is silent where none serves."""
    missing = {character for character in set(text) if not character.isascii() and character.isprintable()}
    for path, index in (_body_font(), *((font.path, font.index) for font in _fonts().fonts() if font.path)):
        if not missing:
            break
        try:
            font = FT2Font(path, face_index=index)
        except (OSError, RuntimeError):
            continue
        missing = {character for character in missing if not font.get_char_index(ord(character))}
    return sorted(missing)


def _body_font() -> tuple[str, int]:
    return str(_BUNDLED_FONTS / "DejaVuSans.ttf"), 0


@cache
def _fonts() -> typst.Fonts:
    """Named one by one, because matplotlib's folder also has a font that draws a box for every character."""
    return typst.Fonts(font_paths=[str(_BUNDLED_FONTS / name) for name in ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf")])
