"""What the Results, Economics and Report pages share."""

from collections.abc import Sequence
from typing import TypeVar

import streamlit as st

from opf_core.analyses.run import PlanResult, StudyResult
from pages.components.forms import bound
from pages.components.session import Session
from pages.components.text import plain

T = TypeVar("T")


def show_answer(sentence: str) -> None:
    st.subheader(plain(sentence), anchor=False)


def choose_plan(session: Session, result: StudyResult) -> PlanResult | None:
    """The plan that is selected on all pages, with a way to select another."""
    if session.plan is None:
        return None
    by_name, name = {plan.name: plan for plan in result.plans}, session.plan.name
    if len(by_name) > 1:
        options = {"options": list(by_name), "label_visibility": "collapsed", "width": 300}
        name = bound(st.selectbox, "Plan", name, key="results.plan", **options)
        if name != session.plan.name:
            session.select_plan(name)
    return by_name[name]


def choose(label: str, options: Sequence[T], *, key: str, default: T | None = None) -> T:
    """A row of buttons, one of which is always chosen. The choice outlasts a visit to another view or page."""
    first = options[0] if default is None else default
    key = f"{key}.{'|'.join(map(str, options))}"  # a choice among other options is not carried over
    return st.segmented_control(
        label, options, default=first, required=True, key=key, label_visibility="collapsed", persist_state="session"
    )
