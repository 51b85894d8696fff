"""The fields of some works, in the row under the canvas. Elements and types are chosen by name."""

from dataclasses import dataclass
from typing import Any

import streamlit as st

from opf_core.entry.edits import added_length_km, types_for
from opf_core.entry.inputs import Element, Network
from opf_core.report.numbers import length_text
from opf_core.study import Plan, Works
from pages.components.plan.row import LEFT_EMPTY
from pages.components.shell.session import Session
from pages.components.widgets.binding import bound
from pages.components.widgets.forms import settings_form

_MOST_IN_ROW = 3
_IN_THEIR_OWN_PLACE = ("name", "build_year")
_RARE = ("cost", "from_bus", "count", "std_type", "terrain")
_SAME_TYPE = "Like the network's own"


def split_fields(works: Works) -> tuple[list[str], list[str]]:
    """Those that stand in the row, and those under Settings. Its one place is seen on the canvas, so that is rare."""
    fields = [name for name in type(works).model_fields if name not in _IN_THEIR_OWN_PLACE]
    place = next(iter(works.refers))
    rare = _RARE if isinstance(getattr(works, place), tuple) else (*_RARE, place)
    common = [name for name in fields if name not in rare][:_MOST_IN_ROW]
    return common, [name for name in fields if name not in common]


@dataclass(frozen=True)
class WorksForm:
    session: Session
    plan: Plan
    works: Works
    owner: object

    def entries(self, fields: list[str], *, columns: int, key: str, **binding: Any) -> dict[str, Any]:
        """Draws these fields. What they hold is checked by the caller, all together."""
        entries = {}
        for position, name in enumerate(fields):
            if position % columns == 0:
                cells = st.columns(columns, vertical_alignment="bottom")
            with cells[position % columns]:
                entries[name] = self._entry(name, key, binding | {"owner": self.owner})
        return entries

    def _entry(self, name: str, form_key: str, binding: dict[str, Any]) -> Any:
        works, network, key = self.works, self.session.feeder.network, f"{form_key}.{name}"
        title, value, table = type(works).model_fields[name].title or "", getattr(works, name), works.refers.get(name)
        if name == "std_type":
            types = [_SAME_TYPE, *types_for(works, self.plan, network)]
            chosen = bound(st.selectbox, title, value or _SAME_TYPE, key=key, options=types, **binding)
            return None if chosen == _SAME_TYPE else chosen
        if table and table != "bus":
            names = _names(network, table)
            looks: dict[str, Any] = {"options": list(names), "format_func": names.__getitem__, **binding}
            if not isinstance(value, tuple):
                return bound(st.selectbox, title, value, key=key, **looks)
            looks |= {"placeholder": "None", "select_all": False, "wrap": False}
            return tuple(bound(st.multiselect, title, list(value), key=key, **looks))
        empty = LEFT_EMPTY | {"length_km": self._estimate() if name == "length_km" and value is None else ""}
        currency = self.session.study.economics.currency
        return getattr(
            settings_form(works, [name], key=form_key, currency=currency, placeholders=empty, **binding), name
        )

    def _estimate(self) -> str:
        network = self.session.feeder.network
        return f"About {length_text(network, added_length_km(self.works, self.plan, network))}"


def _names(network: Network, table: str) -> dict[int, str]:
    """By index. Only a name that is taken gets the index as well."""
    titles: dict[str, int] = {}
    for index in map(int, network.net[table].index):
        name = network.name_of(Element(table, index))
        titles[f"{name} (index {index})" if name in titles else name] = index
    return {index: title for title, index in titles.items()}
