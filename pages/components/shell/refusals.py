"""Takes a refusal back to the field whose entry caused it, wherever on the page the entry is checked."""

from zlib import crc32

import streamlit as st

from pages.components.shell.page_words import in_page_words
from pages.components.shell.text import plain

_ENTRIES = "refusals.entries"
_REASONS = "refusals.reasons"
# The observer waits until the reason is laid out, which may be after the script has run.
_INTO_SIGHT = """<span class="feederplan-unseen" id="refusal-TOKEN"></span><script>
window.feederplanRefusals ??= new Set();
if (!window.feederplanRefusals.has("TOKEN")) {
  window.feederplanRefusals.add("TOKEN");
  const box = document.getElementById("refusal-TOKEN").closest(".stVerticalBlock");
  new ResizeObserver(() => box.scrollIntoView({block: "nearest"})).observe(box);
}
</script>"""


def refuse(error: Exception | str) -> None:
    """Say why a change is not made. Not for callbacks, which cannot draw the page anew.

    If an entry caused it, the page is drawn anew, with the reason beside a field that shows the study's value again.
    """
    reason = in_page_words(error)
    entries = st.session_state.get(_ENTRIES, {})
    keys = [key for key, widget_key in entries.items() if widget_key in st.session_state]
    if keys:
        st.session_state[_REASONS] = dict.fromkeys(keys, f"Not changed. {reason}")
        entries.clear()
        st.rerun()
    show_refusal(reason, str(crc32(reason.encode())))


def show_refusal(reason: str, token: str) -> None:
    """Draw the reason, and scroll it into sight the first time that it is drawn with this token."""
    with st.container():
        st.error(plain(reason))
        st.html(_INTO_SIGHT.replace("TOKEN", token), unsafe_allow_javascript=True)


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
