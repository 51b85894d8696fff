"""The hosting study as background work."""

from dataclasses import replace
from functools import partial

from opf_core.entry.jobs import hosting_task, together_task
from opf_core.entry.results import StudyResult
from opf_core.study import Plan
from pages.components.shell.any_year import YearJob
from pages.components.shell.jobs import Job
from pages.components.shell.joining import finding_of, kept_while_same
from pages.components.shell.session import Session


def scaled_plan(session: Session) -> Plan | None:
    """None also where the study has no such plan, or it has no PV sites."""
    return next((plan for plan in session.study.plan if plan.name == session.study.hosting.plan and plan.pv), None)


def hosting_job(session: Session) -> YearJob:
    """It finds the `HostingResult` of each bus. No plan bears on it."""
    return YearJob(session, "hosting", hosting_task, needs_baseline=True)


def together_job(session: Session) -> Job | None:
    """The chosen plan's PV sites, scaled together. It is a job apart, so that its failure hides no bus's capacity."""
    name = "hosting.together"
    if scaled_plan(session) is None:
        Job(session, name, []).results()  # calls off the work for a plan that was chosen before
        return None
    return YearJob(session, name, together_task)


def with_hosting(session: Session, result: StudyResult) -> StudyResult:
    job, scaling = hosting_job(session), together_job(session)
    if (found := finding_of(job)) and scaling and (together := finding_of(scaling)):
        found = kept_while_same("hosting.whole", [found, together], partial(replace, found, together=together))
    return job.joined_to(result, found)
