"""The list of the study's scenarios. Its choice is the one that Plan and Results show too."""

import streamlit as st

from pages.components.shell.session import Session
from pages.components.widgets.binding import bound


def choose_scenario(session: Session, *, key: str, label_visibility: str = "visible") -> str:
    """Nothing is drawn where there is no choice."""
    if len(names := [each.name for each in session.study.scenario]) > 1:
        name = bound(
            st.selectbox,
            "Scenario",
            session.scenario,
            key=key,
            options=names,
            width=220,
            label_visibility=label_visibility,
        )
        if name != session.scenario:
            session.show_year(session.year, name)
    return session.scenario
