"""The row in which plans are chosen, added, copied, renamed and deleted."""

from typing import Any

import streamlit as st

from opf_core.entry.edits import FIRST_PLAN_NAME, with_plan, without_plan
from opf_core.errors import InputError
from opf_core.study import Aim, Plan, free_name
from pages.components.plan.reinforce import show_reinforce_plan_button
from pages.components.shell.refusals import refuse
from pages.components.shell.session import Session
from pages.components.widgets.actions import action
from pages.components.widgets.binding import bound

_DELETED = "plan.deleted"  # counts deleted plans: a new key closes the menu, which would show the next plan
_AIM_TITLES: dict[Aim, str] = {
    "cost": "Least cost",
    "losses": "Least losses",
    "exchange": "Least exchange with the upstream grid",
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
    with st.popover("Edit plan", icon=":material/edit:", key=f"plan.menu.{st.session_state.get(_DELETED, 0)}"):
        _show_name(session, plan)
        _show_aim(session, plan)
        show_reinforce_plan_button(session, plan)
        with st.container(horizontal=True):
            if action("Copy plan", key="plan.copy", about=plan, owner=session.plan_id, icon=":material/content_copy:"):
                _add(session, plan.replace(name=free_name(f"{plan.name} (copy)", study.plan)))
            if action("Delete plan", key="plan.delete", about=plan, owner=session.plan_id, icon=":material/delete:"):
                _delete(session, plan)


def _show_choice(session: Session, plan: Plan) -> None:
    names = [other.name for other in session.study.plan]
    chosen = bound(st.selectbox, "Plan", plan.name, key="plan.chosen", options=names, label_visibility="collapsed")
    if chosen != plan.name:
        session.select_plan(chosen)
        st.rerun()


def _show_name(session: Session, plan: Plan) -> None:
    name = bound(st.text_input, "Name of the plan", plan.name, key="plan.name", owner=session.plan_id).strip()
    if name in ("", plan.name):
        return
    try:
        study = with_plan(session.study, plan.replace(name=name), instead_of=plan.name)
    except InputError as error:
        refuse(error)
    else:
        session.edit(**dict(study))


def _show_aim(session: Session, plan: Plan) -> None:
    hint = Plan.model_fields["objective"].description
    options: dict[str, Any] = {"options": list(_AIM_TITLES), "format_func": _AIM_TITLES.__getitem__, "help": hint}
    aim = bound(st.selectbox, "Operated for", plan.objective, key="plan.objective", owner=session.plan_id, **options)
    if aim != plan.objective:
        session.edit(plan=with_plan(session.study, plan.replace(objective=aim)).plan)


def _delete(session: Session, plan: Plan) -> None:
    study, unset = without_plan(session.study, plan.name)
    if session.update(study):
        gone = f"Gone with the plan: {'; '.join(unset)}. Undo brings it all back."
        session.workspace.notices.append(gone if unset else f"“{plan.name}” is deleted. Undo brings it back.")
        st.session_state[_DELETED] = st.session_state.get(_DELETED, 0) + 1
        st.rerun()


def _add(session: Session, plan: Plan) -> None:
    if session.update(with_plan(session.study, plan)):
        session.select_plan(plan.name)
        st.rerun()
