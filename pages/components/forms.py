"""Forms made from the study's settings, with their labels, units and sources."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin

import streamlit as st
from pydantic import ValidationError
from pydantic.fields import FieldInfo

from opf_core.study.base import Settings
from opf_core.study.problems import explain
from opf_core.study.schema import extra_of
from pages.components.binding import bound
from pages.components.bus_choice import choose_bus
from pages.components.session import current_session
from pages.components.text import plain

T = TypeVar("T")
S = TypeVar("S", bound=Settings)
_STEP_OF_UNIT = {"p.u.": 0.01, "MW": 0.1, "MWh": 0.1, "MW/h": 0.1, "": 0.05}
_IN_THOUSANDTHS = {"MW": "kW", "MWh": "kWh", "MW/h": "kW/h"}
_DATES = {"min_value": date(1970, 1, 1), "max_value": date(2100, 12, 31)}


def uploaded_files(label: str, *, key: str, several: bool = False, hint: str | None = None) -> dict[str, bytes]:
    """The content of chosen files, by name. The field empties itself when the study changes, so none is used twice."""
    key = f"{key}.{current_session().workspace.revision}"
    chosen = st.file_uploader(label, accept_multiple_files=several, key=key, help=hint and plain(hint))
    files = chosen if isinstance(chosen, list) else [chosen]
    return {file.name: file.getvalue() for file in files if file}


def settings_form(
    settings: S,
    fields: Iterable[str] | None = None,
    *,
    key: str,
    owner: object = None,
    currency: str = "EUR",
    columns: int = 1,
    kilo: bool = False,
    placeholders: dict[str, str] | None = None,
) -> S:
    """A widget for each field, and the settings as edited. Entries that are refused show why, and change nothing.

    Without `fields`, all that hold a single value are shown. With `kilo`, MW and MWh read as kW and kWh.
    `placeholders` says what holds where a field is left empty. Give an `owner` where the settings' name can change.
    """
    known = type(settings).model_fields
    names = list(fields) if fields is not None else [name for name in known if _is_simple(known[name])]
    owner = owner or (type(settings), getattr(settings, "name", None), current_session().workspace.plan_name)
    changes = {}
    for position, name in enumerate(names):
        if position % columns == 0:
            row = st.columns(columns, vertical_alignment="bottom")
        field = _Field(known[name], currency, kilo, (placeholders or {}).get(name, "Not set"))
        with row[position % columns]:
            shown = field.to_screen(getattr(settings, name))
            if name == "bus" or name.endswith("_bus"):
                without = field.placeholder if field.optional else None
                entered = choose_bus(field.label, shown, key=f"{key}.{name}", owner=owner, without=without)
            else:
                entered = bound(field.widget, field.label, shown, key=f"{key}.{name}", owner=owner, **field.options)
        if entered != shown:
            changes[name] = field.from_screen(entered)
    return with_entries(settings, **changes)


def choice(label: str, value: T, titles: Mapping[T, str], *, key: str, hint: str | None = None) -> T:
    """A list to choose from, which shows each value by its title."""
    return bound(st.selectbox, label, value, key=key, options=list(titles), format_func=titles.__getitem__, help=hint)


def with_entries(settings: S, **changes: Any) -> S:
    """The settings with these changes. Changes that are refused show why, and are not made."""
    try:
        return settings.replace(**changes) if changes else settings
    except ValidationError as error:
        st.error(plain(_in_form_words(error, type(settings).model_fields)))
        return settings


def _in_form_words(error: ValidationError, fields: dict[str, FieldInfo]) -> str:
    message = str(explain(error))
    for name, field in fields.items():
        if "_" in name and field.title:
            message = message.replace(name, f"“{field.title}”")
    return message


def _value_type(field: FieldInfo) -> Any:
    if get_origin(field.annotation) in (Union, UnionType):
        return next(kind for kind in get_args(field.annotation) if kind is not NoneType)
    return field.annotation


def _is_simple(field: FieldInfo) -> bool:
    kind = _value_type(field)
    return kind in (bool, int, float, str, date) or get_origin(kind) is Literal


@dataclass(frozen=True)
class _Field:
    """How one setting looks on the screen."""

    info: FieldInfo
    currency: str
    kilo: bool
    placeholder: str

    @property
    def kind(self) -> Any:
        return _value_type(self.info)

    @property
    def optional(self) -> bool:
        return NoneType in get_args(self.info.annotation)

    @property
    def unit_and_factor(self) -> tuple[str, float]:
        unit = extra_of(self.info, "unit")
        if unit == "share":
            return "%", 100
        if self.kilo and unit in _IN_THOUSANDTHS:
            return _IN_THOUSANDTHS[unit], 1000
        return unit.replace("{currency}", self.currency), 1

    @property
    def label(self) -> str:
        title, unit = self.info.title or "", self.unit_and_factor[0]
        return plain(f"{title} ({unit})" if unit and unit not in title.lower().split() else title)

    @property
    def widget(self) -> Callable[..., Any]:
        widgets: dict[Any, Callable[..., Any]] = {
            bool: st.toggle,
            int: st.number_input,
            float: st.number_input,
            str: st.text_input,
            date: st.date_input,
        }
        return widgets.get(self.kind, st.selectbox)

    @property
    def options(self) -> dict[str, Any]:
        source = extra_of(self.info, "source")
        options: dict[str, Any] = {
            "help": plain(f"{self.info.description}" + (f" Source of the default: {source}." if source else ""))
        }
        if self.optional:
            options["value"] = None  # lets the user empty it
        if self.kind in (int, float):
            options |= self._number_options()
        elif self.kind is date:
            options |= {**_DATES, "format": "YYYY-MM-DD"}
        elif get_origin(self.kind) is Literal:
            options["options"] = get_args(self.kind)
        return options

    def to_screen(self, value: Any) -> Any:
        return float(f"{value * self.unit_and_factor[1]:.12g}") if self.kind is float and value is not None else value

    def from_screen(self, value: Any) -> Any:
        if self.kind is float and value is not None:
            return float(f"{value / self.unit_and_factor[1]:.12g}")
        return value.strip() if isinstance(value, str) else value

    def _number_options(self) -> dict[str, Any]:
        unit, factor = self.unit_and_factor
        options: dict[str, Any] = {"placeholder": self.placeholder, "step": 1}
        if self.kind is float:
            options |= {"step": 10.0 if factor == 1000 else _STEP_OF_UNIT.get(unit, 1.0), "format": "%g"}
        return options
