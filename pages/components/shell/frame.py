"""What surrounds every page: the window's set-up, the navigation, and the handler for uncaught errors."""

import logging
import runpy
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

import streamlit as st
from streamlit.runtime.scriptrunner import StopException

from opf_core.errors import InputError, SolveError
from opf_core.resources import APP_DIR
from opf_core.service.runner import load_engine, shared_runners
from pages.components.shell.text import plain

_HERE = Path(__file__).parent
_FRAMED = "frame.drawn"
_NOTICES = "frame.notices"
_NOTICE_SECONDS = 15  # a toast covers the page, and outlives a switch to another
_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 2.8rem 2rem 2rem; }
[data-testid="stHeader"] { background: transparent; pointer-events: none; }
[data-testid="stHeader"] * { pointer-events: none; }
[data-testid="stHeader"] button { pointer-events: auto; }
[data-testid="stHeaderActionElements"] > a { display: none; }
[data-testid="stElementContainer"]:has(.feederplan-unseen) { display: none; }
.stHeading h1 { padding-top: 0; padding-bottom: 0.6rem; overflow-wrap: anywhere; }
[data-testid="stSidebarNavLink"] { padding-left: 1rem; margin-top: 0; margin-bottom: 0; }
/* The last change is named under Undo, and must fit on a screen of 720 pixels. */
@media (max-height: 820px) {
  [data-testid="stSidebarNavLink"] { height: 1.4rem; }
  [data-testid="stNavSectionHeader"] { margin-top: 0.2rem; margin-bottom: 0; }
}
[data-testid="stSidebarUserContent"] { padding-top: 0.5rem; padding-bottom: 0.5rem; }
.st-key-history [data-testid="stCaptionContainer"] { margin-bottom: 0; overflow-wrap: anywhere; }
.st-key-history [data-testid="stCaptionContainer"] p { margin-bottom: 0; line-height: 1.25; }
/* Streamlit's own captions and chosen segments are too faint for a projector. */
[data-testid="stCaptionContainer"] { opacity: 0.8; }
[data-testid="stButtonGroup"] button:is([aria-checked="true"], [aria-pressed="true"]) { color: inherit; }
/* A chart's line in colours.INK takes the theme's own ink, and so shows on a dark page too. */
.stPlotlyChart path[style*="stroke: rgb(27, 39, 51)"] { stroke: currentColor !important; }
</style>"""
# The second half of a double click would act twice, or on the button that has moved under the pointer meanwhile.
# Undo and Redo, in the sidebar, are meant to be clicked in a row.
_SINGLE_CLICKS = """<span class="feederplan-unseen"></span><script>
window.feederplanSingleClicks ??= (event) => {
  const isButton = event.target.closest?.(".stButton button") && !event.target.closest(".stSidebar");
  if (isButton && event.detail > 1) event.stopPropagation();
};
window.addEventListener("click", window.feederplanSingleClicks, true);
</script>"""


def run_pages(groups: dict[str, list[st.Page]]) -> None:
    """Draw the navigation and run the chosen page."""
    st.session_state[_FRAMED] = True
    page = st.navigation(groups, expanded=True)
    icon = str(_HERE / "icon.svg")
    st.set_page_config(f"{page.title} · Feederplan", icon, layout="wide", initial_sidebar_state=210)
    st.logo(str(_HERE / "logo.svg"), icon_image=icon, size="large")
    st.html(_STYLE)
    st.html(_SINGLE_CLICKS, unsafe_allow_javascript=True)
    try:
        shared_runners()  # the workers load their libraries while the first page loads its own
        _load_engine()
        page.run()
    except (InputError, SolveError) as error:
        st.error(plain(error))
        # A SeriesError, known by its attribute since its module takes seconds to load.
        if getattr(error, "source", None) and page.title != "Profiles":
            st.page_link("pages/profiles.py", label="Resolve this on the Profiles page")
    except Exception:
        logging.getLogger("feederplan").exception("The page %s failed", page.title)
        st.error(
            "Feederplan could not draw this page. Your study is saved: undo the last change, or go to another page. "
            "The cause is written in the terminal that runs Feederplan."
        )
    _show_notices()


def announce(notices: list[str]) -> None:
    """Have what is in this list shown, and taken from it, whenever a page has been drawn to its end."""
    st.session_state[_NOTICES] = notices


def _show_notices() -> None:
    """Last of all, since the browser may never get a toast from a run that starts another."""
    notices = st.session_state.get(_NOTICES, [])
    for notice in list(notices):
        st.toast(plain(notice), duration=_NOTICE_SECONDS)
        with suppress(ValueError):  # another tab has shown it too
            notices.remove(notice)


@st.cache_resource(show_spinner="Starting Feederplan…")
def _load_engine() -> None:
    load_engine()


def require_frame() -> None:
    """Go through app.py, which Streamlit skips when its first visitor comes by a link to a script in pages/."""
    if _FRAMED not in st.session_state:
        runpy.run_path(str(APP_DIR / "app.py"))
        end_page()


def end_page() -> NoReturn:
    """Like `st.stop`, which also throws away a click on Cancel that came while the page was being drawn."""
    _show_notices()
    raise StopException
