"""Follows a search for a reinforcement from any page, and adds its answer as a plan."""

import streamlit as st

from opf_core.entry.jobs import Reinforcing, reinforcement_task
from opf_core.entry.results import NONE_NEEDED, reinforced_plan
from opf_core.errors import InputError
from opf_core.service.runner import shared_runners
from opf_core.study import Measure, Plan
from pages.components.shell.jobs import Job
from pages.components.shell.session import Session


def take_reinforcement(session: Session) -> bool:
    """End a search that is over, on whichever page or tab comes first, and say whether one is still under way."""
    workspace = session.workspace
    if (asked := workspace.reinforcing) is None:
        return False
    job = reinforcement_job(session, asked.plan)
    if asked.network != session.study.network:
        job.drop_outdated()
        workspace.notices.append("The search for a reinforcement was called off, because the network has changed.")
    elif job.results() is None and job.is_running:
        return True
    elif results := job.results():
        workspace.notices.append(_take(session, asked, results[0]))
    elif error := shared_runners().full.failure(reinforcement_task(session.study, asked.plan)):
        workspace.notices.append(f"No reinforcement was found. {error}")
    workspace.reinforcing = None
    return False


def await_reinforcement(session: Session) -> None:
    """Draw the page anew when the search is over."""
    if asked := session.workspace.reinforcing:
        st.caption("Searching for a reinforcement…")
        reinforcement_job(session, asked.plan).follow_unseen()


def reinforcement_job(session: Session, plan: Plan) -> Job:
    return Job(session, "reinforce", [reinforcement_task(session.study, plan)])


def _take(session: Session, asked: Reinforcing, found: tuple[Measure, ...] | str) -> str:
    """Add the answer as a plan and say so, or say why there is none to add."""
    if isinstance(found, str):
        return found
    if not found:
        return NONE_NEEDED
    study = session.study
    plan = reinforced_plan(study, asked.plan, found)
    same = next((other for other in study.plan if other.replace(name=plan.name) == plan), None)
    if same is None:
        try:
            session.save(study.replace(plan=(*study.plan, plan)))
        except InputError as error:
            return f"The reinforcement could not be added. {error}"
    if session.plan_name == asked.selected:  # whoever has turned to another plan stays there
        session.select_plan((same or plan).name)
    return f"“{same.name}” is that reinforcement already." if same else f"“{plan.name}” is added to the plans."
