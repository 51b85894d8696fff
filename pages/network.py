"""Network: was my network read correctly?"""

import streamlit as st

from opf_core.entry.inputs import check_health, load_network
from pages.components.canvas import show_network
from pages.components.network.facts import contents, summary
from pages.components.network.panels import (
    show_findings,
    show_limits,
    show_repairs,
    show_source,
    show_switches,
    show_waiting,
    waiting_source,
)
from pages.components.network.part import show_part
from pages.components.shell.page import open_page
from pages.components.widgets.charts import show_table
from pages.components.widgets.result_parts import show_answer

session = open_page()
st.title("Network")
answer = st.container()
picture, settings = st.columns([5, 2], gap="medium")
with settings:
    show_source(session)
    waiting = waiting_source()
    source = waiting or session.study.network
    show_repairs(session, source)
    if not waiting:
        show_part(session)
        show_limits(session)
        show_switches(session)

network = load_network(source)
flow, findings, has_model = check_health(network)
with answer:
    show_answer(summary(network, flow))
    if waiting:
        show_waiting(session, waiting, usable=has_model)
with picture:
    if flow:
        graph, listed = st.container(gap="xsmall"), st.container()
    else:
        listed, graph = st.container(), st.container(gap="xsmall")
    show_table(contents(network, session.study.economics.length_unit))
with listed:
    marked = show_findings(session, source, findings)
with graph:
    values = {"vm_pu": flow.vm_pu, "loading_percent": flow.loading_percent} if flow else {}
    height = 460 if len(network.net.bus) < 500 else 640
    show_network(network if waiting else session.feeder, key="network", highlight=marked, height=height, **values)
    if flow:
        st.caption("One AC power flow with every load and generator as it stands in the file, before any profile.")
