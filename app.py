"""Feederplan's dashboard: the pages, and how they are grouped."""

import streamlit as st

from opf_core.resources import APP_DIR
from pages.components.frame import run_pages


def page(name: str, icon: str, url_path: str | None = None) -> st.Page:
    script = APP_DIR / "pages" / f"{name}.py"
    return st.Page(script, title=name.capitalize(), icon=f":material/{icon}:", url_path=url_path)


# Streamlit serves the first page at / alone, so /overview needs a page that leads there.
overview = page("overview", "home", url_path="home")
overview_link = st.Page(lambda: st.switch_page(overview), title="Overview", url_path="overview", visibility="hidden")

run_pages(
    {
        "Study": [overview, overview_link, page("network", "hub"), page("profiles", "show_chart")],
        "Design": [page("plan", "drag_pan")],
        "Evaluate": [page("results", "grid_on"), page("economics", "payments")],
        "Share": [page("report", "description")],
    }
)
