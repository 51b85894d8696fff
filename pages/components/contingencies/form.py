"""The settings that the views Corrective action and N-1 share."""

import streamlit as st

from pages.components.contingencies.jobs import contingency_plan
from pages.components.shell.session import Session
from pages.components.widgets.binding import bound
from pages.components.widgets.forms import settings_form


def show_circumstances(session: Session) -> None:
    study, plan = session.study, contingency_plan(session)
    name = bound(
        st.selectbox,
        "With the plan",
        plan.name if plan else "",
        key="emergency.plan",
        options=["", *(each.name for each in study.plan)],
        format_func=lambda name: name or "No plan",
    )
    settings = settings_form(
        study.emergency,
        ["day", "hour", "duration_hours", "lost_load_price_per_mwh"],
        key="emergency",
        currency=study.economics.currency,
        placeholders={"day": "Of the peak", "hour": "Of the peak"},
    )
    session.edit(emergency=settings.replace(plan=name or None))
