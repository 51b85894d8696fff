"""Corrective action and N-1 contingency analysis as background work."""

from opf_core.analyses.contingency.findings import EmergencyResult, NMinus1Result
from opf_core.analyses.contingency.n_minus_1 import find_emergency, find_outages
from opf_core.analyses.contingency.switching import with_switching
from opf_core.analyses.run import StudyResult
from opf_core.progress import Progress
from opf_core.service.solving import feeder_of, surroundings
from opf_core.service.task import Task
from opf_core.study import Plan, Study
from pages.components.shell.jobs import Job
from pages.components.shell.joining import finding_of, joined
from pages.components.shell.session import Session


def emergency_plan(session: Session) -> Plan | None:
    """None also where the study has no such plan."""
    return next((plan for plan in session.study.plan if plan.name == session.study.emergency.plan), None)


def emergency_job(session: Session) -> Job:
    return Job(session, "emergency", [Task("the corrective action", solve_emergency, (_asked(session),))])


def outages_job(session: Session) -> Job:
    study = _asked(session)
    study = study.replace(emergency=with_switching(study.emergency, (), ()))
    return Job(session, "outages", [Task("the N-1 analysis", solve_outages, (study,))])


def solve_emergency(study: Study, progress: Progress | None = None) -> EmergencyResult:
    return find_emergency(study, feeder_of(study), progress=progress)


def solve_outages(study: Study, progress: Progress | None = None) -> NMinus1Result:
    return find_outages(study, feeder_of(study), progress=progress)


def with_emergency(session: Session, result: StudyResult) -> StudyResult:
    emergency = finding_of(emergency_job(session))
    if emergency and not (emergency.opened or emergency.closed):
        emergency = None  # the view was only looked at
    return joined(result, emergency=emergency, outages=finding_of(outages_job(session)))


def _asked(session: Session) -> Study:
    study, plan = session.study, emergency_plan(session)
    settings = study.emergency.replace(plan=plan and plan.name)
    return surroundings(study).replace(emergency=settings, plan=(plan,) if plan else ())
