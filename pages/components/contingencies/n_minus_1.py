"""N-1 contingency analysis: what happens if any one line fails?"""

import streamlit as st

from opf_core.report import contingency
from pages.components.contingencies.form import choose_contingency_plan, edit_moment
from pages.components.contingencies.jobs import n_minus_1_job
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.charts import show_chart, show_table
from pages.components.widgets.result_parts import show_answer


def show_n_minus_1(session: Session) -> None:
    answer = st.container()
    figures, side = st.columns([3, 1], gap="medium")
    with side, st.container(border=True):
        choose_contingency_plan(session)
        edit_moment(session, if_empty="Of the peak")
    job = n_minus_1_job(session)
    if (results := job.results()) is None:
        with answer:
            show_answer("What happens if any one line fails?")
            job.show_progress()
        return
    found = results[-1]
    network = found.network
    with answer:
        show_answer(job.in_its_year(contingency.n_minus_1_sentence(network, found)))
        if warning := contingency.intact_warning(found.circumstances):
            st.warning(plain(warning))
    with figures:
        if chart := contingency.not_served_chart(network, found):
            show_chart(chart, key="outages.not-served", height=380)
        st.caption(plain(f"{contingency.circumstances_note(found.circumstances)} Costs include the load not served."))
    with st.container() if chart else figures:
        show_table(contingency.n_minus_1_table(network, found, session.study.economics.currency))
        if len(shed := contingency.shed_table(network, found)):
            st.markdown("**Load to shed, by bus**")
            show_table(shed)
