"""The three-phase replay as background work."""

import streamlit as st

from opf_core.entry.jobs import Task, unbalanced_task
from opf_core.entry.results import StudyResult, UnbalancedResult, missing_zero_sequence, with_unbalanced
from opf_core.service.runner import shared_runners
from opf_core.study import Study
from pages.components.shell.any_year import YearJob
from pages.components.shell.frame import end_page
from pages.components.shell.jobs import Job
from pages.components.shell.joining import finding_of, kept_while_same
from pages.components.shell.session import Session


def unbalanced_job(session: Session) -> Job:
    return Job(session, "unbalanced", [unbalanced_task(session.study, shared_runners().full.store)])


def asked_year_job(session: Session) -> YearJob | None:
    """None while the year asked for is the study's own, whose replay bears on every page."""

    def task(study: Study, year: int | None) -> Task:
        return unbalanced_task(study, shared_runners().full.store, year)

    job = YearJob(session, "unbalanced.year", task, plans=session.study.plan)
    return None if job.is_own_year else job


def with_phases_asked(session: Session, result: StudyResult) -> StudyResult:
    """For the report: as `with_phases`, and with the replay of another year where that was asked for last."""
    result, job = with_phases(session, result), asked_year_job(session)
    if not (job and (found := finding_of(job)) and (results := job.results())):
        return result
    then = job.network_result(results)
    return job.beside(result, then, found, lambda: with_unbalanced(then, found))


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
