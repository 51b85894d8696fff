"""The N-1 requirement: one setting of the controls, which schedules, siting and the roadmap all follow."""

from typing import Any

import streamlit as st

from opf_core.entry.edits import with_plan
from opf_core.study import Plan
from pages.components.contingencies.form import edit_outages
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.forms import settings_form


def edit_requirement(session: Session) -> None:
    """In the study's controls, with the outages that it covers."""
    study = session.study
    binding: dict[str, Any] = {"key": "security", "owner": "security"}
    controls = settings_form(study.controls, ["n_minus_1"], **binding)
    if study.controls.n_minus_1:
        but = ", but for those with controls of their own" * any(plan.controls for plan in study.plan)
        st.caption(f"It holds on every page: for the baseline, the searches and all plans{but}.")
        with st.popover("Outages and limits", icon=":material/tune:"), st.container(width=680):
            controls = settings_form(controls, ["n_minus_1_hours"], columns=3, **binding)
            edit_outages(session, columns=3)
    session.edit(controls=controls)


def edit_own_requirement(session: Session, plan: Plan) -> None:
    """Of a plan that has controls of its own."""
    assert plan.controls
    st.caption(plain(f"“{plan.name}” has controls of its own:"))
    fields = ["n_minus_1", *["n_minus_1_hours"] * plan.controls.n_minus_1]
    key = f"security.plan.{session.study.plan.index(plan)}"
    controls = settings_form(plan.controls, fields, key=key, owner=plan.name)
    session.edit(plan=with_plan(session.study, plan.replace(controls=controls), instead_of=plan.name).plan)
