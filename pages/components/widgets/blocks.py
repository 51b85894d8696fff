"""Draws a chapter's blocks on a page, so that the page and the PDF say the same."""

from collections.abc import Iterable

import streamlit as st

from opf_core.report.blocks import Block, Findings, KeyFigures, Picture, ShadedMap, Table, Text
from opf_core.report.charts.kinds import Bars
from pages.components.canvas import show_network
from pages.components.canvas.scene import shade_of
from pages.components.shell.page_words import in_page_words
from pages.components.shell.text import plain
from pages.components.widgets.charts import show_chart, show_table
from pages.components.widgets.result_parts import show_key_figures

_CHART_MARGIN_PX = 130
_BAR_PX = 20


def show_blocks(blocks: Iterable[Block], *, key: str) -> None:
    for position, block in enumerate(blocks):
        _show_block(block, f"{key}.{position}")


def _show_block(block: Block, key: str) -> None:
    match block:
        case Text():
            _show_text(block)
        case KeyFigures():
            show_key_figures(block.figures)
        case Findings():
            st.markdown("\n\n".join(f"**{plain(title)}** {_worded(text)}" for title, text in block.texts.items()))
        case Table():
            _show_text(Text(block.title, "heading"))
            show_table(block.frame)
            _show_text(Text(block.note, "note"))
        case Picture():
            _show_text(Text(block.title, "heading"))
            st.image(block.svg)
            _show_text(Text(block.note, "note"))
        case ShadedMap():
            _show_map(block, key)
        case Bars():
            rows = len(block.categories) * (1 if block.share_rows else len(block.bars))
            show_chart(block, key=key, height=_CHART_MARGIN_PX + _BAR_PX * rows)
        case _:
            show_chart(block, key=key)


def _show_text(block: Text) -> None:
    if not block.text:
        return
    match block.style:
        case "heading":
            st.markdown(f"**{plain(block.text)}**")
        case "note":
            st.caption(_worded(block.text))
        case "warning":
            st.warning(_worded(block.text))
        case _:
            st.markdown(_worded(block.text))


def _worded(text: str) -> str:
    return plain(in_page_words(text))


def _show_map(block: ShadedMap, key: str) -> None:
    network = block.result.feeder.network
    label, _, unit = block.legend.removesuffix(")").partition(" (")
    _show_text(Text(block.title, "heading"))
    show_network(network, key=key, shade=shade_of(network, block.by_bus, block.stops, label, label, unit), height=400)
    _show_text(Text(block.note, "note"))
