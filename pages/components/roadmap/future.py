"""Seeing the future: what grows in each scenario, and what breaks first."""

import streamlit as st

from opf_core.entry.results import ForecastResult, ScenarioForecast
from opf_core.report import forecast
from opf_core.report.charts.forecast import loading_chart, peak_charts, scenarios_chart, voltage_charts
from opf_core.report.scenarios import scenario_notes
from opf_core.report.wording.words import quoted
from pages.components.canvas import show_network
from pages.components.roadmap.forecast_job import forecast_job
from pages.components.roadmap.scenario_choice import choose_scenario
from pages.components.roadmap.scenario_editor import offer_starters
from pages.components.shell.page_words import in_page_words
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.charts import show_chart, show_table
from pages.components.widgets.forms import choice
from pages.components.widgets.result_parts import choose, show_answer

_MOST_YEAR_COLUMNS = 16


def show_future(session: Session) -> None:
    answer = st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _choose_subject(session)
        if not session.study.scenario:
            offer_starters(session)
    job = forecast_job(session)
    if (results := job.results()) is None:
        with answer:
            job.show_progress()
        return
    found: ForecastResult = results[0]
    with answer:
        show_answer(forecast.forecast_sentence(found))
        for warning in forecast.forecast_warnings(found):
            st.warning(plain(warning))
        if not session.study.scenario:
            st.caption("This counts the general growth alone, and no new chargers, heat pumps or rooftop PV.")
    scenario = found.of(session.scenario)
    _show_pictures(session, found, scenario)
    if len(found.scenarios) > 1:
        st.markdown("**What breaks first in each scenario**")
        show_table(forecast.scenarios_table(found))
    _show_tables(session, found, scenario)
    notes = ["From an exact AC power flow of every step of every year.", *scenario_notes(session.study, session.feeder)]
    st.caption(plain(in_page_words(" ".join(notes))))


def _choose_subject(session: Session) -> None:
    study = session.study
    choose_scenario(session, key="future.scenario")
    if study.plan:
        titles = {"": "Nothing (baseline)"} | {plan.name: plan.name for plan in study.plan}
        with st.container(width=300):
            hint = "A plan counts from its build years. One with batteries takes an optimisation for each year."
            plan = choice("What is built", study.forecast.plan or "", titles, key="future.plan", hint=hint)
        session.edit(forecast=study.forecast.replace(plan=plan or None))


def _show_pictures(session: Session, found: ForecastResult, scenario: ScenarioForecast) -> None:
    feeder = session.feeder
    charts = [
        *peak_charts(feeder, scenario),
        loading_chart(found, scenario),
        *voltage_charts(feeder, scenario),
        scenarios_chart(feeder, found),
    ]
    shown = [chart for chart in charts if chart]
    for first in range(0, len(shown), 2):
        for cell, chart in zip(st.columns(2, gap="medium"), shown[first : first + 2], strict=False):
            with cell:
                show_chart(chart, key=f"future.{chart.title}")
    if scenario.violations:
        year = scenario.violations[0].year
        places = [each.violation.element for each in scenario.violations if each.year == year]
        net = feeder.network.net
        if marked := [place for place in places if place and place.id in net[place.table].index]:
            st.markdown(f"**Where the limits break in {year}**")
            show_network(
                feeder.network, key="future.graph", highlight=marked, marked_as=f"Breaks in {year}", height=380
            )


def _show_tables(session: Session, found: ForecastResult, scenario: ScenarioForecast) -> None:
    scope = plain(f" in {quoted(scenario.name)}") * (len(found.scenarios) > 1)
    years = forecast.some_years(found, _MOST_YEAR_COLUMNS)
    tables = {
        "What breaks, and when": lambda: forecast.violations_table(scenario),
        "Year by year": lambda: forecast.years_table(session.feeder.network, scenario),
        "Loading (%)": lambda: forecast.loading_table(found, scenario, years),
        "Lowest voltage (p.u.)": lambda: forecast.voltage_table(scenario.min_vm_pu, years),
        "Highest voltage (p.u.)": lambda: forecast.voltage_table(scenario.max_vm_pu, years),
    }
    st.markdown(f"**The years{scope}**")
    titles = list(tables)[0 if scenario.violations else 1 :]
    show_table(tables[choose("Table", titles, key="future.table")]())
