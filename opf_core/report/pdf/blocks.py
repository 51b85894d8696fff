"""Turns chapters and their blocks into the JSON that `report.typ` lays out."""

from typing import Any

from opf_core.report.blocks import Block, Chapter, Findings, KeyFigures, Picture, ShadedMap, Table, Text
from opf_core.report.pdf.drawing import chart_svg
from opf_core.report.pdf.network_map import shaded_map
from opf_core.report.tables import is_numeric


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
        case ShadedMap():
            svg = shaded_map(block.result, block.by_bus, block.stops, block.legend)
            return _json(Picture(block.title, svg, block.note))
        case _:
            return _json(Picture(block.title, chart_svg(block), block.note))
