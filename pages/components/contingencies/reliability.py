"""Reliability: how often and how long are customers without supply, and what does each plan change?"""

import streamlit as st

from opf_core.study import Study
from pages.components.contingencies.chapter import section_found
from pages.components.contingencies.form import edit_price
from pages.components.contingencies.jobs import reliability_job
from pages.components.shell.session import Session
from pages.components.widgets.blocks import show_blocks
from pages.components.widgets.forms import choice, settings_form

_PROTECTION = {"feeder": "A breaker for each feeder", "every-line": "Each line is cleared on its own"}


def show_reliability(session: Session) -> None:
    answer = st.container()
    with st.expander("Failure rates, repair times and the NPV", icon=":material/tune:"):
        _edit_rates(session, session.study)
        _edit_value(session, session.study)
    with answer:
        section = section_found(reliability_job(session), "How much supply is lost in a year?")
    show_blocks(section.blocks() if section else (), key="reliability")


def _edit_rates(session: Session, study: Study) -> None:
    st.caption("The defaults are assumptions. Enter your own fault statistics.")
    fields = dict(type(study.reliability).model_fields)
    about = fields.pop("protection")
    settings = settings_form(study.reliability, fields, key="reliability", owner="reliability", columns=4)
    with st.container(width=420):
        protection = choice(
            str(about.title), settings.protection, _PROTECTION, key="reliability.protection", hint=about.description
        )
    session.edit(reliability=settings.replace(protection=protection))


def _edit_value(session: Session, study: Study) -> None:
    price, stream, _ = st.columns([1, 2, 1], vertical_alignment="bottom")
    with price:
        edit_price(session)
    with stream:
        economics = settings_form(study.economics, ["count_outages"], key="reliability", owner="reliability")
    session.edit(economics=economics)
