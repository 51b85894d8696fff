"""Feederplan's dashboard: the pages, and how they are grouped."""

import streamlit as st

from opf_core.resources import APP_DIR
from pages.components.shell.frame import run_pages


def page(name: str, url_path: str | None = None, title: str = "") -> st.Page:
    # No icon: the browser would fetch it from the internet, as the tab's picture.
    return st.Page(APP_DIR / "pages" / f"{name}.py", title=title or name.capitalize(), url_path=url_path)


# Streamlit serves the first page at / alone, so /overview needs a page that leads there.
overview = page("overview", url_path="home")
overview_link = st.Page(lambda: st.switch_page(overview), title="Overview", url_path="overview", visibility="hidden")

run_pages(
    {
        "Study": [overview, overview_link, page("network"), page("profiles")],
        "Design": [page("plan"), page("optimise"), page("roadmap")],
        "Connect": [page("hosting", title="Hosting capacity"), page("connections")],
        "Evaluate": [page("results"), page("economics")],
        "Operate": [page("flexibility"), page("contingencies"), page("uncertainty")],
        "Share": [page("report")],
    }
)
