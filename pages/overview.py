"""Overview: what is this study, and what does it recommend?"""

import streamlit as st

from opf_core.report.connections.words import are_the_question
from opf_core.report.description import description_of
from opf_core.report.findings import main_answer
from opf_core.report.story import story_of
from opf_core.report.wording import headline
from opf_core.resources import APP_DIR
from pages.components.canvas import show_network
from pages.components.overview.cards import cards_html
from pages.components.overview.networks import NETWORK_HEIGHT, show_before_and_after
from pages.components.overview.requests import requests_sentence, show_requests_alone
from pages.components.overview.study_bar import show_study_bar
from pages.components.plan.answer import Answer, best_answer
from pages.components.results.three_phase_job import with_phases_found
from pages.components.roadmap.roadmap_job import with_roadmap
from pages.components.shell.frame import end_page
from pages.components.shell.page import open_page
from pages.components.shell.reference import price_reference, with_reference_found
from pages.components.shell.text import plain
from pages.components.widgets.result_parts import show_answer

_CHARACTERS_IN_TWO_LINES = 270  # a longer answer is set smaller, so that the page stays one screen

session = open_page()
st.html(APP_DIR / "pages" / "components" / "overview" / "page.css")

# The same rows in every state, so that nothing moves when the full result takes the preview's place.
with st.container(gap="xsmall"):
    show_study_bar(session)
    if session.study.request and not session.study.plan:
        show_requests_alone(session, description_of(session.study))
        end_page()
    sentence, cards, networks = st.container(key="overview-answer"), st.empty(), st.container(gap="xsmall")
    with st.container(horizontal=True, vertical_alignment="center", key="overview-foot"):
        links, status = st.container(horizontal=True, vertical_alignment="center", width="content"), st.container()

with status:
    answer = best_answer(session, session.study.plan)
if answer is None:
    with sentence:
        show_answer("There are no figures yet for the study as it stands.")
    with networks:
        sites = session.plan.equipment if session.plan else ()
        show_network(session.feeder, key="overview-waiting", sites=sites, height=NETWORK_HEIGHT)
    end_page()
is_pricing = False
if not answer.is_preview:
    result = with_roadmap(session, with_phases_found(session, with_reference_found(session, answer.result)))
    with status:
        is_pricing = not result.roadmap and price_reference(session, result)
    answer = Answer(result)

said = "Preview: " * answer.is_preview + (main_answer if answer.result.roadmap else headline)(answer.result)
if are_the_question(session.study):
    with status:
        said = requests_sentence(session) or "The connection requests have no verdicts yet: see the Connections page."
with sentence, st.container(key="overview-long" if len(said) > _CHARACTERS_IN_TWO_LINES else None):
    show_answer(said)
cards.html(cards_html(story_of(answer.result), answer.basis if answer.is_preview else ""))
with networks:
    after = show_before_and_after(answer, description_of(session.study))
with links:
    if st.button("Change this plan" if after else "Place a battery or PV site", type="primary"):
        if after:
            session.select_plan(after.plan.name)
        st.switch_page("pages/plan.py")
    if answer.result.roadmap or answer.result.baseline_first_breach_year:
        st.page_link("pages/roadmap.py", label="Roadmap", icon=":material/route:")
    st.page_link("pages/network.py", label="Use your own network", icon=":material/upload:")
    st.page_link("pages/report.py", label="Get the report", icon=":material/description:")
if not answer.is_preview:
    status.caption("Reinforcing when needed is being priced…" if is_pricing else plain(answer.basis))
