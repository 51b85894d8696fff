"""What the planner chooses on the Report page: the PDF's cover and chapters, and the network to export."""

from collections.abc import Collection
from typing import Any

import streamlit as st

from opf_core.entry.inputs import calendar_years
from opf_core.entry.results import Outcome, StudyResult
from opf_core.errors import InputError
from opf_core.report.export import network_json, outcome_named, step_at
from opf_core.report.logo import logo_png
from opf_core.report.numbers import moment
from opf_core.report.outcomes import critical_step, outcomes_of
from opf_core.report.pdf.chapters import CHAPTERS, chapters_offered
from opf_core.report.wording import differs_by_year
from opf_core.study import ChapterName, Report
from pages.components.report.years import choose_years, in_year
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.binding import bound, refused_fields
from pages.components.widgets.download import drop_requests, is_requested, request_button
from pages.components.widgets.forms import settings_form, uploaded_files

PLAN_KEY, TIME_KEY = "report.network.plan", "report.network.time"
_REFUSALS_TOLD = "report.refusals_told"


def edit_cover(session: Session) -> None:
    """It needs no result, so what is typed here is kept also while the study is being solved."""
    report = session.study.report
    _save(session, settings_form(report, ("title", "author", "date", "paper"), key="report", columns=4))
    # The click that ends an entry can arrive after its refusal, so each refusal stops one click, whenever it comes.
    refused = refused_fields("report")
    if is_requested() and refused - st.session_state.get(_REFUSALS_TOLD, set()):
        st.session_state[_REFUSALS_TOLD] = refused
        drop_requests()
        st.warning("Nothing was downloaded, as this entry was refused. Correct it, or click again to do without it.")


def edit_contents(session: Session, result: StudyResult, missing: Collection[ChapterName]) -> None:
    edited = report = session.study.report
    at_hand = chapters_offered(result)
    offered = {name: choice.title for name, choice in CHAPTERS.items() if name in at_hand or name in missing}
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
    edited = choose_years(session, edited)
    logo, attachment = st.columns(2, vertical_alignment="center")
    with logo:
        edited = _with_logo(session, edited)
    with attachment:
        edited = settings_form(edited, ("attach_study",), key="report")
    _save(session, edited)


def _save(session: Session, report: Report) -> None:
    if report != session.study.report:
        session.edit(report=report)
        drop_requests()  # only a change that was refused gets here, and the file would lack it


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


def offer_network(session: Session, result: StudyResult) -> StudyResult | None:
    """Gives back the result of the year that is chosen, once there is one."""
    if differs_by_year(result):
        year = st.selectbox("Year", calendar_years(result.study, result.feeder), key="report.network.year", width=160)
        then = in_year(session, result, year)
        if isinstance(then, str):
            st.error(plain(then))
        if then is None or isinstance(then, str):
            return None
        result = then
    _offer_step(result)
    return result


def _offer_step(result: StudyResult) -> None:
    names = [outcome.plan.name for outcome in outcomes_of(result)]
    plan_column, time_column, button_column = st.columns(3, vertical_alignment="bottom")
    leading = names.index(outcome_named(result, None).plan.name)
    name = plan_column.selectbox("Plan", names, leading, key=PLAN_KEY)
    outcome = outcome_named(result, name)
    hardest = f"{outcome.horizon.times[critical_step(result, outcome)]:%Y-%m-%d %H:%M}"
    time = time_column.text_input("Time", key=TIME_KEY, placeholder=hardest, help="If empty, the hardest moment.")
    with button_column:
        request_button("Download the network", "network", reading=(PLAN_KEY, TIME_KEY), icon=":material/hub:")
    try:
        step = _step(result, outcome, time)
    except InputError as error:
        st.error(plain(error))
        return
    st.caption(
        f"pandapower JSON with what the plan has built by then, and all powers and taps as on "
        f"{moment(outcome.horizon.times[step])}. `runpp` solves it to the same voltages."
    )


def chosen_network(result: StudyResult, choices: dict[str, Any]) -> bytes:
    outcome = outcome_named(result, choices[PLAN_KEY])
    return network_json(result, outcome, _step(result, outcome, choices[TIME_KEY])).encode()


def _step(result: StudyResult, outcome: Outcome, time: str | None) -> int:
    return step_at(outcome.horizon, time) if time and time.strip() else critical_step(result, outcome)
