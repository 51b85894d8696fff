"""Hosting capacity: how much more fits, and what stops it?"""

import streamlit as st

from opf_core.report import hosting
from opf_core.report.numbers import units_of
from opf_core.report.wording import describe_horizon
from opf_core.report.wording.outages import intact_only_note
from pages.components.canvas import show_network
from pages.components.canvas.scene import shade_of
from pages.components.hosting.job import hosting_job, scaled_plan, together_job
from pages.components.shell.frame import end_page
from pages.components.shell.page import open_page
from pages.components.shell.text import plain
from pages.components.widgets.binding import bound
from pages.components.widgets.charts import show_chart, show_table
from pages.components.widgets.forms import settings_form
from pages.components.widgets.result_parts import show_answer
from pages.components.widgets.year_choice import choose_year

session = open_page()
with st.container(horizontal=True, vertical_alignment="center", gap="large"):
    st.title("Hosting capacity", width="content")
    choose_year(session, "hosting")
answer = st.container()
figures, side = st.columns([3, 1], gap="medium")

with side, st.container(border=True):
    settings, plan = session.study.hosting, scaled_plan(session)
    words = {"pv": "PV", "load": "A load that is always on"}
    kind = bound(
        st.radio, "What is added", settings.kind, key="hosting.kind", options=list(words), format_func=words.get
    )
    if kind == "load":
        settings = settings_form(settings, ["power_factor"], key="hosting")
    name = bound(
        st.selectbox,
        "Also scale the PV sites of a plan",
        plan.name if plan else "",
        key="hosting.plan",
        options=["", *(each.name for each in session.study.plan if each.pv)],
        format_func=lambda name: name or "No plan",
        help="Compares no storage, storage at the sites and at the substation, and a flexible connection.",
    )
    if plan and plan.measure:
        settings = settings_form(settings, ["count_measures"], key="hosting.measures")
    if plan and not plan.battery:
        settings = settings_form(settings, ["storage_share", "storage_hours"], key="hosting")
    session.edit(hosting=settings.replace(kind=kind, plan=name or None))

job, network = hosting_job(session), session.feeder.network
if (results := job.results()) is None:
    with answer:
        job.show_progress()
    end_page()
baseline, found = job.network_result(results).baseline, results[-1]
with answer:
    show_answer(job.in_its_year(hosting.hosting_sentence(network, found)))
    if warning := hosting.baseline_warning(found, baseline.hours_outside_limits_when_intact):
        st.warning(plain(warning))
    if note := intact_only_note(session.study):
        st.caption(note)

with figures:
    units = units_of(network)
    capacity = hosting.printed_capacities(network, found)
    label = f"Room for {hosting.KIND_IN_WORDS[found.kind]}"
    shade = shade_of(network, capacity, hosting.capacity_stops(capacity), label, label, units.power_unit)
    show_network(network, key="hosting.graph", shade=shade, sites=plan.pv if plan else ())
    st.caption(plain(f"{hosting.ALONE} From exact AC power flows, over {describe_horizon(baseline.horizon)}."))
    if (scaling := together_job(session)) and plan:
        st.markdown(f"**{plain(hosting.together_title(plan.name))}**")
        if (scaled := scaling.results()) is None:
            scaling.show_progress()
        else:
            show_table(hosting.together_table(network, scaled[-1]))
            show_chart(hosting.flexible_chart(network, scaled[-1]), key="flexible")
    st.markdown(f"**{label} at each bus**")
    show_table(hosting.capacity_table(network, found))
