"""Finds the browser's study and draws the sidebar. Every page begins with `session = open_page()`."""

import re
import secrets

import streamlit as st

from opf_core.entry.jobs import Workspace, home_folder
from pages.components.shell.frame import announce, require_frame
from pages.components.shell.reference import reference_job
from pages.components.shell.reinforcing import await_reinforcement, take_reinforcement
from pages.components.shell.session import SESSION_KEY, Session, current_session
from pages.components.shell.text import plain

_COOKIE = "feederplan_workspace"
_COOKIE_SECONDS = 400 * 24 * 3600  # the longest that browsers allow; each visit renews it


def open_page() -> Session:
    """Set the page up, and find this browser's study."""
    require_frame()
    if SESSION_KEY not in st.session_state:
        st.session_state[SESSION_KEY] = Session(_workspace(_browser_token()))
    session = current_session()
    _remember_browser(session.workspace.folder.name)
    announce(session.workspace.notices)
    # The run that this one cut short may still be checking a change, and the page must build on it.
    with session.workspace.lock:
        is_reinforcing = take_reinforcement(session)
        _show_sidebar(session)
    reference_job(session).drop_outdated()  # nobody asked for it, so it must not hold up the work on a changed study
    if is_reinforcing:
        with st.sidebar:
            await_reinforcement(session)
    return session


@st.cache_resource(show_spinner=False)
def _workspace(token: str) -> Workspace:
    return Workspace(home_folder("workspaces") / token)


def _browser_token() -> str:
    token = st.context.cookies.get(_COOKIE)
    return token if isinstance(token, str) and re.fullmatch("[0-9a-f]{32}", token) else secrets.token_hex(16)


def _remember_browser(token: str) -> None:
    cookie = f"{_COOKIE}={token}; path=/; max-age={_COOKIE_SECONDS}; samesite=lax"
    script = f'<span class="feederplan-unseen"></span><script>document.cookie = "{cookie}";</script>'
    st.html(script, unsafe_allow_javascript=True)


def _show_sidebar(session: Session) -> None:
    with st.sidebar, st.container(gap=None, key="history"):
        st.caption(plain(session.study.name))
        with st.container(horizontal=True, gap="small"):
            for label, step, possible in (
                ("Undo", session.undo, session.can_undo),
                ("Redo", session.redo, session.can_redo),
            ):
                st.button(
                    label,
                    f"session.{label}",
                    on_click=step,
                    args=(session.workspace.revision,),
                    icon=f":material/{label.lower()}:",
                    type="tertiary",
                    disabled=not possible,
                )
        if session.workspace.last_step:
            st.caption(plain(session.workspace.last_step))
