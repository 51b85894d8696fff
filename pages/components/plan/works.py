"""The fields of some works, in the row under the canvas. Elements and types are chosen by name."""

from typing import Any

import streamlit as st

from opf_core.entry.inputs import Element, Network
from opf_core.study import Works
from pages.components.widgets.binding import bound
from pages.components.widgets.forms import settings_form
from pages.components.widgets.typed_fields import FormField

_MOST_IN_ROW = 3
_IN_THEIR_OWN_PLACE = ("name", "build_year")
_LEFT_EMPTY = {"cost": "The study's prices", "length_km": "Estimated", "from_bus": "The level above"}


def split_fields(works: Works) -> tuple[list[str], list[str]]:
    """Those that stand in the row, and those under Settings. Where it stands is seen on the canvas, so that is rare."""
    fields = [name for name in type(works).model_fields if name not in _IN_THEIR_OWN_PLACE]
    place = next(iter(works.refers))
    rare = {"cost", "from_bus", "count", "std_type", *([] if isinstance(getattr(works, place), tuple) else [place])}
    common = [name for name in fields if name not in rare][:_MOST_IN_ROW]
    return common, [name for name in fields if name not in common]


def edit_fields(
    works: Works, fields: list[str], network: Network, types: list[str], *, columns: int, currency: str, **binding: Any
) -> dict[str, Any]:
    """The entries by field. They are checked together, once all fields are drawn."""
    entries = {}
    for position, name in enumerate(fields):
        if position % columns == 0:
            cells = st.columns(columns, vertical_alignment="bottom")
        with cells[position % columns]:
            entries[name] = _entry(works, name, network, types, currency, binding)
    return entries


def _entry(works: Works, name: str, network: Network, types: list[str], currency: str, binding: dict[str, Any]) -> Any:
    info, value, table = type(works).model_fields[name], getattr(works, name), works.refers.get(name)
    own = binding | {"key": f"{binding['key']}.{name}"}
    if name == "std_type":
        titles = {None: "Like the network's own"} | {each: each for each in (*types, value) if each}
        return bound(st.selectbox, info.title, value, options=list(titles), format_func=titles.__getitem__, **own)
    if table and (isinstance(value, tuple) or table != "bus"):
        names = _names(network, table)
        looks: dict[str, Any] = {"options": list(names), "format_func": names.__getitem__}
        if not isinstance(value, tuple):
            return bound(st.selectbox, info.title, value, **looks, **own)
        looks |= {"placeholder": "All" if table == "bus" else "None", "select_all": False, "wrap": False}
        return tuple(bound(st.multiselect, info.title, list(value), **looks, **own))
    if not FormField(info).is_simple:
        return value
    return getattr(settings_form(works, [name], currency=currency, placeholders=_LEFT_EMPTY, **binding), name)


def _names(network: Network, table: str) -> dict[int, str]:
    """By index. Only a name that is taken gets the index as well."""
    titles: dict[str, int] = {}
    for index in map(int, network.net[table].index):
        name = network.name_of(Element(table, index))
        titles[f"{name} (index {index})" if name in titles else name] = index
    return {index: title for title, index in titles.items()}
