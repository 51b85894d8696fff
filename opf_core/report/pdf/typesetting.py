"""Sets a PDF with Typst. All content goes in as JSON, so a user's text is never markup."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, cast

import matplotlib as mpl
import pandas as pd
import typst
from matplotlib.ft2font import FT2Font

from opf_core.report import colours
from opf_core.report.logo import logo_png
from opf_core.report.numbers import day
from opf_core.sizes import read_limited
from opf_core.study.drafts import explaining_write_errors
from opf_core.study.report import Report

_SHARED_TEMPLATE = "blocks.typ"
_LOGO = "logo.png"
_PAPER = {"A4": "a4", "Letter": "us-letter"}
_BUNDLED_FONTS = Path(mpl.get_data_path()) / "fonts" / "ttf"


@dataclass(frozen=True)
class Document:
    pdf: bytes
    warning: str  # empty unless some characters are in no font
    pages: list[bytes]  # as PNG, where a preview was asked for


def compiled(
    template: str, settings: Report, content: dict[str, Any], files: dict[str, bytes], preview_ppi: int = 0
) -> Document:
    """`template` is a file of this folder, and `files` are those that the content names."""
    files = files | {name: Path(__file__).with_name(name).read_bytes() for name in (template, _SHARED_TEMPLATE)}
    if settings.logo:
        files[_LOGO] = logo_png(read_limited(settings.logo), settings.logo.name)
    common = {
        "author": settings.author,
        "date": day(pd.Timestamp(settings.date or "now")),
        "logo": _LOGO if settings.logo else None,
        "paper": _PAPER[settings.paper],
        "colours": {"ink": colours.INK, "muted": colours.MUTED, "rule": colours.RULE, "accent": colours.ACCENT},
    }
    text = json.dumps(common | content, ensure_ascii=False)
    warning = ""
    if missing := missing_characters(text):
        warning = (
            f"No font on this computer has the characters {' '.join(missing[:12])}{' …' * (len(missing) > 12)}, so "
            "the PDF cannot show them. Install a font that has them, such as one of the Noto family, and start again."
        )
    with explaining_write_errors("the report's temporary files"), TemporaryDirectory() as folder:
        for name, data in files.items():
            Path(folder, name).write_bytes(data)
        compiler = typst.Compiler(Path(folder, template), font_paths=_fonts(), sys_inputs={"report": text})
        pages = compiler.compile(format="png", ppi=preview_ppi) if preview_ppi else []
        return Document(cast(bytes, compiler.compile(format="pdf")), warning, cast(list[bytes], pages))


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
