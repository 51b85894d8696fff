"""Takes a refusal back to the field whose entry caused it, wherever on the page the entry is checked."""

import streamlit as st

from pages.components.page_words import in_page_words
from pages.components.text import plain

_ENTRIES = "refusals.entries"
_REASONS = "refusals.reasons"


def refuse(error: Exception | str) -> None:
    """Say why a change is not made. Not for callbacks, which cannot draw the page anew.

    If an entry caused it, the page is drawn anew, with the reason beside a field that shows the study's value again.
    """
    entries = st.session_state.get(_ENTRIES, {})
    keys = [key for key, widget_key in entries.items() if widget_key in st.session_state]
    if keys:
        st.session_state[_REASONS] = dict.fromkeys(keys, in_page_words(error))
        entries.clear()
        st.rerun()
    st.error(plain(in_page_words(error)))


def note_entry(key: str, widget_key: str | None) -> None:
    """Note that a field's widget holds an entry that is not saved yet or, with None, that it holds none."""
    entries = st.session_state.setdefault(_ENTRIES, {})
    if widget_key:
        entries[key] = widget_key
    else:
        entries.pop(key, None)


def take_reason(key: str) -> str:
    """Why the field's last entry was refused, if it was."""
    return str(st.session_state.get(_REASONS, {}).pop(key, ""))
