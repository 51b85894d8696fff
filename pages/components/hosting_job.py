"""The hosting study as background work."""

from opf_core.analyses.hosting.find import find_hosting
from opf_core.analyses.run import StudyResult
from opf_core.study import BASELINE, Plan
from pages.components.background.solving import operation_task, surroundings
from pages.components.background.task import Task
from pages.components.jobs import Job
from pages.components.joining import finding_of, joined
from pages.components.session import Session


def scaled_plan(session: Session) -> Plan | None:
    """None also where the study has no such plan, or it has no PV sites."""
    return next((plan for plan in session.study.plan if plan.name == session.study.hosting.plan and plan.pv), None)


def hosting_job(session: Session) -> Job:
    """Its results are the baseline's outcome and the `HostingResult`."""
    study, plan = session.study, scaled_plan(session)
    settings = study.hosting.replace(plan=plan and plan.name)
    asked = surroundings(study).replace(hosting=settings, plan=(plan,) if plan else ())
    return Job(
        session, "hosting", [operation_task(study, BASELINE), Task("the hosting capacity", find_hosting, (asked,))]
    )


def with_hosting(session: Session, result: StudyResult) -> StudyResult:
    return joined(result, hosting=finding_of(hosting_job(session)))
