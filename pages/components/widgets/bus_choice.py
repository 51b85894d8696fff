"""A list of buses by name. An index would mislead: "Bus 5" often has index 4."""

from typing import Any

import streamlit as st

from pages.components.canvas.scene import graph_of
from pages.components.shell.session import current_session
from pages.components.widgets.binding import bound


def choose_bus(label: str, bus: int | None, *, without: str | None = None, **binding: Any) -> int | None:
    """One of the supplied buses. `without` is the title of choosing none, where that is allowed."""
    graph = graph_of(current_session().feeder.network)
    offered: dict[str, int | None] = {without: None} if without else {}
    for each, name, supplied in zip(graph["buses"], graph["names"], graph["supplied"], strict=True):
        if supplied or each == bus:
            offered[f"{name} (index {each})" if name in offered else name] = each
    shown = next((title for title, each in offered.items() if each == bus), f"Index {bus} (not in the network)")
    offered[shown] = bus
    return offered[bound(st.selectbox, label, shown, options=list(offered), **binding)]
