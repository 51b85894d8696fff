"""Economics: what each plan is worth, and the costs and tariff that this rests on."""

import streamlit as st

from opf_core.report import finance, wording
from opf_core.report.outcomes import builds
from pages.components.economics.settings import edit_settings
from pages.components.economics.views import VIEWS
from pages.components.plan.reinforce import show_reinforce_button
from pages.components.results.three_phase_job import with_phases_found
from pages.components.shell import jobs
from pages.components.shell.page import open_page
from pages.components.shell.reference import with_reference_found
from pages.components.shell.text import plain
from pages.components.widgets.charts import show_table
from pages.components.widgets.result_parts import choose, choose_plan, show_answer

session = open_page()
st.title("Economics")
answer = st.container()
figures, settings = st.columns([5, 2], gap="medium")

# The forms come before the result is awaited, so that they stay while a new tariff is solved.
with settings, st.container(border=True):
    fills_page = edit_settings(session, figures)
if fills_page:
    st.stop()

with answer:
    result = with_phases_found(session, with_reference_found(session, jobs.require_result(session)))
    show_answer(wording.headline(result))
    if cable := finance.cable_sentences(result):
        st.markdown(plain(" ".join(cable)))
    else:
        show_reinforce_button(session)

with figures:
    with st.container(horizontal=True):
        plan = choose_plan(session, result)
        view = choose("View", list(VIEWS), key="economics.view") if plan else None
    if plan:
        st.markdown(plain(wording.money_sentence(result, plan)))
    if plan and view and builds(plan.plan):
        VIEWS[view](result, plan)
    else:
        st.page_link("pages/plan.py", label="Place a battery or a PV site", icon=":material/drag_pan:")
        if any(builds(other.plan) for other in result.plans):
            show_table(finance.npv_table(result))
    for note in (*finance.caveats(result), wording.basis(result)):
        st.caption(plain(note))
