"""The comparison of the options and the search for open points, as background work."""

from opf_core.entry.jobs import analysis_task
from opf_core.entry.results import StudyResult
from pages.components.shell.jobs import Job
from pages.components.shell.joining import finding_of, joined
from pages.components.shell.session import Session


def options_job(session: Session) -> Job:
    """Of the settings of the open points, only the lines that must stay bear on it."""
    study = session.study
    settings = type(study.open_points)(fixed_lines=study.open_points.fixed_lines)
    return Job(session, "options", [analysis_task(study.replace(open_points=settings), "options", "the options")])


def open_points_job(session: Session) -> Job:
    return Job(session, "open_points", [analysis_task(session.study, "open_points", "the open points")])


def with_options(session: Session, result: StudyResult) -> StudyResult:
    return joined(result, options=finding_of(options_job(session)))


def with_open_points(session: Session, result: StudyResult) -> StudyResult:
    return joined(result, open_points=finding_of(open_points_job(session)))
