"""Day ahead: what should run tomorrow, and how did such schedules fare?"""

import streamlit as st

from opf_core.entry.inputs import Network, feeder_for
from opf_core.entry.jobs import day_ahead_task
from opf_core.entry.results import DayAheadResult, StudyResult
from opf_core.report import day_ahead
from opf_core.report.charts import day_ahead as charts
from opf_core.report.numbers import day, units_of
from opf_core.study import Plan
from pages.components.shell.any_year import YearJob
from pages.components.shell.joining import finding_of, joined
from pages.components.shell.page_words import in_page_words
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.uncertainty.day_ahead_form import scheduled_plan, show_settings
from pages.components.widgets.charts import show_chart, show_table
from pages.components.widgets.result_parts import choose, show_answer


def _job(session: Session, plan: Plan) -> YearJob:
    return YearJob(session, "day_ahead", lambda study, year: day_ahead_task(study, plan, year))


def with_day_ahead(session: Session, result: StudyResult) -> StudyResult:
    if (plan := scheduled_plan(session.study)) is None:
        return joined(result, day_ahead=None)
    job = _job(session, plan)
    return job.joined_to(result, finding_of(job))


def show_day_ahead(session: Session) -> None:
    if (plan := scheduled_plan(session.study)) is None:
        show_answer("No plan has anything to schedule.")
        st.write("Add a battery on the Plan page, or a water heater or HVAC on the Flexibility page.")
        return
    answer = st.container()
    figures, side = st.columns([3, 1], gap="medium")
    with side, st.container(border=True):
        show_settings(session, plan)
    job = _job(session, scheduled_plan(session.study) or plan)
    if (results := job.results()) is None:
        with answer:
            show_answer("What should run tomorrow, and how did such schedules fare?")
            job.show_progress()
        return
    found, currency = results[-1], session.study.economics.currency
    with answer:
        show_answer(job.in_its_year(day_ahead.day_ahead_sentence(found, currency)))
        for warning in day_ahead.warnings_of(found):
            st.warning(plain(in_page_words(warning)))
    with figures:
        views = {"Schedule": _show_schedule, "Back-test": _show_back_test, "Scenarios": _show_scenarios}
        network = feeder_for(job.feeder, found.plan).network
        views[choose("Show", list(views), key="day_ahead.view")](found, network, currency)
        st.caption(plain(" ".join([day_ahead.basis(found), *map(in_page_words, found.notes)])))


def _show_schedule(found: DayAheadResult, network: Network, currency: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        days = {f"{time:%a} {day(time)}": time for time in found.days[::-1]}
        midnight = days[st.selectbox("Day", list(days), label_visibility="collapsed", width=200)]
        st.download_button(
            "Download the schedule",
            lambda: day_ahead.schedule_table(found).to_csv().encode("utf-8-sig"),
            "schedule.csv",
            "text/csv",
            help="The stochastic schedule of all days, as CSV.",
            on_click="ignore",
        )
    show_chart(charts.schedule_chart(found, units_of(network), midnight), key="day_ahead.schedule")
    for position, chart in enumerate(charts.control_charts(found, network, midnight)):
        show_chart(chart, key=f"day_ahead.controls.{position}", height=240)
    show_chart(charts.price_chart(found, currency, midnight), key="day_ahead.price", height=200)
    for position, chart in enumerate(charts.temperature_charts(found, midnight)):
        show_chart(chart, key=f"day_ahead.temperature.{position}", height=260)
    st.markdown(f"**{day_ahead.strategies_title(found, midnight)}**")
    show_table(day_ahead.strategies_table(found, currency, midnight))


def _show_back_test(found: DayAheadResult, _network: Network, currency: str) -> None:
    key_figures = day_ahead.key_figures(found, currency)
    for column, (label, value, meaning) in zip(st.columns(len(key_figures)), key_figures, strict=True):
        column.metric(label, plain(value), help=meaning)
    show_chart(charts.extra_cost_chart(found, currency), key="day_ahead.extra-cost")
    st.markdown(f"**{day_ahead.strategies_title(found)}**")
    show_table(day_ahead.strategies_table(found, currency))
    st.markdown("**Cost by day**")
    show_table(day_ahead.days_table(found, currency))
    if chart := charts.comfort_chart(found, currency):
        show_chart(chart, key="day_ahead.comfort")
    if len(found.comfort):
        st.markdown("**The stochastic schedule by price of discomfort**")
        show_table(day_ahead.comfort_table(found, currency))


def _show_scenarios(found: DayAheadResult, network: Network, _currency: str) -> None:
    show_chart(charts.scenarios_chart(found, units_of(network)), key="day_ahead.imports", height=420)
    show_table(day_ahead.scenarios_table(found))
