"""A change of series that cannot be used yet. It waits, with its question, until it is answered or discarded."""

from typing import Any

import streamlit as st

from opf_core.errors import InputError
from opf_core.series.gaps import LongGap
from opf_core.series.own import SeriesError
from opf_core.series.read import Question
from opf_core.study import SeriesSource, StudySeries
from opf_core.study.series import SeriesReading
from pages.components.background.solving import check_study
from pages.components.forms import settings_form
from pages.components.session import Session
from pages.components.text import plain

_DRAFT = "series.draft"
_MOST_BUTTONS = 8
OF_ONE_COLUMN = ("column", "unit", "fill_long_gaps")


def propose(session: Session, series: StudySeries) -> None:
    st.session_state[_DRAFT] = (_basis(session), series)
    st.rerun()


def settle_draft(session: Session) -> StudySeries:
    """Saves the draft if it can be used, and else says what it lacks. Gives the series that the page should show."""
    basis, draft = st.session_state.get(_DRAFT, (None, None))
    panel = st.container()
    if basis != _basis(session):
        st.session_state.pop(_DRAFT, None)
        return session.study.series
    try:
        check_study(session.study.replace(series=draft))
    except InputError as error:
        with panel, st.container(border=True):
            _show_problem(session, draft, error)
        return draft
    with panel:
        session.edit(series=draft)
    del st.session_state[_DRAFT]
    return session.study.series


def exchanged(series: StudySeries, old: SeriesSource, new: SeriesSource | None) -> StudySeries:
    """With another source in the place of one, or without it."""
    assigned = tuple(filter(None, (new if source == old else source for source in series.assigned)))
    return series.replace(assigned=assigned, **{role: new for role, source in series.by_role.items() if source == old})


def _basis(session: Session) -> tuple[object, ...]:
    return session.study.series, session.study.network


def _show_problem(session: Session, draft: StudySeries, error: InputError) -> None:
    source, question = error.source if isinstance(error, SeriesError) else None, error.__cause__
    (st.warning if isinstance(question, Question) else st.error)(plain(error))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if source and isinstance(question, Question) and (answer := _ask(source, question)) is not None:
            propose(session, _answered(draft, source, question.setting, answer))
        cut = question.without_gap if isinstance(question, LongGap) else None
        if cut and st.button(f"Study only the {cut.days} days from {cut.start}"):
            session.edit(horizon=cut.replace(step_minutes=session.study.horizon.step_minutes))
        if st.button("Discard this change", type="tertiary"):
            propose(session, session.study.series)
    st.caption("Until this is settled, the study and the charts are as they were.")


def _ask(source: SeriesSource, question: Question) -> Any:
    key, field = f"series.answer.{hash(source)}", type(source).model_fields[question.setting]
    if len(question.options) > _MOST_BUTTONS:
        label = question.options.__getitem__
        return st.selectbox(str(field.title), question.options, None, label, key=key, width=420)
    if question.options:
        pressed = [value for value, label in question.options.items() if st.button(plain(label), f"{key}.{value}")]
        return pressed[0] if pressed else None
    if question.setting == "start":
        return st.datetime_input(str(field.title), None, key=key, width=260)
    with st.container(width=260):
        answered = settings_form(source, [question.setting], key=key)
    return getattr(answered, question.setting) if answered != source else None


def _answered(series: StudySeries, asked: SeriesSource, setting: str, answer: Any) -> StudySeries:
    """An answer about a whole file holds for all its columns."""
    whole_file = setting in SeriesReading.model_fields and setting not in OF_ONE_COLUMN
    for source in (*series.by_role.values(), *series.assigned):
        if source == asked or (whole_file and source.file == asked.file):
            series = exchanged(series, source, source.replace(**{setting: answer}))
    return series
