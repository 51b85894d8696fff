"""One click that adds a plan of cables and transformers."""

import streamlit as st

from opf_core.analyses.reinforce import NONE_NEEDED, find_reinforcement, reinforced_plan
from opf_core.study import BASELINE, Economics, Measure, Plan, Study
from pages.components.background.solving import surroundings
from pages.components.background.task import Task
from pages.components.jobs import Job
from pages.components.session import Session

_ASKED = "reinforce.asked"  # the plan that is being reinforced


def reinforcement_task(study: Study, plan: Plan) -> Task:
    """Its result is the further measures, or the reason why there are none that help."""
    economics = Economics(grid=study.economics.grid, years=study.economics.years)
    asked = surroundings(study, "growth").replace(economics=economics)
    return Task("the reinforcement", find_reinforcement, (asked, plan.replace(name=BASELINE.name)))


def show_reinforce_button(session: Session) -> None:
    """For the baseline. While any search runs, its progress takes the button's place."""
    if _ASKED in st.session_state and _follow(session, st.session_state[_ASKED]):
        return
    hint = "Adds a plan of cheap cables and transformers that hold the limits without any site."
    if st.button("Reinforce the grid", "reinforce.baseline", hint, icon=":material/cable:"):
        _ask(session, BASELINE)


def show_reinforce_plan_button(session: Session, plan: Plan) -> None:
    """Needs `show_reinforce_button` on the same page, which follows the search."""
    hint = "Adds a copy of this plan with the cables and transformers that it needs to hold the limits."
    if st.button("Reinforce this plan", "reinforce.plan", hint, icon=":material/cable:"):
        _ask(session, plan)


def _job(session: Session, plan: Plan) -> Job:
    return Job(session, "reinforce", [reinforcement_task(session.study, plan)])


def _ask(session: Session, plan: Plan) -> None:
    st.session_state[_ASKED] = plan
    _job(session, plan).start()
    st.rerun()


def _follow(session: Session, plan: Plan) -> bool:
    """Whether the search is still under way."""
    job = _job(session, plan)
    if job.results() is None and (job.is_running or job.has_failed):
        job.show_progress()
        return True
    del st.session_state[_ASKED]
    if results := job.results():  # none if it was cancelled
        if notice := _take(session, plan, results[0]):
            session.workspace.notices.append(notice)
        st.rerun()
    return False


def _take(session: Session, base: Plan, found: tuple[Measure, ...] | str) -> str:
    """Add the answer as a plan, or say why there is none to add."""
    if isinstance(found, str):
        return found
    if not found:
        return NONE_NEEDED
    study = session.study
    plan = reinforced_plan(study, base, found)
    if same := next((other for other in study.plan if other.replace(name=plan.name) == plan), None):
        session.select_plan(same.name)
        return f"“{same.name}” is that reinforcement already."
    if not session.update(study.replace(plan=(*study.plan, plan))):
        return "The reinforcement could not be added to the study."
    session.select_plan(plan.name)
    return ""
