"""Hands the files in web/ to Streamlit as one component, with no build step."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from threading import RLock
from typing import Any

import streamlit as st
from streamlit.components.v1 import declare_component

from opf_core.report import colours

_WEB = Path(__file__).parent / "web"
# An inline script runs from a blob, so the address is resolved against the page, which also suits a base path.
# Streamlit takes a single line with a slash for a file's path, so the script has two.
_LOADER = 'const main = await import(new URL("{address}", document.baseURI));\nexport default main.default;'
_COLOURS = {
    **colours.SITE_COLOURS,
    "limit": colours.LIMIT,
    # On a dark page, a dark bus would look like a gap.
    "min_vm_pu": f"light-dark({colours.UNDER_VOLTAGE}, #d36bff)",
    "max_vm_pu": f"light-dark({colours.OVER_VOLTAGE}, #ff4d6d)",
}


@dataclass
class Inbox:
    """The numbered edits that a canvas has sent."""

    client: str = ""  # a canvas takes a new name, and counts from one, each time that it is mounted
    edits: list[dict[str, Any]] = field(default_factory=list)
    done: int = 0
    # Streamlit starts the next run while the last still works, and one edit would then overwrite another.
    lock: RLock = field(default_factory=RLock)

    @property
    def acknowledged(self) -> dict[str, Any]:
        return {"client": self.client, "number": self.done}

    def receive(self, key: str) -> None:
        if queue := st.session_state.get(key, {}).get("queue"):
            if queue["client"] != self.client:
                self.client, self.done = queue["client"], 0
            self.edits = queue["edits"]

    def take_new(self) -> Iterator[dict[str, Any]]:
        for edit in self.edits:
            if edit["number"] > self.done:
                self.done = edit["number"]
                yield edit


@cache
def _sources() -> tuple[str, str, str]:
    """Streamlit serves the folder, and the browser loads the scripts as the ES modules that they are.

    Browsers keep these files, so their address has a hash of their content.
    """
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(_WEB.glob("*.js")))).hexdigest()[:12]
    served = declare_component(f"web_{digest}", path=_WEB)
    js = _LOADER.format(address=f"component/{served.name}/main.js")
    return (_WEB / "canvas.html").read_text("utf-8"), (_WEB / "canvas.css").read_text("utf-8"), js


def mount(key: str, data: dict[str, Any], inbox: Inbox | None = None) -> None:
    html, css, js = _sources()
    component = st.components.v2.component("feederplan_canvas", html=html, css=css, js=js)
    on_edits = partial(inbox.receive, key) if inbox else None
    component(key=key, data={**data, "key": key, "colours": _COLOURS}, on_queue_change=on_edits)
