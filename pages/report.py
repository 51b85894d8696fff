"""Report: the PDF, the workbook, the result files and the network, always of the study as it stands."""

import re
from functools import partial

import streamlit as st

from opf_core.errors import InputError
from opf_core.report import wording
from opf_core.report.archive import results_zip
from opf_core.report.findings import main_answer, without_repeated_answers
from opf_core.report.pdf import typeset
from opf_core.report.workbook import workbook_bytes
from pages.components import jobs
from pages.components.day_ahead_view import with_day_ahead
from pages.components.emergency_jobs import with_emergency
from pages.components.flexibility_worth import with_flexibility
from pages.components.frame import end_page
from pages.components.hosting_job import with_hosting
from pages.components.joining import kept_while_same
from pages.components.optimise_jobs import with_findings
from pages.components.other_years_view import with_other_years
from pages.components.report_options import edit_report, offer_network
from pages.components.result_parts import show_answer
from pages.components.session import open_page
from pages.components.text import plain
from pages.components.unbalanced_job import with_phases

_PAGES_IN_A_ROW = 3
_PREVIEW_PPI = 80

session = open_page()
st.title("Report")
# Emptied first: Streamlit would leave the last result's buttons on the page while it waits.
answer, downloads, options, preview = st.container(), st.empty(), st.container(), st.empty()
with answer:
    result = with_hosting(session, with_findings(session, jobs.require_result(session)))
    result = with_emergency(session, with_flexibility(session, result))
    result = with_phases(session, with_day_ahead(session, with_other_years(session, result)))
    result = kept_while_same("once", [result], partial(without_repeated_answers, result))
    show_answer(main_answer(result))

name = "-".join(re.findall(r"\w+", result.study.name))[:60] or "study"
with options:
    with st.expander("Cover and chapters", icon=":material/tune:"):
        edit_report(session, result)
    with st.expander("The network with a plan built, for pandapower", icon=":material/hub:"):
        offer_network(result, name)

made_from, report = st.session_state.get("report.made", (None, None))
if made_from is not result:
    try:
        with downloads, st.spinner("Writing the report"):
            report = typeset(result, preview_ppi=_PREVIEW_PPI)
    except InputError as error:
        downloads.error(plain(error))
        end_page()
    st.session_state["report.made"] = (result, report)

with downloads.container():
    with st.container(horizontal=True):
        st.download_button(
            "Download the PDF",
            report.pdf,
            f"{name}.pdf",
            "application/pdf",
            on_click="ignore",
            type="primary",
            icon=":material/picture_as_pdf:",
        )
        st.download_button(
            "Download the workbook",
            lambda: workbook_bytes(result),
            f"{name}.xlsx",
            "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
            help="For Excel: inputs, cash flows and time series. Each NPV is a live formula.",
            on_click="ignore",
            icon=":material/table:",
        )
        st.download_button(
            "Download the result files",
            lambda: results_zip(result),
            f"{name}-results.zip",
            "application/zip",
            help="A zip of summary.json and, for the baseline and each plan, CSV tables with a row for each step.",
            on_click="ignore",
            icon=":material/folder_zip:",
        )
    if report.warning:
        st.warning(plain(report.warning))
with preview.container():
    st.caption(plain(wording.basis(result)))
    for number, page in enumerate(report.pages):
        if number % _PAGES_IN_A_ROW == 0:
            row = st.columns(_PAGES_IN_A_ROW, border=True)
        row[number % _PAGES_IN_A_ROW].image(page, width="stretch")
