"""Network: was my network read correctly?"""

import streamlit as st

from pages.components.canvas import show_network
from pages.components.charts import show_table
from pages.components.network_facts import contents, findings_of, flow_as_saved, summary
from pages.components.network_panels import show_findings, show_limits, show_source, show_switches
from pages.components.result_parts import show_answer
from pages.components.session import open_page

session = open_page()
st.title("Network")
answer = st.container()
picture, settings = st.columns([5, 2], gap="medium")
with settings:
    show_source(session)
    show_limits(session)
    show_switches(session)

feeder = session.feeder
flow = flow_as_saved(feeder)
with answer:
    show_answer(summary(feeder, flow))
with picture:
    graph = st.container(gap="xsmall")
    marked = show_findings(findings_of(feeder, flow))
    show_table(contents(feeder))
with graph:
    values = {"vm_pu": flow.vm_pu, "loading_percent": flow.loading_percent} if flow else {}
    show_network(feeder, key="network", highlight=marked, height=460, **values)
    st.caption("One AC power flow with every load and generator as it stands in the file, before any profile.")
