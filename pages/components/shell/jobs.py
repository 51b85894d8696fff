"""Long work, as a page sees it. Nothing here waits for the worker for more than a moment."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import streamlit as st

from opf_core.entry.inputs import Feeder, year_of
from opf_core.entry.jobs import Solved, Step, Task, feeder_of, feeder_of_year, step_task, steps_of
from opf_core.entry.results import StudyResult, in_scenario, result_of, seen_in
from opf_core.service.runner import Runner, shared_runners
from opf_core.study import BASELINE, Plan, Study
from pages.components.shell.frame import end_page
from pages.components.shell.page_words import in_page_words
from pages.components.shell.session import Session
from pages.components.shell.text import plain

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
        """For work on request, which is identified by its last task. Outdated work is dropped."""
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


class Shown(NamedTuple):
    """A study in the scenario that a page shows, with its first year's feeder, and the year shown, from 1."""

    study: Study
    feeder: Feeder
    year: int = 1


def shown_in(session: Session, year: int | None = None, scenario: str | None = None) -> Shown:
    """`year` is a calendar year. Without it the first is shown, and without a scenario that of the plans."""
    study = in_scenario(session.study, scenario)
    feeder = session.feeder if study is session.study else feeder_of(study)
    return Shown(study, feeder, 1 if year is None else year_of(study, feeder, year))


def operation(session: Session, plans: Sequence[Plan], shown: Shown | None = None) -> Job:
    """The steps of the baseline and these plans, and those of the study's other plans after them."""
    study = (shown or shown_in(session)).study
    others = steps_of(study, [plan for plan in study.plan if plan not in plans])
    return Job(session, "operation", tasks_of(study, steps_in_turn(session, plans, shown)), tasks_of(study, others))


def steps_in_turn(session: Session, plans: Sequence[Plan], shown: Shown | None = None) -> list[Step]:
    """The selected plan comes next after the baseline."""
    study, _, year = shown or shown_in(session)
    return steps_of(study, [BASELINE, *sorted(plans, key=lambda plan: plan != session.plan)], year)


def tasks_of(study: Study, steps: Sequence[Step]) -> list[Task]:
    return [step_task(study, step, shared_runners().full.store) for step in steps]


def solved_steps(session: Session, plans: Sequence[Plan], shown: Shown | None = None) -> Solved | None:
    """What the steps of `operation` gave, once all are done."""
    results = operation(session, plans, shown).results()
    return None if results is None else dict(zip(steps_in_turn(session, plans, shown), results, strict=True))


def unsolved(session: Session, plans: Sequence[Plan], shown: Shown | None = None) -> dict[str, str]:
    """Why each plan that is left out failed, by its name. No plan is left out if that would leave none."""
    study, _, year = shown or shown_in(session)
    failures = {}
    for plan in plans:
        reasons = map(shared_runners().full.failure, tasks_of(study, steps_of(study, [plan], year)))
        failures[plan.name] = next(filter(None, reasons), "")
    return {} if all(failures.values()) else {name: why for name, why in failures.items() if why}


def show_unsolved(session: Session, result: StudyResult) -> None:
    if not result.unsolved:
        return
    shown = Shown(result.study, result.in_first_year.feeder, result.feeder.year)
    with st.container(horizontal=True, vertical_alignment="center"):
        reasons = (f"“{name}” is left out, as it could not be solved. {why}" for name, why in result.unsolved.items())
        st.warning(plain(in_page_words(" ".join(reasons))))
        st.button("Try again", "jobs.unsolved", on_click=_try_again, args=(session, shown))


def _try_again(session: Session, shown: Shown) -> None:
    operation(session, session.study.plan, shown).start()


def joined_steps(shown: Shown, plans: Sequence[Plan], solved: Solved, left_out: Mapping[str, str]) -> StudyResult:
    result = replace(result_of(shown.study, shown.feeder, plans, solved), unsolved=left_out)
    return result if shown.year == 1 else seen_in(result, feeder_of_year(shown.study, shown.year), solved)


def current_result(session: Session, year: int | None = None, scenario: str | None = None) -> StudyResult | None:
    """The result of the study as it stands, or None while it is being worked out. It is never a preview."""
    shown = shown_in(session, year, scenario)
    left_out = unsolved(session, shown.study.plan, shown)
    plans = [plan for plan in shown.study.plan if plan.name not in left_out]
    solved = solved_steps(session, plans, shown)
    if solved is None:
        return None
    last: StudyResult | None = st.session_state.get(_RESULT)
    if last is None or (last.study, last.in_first_year.feeder, last.feeder.year, last.unsolved) != (*shown, left_out):
        st.session_state[_RESULT] = joined_steps(shown, plans, solved, left_out)
    return st.session_state[_RESULT]


def require_result(session: Session, year: int | None = None, scenario: str | None = None) -> StudyResult:
    """The result of the study as it stands, in a calendar year and a scenario.

    Until there is one, the page ends here with the progress.
    """
    result = current_result(session, year, scenario)
    if result is None:
        shown = shown_in(session, year, scenario)
        left_out = unsolved(session, session.study.plan, shown)
        operation(session, [plan for plan in session.study.plan if plan.name not in left_out], shown).show_progress()
        end_page()
    show_unsolved(session, result)
    return result
