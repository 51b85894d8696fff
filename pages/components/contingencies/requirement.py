"""The N-1 requirement: one setting of the controls, which schedules, siting and the roadmap all follow."""

from typing import Any

import streamlit as st

from opf_core.entry.edits import with_plan
from opf_core.study import Controls, Plan
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.element_choice import choose_elements
from pages.components.widgets.forms import settings_form, with_entries

_LISTS = {"n_minus_1_lines": "line", "n_minus_1_transformers": "trafo"}


def edit_requirement(session: Session, plan: Plan | None = None) -> None:
    """Edits the controls that hold for the plan: its own, or else the study's."""
    study, own = session.study, plan.controls if plan else None
    before = own or study.controls
    binding: dict[str, Any] = {"key": "security", "owner": ("controls", plan.name if plan and own else "")}
    controls = settings_form(before, ["n_minus_1"], **binding)
    if before.n_minus_1:
        st.caption(plain(_reach(session, plan if own else None)))
        with st.popover("Which outages", icon=":material/tune:"), st.container(width=420):
            controls = _edit_outages(session, controls, binding)
    if plan and own:
        session.edit(plan=with_plan(study, plan.replace(controls=controls)).plan)
    else:
        session.edit(controls=controls)


def _edit_outages(session: Session, controls: Controls, binding: dict[str, Any]) -> Controls:
    controls = settings_form(controls, ["n_minus_1_hours"], **binding)
    is_listed = any(getattr(controls, name) for name in _LISTS)
    for name, table in _LISTS.items():
        chosen = choose_elements(
            str(Controls.model_fields[name].title),
            getattr(controls, name),
            session.feeder.network,
            table,
            key=f"security.{name}",
            owner=binding["owner"],
            placeholder="None" if is_listed else "All",
        )
        controls = with_entries(controls, **{name: chosen})
    return controls


def _reach(session: Session, plan_with_own: Plan | None) -> str:
    if plan_with_own:
        return f"It holds for “{plan_with_own.name}” alone, which has controls of its own."
    but = ", but for those with controls of their own" * any(plan.controls for plan in session.study.plan)
    return f"It holds on every page: for the baseline, the searches and all plans{but}."
