"""The year-by-year screening as background work."""

from opf_core.entry.jobs import forecast_task
from opf_core.entry.results import StudyResult
from pages.components.shell.jobs import Job
from pages.components.shell.joining import finding_of, joined
from pages.components.shell.session import Session


def forecast_job(session: Session) -> Job:
    return Job(session, "forecast", [forecast_task(session.study)])


def with_forecast(session: Session, result: StudyResult) -> StudyResult:
    return joined(result, forecast=finding_of(forecast_job(session)))
