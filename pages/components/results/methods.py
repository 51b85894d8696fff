"""The folded part of the Results page: the method, the lower bound, and all methods side by side."""

import streamlit as st

from opf_core.entry.jobs import comparison_tasks
from opf_core.entry.results import Outcome
from opf_core.report import quality, wording
from pages.components.shell.jobs import Job
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.binding import bound
from pages.components.widgets.charts import show_table
from pages.components.widgets.forms import settings_form
from pages.components.widgets.year_choice import own_year_in_words

_WHEN_TO_BOUND = {"auto": "Where it is quick", "always": "Always (a year takes minutes)", "never": "Never"}


def choose_method(session: Session) -> None:
    method, (left, right) = session.study.method, st.columns(2)
    with left:
        name = bound(
            st.radio,
            "How schedules are found",
            method.name,
            key="results.method",
            options=list(wording.METHOD_TITLES),
            format_func=wording.METHOD_TITLES.__getitem__,
            help="Whichever is chosen, every figure comes from an exact AC power flow of the final schedule.",
        )
    with right:
        when = bound(
            st.radio,
            "Work out the lower bound on cost",
            method.bound,
            key="results.bound",
            options=list(_WHEN_TO_BOUND),
            format_func=_WHEN_TO_BOUND.__getitem__,
            help="It proves how far, at most, the schedule lies from the best one that holds the limits.",
        )
        method = settings_form(method, ["reduction"], key="results.method")
    session.edit(method=method.replace(name=name, bound=when))


def show_quality(session: Session, outcome: Outcome, is_studys_own: bool) -> None:
    """`is_studys_own` if the outcome is of the first year, in the scenario of the plans."""
    currency = session.study.economics.currency
    st.markdown(plain(quality.describe_quality(outcome.solve, currency)))
    if not outcome.plan.sites:
        return
    if not quality.describe_bound(outcome.solve, currency):
        st.caption("No lower bound was worked out. Choose Always to get one.")
    if not is_studys_own:
        st.caption(f"Methods are compared in {own_year_in_words(session)}.")
        return
    wanted = st.toggle("Compare all methods on this plan", key="results.compare", help="Slow beyond a few days.")
    job = Job(session, "methods", comparison_tasks(session.study, outcome.plan) if wanted else [])
    if (answers := job.results()) is None:
        job.show_progress()
    elif answers:
        show_table(quality.method_table([each for each in answers if not isinstance(each, str)], currency))
        st.caption(quality.METHODS_NOTE)
        for failure in (each for each in answers if isinstance(each, str)):
            st.warning(plain(failure))
