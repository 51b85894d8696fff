"""Overview: what is this study, and what does it recommend?"""

import streamlit as st

from opf_core.report.tables import comparison
from opf_core.report.wording import describe_violation, headline, leading_plan
from pages.components.canvas import show_network
from pages.components.charts import show_table
from pages.components.frame import end_page
from pages.components.plan_answer import best_answer
from pages.components.plan_figures import TITLES, figures_of
from pages.components.result_parts import show_answer
from pages.components.session import open_page
from pages.components.study_bar import show_study_bar
from pages.components.text import plain

GRAPH_HEIGHT = 410

session = open_page()
show_study_bar(session)

# One container in every state, so that what follows keeps its place when the full result arrives.
with st.container():
    answer = best_answer(session, session.study.plan)
    if answer and answer.is_preview:
        st.markdown(f":blue-badge[Preview] {plain(answer.basis)}")
if answer is None:
    show_network(session.feeder, key="overview-waiting", sites=session.plan.equipment if session.plan else ())
    end_page()

result = answer.result
plan = leading_plan(result)
show_answer(headline(result))
for column, title, figure in zip(st.columns(len(TITLES)), TITLES.values(), figures_of(result, plan), strict=True):
    value = f":red[{plain(figure.value)}]" if figure.is_bad else plain(figure.value)
    column.metric(title, value, delta_description=plain(figure.note))

outcomes = {"Without new sites": result.baseline} | ({f"With “{plan.name}”": plan.outcome} if plan else {})
for position, (column, (title, outcome)) in enumerate(zip(st.columns(len(outcomes)), outcomes.items(), strict=True)):
    with column.container(gap="xsmall"):
        st.markdown(f"**{plain(title)}**")
        show_network(
            result.feeder,
            key=f"overview-{position}",
            vm_pu=outcome.vm_pu,
            loading_percent=outcome.loading_percent,
            sites=outcome.plan.equipment,
            measures=outcome.plan.measure,
            height=GRAPH_HEIGHT,
        )
        holds = "All limits hold on these days." if answer.is_preview else "All limits hold."
        st.caption(plain(describe_violation(outcome.violations[0])) if outcome.violations else holds)

show_table(comparison(result))
with st.container(horizontal=True):
    if st.button("Change this plan" if plan else "Place a battery or PV site", type="primary"):
        if plan:
            session.select_plan(plan.name)
        st.switch_page("pages/plan.py")
    st.page_link("pages/network.py", label="Use your own network", icon=":material/upload:")
    st.page_link("pages/report.py", label="Get the report", icon=":material/description:")
st.caption(plain(answer.basis))
