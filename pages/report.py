"""Report: the PDF, the workbook, the result files and the network, always of the study as it stands."""

import re
from functools import partial

import streamlit as st

from opf_core.errors import InputError
from opf_core.report import wording
from opf_core.report.archive import results_zip
from opf_core.report.findings import main_answer
from opf_core.report.pdf import typeset
from opf_core.report.workbook import workbook_bytes
from pages.components.report.findings import with_all_findings
from pages.components.report.gaps import gaps_of, is_pending
from pages.components.report.options import chosen_network, edit_contents, edit_cover, offer_network
from pages.components.report.years import with_report_years
from pages.components.shell import jobs
from pages.components.shell.frame import end_page
from pages.components.shell.joining import unanswered_jobs
from pages.components.shell.page import open_page
from pages.components.shell.reference import with_reference_found
from pages.components.shell.text import plain
from pages.components.widgets.download import WORKBOOK_TYPE, drop_requests, is_requested, request_button, serve
from pages.components.widgets.result_parts import show_answer

_PAGES_IN_A_ROW = 3
_PREVIEW_PPI = 80

session = open_page()
st.title("Report")
# The buttons stand first and are drawn in every state, so that nothing moves them between press and release.
with st.container(horizontal=True):
    request_button("Download the PDF", "pdf", type="primary", icon=":material/picture_as_pdf:")
    hint = "For Excel: inputs, cash flows and time series. Each NPV is a live formula."
    request_button("Download the workbook", "workbook", help=hint, icon=":material/table:")
    hint = "A zip of summary.json and, for the baseline and each plan, CSV tables with a row for each step."
    request_button("Download the result files", "results", help=hint, icon=":material/folder_zip:")
answer = st.container()
contents = st.expander("Cover and chapters", icon=":material/tune:")
network = st.expander("The network with a plan built, for pandapower", icon=":material/hub:")
downloads, preview = st.container(), st.empty()
with contents:
    edit_cover(session)

with answer, unanswered_jobs() as unanswered:
    if is_requested() and jobs.current_result(session) is None:
        st.info("The study has changed. The download starts as soon as it is calculated.")
    result = with_all_findings(session, with_reference_found(session, jobs.require_result(session)))
    show_answer(main_answer(result))
    missing = gaps_of(result, unanswered)
    gaps = [sentence for chapter, sentence in missing.items() if chapter not in result.study.report.leave_out]
    if gaps:
        st.warning(plain(f"{' '.join(gaps)} The PDF says so, unless you leave that out under “Cover and chapters”."))
with contents:
    edit_contents(session, result, missing)
with network:
    exported = offer_network(session, result)
with answer:
    with_years = with_report_years(session, result)

name = "-".join(re.findall(r"\w+", result.study.name))[:60] or "study"
with downloads:
    serve("workbook", lambda _: workbook_bytes(result), f"{name}.xlsx", WORKBOOK_TYPE)
    serve("results", lambda _: results_zip(result), f"{name}-results.zip", "application/zip")
    if exported:
        serve("network", partial(chosen_network, exported), f"{name}-network.json", "application/json")
    if with_years is None:
        end_page()
    result = with_years
    made_from, with_gaps, report = st.session_state.get("report.made", (None, None, None))
    if made_from is not result or with_gaps != gaps:
        try:
            with st.spinner("Writing the report"):
                report = typeset(result, preview_ppi=_PREVIEW_PPI, gaps=gaps)
        except InputError as error:
            drop_requests("pdf")
            st.error(plain(error))
            end_page()
        st.session_state["report.made"] = (result, gaps, report)
    serve("pdf", lambda _: report.pdf, f"{name}.pdf", "application/pdf")
    if report.warning:
        st.warning(plain(report.warning))
with preview.container():
    st.caption(plain(wording.basis(result)))
    for number, page in enumerate(report.pages):
        if number % _PAGES_IN_A_ROW == 0:
            row = st.columns(_PAGES_IN_A_ROW, border=True)
        row[number % _PAGES_IN_A_ROW].image(page, width="stretch")
for job in filter(is_pending, unanswered):
    job.follow_unseen()
