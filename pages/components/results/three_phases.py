"""The view "Three phases" of the Results page."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from opf_core.entry.results import Outcome, PhaseReplay, StudyResult, missing_zero_sequence
from opf_core.report import unbalanced
from opf_core.report.charts import unbalanced as charts
from opf_core.report.charts.kinds import Chart
from opf_core.report.outcomes import has_schedules
from opf_core.report.wording import with_its_year
from pages.components.results.three_phase_job import asked_year_job, can_replay, joined_phases, unbalanced_job
from pages.components.shell.page_words import in_page_words
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.charts import show_chart, show_table
from pages.components.widgets.forms import settings_form
from pages.components.widgets.result_parts import show_answer
from pages.components.widgets.year_choice import shows_own_year

THREE_PHASES = "Three phases"


def show_three_phases(session: Session, result: StudyResult, outcome: Outcome, answer: DeltaGenerator) -> None:
    """Opening the view starts the replay. Its sentence goes into `answer`."""
    if not can_replay(session):
        with answer:
            show_answer("The network lacks data that a three-phase power flow needs.")
        _offer_typical_values(session)
        return
    body = st.container()
    with st.expander("Settings of the three-phase replay"):
        settings = settings_form(session.study.unbalanced, key="unbalanced", columns=2)
        if settings != session.study.unbalanced:
            session.edit(unbalanced=settings)
    job = asked_year_job(session) or unbalanced_job(session)
    if (results := job.results()) is None:
        with answer:
            show_answer("Does the schedule hold on each of the three phases?")
        with body:
            job.show_progress()
        return
    found = results[-1]
    result, replay = joined_phases(result, found), found.of(outcome)
    with answer:
        show_answer(with_its_year(result.study, result.feeder, unbalanced.phases_sentence(result, replay)))
    with body:
        if found.assumed:
            with st.expander("Typical values stand in for missing data", icon=":material/warning:"):
                show_table(unbalanced.missing_table(found.assumed))
                st.caption(unbalanced.TYPICAL_NOTE)
        if unbalanced.is_even(replay):
            st.info(unbalanced.EVEN_NOTE)
        _show_tightening(session, result, replay)
        _show_replay(result, replay)


def _offer_typical_values(session: Session) -> None:
    show_table(unbalanced.missing_table(missing_zero_sequence(session.feeder.network)))
    st.markdown(f"Add the columns to the network file, or use the typical values. {unbalanced.TYPICAL_NOTE}")
    if st.button("Use these typical values", type="primary"):
        session.edit(unbalanced=session.study.unbalanced.replace(typical_values=True))


def _show_tightening(session: Session, result: StudyResult, replay: PhaseReplay) -> None:
    if tightening := replay.tightening:
        notice = st.success if tightening.verdict == "holds" else st.warning
        notice(plain(in_page_words(unbalanced.tightening_sentences(result, tightening))))
        if tightening.limits:
            with st.expander("The tightened limits"):
                show_table(unbalanced.tightened_table(tightening))
            st.caption(
                "Overview, Results, Economics and Report show the schedule under the tightened limits. The other pages "
                "show the first schedule, and its money."
                if shows_own_year(session)
                else "Only this view and its chapter show the schedule under the tightened limits."
            )
    elif replay.violations:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(plain(unbalanced.worst_sentence(replay)))
            hint = "Tightens the balanced model's limits where a phase violates them, until all phases hold or cannot."
            if has_schedules(replay.outcome) and st.button("Tighten and solve again", type="primary", help=hint):
                session.edit(unbalanced=session.study.unbalanced.replace(tighten=True))


def _show_replay(result: StudyResult, replay: PhaseReplay) -> None:
    _side_by_side(*charts.phase_voltages(result, replay))
    _side_by_side(charts.unbalance_factor(result, replay), charts.neutral_current(result, replay))
    _side_by_side(charts.phases_along_feeder(result, replay), charts.loading_by_phase(result, replay), height=380)
    show_table(unbalanced.replays_table(result))
    notes = [unbalanced.REPLAYS_NOTE, unbalanced.losses_sentence(result, replay), *map(in_page_words, replay.notes)]
    st.caption(plain(" ".join(notes)))
    if replay.violations:
        with st.expander(f"Limits that a phase violates ({len(replay.violations):,})"):
            show_table(unbalanced.violation_table(replay))
    st.markdown("#### When a simpler model will do")
    with st.spinner("Trying the simpler models"):
        errors = unbalanced.errors_of(result, replay)
    st.markdown(plain(unbalanced.simpler_model_sentences(replay, errors)))
    show_chart(charts.model_errors(errors), key="phases.errors", height=380)


def _side_by_side(*both: Chart | None, height: int = 280) -> None:
    shown = list(filter(None, both))
    for column, chart in zip(st.columns(len(shown), gap="medium"), shown, strict=True):
        with column:
            show_chart(chart, key=chart.title, height=height)
