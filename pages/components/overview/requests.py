"""The verdicts on a study's open requests, which are its answer ahead of any plan."""

import streamlit as st

from opf_core.report.connections.sentences import queue_sentence
from opf_core.report.connections.tables import queue_table
from pages.components.canvas import show_network
from pages.components.connections.job import connections_job
from pages.components.overview.networks import NETWORK_HEIGHT
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.charts import show_table
from pages.components.widgets.result_parts import show_answer


def requests_sentence(session: Session) -> str:
    """Empty until they are judged."""
    job = connections_job(session)
    if results := job.results():
        return queue_sentence(results[-1])
    if job.is_running:
        job.follow_unseen()
    return ""


def show_requests_alone(session: Session, description: str) -> None:
    """For a study with requests and no plan."""
    job = connections_job(session)
    if (results := job.results()) is None:
        job.show_progress()
        return
    baseline = job.network_result(results).baseline
    show_answer(queue_sentence(results[-1]))
    st.caption(plain(description))
    show_table(queue_table(session.feeder.network, results[-1]))
    if st.button("See the checks, terms and letters", type="primary"):
        st.switch_page("pages/connections.py")
    show_network(
        job.feeder,
        key="overview-requests",
        vm_pu=baseline.vm_pu,
        loading_percent=baseline.loading_percent,
        height=NETWORK_HEIGHT,
        heading=("The network at its worst", "Without the requests that are still open"),
    )
