"""Buttons that act on what they were drawn for.

Streamlit runs a click against the study as it is when the click arrives. By then an earlier click, or another tab, may
have put something else in the button's place.
"""

import hashlib
from contextlib import suppress
from typing import Any

import streamlit as st

from pages.components.shell.session import CHANGED_ELSEWHERE, current_session

_DOUBTED = "actions.doubted"  # what a button was drawn for, if another tab has changed the study since


def action(label: str, *, key: str, about: object, owner: object = None, **options: Any) -> bool:
    """Like `st.button`, but a click counts only for `about`, and not if another tab has changed that meanwhile.

    `about` is known by its name, or by its value if it has none. Give an `owner` where that does not tell it from
    others of its kind. A click that comes too late for the thing that it was meant for does nothing.
    """
    session = current_session()
    identity = repr(getattr(about, "name", about) if owner is None else owner)
    key = f"{key}.{hashlib.sha256(identity.encode()).hexdigest()[:12]}"
    if not st.button(label, key, on_click=_note_click, args=(about, session.workspace.revision), **options):
        return False
    if st.session_state.pop(_DOUBTED, about) != about:
        return False
    with suppress(ValueError):
        session.workspace.notices.remove(CHANGED_ELSEWHERE)
    return True


def _note_click(about: object, revision: int) -> None:
    """The notice is given here and withdrawn if the click counts, since a button whose thing has gone is not drawn."""
    session = current_session()
    st.session_state.pop(_DOUBTED, None)
    if session.was_changed_elsewhere(since=revision):
        st.session_state[_DOUBTED] = about
        session.workspace.notices.append(CHANGED_ELSEWHERE)
