"""The search for the roadmap, as background work."""

from opf_core.entry.jobs import analysis_task
from opf_core.entry.results import StudyResult
from pages.components.shell.jobs import Job
from pages.components.shell.joining import finding_of, joined
from pages.components.shell.session import Session


def roadmap_job(session: Session) -> Job:
    """Of the comparison's settings only the contract's terms bear on it, and of the open points' the fixed lines."""
    study = session.study
    study = study.replace(
        options=study.options.replace(leave_out=()),
        open_points=type(study.open_points)(fixed_lines=study.open_points.fixed_lines),
    )
    return Job(session, "roadmap", [analysis_task(study, "roadmap", "the roadmap")])


def with_roadmap(session: Session, result: StudyResult) -> StudyResult:
    return joined(result, roadmap=finding_of(roadmap_job(session)))
