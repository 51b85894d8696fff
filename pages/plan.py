"""Plan: what if I put it here?"""

from html import escape

import streamlit as st

from opf_core.entry.jobs import value_map_task
from opf_core.report.wording import operation_sentence, plan_sentence
from opf_core.resources import APP_DIR
from opf_core.service.runner import shared_runners
from opf_core.study import BASELINE
from pages.components.canvas.editor import apply_edits, current_desk, show_editor
from pages.components.plan.answer import best_answer
from pages.components.plan.figures import figures_of, strip_html
from pages.components.plan.picker import show_plan_picker
from pages.components.plan.reinforce import show_reinforce_button
from pages.components.plan.site import show_site_row
from pages.components.shell.jobs import Job
from pages.components.shell.page import open_page
from pages.components.widgets.year_choice import shows_own_year

session = open_page()
if session.plan:
    session.select_plan(session.plan.name)  # what is worked on here is what the other pages show
st.html(APP_DIR / "pages" / "components" / "plan" / "page.css")

with st.container(gap="xsmall"):
    top = st.container(horizontal=True, vertical_alignment="center", key="plan-top")
    strip, canvas, site_row = st.container(), st.container(), st.container(key="plan-site")

# Typed entries come before the canvas's edits, since the click that ends an entry may select another site.
with top:
    st.title("Plan", width="content")
    show_plan_picker(session)
    show_reinforce_button(session)
with site_row, current_desk().lock:
    show_site_row(session)
    apply_edits(session)

plan = session.plan
# The value map shares the previews' worker, so it is called off before a preview and asked for only after it.
value_map = Job(
    session, "value-map", [value_map_task(session.study, plan or BASELINE)], runner=shared_runners().preview
)
value_map.drop_outdated()
with top:
    answer = best_answer(session, [plan] if plan else [], session.year, session.scenario)
    if answer and not answer.is_preview:
        st.container().html('<div class="plan-basis" title="{0}">{0}</div>'.format(escape(answer.basis)))
stale = answer is None
answer = st.session_state["plan.answer"] = answer or st.session_state.get("plan.answer")

if answer is None or answer.result.study.network != session.study.network:
    outcome = None
    strip.html(strip_html([], "There are no figures yet. Sites can be placed meanwhile.", "", "stale"))
else:
    result = answer.result
    shown = next((other for other in result.plans if plan and other.name == plan.name), None)
    state = "stale" if stale else "preview" if answer.is_preview else "fresh"
    outcome = shown.outcome if shown else result.baseline
    sentence = plan_sentence(result, shown) if shown else operation_sentence(result, outcome)
    year = result.calendar_year if len(session.years) > 1 else None
    strip.html(strip_html(figures_of(result, shown), sentence, answer.basis, state, year))
with canvas:
    has_value_map = not stale and shows_own_year(session)  # it is of the first year, and would mislead in another
    values = value_map.results() if has_value_map else None
    show_editor(session, outcome, stale, values[0] if values else None)
if has_value_map and not (values or value_map.has_failed):
    with top:
        value_map.follow_unseen()
