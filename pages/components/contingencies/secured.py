"""The secured schedule: what does it cost to be ready for any one outage?"""

import streamlit as st

from opf_core.report.sections.base import section_of
from opf_core.study import ANALYSES
from pages.components.contingencies.requirement import edit_own_requirement, edit_requirement
from pages.components.shell.jobs import require_result
from pages.components.shell.session import Session
from pages.components.widgets.blocks import show_blocks
from pages.components.widgets.result_parts import show_answer

_UNSECURED = "No schedule is secured: limits are checked in the intact network only."


def show_secured(session: Session) -> None:
    study, answer = session.study, st.container()
    figures, side = st.columns([3, 1], gap="medium")
    with side, st.container(border=True):
        edit_requirement(session)
        for plan in (each for each in study.plan if each.controls):
            edit_own_requirement(session, plan)
    is_required = study.controls.n_minus_1 or any(plan.controls and plan.controls.n_minus_1 for plan in study.plan)
    with answer:
        result = require_result(session, session.year, session.scenario) if is_required else None
        section = result and section_of(ANALYSES["security"], result)
        show_answer(section.sentence() if section else _UNSECURED)
    with figures:
        if section:
            show_blocks(section.blocks(), key="security")
        elif not is_required:
            st.info(
                "Switch on “Require N-1”. Batteries then keep the charge and the headroom that an outage would need. "
                "This view shows what that costs, and names the outages that no schedule can ride through."
            )
