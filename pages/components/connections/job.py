"""The judging of the queue, as background work."""

from opf_core.entry.edits import sample_request
from opf_core.entry.jobs import Task, connect_task
from opf_core.entry.results import StudyResult
from opf_core.study import Request, Study
from pages.components.shell.any_year import YearJob
from pages.components.shell.joining import finding_of
from pages.components.shell.session import Session


def queue_shown(session: Session) -> tuple[Request, ...]:
    """A study without requests shows a sample, which becomes its own once it is changed."""
    return session.study.request or (sample_request(session.feeder.network),)


def connections_job(session: Session) -> YearJob:
    queue = queue_shown(session)

    def task_of(study: Study, year: int | None) -> Task:
        return connect_task(study.replace(request=queue), year)

    return YearJob(session, "connections", task_of, needs_baseline=True)


def with_connections(session: Session, result: StudyResult) -> StudyResult:
    """The requests are the study's question, so they are judged whether or not their page was opened."""
    if not session.study.request:
        return result
    job = connections_job(session)
    job.results()
    return job.joined_to(result, finding_of(job))
