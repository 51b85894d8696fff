"""Long work, as a page sees it. Nothing here waits for the worker."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from opf_core.analyses.run import StudyResult, value_outcomes
from opf_core.study import BASELINE, Study
from pages.components.background.runner import shared_runner
from pages.components.background.solving import operation_task
from pages.components.background.task import Task
from pages.components.session import Session
from pages.components.text import plain

_POLL_SECONDS = 0.3


class Job:
    """Tasks that a browser wants done under one name, in the place of those that it wanted under that name before."""

    def __init__(self, session: Session, name: str, tasks: Sequence[Task]) -> None:
        self._name = f"jobs.{name}"
        self._owner = f"{session.workspace.folder.name}/{name}"
        self._tasks = tuple(tasks)
        self._runner = shared_runner()

    def results(self) -> list[Any] | None:
        """What each task returned, once all are done. Starts those that are not."""
        known = st.session_state.get(self._name, {})
        loaded = {}
        for task in self._tasks:
            try:
                loaded[task.key] = known[task.key] if task.key in known else self._runner.store.load(task)
            except KeyError:
                continue
        st.session_state[self._name] = loaded
        missing = [task for task in self._tasks if task.key not in loaded]
        self._runner.want(self._owner, missing)
        return None if missing else [loaded[task.key] for task in self._tasks]

    def show_progress(self, when_done: Callable[[], object] = lambda: None) -> None:
        """For a job without results: its progress, its errors or that it is cancelled. Reruns the page at its end."""
        status = self._runner.status(self._owner, self._tasks)
        if status.state in ("running", "done"):
            st.fragment(self._follow, run_every=_POLL_SECONDS)(when_done)
            return
        with st.container(horizontal=True, vertical_alignment="center"):
            if status.state == "failed":
                st.error(plain(status.text))
            else:
                st.warning("The calculation is cancelled, so there are no figures for the study as it stands.")
            label = "Try again" if status.state == "failed" else "Resume"
            st.button(label, f"{self._name}.resume", on_click=self._runner.resume, args=(self._owner, self._tasks))

    def _follow(self, when_done: Callable[[], object]) -> None:
        status = self._runner.status(self._owner, self._tasks)
        if status.state != "running":
            when_done()
            st.rerun()
        with st.container(horizontal=True, vertical_alignment="center", key="job-progress"):
            st.progress(status.share, plain(status.text))
            st.button("Cancel", f"{self._name}.cancel", on_click=self._runner.cancel, args=(self._owner,))


@dataclass
class _Seen:
    """What this tab has asked for, and the latest result that it got."""

    asked: Study | None = None
    result: StudyResult | None = None


def current_result(session: Session) -> StudyResult | None:
    """The result of the study as it stands, or None while it is being worked out."""
    seen, study = _seen(), session.study
    seen.asked = study
    outcomes = _operation(session, study).results()
    if outcomes is None:
        return None
    if seen.result is None or seen.result.study != study:
        named = [replace(outcome, plan=plan) for outcome, plan in zip(outcomes[1:], study.plan, strict=True)]
        seen.result = value_outcomes(study, session.feeder, outcomes[0], named)
    return seen.result


def last_result(session: Session) -> StudyResult | None:
    """The newest result, which is stale where its `study` is not the session's."""
    if _seen().asked != session.study:
        current_result(session)
    return _seen().result


def show_progress(session: Session) -> None:
    """Show how far the study's calculation is, or why it stopped. Shows nothing when the result is there."""
    result = last_result(session)
    if result is None or result.study != session.study:
        _operation(session, session.study).show_progress(lambda: current_result(session))


def require_result(session: Session) -> StudyResult:
    """The result of the study as it stands. Until there is one, the page ends here with the progress."""
    result = current_result(session)
    if result is None:
        show_progress(session)
        st.stop()
    return result


def _operation(session: Session, study: Study) -> Job:
    return Job(session, "operation", [operation_task(study, plan) for plan in (BASELINE, *study.plan)])


def _seen() -> _Seen:
    return st.session_state.setdefault("jobs.seen", _Seen())
