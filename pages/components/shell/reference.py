"""The price of reinforcing when needed, as background work."""

from dataclasses import replace

from opf_core.entry.jobs import reference_task
from opf_core.entry.results import StudyResult, needs_reference
from opf_core.service.runner import shared_runners
from pages.components.shell.jobs import Job
from pages.components.shell.joining import kept_while_same
from pages.components.shell.session import Session


def reference_job(session: Session) -> Job:
    return Job(session, "reference", [reference_task(session.study, shared_runners().full.store)])


def with_reference_found(session: Session, result: StudyResult) -> StudyResult:
    """The first year's result with the reference, if Overview has had it priced. It starts nothing."""
    job = reference_job(session)
    found = needs_reference(result) and job.was_started() and job.results()
    if not found or found[0] is None:
        return result
    return kept_while_same("reference", [result, found[0]], lambda: replace(result, reference=found[0]))


def price_reference(session: Session, result: StudyResult) -> bool:
    """Start the search if the baseline needs it, and say whether it is under way. Its end draws the page anew."""
    job = reference_job(session)
    if not needs_reference(result) or result.reference or result.unbalanced or job.has_failed:
        return False
    if job.results() == [None]:  # no cables and transformers were found
        return False
    job.follow_unseen()
    return True
