"""The three-phase replay as background work."""

import streamlit as st

from opf_core.entry.jobs import unbalanced_task
from opf_core.entry.results import StudyResult, UnbalancedResult, missing_zero_sequence, with_unbalanced
from opf_core.service.runner import shared_runners
from pages.components.shell.frame import end_page
from pages.components.shell.jobs import Job
from pages.components.shell.joining import finding_of, kept_while_same
from pages.components.shell.session import Session


def unbalanced_job(session: Session) -> Job:
    return Job(session, "unbalanced", [unbalanced_task(session.study, shared_runners().full.store)])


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
