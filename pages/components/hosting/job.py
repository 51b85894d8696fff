"""The hosting study as background work."""

from dataclasses import replace

from opf_core.analyses.hosting.by_bus import find_hosting, find_together
from opf_core.analyses.run import StudyResult
from opf_core.service.solving import operation_task, surroundings
from opf_core.service.task import Task
from opf_core.study import BASELINE, Plan
from opf_core.study.hosting import Hosting
from pages.components.shell.jobs import Job
from pages.components.shell.joining import finding_of, joined, kept_while_same
from pages.components.shell.session import Session


def scaled_plan(session: Session) -> Plan | None:
    """None also where the study has no such plan, or it has no PV sites."""
    return next((plan for plan in session.study.plan if plan.name == session.study.hosting.plan and plan.pv), None)


def hosting_job(session: Session) -> Job:
    """Its results are the baseline's outcome and the `HostingResult` of each bus. No plan bears on them."""
    study = session.study
    settings = Hosting(kind=study.hosting.kind, power_factor=study.hosting.power_factor)
    asked = surroundings(study).replace(hosting=settings)
    return Job(
        session, "hosting", [operation_task(study, BASELINE), Task("the hosting capacity", find_hosting, (asked,))]
    )


def together_job(session: Session) -> Job | None:
    """The chosen plan's PV sites, scaled together. It is a job apart, so that its failure hides no bus's capacity."""
    study, plan, name = session.study, scaled_plan(session), "hosting.together"
    if plan is None:
        Job(session, name, []).results()  # calls off the work for a plan that was chosen before
        return None
    settings = study.hosting.replace(kind="pv", power_factor=Hosting().power_factor)
    asked = surroundings(study).replace(hosting=settings, plan=(plan,))
    return Job(session, name, [Task("the sites together", find_together, (asked,))])


def with_hosting(session: Session, result: StudyResult) -> StudyResult:
    found, job = finding_of(hosting_job(session)), together_job(session)
    if not (found and job and (together := finding_of(job))):
        return joined(result, hosting=found)
    return kept_while_same(
        "hosting", [result, found, together], lambda: result.with_findings(hosting=replace(found, together=together))
    )
