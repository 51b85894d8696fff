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

session = open_page()
st.title("Results")
body = st.container()

# Drawn before the result is awaited, so that a method that fails can be left again.
with st.expander("Method and solver"):
    choose_method(session)
    solve_report = st.container()

with body:
    result = jobs.require_result(session)
    answer = st.container()
    with st.container(horizontal=True, horizontal_alignment="distribute"):
        view = choose("View", [*VIEWS, THREE_PHASES], key="results.view")
        plan = choose_plan(session, result)
    if view != THREE_PHASES and session.study.unbalanced.tighten:
        result = with_phases(session, result)
    outcome = next((each.outcome for each in result.plans if plan and each.name == plan.name), result.baseline)
    if view == THREE_PHASES:
        show_three_phases(session, result, outcome, answer)
    else:
        sentence, show_view = VIEWS[view]
        with answer:
            show_answer(sentence(result, outcome))
            for note in wording.solve_warnings(outcome.solve):
                st.warning(plain(in_page_words(note)))
        show_view(result, outcome)
    st.caption(plain(wording.basis(result)))

with solve_report:
    show_quality(session, outcome)
