"""What chapters are made of. Each block turns into the JSON that `report.typ` lays out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from opf_core.report.charts.kinds import Chart
from opf_core.report.pdf.drawing import chart_svg
from opf_core.report.tables import is_numeric


@dataclass(frozen=True)
class Text:
    text: str
    style: Literal["paragraph", "heading", "note", "warning"] = "paragraph"


@dataclass(frozen=True)
class KeyFigures:
    """A row of large numbers, each as its label, its value and a line below."""

    figures: tuple[tuple[str, str, str], ...]


@dataclass(frozen=True, eq=False)
class Findings:
    """Short paragraphs, each with its title in the margin."""

    texts: dict[str, str]


@dataclass(frozen=True, eq=False)
class Table:
    title: str
    frame: pd.DataFrame  # of formatted text
    note: str = ""
    stressed_row: int | None = None
    align_figures: bool = True


@dataclass(frozen=True)
class Picture:
    title: str
    svg: str
    note: str = ""


Block = Text | KeyFigures | Findings | Table | Picture | Chart


@dataclass(frozen=True, eq=False)
class Chapter:
    title: str
    answer: str  # one sentence, set large under the title
    blocks: Sequence[Block]


def chapter_json(chapter: Chapter) -> dict[str, Any]:
    return {"title": chapter.title, "answer": chapter.answer, "blocks": [_json(block) for block in chapter.blocks]}


def _json(block: Block) -> dict[str, Any]:
    match block:
        case Text():
            return {"kind": block.style, "text": block.text}
        case KeyFigures():
            return {"kind": "key-figures", "figures": block.figures}
        case Findings():
            return {"kind": "findings", "texts": list(block.texts.items())}
        case Table():
            return {
                "kind": "table",
                "title": block.title,
                "note": block.note,
                "header": list(block.frame.columns),
                "numeric": [block.align_figures and is_numeric(block.frame, column) for column in block.frame],
                "rows": block.frame.to_numpy().tolist(),
                "stressed": block.stressed_row,
            }
        case Picture():
            return {"kind": "picture", "title": block.title, "note": block.note, "svg": block.svg}
        case _:
            return _json(Picture(block.title, chart_svg(block), block.note))
