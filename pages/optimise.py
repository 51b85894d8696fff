"""Optimise: where, and how large?"""

from functools import partial

import streamlit as st

from opf_core.entry.edits import first_siting
from opf_core.entry.results import SitingProblem, siting_problem_of
from opf_core.errors import InputError
from opf_core.report.numbers import count
from opf_core.report.siting import (
    answer_sentence,
    break_even_sentence,
    later_violation_advice,
    reinforced_plan,
    remarks,
)
from opf_core.report.wording import basis
from pages.components.optimise import form
from pages.components.optimise.answer import open_as_plan, open_plan, show_details
from pages.components.optimise.graph import show_graph, with_picks
from pages.components.optimise.jobs import search_job, siting_result
from pages.components.shell.page import open_page
from pages.components.shell.page_words import in_page_words
from pages.components.shell.text import plain
from pages.components.widgets.actions import action
from pages.components.widgets.result_parts import choose, show_answer

_START = "optimise.start"

session = open_page()
st.title("Optimise")
top = st.container()
figures, settings = st.columns([2, 1], gap="medium")

siting = session.study.siting or session.study.with_defaults(first_siting(session.feeder.network))
problem: SitingProblem | None
try:
    problem, fault = siting_problem_of(session.study.replace(siting=siting), session.feeder), ""
except InputError as error:
    problem, fault = None, in_page_words(error)

with settings, st.container(border=True):
    group = choose("Settings", ["Goal", "Battery", "PV", "Buses"], key="optimise.group")
    if group == "Goal":
        edited = form.edit_goal(session, siting)
    elif group == "Buses":
        edited = form.edit_candidates(session, siting)
    else:
        edited = form.edit_kind(session, siting, group.lower())
    with st.expander("Scenarios"):
        edited = form.edit_scenarios(session, edited)
    with st.expander("Method"):
        edited = form.edit_method(session, edited)
    if (edited := with_picks(edited, problem)) != siting:
        session.edit(siting=edited)

# Noted by the button and done here, since an entry that the click ends is saved first and draws the page anew.
if st.session_state.pop(_START, False) and problem:
    session.update(session.study.replace(siting=siting))
    if session.study.siting:
        search_job(session, siting.method).start()

job = search_job(session, siting.method) if session.study.siting else None
result = siting_result(session, siting.method) if job and problem else None
with top:
    if problem is None:
        st.error(plain(fault))
    elif result:
        answer = result.answers[0]
        show_answer(answer_sentence(result, answer))
        advice = (say(result, answer) for say in (later_violation_advice, break_even_sentence))
        leading = (answer.proposal.binding_cause, *advice)
        if any(leading):
            st.markdown(plain(in_page_words(" ".join(filter(None, leading)))))
        sites, looks = answer.proposal.sites, {"type": "primary", "icon": ":material/drag_pan:"}
        with st.container(horizontal=True):
            if sites and action("Open as a plan", key="optimise.open", about=sites, owner="proposal", **looks):
                open_as_plan(session, problem, sites, "Optimised")
            other = reinforced_plan(result, answer)
            if other and action("Open the reinforcement as a plan", key="optimise.reinforce", about=other.plan):
                open_plan(session, other.plan)
    else:
        kinds = " and ".join(words for words, kind in (("batteries", siting.battery), ("PV", siting.pv)) if kind)
        among = count(len(problem.buses), "candidate bus", "candidate buses")
        among += f", for {count(siting.scenario_count, 'scenario')}" if siting.scenario_count else ""
        show_answer(f"Where should {kinds} go, and how large? Up to {count(siting.max_sites, 'site')}, among {among}.")
        if job and job.was_started():
            job.show_progress()
        else:
            note_click = partial(st.session_state.__setitem__, _START, True)
            st.button("Find the best sites", on_click=note_click, type="primary", icon=":material/search:")

with figures:
    show_graph(session, siting, problem, result.answers[0].outcome if result else None, is_picking=group == "Buses")
    if result and problem:
        further = (each for each in remarks(result, answer) if each not in leading)
        st.caption(plain(in_page_words(" ".join([basis(result), *further]))))
        show_details(session, problem, result)
