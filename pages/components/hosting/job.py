"""The hosting study as background work."""

from dataclasses import replace

from opf_core.entry.jobs import hosting_task, operation_task, together_task
from opf_core.entry.results import StudyResult
from opf_core.study import BASELINE, Plan
from pages.components.shell.jobs import Job
from pages.components.shell.joining import finding_of, joined, kept_while_same
from pages.components.shell.session import Session


def scaled_plan(session: Session) -> Plan | None:
    """None also where the study has no such plan, or it has no PV sites."""
    return next((plan for plan in session.study.plan if plan.name == session.study.hosting.plan and plan.pv), None)


def hosting_job(session: Session) -> Job:
    """Its results are the baseline's outcome and the `HostingResult` of each bus. No plan bears on them."""
    return Job(session, "hosting", [operation_task(session.study, BASELINE), hosting_task(session.study)])


def together_job(session: Session) -> Job | None:
    """The chosen plan's PV sites, scaled together. It is a job apart, so that its failure hides no bus's capacity."""
    name = "hosting.together"
    if scaled_plan(session) is None:
        Job(session, name, []).results()  # calls off the work for a plan that was chosen before
        return None
    return Job(session, name, [together_task(session.study)])


def with_hosting(session: Session, result: StudyResult) -> StudyResult:
    found, job = finding_of(hosting_job(session)), together_job(session)
    if not (found and job and (together := finding_of(job))):
        return joined(result, hosting=found)
    return kept_while_same(
        "hosting", [result, found, together], lambda: result.with_findings(hosting=replace(found, together=together))
    )
