"""The open study, as a page sees it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import streamlit as st
from pydantic import ValidationError

from opf_core.entry.edits import changed_plans
from opf_core.entry.inputs import Feeder, Question, SeriesError, check_study, feeder_of
from opf_core.entry.jobs import PlanId, Workspace
from opf_core.errors import InputError
from opf_core.study import Plan, Study
from pages.components.shell.refusals import refuse
from pages.components.shell.text import plain

SESSION_KEY = "session.open"
CHANGED_ELSEWHERE = "Nothing was done, because another tab had changed the study. This page shows it as it is."


class Session:
    """One tab's view of its browser's study. The tabs share the study, and each has a selected plan of its own."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self._selections = workspace.selections  # the latest first
        self._own_revisions: set[int] = set()

    @property
    def study(self) -> Study:
        return self.workspace.study

    @property
    def feeder(self) -> Feeder:
        return feeder_of(self.study)

    @property
    def plan(self) -> Plan | None:
        """The selected plan; if that has gone, the one selected before it; or else the first."""
        plans, name = self.study.plan, self.plan_name
        return next((plan for plan in plans if plan.name == name), plans[0] if plans else None)

    @property
    def plan_name(self) -> str:
        """Empty while none of the study's plans has been selected."""
        return self.workspace.name_now(self.plan_id)

    @property
    def plan_id(self) -> PlanId:
        """Stands for the selected plan, and stays the same when that is renamed."""
        names = {plan.name for plan in self.study.plan}
        return next((each for each in self._selections if self.workspace.name_now(each) in names), PlanId("", 0))

    @property
    def can_undo(self) -> bool:
        return bool(self.workspace.past)

    @property
    def can_redo(self) -> bool:
        return bool(self.workspace.future)

    def select_plan(self, name: str) -> None:
        workspace = self.workspace
        chosen = self.plan_id if name == self.plan_name else PlanId(name, workspace.revision)
        others = [each for each in self._selections if workspace.name_now(each) != name]
        self._selections = workspace.selections = (chosen, *others)
        workspace.select_plan(name)

    def was_changed_elsewhere(self, since: int) -> bool:
        """Whether another tab has changed the study after that revision."""
        with self.workspace.lock:
            return not self._own_revisions.issuperset(range(since + 1, self.workspace.revision + 1))

    def undo(self, drawn_at: int) -> None:
        """`drawn_at` is the revision that was on screen. A change that this tab has not shown is not taken back."""
        self._travel(self.workspace.undo, drawn_at)

    def redo(self, drawn_at: int) -> None:
        self._travel(self.workspace.redo, drawn_at)

    def store_upload(self, name: str, data: bytes) -> Path:
        return self.workspace.store_upload(name, data)

    def save(self, study: Study) -> None:
        """Check and save the study. One that is refused raises an InputError, and changes nothing."""
        with self._changing():
            check_study(study)
            self.workspace.change(study)

    def update(self, study: Study) -> bool:
        """Check and save the study, and say whether it changed. One that is refused shows why, and changes nothing."""
        return study != self.study and _attempt(lambda: self.save(study), refuse)

    def edit(self, **changes: Any) -> None:
        """Change some of the study's settings and, if that is accepted, draw the page anew."""
        try:
            study = self.study.replace(**changes)
        except ValidationError as error:
            refuse(error)
            return
        if self.update(study):
            st.rerun()

    def save_in_place(self, study: Study) -> None:
        """Like `save`, for another study. This one is kept among the earlier studies."""
        with self._changing():
            try:
                check_study(study)
            except SeriesError as error:
                if not isinstance(error.__cause__, Question):  # which the Profiles page asks, once the study is open
                    raise
            self.workspace.set_aside(self.study)
            self.workspace.change(study)

    def open(self, study: Study, notice: str = "") -> None:
        """Put another study in the place of this one and draw the page anew, or show why not."""
        if study == self.study:
            st.info("That is what is open already.")
        elif _attempt(lambda: self.save_in_place(study), lambda error: st.error(plain(error))):
            if notice:
                self.workspace.notices.append(notice)
            st.rerun()

    @contextmanager
    def _changing(self) -> Iterator[None]:
        with self.workspace.lock:
            before = self.workspace.revision
            yield
            self._own_revisions.update(range(before + 1, self.workspace.revision + 1))

    def _travel(self, step: Callable[[], None], drawn_at: int) -> None:
        """Undo or redo, and show the plan that this changes."""
        notices = self.workspace.notices
        with self._changing():
            if self.was_changed_elsewhere(since=drawn_at):
                notices.append(CHANGED_ELSEWHERE)
                return
            before = self.study
            try:
                step()
            except InputError as error:
                notices.append(str(error))
            changed = changed_plans(before, self.study)
            if len(changed) == 1 and changed[0] != self.plan:
                self.select_plan(changed[0].name)
                notices.append(f"{self.workspace.last_step} “{changed[0].name}” is selected.")


def current_session() -> Session:
    """The session that `open_page` opened."""
    return st.session_state[SESSION_KEY]


def _attempt(change: Callable[[], None], say: Callable[[Exception], object]) -> bool:
    try:
        change()
    except InputError as error:
        say(error)
    except OSError as error:
        say(InputError(f"The change was not made: {error}"))
    else:
        return True
    return False
