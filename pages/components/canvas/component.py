"""Hands the files in web/ to Streamlit as one component, with no build step."""

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st

from opf_core.report import colours

_WEB = Path(__file__).parent / "web"
_COLOURS = {
    **colours.SITE_COLOURS,
    "limit": colours.LIMIT,
    "min_vm_pu": colours.UNDER_VOLTAGE,
    "max_vm_pu": colours.OVER_VOLTAGE,
}


@cache
def _sources() -> tuple[str, str, str]:
    # An inline component is a single module, so the scripts are joined and their imports of each other dropped.
    scripts = "\n".join(path.read_text("utf-8") for path in sorted(_WEB.glob("*.js")))
    js = re.sub(r"^import .*$", "", scripts, flags=re.MULTILINE)
    return (_WEB / "canvas.html").read_text("utf-8"), (_WEB / "canvas.css").read_text("utf-8"), js


def mount(key: str, data: dict[str, Any], on_edits: Callable[[], None] | None = None) -> None:
    html, css, js = _sources()
    component = st.components.v2.component("feederplan_canvas", html=html, css=css, js=js)
    component(key=key, data={**data, "key": key, "colours": _COLOURS}, on_queue_change=on_edits)
