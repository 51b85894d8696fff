"""What to build: the roadmap of least cost, and what stands behind it."""

import streamlit as st

from opf_core.entry.results import RoadmapResult
from opf_core.report import forecast
from opf_core.report.roadmap import charts, sentences, tables, triggers
from opf_core.report.wording.words import quoted
from pages.components.options.adopting import show_open_as_plan
from pages.components.roadmap.by_year import show_by_year
from pages.components.roadmap.forecast_job import forecast_job
from pages.components.roadmap.roadmap_job import roadmap_job
from pages.components.roadmap.scenario_choice import choose_scenario
from pages.components.roadmap.scenario_editor import offer_starters
from pages.components.roadmap.settings import edit_roadmap_settings
from pages.components.shell.jobs import Job
from pages.components.shell.page_words import in_page_words
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.charts import show_chart, show_table
from pages.components.widgets.result_parts import choose, show_answer, show_key_figures

_TIMELINE_MARGIN_PX = 80
_ROW_PX, _LANE_PX = 18, 12


def show_roadmap(session: Session) -> None:
    body = st.container()
    with st.expander("Goal, budget, lead times and options", icon=":material/tune:"):
        edit_roadmap_settings(session)
    job = roadmap_job(session)
    with body:
        if not job.was_started():
            _ask(session, job)
        elif (results := job.results()) is None:
            show_answer("Searching for what to build, and in which year.")
            job.show_progress()
        else:
            _show_findings(session, results[0])


def _ask(session: Session, job: Job) -> None:
    show_answer("What must be built, and in which year, to hold the limits at the least cost?")
    st.caption(
        "The search chooses among all options, their places, sizes and years, for all scenarios together. "
        "Prices are those of the Economics page."
    )
    with st.container(horizontal=True):
        st.button("Find the roadmap", "roadmap.start", type="primary", icon=":material/play_arrow:", on_click=job.start)
        if not session.study.scenario:
            offer_starters(session)
    screening = forecast_job(session)
    if results := screening.results():
        st.markdown(plain(forecast.forecast_sentence(results[0])))
    elif screening.is_running:
        screening.follow_unseen()


def _show_findings(session: Session, found: RoadmapResult) -> None:
    network, horizon = session.feeder.network, session.feeder.profiles.horizon
    currency = session.study.economics.currency
    show_answer(sentences.roadmap_sentence(session.study, session.feeder, found))
    if first_steps := sentences.first_steps_sentence(network, found):
        st.markdown(plain(first_steps))
    for warning in sentences.warnings(found, horizon):
        st.warning(plain(warning))
    show_key_figures(sentences.key_figures(found, currency))
    views = {
        "Timeline": (_show_timeline, sentences.builds_anything(found)),
        "Network by year": (show_by_year, True),
        "Strategies": (_show_strategies, sentences.has_strategies(found)),
        "Triggers": (_show_triggers, found.triggers),
        "Value of waiting": (_show_waiting, found.waiting),
    }
    with st.container(horizontal=True, vertical_alignment="center"):
        view = choose("Show", [title for title, (_, has_matter) in views.items() if has_matter], key="roadmap.part")
        st.space("stretch")
        scenario = choose_scenario(session, key="roadmap.shown", label_visibility="collapsed")
        if (cell := found.of(scenario)).actions:
            name = f"Roadmap, {scenario}" if sentences.has_several(found) else "Roadmap"
            show_open_as_plan(session, cell.plan.replace(name=name), key="roadmap.open")
    views[view][0](session, found, scenario)
    st.caption(plain(in_page_words(sentences.basis_note(found))))


def _show_timeline(session: Session, found: RoadmapResult, scenario: str) -> None:
    network, currency = session.feeder.network, session.study.economics.currency
    if timeline := charts.timeline(network, found):
        height = _TIMELINE_MARGIN_PX + len(timeline.rows) * (_ROW_PX + _LANE_PX * len(timeline.lanes))
        show_chart(timeline, key="roadmap.timeline", height=height)
    if spending := charts.spending(found, scenario, currency):
        show_chart(spending, key="roadmap.spending", height=260)
    st.markdown(f"**The steps{plain(sentences.in_scenario(found, scenario))}**")
    st.markdown(plain(sentences.need_sentence(found, scenario)))
    if found.of(scenario).actions:
        show_table(tables.steps_table(network, found, scenario, currency))
        elsewhere = (
            f" Economics values plans in {quoted(found.planning_scenario)}; the Plan page has this one's NPV in "
            f"{quoted(scenario)}."
        )
        st.caption(plain(tables.STEPS_NOTE + elsewhere * (scenario != found.planning_scenario)))


def _show_strategies(session: Session, found: RoadmapResult, _scenario: str) -> None:
    currency = session.study.economics.currency
    if regret := sentences.foresight_sentence(found, currency):
        st.markdown(plain(regret))
    show_table(tables.strategies_table(session.feeder.network, found, currency))
    if note := tables.strategies_note(found):
        st.caption(plain(note))


def _show_triggers(session: Session, found: RoadmapResult, _scenario: str) -> None:
    show_table(triggers.triggers_table(session.feeder.network, found))
    st.caption(plain(triggers.triggers_note(found)))


def _show_waiting(session: Session, found: RoadmapResult, _scenario: str) -> None:
    network, currency = session.feeder.network, session.study.economics.currency
    st.markdown(plain(triggers.waiting_sentence(network, found, currency)))
    show_table(triggers.waiting_table(network, found, currency))
    st.caption(triggers.WAITING_NOTE)
