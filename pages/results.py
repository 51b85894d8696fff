"""Results: what the network does with a plan, and without it."""

import streamlit as st

from opf_core.report import wording
from pages.components.results.methods import choose_method, show_quality
from pages.components.results.three_phase_job import with_phases
from pages.components.results.three_phases import THREE_PHASES, show_three_phases
from pages.components.results.views import VIEWS
from pages.components.shell import jobs
from pages.components.shell.page import open_page
from pages.components.shell.page_words import in_page_words
from pages.components.shell.text import plain
from pages.components.widgets.result_parts import choose, choose_plan, show_answer
from pages.components.widgets.year_choice import choose_year, own_year_in_words, shows_own_year

session = open_page()
top = st.container(horizontal=True, vertical_alignment="bottom", gap="large")
top.title("Results", width="content")
body = st.container()

# Drawn before the result is awaited, so that a method that fails can be left again.
with st.expander("Method and solver"):
    choose_method(session)
    solve_report = st.container()

with body:
    progress, answer = st.container(), st.container()
    with (choices := st.container(horizontal=True, horizontal_alignment="distribute")):
        view = choose("View", [*VIEWS, THREE_PHASES], key="results.view")
    with top:
        choose_year(session, "unbalanced" if view == THREE_PHASES else "")
    is_own_year = shows_own_year(session)
    with progress:
        year, scenario = (None, None) if is_own_year else (session.year, session.scenario)
        result = jobs.require_result(session, year, scenario)
    with choices:
        plan = choose_plan(session, result)
    if view != THREE_PHASES and session.study.unbalanced.tighten:
        if is_own_year:
            result = with_phases(session, result)
        else:
            st.caption(f"This view shows the schedules under tightened limits only in {own_year_in_words(session)}.")
    outcome = next((each.outcome for each in result.plans if plan and each.name == plan.name), result.baseline)
    if view == THREE_PHASES:
        show_three_phases(session, result, outcome, answer)
    else:
        sentence, show_view = VIEWS[view]
        with answer:
            show_answer(sentence(result, outcome))
            if jump := wording.voltage_step_warning(result, outcome):
                st.warning(plain(jump))
            for note in wording.solve_warnings(outcome.solve):
                st.warning(plain(in_page_words(note)))
        show_view(result, outcome)
    st.caption(plain(wording.basis(result)))

with solve_report:
    show_quality(session, outcome, is_own_year)
