"""The open study, as a page sees it. Every page begins with `session = open_page()`."""

import re
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Any

import streamlit as st
from pydantic import ValidationError

from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.study import Plan, Study
from opf_core.study.problems import explain
from pages.components.background.solving import check_study, feeder_of
from pages.components.frame import announce, require_frame
from pages.components.home import home_folder
from pages.components.text import plain
from pages.components.workspace import Workspace

_COOKIE = "feederplan_workspace"
_COOKIE_SECONDS = 400 * 24 * 3600  # the longest that browsers allow; each visit renews it
_SESSION = "session.open"


class Session:
    """Reads and changes the study of the browser that shows the page."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace

    @property
    def study(self) -> Study:
        return self.workspace.study

    @property
    def feeder(self) -> Feeder:
        return feeder_of(self.study)

    @property
    def plan(self) -> Plan | None:
        """The selected plan, or else the first."""
        plans = self.study.plan
        return next((plan for plan in plans if plan.name == self.workspace.plan_name), plans[0] if plans else None)

    @property
    def can_undo(self) -> bool:
        return bool(self.workspace.past)

    @property
    def can_redo(self) -> bool:
        return bool(self.workspace.future)

    def select_plan(self, name: str) -> None:
        _attempt(lambda: self.workspace.select_plan(name))

    def undo(self) -> None:
        _attempt(self.workspace.undo)

    def redo(self) -> None:
        _attempt(self.workspace.redo)

    def store_upload(self, name: str, data: bytes) -> Path:
        return self.workspace.store_upload(name, data)

    def update(self, study: Study) -> bool:
        """Check and save the study, and say whether it changed. One that is refused shows why, and changes nothing."""

        def save() -> None:
            with self.workspace.lock:
                check_study(study)
                self.workspace.change(study)

        return study != self.study and _attempt(save)

    def edit(self, **changes: Any) -> None:
        """Change some of the study's settings and, if that is accepted, draw the page anew."""
        try:
            study = self.study.replace(**changes)
        except ValidationError as error:
            st.error(plain(explain(error)))
            return
        if self.update(study):
            st.rerun()

    def open(self, study: Study, notice: str = "") -> None:
        """Put another study in the place of this one, which is kept among the earlier studies."""

        def save() -> None:
            check_study(study)
            self.workspace.set_aside(self.study)
            self.workspace.change(study)

        if study == self.study:
            st.info("That is what is open already.")
        elif _attempt(save):
            if notice:
                self.workspace.notices.append(notice)
            st.rerun()


def open_page() -> Session:
    """Set the page up, and find this browser's study."""
    require_frame()
    if _SESSION not in st.session_state:
        st.session_state[_SESSION] = Session(_workspace(_browser_token()))
    session = current_session()
    _remember_browser(session.workspace.folder.name)
    announce(session.workspace.notices)
    # The run that this one cut short may still be checking a change, and the page must build on it.
    with session.workspace.lock:
        _show_sidebar(session)
    return session


def current_session() -> Session:
    """The session that `open_page` opened."""
    return st.session_state[_SESSION]


def _attempt(change: Callable[[], None]) -> bool:
    try:
        change()
    except InputError as error:
        st.error(plain(error))
    except OSError as error:
        st.error(plain(f"The change could not be saved, so it was not made: {error}"))
    else:
        return True
    return False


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
    with st.sidebar:
        st.caption(plain(session.study.name))
        with st.container(horizontal=True, gap="small"):
            for label, step, possible in (
                ("Undo", session.undo, session.can_undo),
                ("Redo", session.redo, session.can_redo),
            ):
                icon = f":material/{label.lower()}:"
                st.button(label, f"session.{label}", on_click=step, icon=icon, type="tertiary", disabled=not possible)
