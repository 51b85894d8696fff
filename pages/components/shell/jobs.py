"""Long work, as a page sees it. Nothing here waits for the worker for more than a moment."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from opf_core.analyses.later_years.outlook import needs_outlook
from opf_core.analyses.run import StudyResult, value_outcomes
from opf_core.feeder import Feeder
from opf_core.service.runner import Runner, shared_runners
from opf_core.service.solving import operation_task, outlook_task
from opf_core.service.task import Task
from opf_core.study import BASELINE, Plan, Study
from pages.components.shell.frame import end_page
from pages.components.shell.session import Session
from pages.components.widgets.page_words import in_page_words
from pages.components.widgets.text import plain

_RESULT = "jobs.result"
_POLL_SECONDS = 0.3


class Job:
    """Tasks that a browser wants done under one name, in the place of those that it wanted under that name before.

    Those in `later` are done afterwards, and not waited for.
    """

    def __init__(
        self,
        session: Session,
        name: str,
        tasks: Sequence[Task],
        later: Sequence[Task] = (),
        runner: Runner | None = None,
    ) -> None:
        self.name = name
        self._name = f"jobs.{name}"
        self._owner = f"{session.workspace.folder.name}/{name}"
        self._tasks, self._later = tuple(tasks), tuple(later)
        self._runner = runner or shared_runners().full

    @property
    def is_running(self) -> bool:
        return self._runner.status(self._owner, self._tasks).state == "running"

    @property
    def has_failed(self) -> bool:
        return self._runner.status(self._owner, self._tasks).state == "failed"

    @property
    def was_asked(self) -> bool:
        """Whether this tab has wanted work under this name, with these inputs or with earlier ones."""
        return self._name in st.session_state

    def start(self) -> None:
        self._runner.resume(self._owner, self._tasks)

    def was_started(self) -> bool:
        """For work on request, which its last task stands for. Outdated work is dropped."""
        self.drop_outdated()
        return bool(self._runner.asked_keys(self._owner)) or self._runner.store.has(self._tasks[-1])

    def drop_outdated(self) -> None:
        """Call off what was asked for under this name with other inputs."""
        if self._tasks[-1].key not in self._runner.asked_keys(self._owner):
            self._runner.want(self._owner, ())

    def results(self) -> list[Any] | None:
        """What each task returned, once all are done. Starts those that are not."""
        known = st.session_state.get(self._name, {})
        loaded = {task.key: known[task.key] for task in self._later if task.key in known}
        for task in self._tasks:
            try:
                loaded[task.key] = known[task.key] if task.key in known else self._runner.store.load(task)
            except KeyError:
                continue
        st.session_state[self._name] = loaded
        missing = [task for task in self._tasks if task.key not in loaded]
        self._runner.want(self._owner, missing + [task for task in self._later if not self._runner.store.has(task)])
        return None if missing else [loaded[task.key] for task in self._tasks]

    def results_within(self, seconds: float) -> list[Any] | None:
        """The same, but tasks that are asked for the first time get a moment to end."""
        keys, asked = [task.key for task in self._tasks], f"{self._name}.asked"
        if self.results() is None and st.session_state.get(asked) != keys:
            st.session_state[asked] = keys
            deadline = time.monotonic() + seconds
            while self.is_running and time.monotonic() < deadline:
                time.sleep(0.02)
        return self.results()

    def show_progress(self, sooner: "Job | None" = None) -> None:
        """For a job without results: its progress, its errors or that it is cancelled.

        Reruns the page at its end, and at the end of the job `sooner`.
        """
        status = self._runner.status(self._owner, self._tasks)
        if status.state in ("running", "done"):
            st.fragment(self._follow, run_every=_POLL_SECONDS)(sooner)
            return
        with st.container(horizontal=True, vertical_alignment="center"):
            if sooner:
                sooner.follow_unseen()
            if status.state == "failed":
                st.error(plain(in_page_words(status.text)))
            else:
                st.warning("This calculation is cancelled, so its figures are missing.")
            label = "Try again" if status.state == "failed" else "Resume"
            st.button(label, f"{self._name}.resume", on_click=self.start)

    def follow_unseen(self) -> None:
        """Rerun the page at the job's end, and show nothing meanwhile."""
        st.fragment(self._rerun_at_end, run_every=_POLL_SECONDS)()

    def _rerun_at_end(self) -> None:
        if not self.is_running:
            st.rerun()

    def _follow(self, sooner: "Job | None") -> None:
        status = self._runner.status(self._owner, self._tasks)
        if status.state != "running":
            st.rerun()
        if sooner:
            sooner._rerun_at_end()
        with st.container(horizontal=True, vertical_alignment="center", key=f"{self._name}.progress"):
            st.progress(status.share, plain(status.text))
            st.button("Cancel", f"{self._name}.cancel", on_click=self._runner.cancel, args=(self._owner,))


