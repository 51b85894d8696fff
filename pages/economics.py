"""Economics: what each plan is worth, and the costs and tariff that this rests on."""

import streamlit as st

from opf_core.report import tables, wording
from opf_core.report.assumptions import settings_table
from opf_core.report.charts.money import cash_flows
from opf_core.study import Economics
from pages.components import jobs
from pages.components.charts import show_chart, show_table
from pages.components.forms import settings_form
from pages.components.result_parts import choose, choose_plan, show_answer
from pages.components.session import open_page
from pages.components.text import plain

session = open_page()
study, currency = session.study, session.study.economics.currency
st.title("Economics")
answer = st.container()
figures, settings = st.columns([3, 1], gap="medium")

# The forms come before the result is awaited, so that they stay while a new tariff is solved.
with settings, st.container(border=True):
    group = choose("Settings", ["Costs", "Terms", "Tariff"], key="economics.group")
    if group == "Tariff":
        from_series = dict.fromkeys(("import_price_per_mwh", "export_price_per_mwh"), "From the price series")
        session.edit(tariff=settings_form(study.tariff, key="tariff", currency=currency, placeholders=from_series))
    else:
        costs = [name for name in Economics.model_fields if name.startswith(("battery_", "pv_"))]
        fields = costs if group == "Costs" else [name for name in Economics.model_fields if name not in costs]
        session.edit(economics=settings_form(study.economics, fields, key="economics", currency=currency))
    if group == "Costs":
        st.caption("Each default has its source under the question mark, and in the table of sources.")

with answer:
    result = jobs.require_result(session)
    show_answer(wording.headline(result))

with figures:
    if plan := choose_plan(session, result):
        st.markdown(plain(wording.money_sentence(result, plan)))
        if plan.outcome.plan.sites:
            show_chart(cash_flows(result, plan), key="cash-flows")
        show_table(tables.npv_table(result))
        if reason := wording.passed_over(result):
            st.markdown(plain(reason))
        st.caption(plain(wording.npv_note(result)))
        detail = choose(
            "Detail", ["Cash flow by year", "Where the benefit comes from", "Sources"], key="economics.detail"
        )
        if detail == "Cash flow by year":
            show_table(tables.cash_flow_table(plan))
            st.caption(plain(f"In {currency}; the last column sums the discounted flows."))
        elif detail == "Where the benefit comes from":
            show_table(tables.benefit_table(result, plan))
        else:
            show_table(settings_table(study.economics, currency))
    else:
        st.page_link("pages/plan.py", label="Place a battery or a PV site", icon=":material/drag_pan:")
    st.caption(plain(wording.basis(result)))
