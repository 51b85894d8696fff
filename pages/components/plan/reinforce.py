"""One click that adds a plan of cables and transformers."""

import streamlit as st

from opf_core.entry.jobs import Reinforcing
from opf_core.study import BASELINE, Plan
from pages.components.shell.reinforcing import reinforcement_job
from pages.components.shell.session import Session
from pages.components.widgets.actions import action

_ICON = ":material/cable:"


def show_reinforce_button(session: Session) -> None:
    """For the baseline. While any search runs, its progress takes the button's place."""
    if asked := session.workspace.reinforcing:
        reinforcement_job(session, asked.plan).show_progress()
        return
    hint = "Adds a plan of cheap cables and transformers that hold the limits, each built when it is needed."
    if action("Reinforce the grid", key="reinforce.baseline", about=session.study.network, help=hint, icon=_ICON):
        _ask(session, BASELINE)


def show_reinforce_plan_button(session: Session, plan: Plan) -> None:
    hint = "Adds a copy of this plan with the cables and transformers that it needs, each in its year."
    if action("Reinforce this plan", key="reinforce.plan", about=plan, owner=session.plan_id, help=hint, icon=_ICON):
        _ask(session, plan)


def _ask(session: Session, plan: Plan) -> None:
    with session.workspace.lock:
        session.workspace.reinforcing = Reinforcing(plan, session.study.network, session.plan_name)
        reinforcement_job(session, plan).start()
    st.rerun()
