"""Widgets that always show the study, and hand back only what the user has just changed.

With every gesture, the browser sends the value of every widget. If the server wrote new values into a widget, a gesture
made before they arrive would bring the old ones back, and take back a move or an undo. So a widget whose value changes
from outside is replaced by a new one, and what the browser still says of the old one goes unheard.
"""

import secrets
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from pages.components.session import current_session


@dataclass(frozen=True)
class _Drawn:
    """A widget as the last run left it."""

    key: str
    first: Any  # what it began with
    shown: Any
    basis: tuple[int, Any]  # the workspace's revision, and the value that the widget stood for
    subject: tuple[object, list[str]]  # its owner, and its options as the user reads them


def bound(
    widget: Callable[..., Any], label: str, value: Any, /, *, key: str, owner: object = None, **options: Any
) -> Any:
    """Draw a widget that shows `value`, and return that, or the user's new entry.

    An entry stands until the study changes or the widget shows another `owner`, so it is not lost when a quick
    second entry cuts a run short, and one that is refused stays to be mended.
    With `value=None` or `index=None` among the options, the user can empty the widget.
    """
    state, basis = st.session_state, (current_session().workspace.revision, value)
    subject = (owner, [options.get("format_func", str)(option) for option in options.get("options", ())])
    drawn: _Drawn | None = state.get(key)
    if drawn is None or not _is_kept(drawn, value, basis, subject):
        drawn = _Drawn(f"{key}.{secrets.token_hex(4)}", value, value, basis, subject)
    state[key] = drawn = replace(drawn, shown=state.get(drawn.key, value), basis=basis, subject=subject)
    default = _default(widget, value, options)
    if default.keys() & options.keys() and drawn.first is not None:
        # Only a widget without a default can be emptied. Streamlit sends a value only in the run that sets it, and
        # runs are often cut short, so every run sets it.
        state[drawn.key] = drawn.shown
    return widget(label, key=drawn.key, **default | options)


def _is_kept(drawn: _Drawn, value: Any, basis: tuple[int, Any], subject: tuple[object, list[str]]) -> bool:
    if drawn.key not in st.session_state or drawn.subject[1] != subject[1]:
        return False
    shown = st.session_state[drawn.key]
    is_entry = drawn.subject == subject and (shown != drawn.shown or drawn.basis == basis)
    return shown == value or is_entry


def _default(widget: Callable[..., Any], value: Any, options: dict[str, Any]) -> dict[str, Any]:
    offered = list(options.get("options", ()))
    if widget in (st.selectbox, st.radio):
        return {"index": offered.index(value) if value in offered else None if value is None else 0}
    if widget in (st.multiselect, st.pills):
        return {"default": [each for each in value if each in offered]}
    return {"value": value}
