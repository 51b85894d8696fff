"""Feederplan's dashboard: the pages, and how they are grouped."""

import streamlit as st

from opf_core.resources import APP_DIR
from pages.components.frame import run_pages


def page(name: str, icon: str) -> st.Page:
    return st.Page(APP_DIR / "pages" / f"{name}.py", title=name.capitalize(), icon=f":material/{icon}:")


run_pages(
    {
        "Study": [page("overview", "home"), page("network", "hub"), page("profiles", "show_chart")],
        "Design": [page("plan", "drag_pan")],
        "Evaluate": [page("results", "grid_on"), page("economics", "payments")],
        "Share": [page("report", "description")],
    }
)
