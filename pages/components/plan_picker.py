"""The row in which plans are chosen, added, copied, renamed and deleted."""

import streamlit as st

from opf_core.errors import InputError
from opf_core.study import Plan
from opf_core.study.plan import Aim, free_name
from pages.components.binding import bound
from pages.components.forms import choice
from pages.components.plan_edits import FIRST_PLAN_NAME, with_plan, without_plan
from pages.components.plan_reinforce import show_reinforce_plan_button
from pages.components.session import Session
from pages.components.text import plain

_AIM_TITLES: dict[Aim, str] = {
    "cost": "Least cost",
    "losses": "Least losses",
    "exchange": "Least exchange with the upper grid",
    "profit": "Most market profit",
}


def show_plan_picker(session: Session) -> None:
    study, plan = session.study, session.plan
    if plan:
        _show_choice(session, plan)
    if st.button("New plan", icon=":material/add:"):
        _add(session, Plan(name=free_name(f"Plan {len(study.plan) + 1}" if plan else FIRST_PLAN_NAME, study.plan)))
    if plan is None:
        return
    with st.popover("Edit plan", icon=":material/edit:"):
        _show_name(session, plan)
        hint = Plan.model_fields["objective"].description
        aim = choice("Operated for", plan.objective, _AIM_TITLES, key="plan.objective", hint=hint)
        if aim != plan.objective:
            session.edit(plan=with_plan(study, plan.replace(objective=aim)).plan)
        show_reinforce_plan_button(session, plan)
        with st.container(horizontal=True):
            if st.button("Copy plan", icon=":material/content_copy:"):
                _add(session, plan.replace(name=free_name(f"{plan.name} (copy)", study.plan)))
            if st.button("Delete plan", icon=":material/delete:"):
                _delete(session, plan)


def _show_choice(session: Session, plan: Plan) -> None:
    names = [other.name for other in session.study.plan]
    chosen = bound(st.selectbox, "Plan", plan.name, key="plan.chosen", options=names, label_visibility="collapsed")
    if chosen != plan.name:
        session.select_plan(chosen)
        st.rerun()


def _show_name(session: Session, plan: Plan) -> None:
    name = bound(st.text_input, "Name of the plan", plan.name, key="plan.name").strip()
    if name in ("", plan.name):
        return
    try:
        study = with_plan(session.study, plan.replace(name=name), instead_of=plan.name)
    except InputError as error:
        st.error(plain(error))
    else:
        session.select_plan(name)
        session.edit(**dict(study))


def _delete(session: Session, plan: Plan) -> None:
    study, unset = without_plan(session.study, plan.name)
    if session.update(study):
        if unset:
            session.workspace.notices.append(f"Gone with the plan: {'; '.join(unset)}. Undo brings it all back.")
        st.rerun()


def _add(session: Session, plan: Plan) -> None:
    session.select_plan(plan.name)
    session.edit(plan=(*session.study.plan, plan))
