"""Asks what a series lacks before it can be used, in the page's words."""

from dataclasses import replace
from typing import Any

import streamlit as st

from opf_core.entry.inputs import (
    PRICE_ROLES,
    ROLE_OF_TABLE,
    LongGap,
    Question,
    SeriesError,
    money,
    read_series,
    stated_currency,
)
from opf_core.errors import InputError
from opf_core.study import AssignedSeries, SeriesReading, SeriesSource, StudySeries
from pages.components.profiles.draft import OF_ONE_COLUMN, Draft, discard, exchanged, submit
from pages.components.profiles.reading import correct_reading, time_zones
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.forms import settings_form

_MOST_BUTTONS = 8
_QUESTIONS = {
    "column": "Which column is meant?",
    "unit": "Which unit are its numbers in?",
    "time_zone": "Which zone are its times in?",
    "day_first": "Which comes first?",
    "decimal": "Which is the decimal mark?",
    "step_minutes": "How long is a step?",
    "rating_kw": "What is the plant's rating?",
    "headings": "Which are they?",
    "fill_long_gaps": "What should be done with the gap?",
}


@st.dialog("This change is not saved yet", width="large", on_dismiss=discard)
def ask_about_draft(session: Session, draft: Draft, error: InputError) -> None:
    show_problem(session, draft, error)
    if st.button("Discard this change"):
        discard()
        st.rerun()


def show_problem(session: Session, draft: Draft, error: InputError) -> None:
    """With the means to settle it. An answer is submitted as a further draft."""
    source, question = error.source if isinstance(error, SeriesError) else None, error.__cause__
    if source is None or source not in draft.series.sources:
        st.error(plain(error))
        return
    role = _role(draft.series, source)
    if isinstance(question, Question):
        st.warning(plain(f"{question.finding} {_QUESTIONS.get(question.setting, '')}"))
        if answers := _ask(source, role, question, session.study.economics.currency):
            submit(replace(draft, series=_answered(draft.series, source, answers)))
    else:
        st.error(plain(error))
    cut = question.without_gap if isinstance(question, LongGap) else None
    if cut and st.button(f"Study only the {cut.days} days from {cut.start}"):
        submit(replace(draft, horizon=cut.replace(step_minutes=session.study.horizon.step_minutes)))
    with st.expander("Read the file in another way"):
        corrected = correct_reading(source, role, key="series.held.reading")
    if corrected != source:
        submit(replace(draft, series=exchanged(draft.series, source, corrected)))


def _role(series: StudySeries, source: SeriesSource) -> str:
    if isinstance(source, AssignedSeries):
        return ROLE_OF_TABLE[source.table]
    return next(role for role, own in series.by_role.items() if own == source)


def _ask(source: SeriesSource, role: str, question: Question, currency: str) -> dict[str, Any]:
    """The settings that the user has just answered with, if any."""
    key, setting = f"series.answer.{hash(source)}", question.setting
    if setting == "exchange_rate":
        name = money.currency_name(_currency(source) or "ct")
        st.markdown(plain(f"How many {currency} is one unit of {name} worth?"))
        st.caption("To count all money in that currency instead, change the study's currency on the Economics page.")
    if not question.options:
        with st.container(width=260):
            answered = settings_form(source, [setting], key=key)
        return {setting: getattr(answered, setting)} if answered != source else {}
    further = _ask_currency(source, currency, key) if setting == "unit" and role in PRICE_ROLES else {}
    answer = _choose(question, str(type(source).model_fields[setting].title), key)
    return {} if answer is None else {setting: answer, **further}


def _currency(source: SeriesSource) -> str | None:
    return stated_currency(source, read_series(source))


def _ask_currency(source: SeriesSource, currency: str, key: str) -> dict[str, Any]:
    if _currency(source) not in (None, "ct"):
        return {}
    entered = st.text_input("Currency of the prices", currency, max_chars=8, key=f"{key}.currency", width=260)
    return {"currency": entered.strip() or currency}


def _choose(question: Question, title: str, key: str) -> Any:
    options = question.options
    if len(options) > _MOST_BUTTONS:
        return st.selectbox(title, options, None, options.__getitem__, key=key, width=420)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        pressed = [value for value, label in options.items() if st.button(plain(label), f"{key}.{value}")]
    if question.setting == "time_zone":
        pressed.append(st.selectbox("Another zone", time_zones(), None, key=key, width=260))
    return pressed[0] if pressed else None


def _answered(series: StudySeries, asked: SeriesSource, answers: dict[str, Any]) -> StudySeries:
    """An answer about a whole file holds for all its columns."""
    whole_file = all(name in SeriesReading.model_fields and name not in OF_ONE_COLUMN for name in answers)
    for source in series.sources:
        if source == asked or (whole_file and source.file == asked.file):
            series = exchanged(series, source, source.replace(**answers))
    return series
