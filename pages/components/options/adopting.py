"""A button that makes a search's answer a plan of the study."""

import streamlit as st

from opf_core.study import Plan, free_name
from pages.components.shell.session import Session
from pages.components.widgets.actions import action


def show_open_as_plan(session: Session, plan: Plan, *, key: str) -> None:
    """It leads to the Plan page. A plan that the study has already is not added twice."""
    hint = "Adds it to the study's plans, where it can be changed, and shows it on the network."
    if not action("Open as a plan", key=key, about=plan, help=hint, icon=":material/add:"):
        return
    study = session.study
    plan = study.with_defaults(plan)
    same = next((other for other in study.plan if other.replace(name=plan.name) == plan), None)
    added = same or plan.replace(name=free_name(plan.name, study.plan))
    if same or session.update(study.replace(plan=(*study.plan, added))):
        session.select_plan(added.name)
        session.workspace.notices.append(f"“{added.name}” is {'that plan already' if same else 'added to the plans'}.")
        st.switch_page("pages/plan.py")
