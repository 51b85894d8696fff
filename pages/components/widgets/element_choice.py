"""Several lines, transformers or loads, chosen by name."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import streamlit as st

from opf_core.entry.inputs import Element, Network
from pages.components.widgets.binding import bound


def choose_elements(label: str, chosen: Sequence[int], network: Network, table: str, **binding: Any) -> tuple[int, ...]:
    """Indices into that table. One that the network lacks stays in the list, so that it can be taken out."""
    names = {int(at): network.name_of(Element(table, int(at))) for at in network.net[table].index}
    repeats = Counter(names.values())
    titles = {at: name + f" (index {at})" * (repeats[name] > 1) for at, name in names.items()}
    titles |= {at: f"Index {at} (not in the network)" for at in chosen if at not in titles}
    return tuple(bound(st.multiselect, label, list(chosen), options=list(titles), format_func=titles.get, **binding))
