"""Widgets that always show the study, and hand back only what the user has just changed.

With every gesture, the browser sends the value of every widget. If the server wrote new values into a widget, a gesture
made before they arrive would bring the old ones back, and take back a move or an undo. So a widget whose value changes
from outside is replaced by a new one, and any value that the browser still sends for the old one is ignored.
"""

import secrets
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from opf_core.errors import InputError
from pages.components.shell.refusals import note_entry, show_refusal, take_reason
from pages.components.shell.session import current_session


@dataclass(frozen=True)
class _Drawn:
    """A widget as the last run left it."""

    key: str
    shown: Any
    basis: tuple[int, Any]  # the workspace's revision, and the value that the widget stood for
    subject: tuple[object, list[str]]  # its owner, and its options as the user reads them
    refusal: str = ""  # why its last entry was not taken


def bound(
    widget: Callable[..., Any], label: str, value: Any, /, *, key: str, owner: object = None, **options: Any
) -> Any:
    """Draw a widget that shows `value`, and return that, or the user's new entry.

    An entry stands until the study changes or the widget shows another `owner`, so it is not lost when a quick
    second entry cuts a run short. `read` puts an entry into the form that `value` has, or raises an InputError.
    An entry that is refused, by `read` or later by `refuse`, gives way to `value`, and the reason stands under the
    widget or in `errors`. One that `waits` for entries in other fields is spared by `refuse`.
    These three are given among the `options`, and the rest goes to the widget.
    """
    read: Callable[[Any], Any] | None = options.pop("read", None)
    waits: bool = options.pop("waits", False)
    errors: DeltaGenerator | None = options.pop("errors", None)
    state, basis = st.session_state, (current_session().workspace.revision, value)
    subject = (owner, [options.get("format_func", str)(option) for option in options.get("options", ())])
    before: _Drawn | None = state.get(key)
    drawn = _Drawn(f"{key}.{secrets.token_hex(4)}", value, basis, subject, take_reason(key))
    entry = value
    if before and not drawn.refusal:
        drawn, entry = _carried_on(before, drawn, read)
    state[key] = drawn
    note_entry(key, drawn.key if entry != value and not waits else None)
    entered = widget(label, key=drawn.key, **_default(widget, value, options) | options)
    if drawn.refusal:
        with errors or nullcontext():
            show_refusal(drawn.refusal, drawn.key.rpartition(".")[2])
    return entry if read else entered


def refused_fields(form_key: str) -> set[str]:
    """The form's widgets that show a refusal. Each refusal makes a new widget, so a fresh one adds to the set."""
    drawn = (each for key, each in st.session_state.items() if str(key).startswith(f"{form_key}."))
    return {each.key for each in drawn if isinstance(each, _Drawn) and each.refusal}


def _carried_on(before: _Drawn, fresh: _Drawn, read: Callable[[Any], Any] | None) -> tuple[_Drawn, Any]:
    """The widget of the last run and what it holds, or else the fresh one and the study's value."""
    value = fresh.shown
    if (before.basis, before.subject) == (fresh.basis, fresh.subject):
        fresh = replace(fresh, refusal=before.refusal)
    if before.key not in st.session_state or before.subject[1] != fresh.subject[1]:
        return fresh, value
    shown = st.session_state[before.key]
    is_entry = before.subject == fresh.subject and (shown != before.shown or before.basis == fresh.basis)
    try:
        entry = read(shown) if read and shown != value else shown
    except InputError as error:
        return replace(fresh, refusal=str(error) if is_entry else ""), value
    if entry != value and not is_entry:
        return fresh, value
    return replace(fresh, key=before.key, shown=shown, refusal=fresh.refusal if shown == before.shown else ""), entry


def _default(widget: Callable[..., Any], value: Any, options: dict[str, Any]) -> dict[str, Any]:
    offered = list(options.get("options", ()))
    if widget in (st.selectbox, st.radio):
        return {"index": offered.index(value) if value in offered else None if value is None else 0}
    if widget in (st.multiselect, st.pills):
        return {"default": [each for each in value if each in offered]}
    return {"value": value}
