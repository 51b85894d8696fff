"""The analyses of the Contingencies page as background work, and how they join the report."""

from opf_core.entry.inputs import Network, feeder_for
from opf_core.entry.jobs import backup_task, emergency_task, outages_task, reliability_task
from opf_core.entry.results import StudyResult
from opf_core.study import Plan
from pages.components.shell.any_year import YearJob
from pages.components.shell.joining import finding_of
from pages.components.shell.session import Session


def contingency_plan(session: Session) -> Plan | None:
    """None also where the study has no such plan."""
    return next((plan for plan in session.study.plan if plan.name == session.study.emergency.plan), None)


def contingency_network(session: Session) -> Network:
    """As the plan's works leave it in the year asked for, with their open points and new lines."""
    plan = contingency_plan(session)
    return (feeder_for(corrective_action_job(session).feeder, plan) if plan and plan.works else session.feeder).network


def corrective_action_job(session: Session) -> YearJob:
    return YearJob(session, "emergency", emergency_task)


def n_minus_1_job(session: Session) -> YearJob:
    return YearJob(session, "outages", outages_task, needs_baseline=True)


def forms_grid(plan: Plan) -> bool:
    return any(battery.grid_forming for battery in plan.battery)


def backup_plan(session: Session) -> Plan | None:
    """The page's plan; or else the first that can form a grid, or that has a battery."""
    plans = session.study.plan
    forming = filter(forms_grid, plans)
    return contingency_plan(session) or next(forming, None) or next((plan for plan in plans if plan.battery), None)


def backup_job(session: Session) -> YearJob:
    return YearJob(session, "backup", backup_task, needs_baseline=True)


def reliability_job(session: Session) -> YearJob:
    return YearJob(session, "reliability", reliability_task, needs_baseline=True)


def with_emergency(session: Session, result: StudyResult) -> StudyResult:
    job = corrective_action_job(session)
    emergency = finding_of(job)
    if emergency and not (emergency.opened or emergency.closed):
        emergency = None  # the view was only looked at
    return job.joined_to(result, emergency)


def with_outages(session: Session, result: StudyResult) -> StudyResult:
    job = n_minus_1_job(session)
    return job.joined_to(result, finding_of(job))


def with_backup(session: Session, result: StudyResult) -> StudyResult:
    plan = backup_plan(session)
    if not (plan and forms_grid(plan)):
        return result
    job = backup_job(session)
    return job.joined_to(result, finding_of(job))


def with_reliability(session: Session, result: StudyResult) -> StudyResult:
    job = reliability_job(session)
    return job.joined_to(result, finding_of(job))
