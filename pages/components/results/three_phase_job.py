"""The three-phase replay as background work."""

from dataclasses import replace
from pathlib import Path

import streamlit as st

from opf_core.analyses.run import StudyResult
from opf_core.analyses.unbalanced.findings import UnbalancedResult
from opf_core.analyses.unbalanced.three_phase_check import find_unbalanced, missing_zero_sequence, with_unbalanced
from opf_core.opf.outcome import Outcome
from opf_core.progress import Progress
from opf_core.service.runner import shared_runners
from opf_core.service.solving import feeder_of, operation_task, surroundings
from opf_core.service.store import Store
from opf_core.service.task import Task
from opf_core.study import BASELINE, Plan, Study
from pages.components.shell.frame import end_page
from pages.components.shell.jobs import Job
from pages.components.shell.joining import finding_of, kept_while_same
from pages.components.shell.session import Session


def unbalanced_job(session: Session) -> Job:
    study = session.study
    asked = surroundings(study, "unbalanced", "plan")
    task = Task("the three phases", replay_study, (asked, shared_runners().full.store.folder))
    return Job(session, "unbalanced", [task])


def replay_study(study: Study, store_folder: Path, progress: Progress | None = None) -> UnbalancedResult:
    """In the worker. It takes the schedules that the other pages show."""

    def outcome_of(plan: Plan) -> Outcome:
        task = operation_task(study, plan)
        try:
            outcome = Store(store_folder).load(task)
        except KeyError:
            outcome = task.function(*task.arguments)
        return replace(outcome, plan=plan)

    outcomes = [outcome_of(plan) for plan in (BASELINE, *study.plan)]
    return find_unbalanced(study, feeder_of(study), outcomes, progress=progress)


def can_replay(session: Session) -> bool:
    return session.study.unbalanced.typical_values or not missing_zero_sequence(session.feeder.network)


def with_phases(session: Session, result: StudyResult) -> StudyResult:
    """The result with the replay, if there is one. Tightening changes schedules, so the page waits for that."""
    job = unbalanced_job(session)
    if session.study.unbalanced.tighten and can_replay(session) and job.results() is None:
        is_running = job.is_running
        job.show_progress()
        if is_running:
            end_page()
        st.caption("These are the schedules under the study's own limits, not under tightened ones.")
    return with_phases_found(session, result)


def with_phases_found(session: Session, result: StudyResult) -> StudyResult:
    """The result with the replay, if one has ended, so that no page recommends a plan that a phase fails."""
    found = finding_of(unbalanced_job(session))
    return result if found is None else joined_phases(result, found)


def joined_phases(result: StudyResult, found: UnbalancedResult) -> StudyResult:
    """As `joining.joined`, but schedules that tightening changed take the place of the first ones."""
    return kept_while_same("unbalanced", [result, found], lambda: with_unbalanced(result, found))
