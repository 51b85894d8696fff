"""The year and the scenario that a page shows. The canvas has a slider of its own for the same choice."""

from typing import Any

import streamlit as st

from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.binding import bound


def choose_year(session: Session, analysis: str = "") -> None:
    """Sets `session.year` and `session.scenario`, and asks them of an analysis that looks at one year.

    Nothing is drawn where nothing changes by year.
    """
    years, year, scenario = session.years, session.year, session.scenario
    names = [each.name for each in session.study.scenarios]
    if len(years) > 1:
        span: dict[str, Any] = {"min_value": years[0], "max_value": years[-1], "format": "%d", "width": 320}
        year = bound(st.slider, "Year", year, key=f"year.{years}", label_visibility="collapsed", **span)
    if len(names) > 1:
        looks: dict[str, Any] = {"label_visibility": "collapsed", "width": 180}
        scenario = bound(st.selectbox, "Scenario", scenario, key="year.scenario", options=names, **looks)
    if (year, scenario) != (session.year, session.scenario):
        session.show_year(year, scenario)
    if analysis:
        session.ask_shown_year_of(analysis)


def shows_own_year(session: Session) -> bool:
    """Whether the first year is shown, in the scenario of the plans. Some views know no other."""
    return (session.year, session.scenario) == (session.years[0], session.study.scenario_named().name)


def own_year_in_words(session: Session) -> str:
    scenario = f" of “{session.study.scenario_named().name}”" if len(session.study.scenarios) > 1 else ""
    return plain(f"{session.years[0]}, the first year{scenario}")
