"""The N-1 requirement: one setting of the controls, which schedules, siting and the roadmap all follow."""

from typing import Any

import streamlit as st

from opf_core.entry.edits import with_plan
from opf_core.study import Plan
from pages.components.contingencies.form import edit_outages
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.forms import settings_form


def edit_requirement(session: Session, plan: Plan | None = None) -> None:
    """Edits the controls that hold for the plan: its own, or else the study's."""
    study, own = session.study, plan.controls if plan else None
    before = own or study.controls
    binding: dict[str, Any] = {"key": "security", "owner": ("controls", plan.name if plan and own else "")}
    controls = settings_form(before, ["n_minus_1"], **binding)
    if before.n_minus_1:
        st.caption(plain(_reach(session, plan if own else None)))
        with st.popover("Outages and limits", icon=":material/tune:"), st.container(width=680):
            controls = settings_form(controls, ["n_minus_1_hours"], columns=3, **binding)
            edit_outages(session, columns=3)
    if plan and own:
        session.edit(plan=with_plan(study, plan.replace(controls=controls)).plan)
    else:
        session.edit(controls=controls)


def _reach(session: Session, plan_with_own: Plan | None) -> str:
    if plan_with_own:
        return f"It holds for “{plan_with_own.name}” alone, which has controls of its own."
    but = ", but for those with controls of their own" * any(plan.controls for plan in session.study.plan)
    return f"It holds on every page: for the baseline, the searches and all plans{but}."
