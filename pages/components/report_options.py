"""What the planner chooses on the Report page: the PDF's cover and chapters, and the network to export."""

import streamlit as st

from opf_core.analyses.run import StudyResult
from opf_core.errors import InputError
from opf_core.report.export import network_json, outcome_named, step_at
from opf_core.report.logo import logo_png
from opf_core.report.numbers import moment
from opf_core.report.outcomes import critical_step, outcomes_of
from opf_core.report.pdf.chapters import chapters_offered
from opf_core.study.report import Report
from pages.components.binding import bound
from pages.components.forms import settings_form, uploaded_files
from pages.components.session import Session
from pages.components.text import plain


def edit_report(session: Session, result: StudyResult) -> None:
    report = session.study.report
    edited = settings_form(report, ("title", "author", "date", "paper"), key="report", columns=4)
    offered = chapters_offered(result)
    picked = bound(
        st.pills,
        "Chapters",
        [name for name in offered if name not in report.leave_out],
        key="report.chapters",
        owner=tuple(offered),
        options=list(offered),
        format_func=offered.get,
        selection_mode="multi",
        help="An analysis has a chapter once it has been run on its page. The summary and the checks are always in.",
    )
    left_out = {name for name in (*report.leave_out, *offered) if name not in picked}
    if left_out != set(report.leave_out):
        edited = edited.replace(leave_out=tuple(sorted(left_out)))
    logo, attachment = st.columns(2, vertical_alignment="center")
    with logo:
        edited = _with_logo(session, edited)
    with attachment:
        edited = settings_form(edited, ("attach_study",), key="report")
    if edited != report:
        session.edit(report=edited)


def _with_logo(session: Session, report: Report) -> Report:
    if report.logo:
        is_removed = st.button(plain(f"Remove the logo {report.logo.name}"), icon=":material/close:")
        return report.replace(logo=None) if is_removed else report
    for name, content in uploaded_files("Logo (PNG or JPEG)", key="report.logo").items():
        try:
            logo_png(content, name)
            return report.replace(logo=session.store_upload(name, content))
        except InputError as error:
            st.error(plain(error))
    return report


@st.fragment
def offer_network(result: StudyResult, file_stem: str) -> None:
    names = [outcome.plan.name for outcome in outcomes_of(result)]
    plan_column, time_column, button_column = st.columns(3, vertical_alignment="bottom")
    name = plan_column.selectbox("Plan", names, names.index(outcome_named(result, None).plan.name))
    outcome = outcome_named(result, name)
    hardest = outcome.horizon.times[critical_step(result, outcome)]
    time = time_column.text_input("Time", f"{hardest:%Y-%m-%d %H:%M}", help="At first, the network's hardest moment.")
    try:
        step = step_at(outcome.horizon, time)
    except InputError as error:
        st.error(plain(error))
        return
    button_column.download_button(
        "Download the network",
        lambda: network_json(result, outcome, step),
        f"{file_stem}-network.json",
        "application/json",
        on_click="ignore",
        icon=":material/hub:",
    )
    st.caption(
        f"pandapower JSON with the plan built, and all powers and taps as on {moment(outcome.horizon.times[step])}. "
        "`runpp` solves it to the same voltages."
    )