def operation(session: Session, plans: Sequence[Plan]) -> Job:
    """Operating the baseline and these plans, and the study's other plans after them. Its results are for `valued`."""
    study, others = session.study, [plan for plan in session.study.plan if plan not in plans]
    tasks = all_years(study, [BASELINE, *selected_first(session, plans)])
    return Job(session, "operation", tasks, all_years(study, others))


def all_years(study: Study, plans: Sequence[Plan]) -> list[Task]:
    """The first year of each, and then the later years of those that change."""
    store = shared_runners().full.store
    later = [outlook_task(study, plan, store) for plan in plans if needs_outlook(study, plan)]
    return [*(operation_task(study, plan) for plan in plans), *later]


def unsolved(session: Session, plans: Sequence[Plan]) -> dict[str, str]:
    """Why each plan failed that is to be passed over, by its name. None is, where no other plan would be left."""
    runner = shared_runners().full
    failures = {
        plan.name: next(filter(None, map(runner.failure, all_years(session.study, [plan]))), "") for plan in plans
    }
    return {} if all(failures.values()) else {name: why for name, why in failures.items() if why}


def show_unsolved(session: Session, result: StudyResult) -> None:
    if not result.unsolved:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        reasons = (f"“{name}” is left out, as it could not be solved. {why}" for name, why in result.unsolved.items())
        st.warning(plain(in_page_words(" ".join(reasons))))
        st.button("Try again", "jobs.unsolved", on_click=_try_again, args=(session,))


def _try_again(session: Session) -> None:
    operation(session, session.study.plan).start()


def selected_first(session: Session, plans: Sequence[Plan]) -> list[Plan]:
    return sorted(plans, key=lambda plan: plan != session.plan)


def valued(session: Session, feeder: Feeder, plans: Sequence[Plan], solved: Sequence[Any]) -> StudyResult:
    """A result in the order of `plans`, from outcomes in the order of solving and then, but for a preview, outlooks."""
    study, in_order = session.study, [BASELINE, *selected_first(session, plans)]
    (baseline, *outcomes), outlooks = solved[: len(in_order)], solved[len(in_order) :]
    by_plan = dict(zip(in_order[1:], outcomes, strict=True))
    ahead = dict(zip((plan for plan in in_order if needs_outlook(study, plan)), outlooks, strict=False))
    return value_outcomes(study, feeder, baseline, [replace(by_plan[plan], plan=plan) for plan in plans], ahead)


def current_result(session: Session) -> StudyResult | None:
    """The result of the study as it stands, or None while it is being worked out. It is never a preview."""
    study, feeder, left_out = session.study, session.feeder, unsolved(session, session.study.plan)
    plans = [plan for plan in study.plan if plan.name not in left_out]
    outcomes = operation(session, plans).results()
    if outcomes is None:
        return None
    last: StudyResult | None = st.session_state.get(_RESULT)
    if last is None or (last.study, last.feeder, last.unsolved) != (study, feeder, left_out):
        st.session_state[_RESULT] = replace(valued(session, feeder, plans, outcomes), unsolved=left_out)
    return st.session_state[_RESULT]


def require_result(session: Session) -> StudyResult:
    """The result of the study as it stands. Until there is one, the page ends here with the progress."""
    result = current_result(session)
    if result is None:
        left_out = unsolved(session, session.study.plan)
        operation(session, [plan for plan in session.study.plan if plan.name not in left_out]).show_progress()
        end_page()
    show_unsolved(session, result)
    return result
