"""Sets chapters as a PDF with Typst. All content goes in as JSON, so a user's text is never markup."""

from __future__ import annotations

import json
import logging
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, cast

import matplotlib as mpl
import pandas as pd
import typst
from matplotlib.ft2font import FT2Font

from opf_core.errors import InputError
from opf_core.report import colours
from opf_core.report.numbers import day
from opf_core.report.pdf.blocks import chapter_json
from opf_core.report.pdf.chapters import CHAPTERS, ChapterOf
from opf_core.report.wording import describe_horizon

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult

_TEMPLATE = Path(__file__).with_name("report.typ")
_BUNDLED_FONTS = Path(mpl.get_data_path()) / "fonts" / "ttf"


@dataclass(frozen=True)
class Report:
    pdf: bytes
    warning: str  # empty unless some characters are in no font
    pages: list[bytes]  # as PNG, where a preview was asked for


def typeset(result: StudyResult, chapters: Sequence[ChapterOf] = CHAPTERS, *, preview_ppi: int = 0) -> Report:
    content = {
        "title": result.study.name,
        "date": day(pd.Timestamp.now()),
        "facts": [("Network", result.feeder.network.source), ("Horizon", describe_horizon(result.baseline.horizon))],
        "colours": {"ink": colours.INK, "muted": colours.MUTED, "rule": colours.RULE, "accent": colours.ACCENT},
        "chapters": [chapter_json(chapter) for write in chapters if (chapter := write(result))],
    }
    text = json.dumps(content, ensure_ascii=False)
    warning = ""
    if missing := missing_characters(text):
        warning = (
            f"No font on this computer has the characters {' '.join(missing[:12])}{' …' * (len(missing) > 12)}, so "
            "the PDF cannot show them. Install a font that has them, such as one of the Noto family, and start again."
        )
    compiler = typst.Compiler(_TEMPLATE, font_paths=_fonts(), sys_inputs={"report": text})
    pages = compiler.compile(format="png", ppi=preview_ppi) if preview_ppi else []
    return Report(cast(bytes, compiler.compile(format="pdf")), warning, cast(list[bytes], pages))


def pdf_bytes(result: StudyResult) -> bytes:
    """The report. Characters that no font has are named in a logged warning."""
    report = typeset(result)
    if report.warning:
        logging.getLogger(__name__).warning(report.warning)
    return report.pdf


def write_pdf(result: StudyResult, path: str | Path) -> None:
    """Write the report on a result to a file, making its folder if need be."""
    path, pdf = Path(path), pdf_bytes(result)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pdf)
    except OSError as error:
        raise InputError(
            f"The report cannot be written to {path}: {error.strerror}. Close it if it is open, or choose another file."
        ) from error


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
