"""The views of the Economics page."""

import streamlit as st

from opf_core.entry.results import PlanResult, StudyResult
from opf_core.report import finance, tables, wording
from opf_core.report.assumptions import money_tables
from opf_core.report.charts import money
from opf_core.report.charts.sensitivity import sensitivities
from opf_core.report.prices import preset_sentence
from opf_core.report.quantities import BILL_NOTE, printed_bill
from pages.components.shell.text import plain
from pages.components.widgets.charts import show_chart, show_table


def _comparison(result: StudyResult, plan: PlanResult) -> None:
    show_chart(money.npv_parts(result, plan), key="npv-parts", height=270)
    show_table(finance.npv_table(result))
    if reason := wording.passed_over(result):
        st.markdown(plain(reason))
    st.caption(plain(wording.npv_note(result)))
    show_table(finance.streams_table(result))
    st.caption(finance.STREAMS_NOTE)
    show_table(finance.indicators_table(result))
    st.caption(finance.INDICATORS_NOTE)


def _cash_flow(result: StudyResult, plan: PlanResult) -> None:
    show_chart(money.cash_flows(result, plan), key="cash-flows", height=370)
    show_table(finance.cash_flow_table(result, plan))
    st.caption(
        plain(
            f"In {result.study.economics.currency}; the last column sums the discounted flows. {finance.CASH_FLOW_NOTE}"
        )
    )
    show_table(tables.benefit_table(result, plan))


def _sensitivity(result: StudyResult, plan: PlanResult) -> None:
    for position, chart in enumerate(sensitivities(result, plan)):
        show_chart(chart, key=f"sensitivity-{position}", height=300)


def _quantities(result: StudyResult, plan: PlanResult) -> None:
    if (bill := printed_bill(result, plan)) is None:
        st.info("This plan buys nothing.")
        return
    show_table(bill.table)
    st.caption(plain(f"{BILL_NOTE} {bill.sources}"))


def _sources(result: StudyResult, plan: PlanResult) -> None:
    st.markdown(plain(preset_sentence(result.study)))
    for title, table in money_tables(result.study).items():
        st.markdown(f"**{title}**")
        show_table(table)


VIEWS = {
    "Comparison": _comparison,
    "Cash flow": _cash_flow,
    "Quantities": _quantities,
    "Sensitivity": _sensitivity,
    "Sources": _sources,
}
