"""Monte Carlo: the background work, and its view."""

import streamlit as st

from opf_core.entry.inputs import sorted_days
from opf_core.entry.jobs import analysis_task
from opf_core.entry.results import MonteCarloResult, StudyResult
from opf_core.errors import InputError
from opf_core.report import monte_carlo
from opf_core.report.charts.monte_carlo import npv_distribution, violations_by_year
from opf_core.study import Study
from pages.components.shell.jobs import Job
from pages.components.shell.joining import finding_of, joined
from pages.components.shell.page_words import in_page_words
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.uncertainty.monte_carlo_form import edit_ranges, edit_weather
from pages.components.widgets.charts import show_chart, show_table
from pages.components.widgets.result_parts import show_answer


def _job(session: Session) -> Job:
    return Job(session, "other_years", [analysis_task(session.study, "other_years", "the Monte Carlo years")])


def with_other_years(session: Session, result: StudyResult) -> StudyResult:
    return joined(result, other_years=finding_of(_job(session)))


def show_monte_carlo(session: Session) -> None:
    study = session.study
    if not study.plan:
        st.info("There is no plan for a Monte Carlo simulation yet. Make one on the Plan or the Optimise page.")
        return
    try:
        days = sorted_days(session.feeder.profiles, study.other_years.clear_share)
    except InputError as error:
        st.info(plain(error))
        return
    body = st.container()
    with st.expander("Ranges of prices, growth and costs", expanded=True):
        edit_ranges(session)
    with st.expander("Probabilities of the weather"):
        edit_weather(session, days)
    job = _job(session)
    with body:
        if not job.was_started():
            show_answer("Do the plans hold if weather, prices, growth and costs turn out differently?")
            label = f"Try the plans in {study.other_years.count:,} Monte Carlo years"
            st.button(label, "other_years.start", type="primary", icon=":material/play_arrow:", on_click=job.start)
        elif (results := job.results()) is None:
            job.show_progress()
        else:
            _show_findings(results[-1], study, session.feeder.first_year)


def _show_findings(found: MonteCarloResult, study: Study, first_year: int) -> None:
    currency = study.economics.currency
    show_answer(monte_carlo.monte_carlo_sentence(found, currency))
    for warning in monte_carlo.warnings_of(found, study.other_years):
        st.warning(plain(in_page_words(warning)))
    by_year = violations_by_year(found, study.economics.years, first_year)
    charts = list(filter(None, [npv_distribution(found, currency), by_year]))
    for column, chart in zip(st.columns(len(charts), gap="medium"), charts, strict=True):
        with column:
            show_chart(chart, key=chart.title)
    show_table(monte_carlo.options_table(found, currency))
    st.caption(plain(f"{monte_carlo.table_note(found)} {monte_carlo.monte_carlo_basis(found, study)}"))
