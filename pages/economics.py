"""Economics: what each plan is worth, and the costs and tariff that this rests on."""

import streamlit as st

from opf_core.report import finance, wording
from opf_core.report.outcomes import builds
from opf_core.report.reinforcement import COST_CAVEAT
from opf_core.study import Economics
from pages.components.economics.views import VIEWS
from pages.components.plan.reinforce import show_reinforce_button
from pages.components.results.three_phase_job import with_phases_found
from pages.components.shell import jobs
from pages.components.shell.page import open_page
from pages.components.shell.text import plain
from pages.components.widgets.charts import show_table
from pages.components.widgets.forms import settings_form
from pages.components.widgets.result_parts import choose, choose_plan, show_answer

session = open_page()
study, currency = session.study, session.study.economics.currency
st.title("Economics")
answer = st.container()
figures, settings = st.columns([5, 2], gap="medium")

# The forms come before the result is awaited, so that they stay while a new tariff is solved.
with settings, st.container(border=True):
    group = choose("Settings", ["Costs", "Grid", "Terms", "Tariff"], key="economics.group")
    if group == "Tariff":
        from_series = dict.fromkeys(("import_price_per_mwh", "export_price_per_mwh"), "From the price series")
        session.edit(tariff=settings_form(study.tariff, key="tariff", currency=currency, placeholders=from_series))
    elif group == "Grid":
        st.caption(COST_CAVEAT)
        grid = settings_form(study.economics.grid, key="economics.grid", currency=currency)
        session.edit(economics=study.economics.replace(grid=grid))
    else:
        costs = [name for name in Economics.model_fields if name.startswith(("battery_", "pv_"))]
        terms = [name for name in Economics.model_fields if name not in (*costs, "grid")]
        fields = costs if group == "Costs" else terms
        session.edit(economics=settings_form(study.economics, fields, key="economics", currency=currency))
    if group in ("Costs", "Grid"):
        st.caption("Each default has its source under the question mark, and in the view Sources.")

with answer:
    result = with_phases_found(session, jobs.require_result(session))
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
    if plan and view and builds(plan.outcome.plan):
        VIEWS[view](result, plan)
    else:
        st.page_link("pages/plan.py", label="Place a battery or a PV site", icon=":material/drag_pan:")
        if any(builds(other.outcome.plan) for other in result.plans):
            show_table(finance.npv_table(result))
    for note in (*finance.caveats(result), wording.basis(result)):
        st.caption(plain(note))
