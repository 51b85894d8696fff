"""Forms made from the study's settings, with their labels, units and sources."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar, get_args

import streamlit as st
from pydantic import ValidationError
from streamlit.delta_generator import DeltaGenerator

from opf_core.entry.inputs import default_of
from opf_core.errors import InputError
from opf_core.study import Settings
from pages.components.shell.page_words import in_page_words
from pages.components.shell.refusals import refuse
from pages.components.shell.session import current_session
from pages.components.shell.text import plain
from pages.components.widgets.binding import bound
from pages.components.widgets.bus_choice import choose_bus
from pages.components.widgets.typed_fields import FormField

T = TypeVar("T")
S = TypeVar("S", bound=Settings)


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
    together: bool = False,
    errors: DeltaGenerator | None = None,
) -> S:
    """A widget for each field, and the settings as edited. An entry that is refused is taken back, with the reason.

    Without `fields`, all that hold a single value are shown. With `kilo`, MW and MWh read as kW and kWh.
    `placeholders` says what holds where a field is left empty. Give an `owner` where the settings' name can change.
    Fields that can only change `together`, as shares of a whole do, keep their entries until those fit each other.
    Reasons stand under their row, or in `errors`.
    """
    known = {name: _form_field(settings, name, currency, kilo) for name in type(settings).model_fields}
    names = list(fields) if fields is not None else [name for name in known if known[name].is_simple]
    owner = owner or (type(settings), getattr(settings, "name", None), current_session().plan_id)
    edited = settings
    for position, name in enumerate(names):
        if position % columns == 0:
            row = (
                st.container()
            )  # it also holds the row's errors, so that they do not move a field that is being typed in
            cells = row.columns(columns, vertical_alignment="bottom")
        placeholder = (placeholders or {}).get(name, "")
        options = {"key": f"{key}.{name}", "owner": owner, "errors": errors or row, "waits": together}
        with cells[position % columns]:
            value = _entry(edited, name, known[name], placeholder, options)
        edited = edited.model_copy(update={name: value})
    try:
        return settings if edited == settings else edited.replace()
    except ValidationError as error:
        if together:
            st.warning(plain(f"Not saved yet. {in_page_words(error)}"))
        else:
            refuse(error)
        return settings


def _form_field(settings: Settings, name: str, currency: str, kilo: bool) -> FormField:
    """In the study's units. A default that could not be converted stands under its own currency."""
    study = current_session().study
    default = default_of(type(settings), name, study.price_basis)
    if default.value == getattr(settings, name) and default.currency != study.economics.currency:
        currency = default.currency
    return FormField(type(settings).model_fields[name], currency, kilo, study.economics.length_unit, default.source)


def _entry(settings: Settings, name: str, field: FormField, placeholder: str, options: dict[str, Any]) -> Any:
    """Draw one field, and return its value in the study's unit."""
    value = getattr(settings, name)
    if name == "bus" or name.endswith("_bus"):
        without = (placeholder or "Not set") if field.is_optional else None
        return choose_bus(field.label, value, without=without, **options)
    if field.kind is bool:
        return bound(st.toggle, field.label, value, help=field.hint, **options)
    if not field.is_typed:
        unset = {None: placeholder or "Not set"} if field.is_optional else {}
        titles = unset | {each: str(each) for each in get_args(field.kind)}
        looks: dict[str, Any] = {"options": list(titles.values()), "help": field.hint}
        chosen = bound(st.selectbox, field.label, titles[value], **looks, **options)
        return next(each for each, title in titles.items() if title == chosen)
    shown = field.text_of(value)
    values = {shown: value}

    def read(text: str) -> str:
        entered = field.value_of(text)
        _check(settings, name, entered, field, is_alone=not options["waits"])
        values.setdefault(field.text_of(entered), entered)
        return field.text_of(entered)

    placeholder = placeholder or field.pattern or ("Not set" if field.is_optional else "")
    looks = {"help": field.hint, "placeholder": placeholder, "autocomplete": "off"}
    return values[bound(st.text_input, field.label, shown, read=read, **looks, **options)]


def _check(settings: Settings, name: str, value: Any, field: FormField, *, is_alone: bool) -> None:
    """Raise an InputError for a value that is out of bounds or, if it changes alone, does not fit the others."""
    try:
        settings.replace(**{name: value})
    except ValidationError as error:
        if own := [detail for detail in error.errors() if detail["loc"][:1] == (name,)]:
            raise InputError(field.problem(own[0])) from error
        if is_alone:
            raise InputError(in_page_words(error, type(settings).model_fields, kilo=field.kilo)) from error


def choice(label: str, value: T, titles: Mapping[T, str], *, key: str, hint: str | None = None) -> T:
    """A list to choose from, which shows each value by its title."""
    return bound(st.selectbox, label, value, key=key, options=list(titles), format_func=titles.__getitem__, help=hint)


def with_entries(settings: S, **changes: Any) -> S:
    """The settings with these changes. Changes that are refused show why, and are not made."""
    try:
        return settings.replace(**changes) if changes else settings
    except ValidationError as error:
        refuse(in_page_words(error, type(settings).model_fields))
        return settings
