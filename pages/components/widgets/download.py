"""Downloads that are made after their click.

Streamlit's own button hands out what was made when the page was drawn. That misses an entry which the click itself
ends, and a change made in another tab. So a click is only noted, and the run that has the current study serves it.
"""

import secrets
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from opf_core.errors import InputError
from pages.components.shell.text import plain

WORKBOOK_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_REQUESTS = "download.requests"
# The button can reach the browser after the script, and the script can reach it twice.
_SCRIPT = """<style>.st-key-{key} {{ display: none; }}</style><span class="feederplan-unseen"></span><script>
if (!window["{key}"]) window["{key}"] = setInterval(() => {{
  const button = document.querySelector(".st-key-{key} button:enabled");
  if (button) {{ clearInterval(window["{key}"]); button.click(); }}
}}, 50);
</script>"""


@dataclass
class Request:
    choices: dict[str, Any]  # the values that some widgets had at the click, by their keys
    key: str = field(default_factory=lambda: f"download-{secrets.token_hex(4)}")
    content: bytes | None = None


def request_button(label: str, kind: str, *, reading: tuple[str, ...] = (), **options: Any) -> None:
    """Draw it in the same place in every run, or a click is lost while the page is drawn anew."""

    def note_click() -> None:
        _requests()[kind] = Request({key: st.session_state.get(key) for key in reading})

    st.button(label, f"download.{kind}", on_click=note_click, **options)


def is_requested() -> bool:
    return bool(_requests())


def drop_requests(*kinds: str) -> None:
    """Those of these kinds, or else all."""
    for kind in kinds or list(_requests()):
        _requests().pop(kind, None)


def serve(kind: str, make: Callable[[dict[str, Any]], bytes], file_name: str, media_type: str) -> None:
    """Make the file if it was asked for, and have the browser fetch it. The request stands until that is done."""
    if (request := _requests().get(kind)) is None:
        return
    if request.content is None:
        try:
            with st.spinner(plain(f"Writing {file_name}")):
                request.content = make(request.choices)
        except InputError as error:
            del _requests()[kind]
            st.error(plain(f"Nothing was downloaded. {error}"))
            return

    def close() -> None:
        if _requests().get(kind) is request:
            del _requests()[kind]

    st.html(_SCRIPT.format(key=request.key), unsafe_allow_javascript=True)
    st.download_button("Fetch", request.content, file_name, media_type, key=request.key, on_click=close)


def _requests() -> dict[str, Request]:
    return st.session_state.setdefault(_REQUESTS, {})
