"""Open points: where should the network be open, to lose least or to hold its limits?"""

import streamlit as st

from opf_core.entry.inputs import Element, calendar_years
from opf_core.entry.results import OpenPointsResult
from opf_core.report import open_points
from opf_core.report.numbers import distinct
from pages.components.options.adopting import show_open_as_plan
from pages.components.options.jobs import open_points_job
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.binding import bound
from pages.components.widgets.charts import show_table
from pages.components.widgets.forms import choice
from pages.components.widgets.result_parts import show_answer

_OBJECTIVES = {"losses": "The least losses", "limits": "The fewest moves that hold the limits"}


def show_open_points(session: Session) -> None:
    answer = st.container()
    figures, side = st.columns([3, 1], gap="medium")
    with side, st.container(border=True):
        _edit_settings(session)
    job = open_points_job(session)
    if not job.was_started():
        with answer:
            show_answer("Where should the open points be?")
        with figures:
            st.caption("The network stays radial, and every bus stays supplied.")
            st.button(
                "Find the open points",
                "open_points.start",
                type="primary",
                icon=":material/play_arrow:",
                on_click=job.start,
            )
    elif (results := job.results()) is None:
        with answer:
            job.show_progress()
    else:
        with answer:
            show_answer(open_points.open_points_sentence(session.feeder.network, results[0]))
        with figures:
            _show_findings(session, results[0])


def _edit_settings(session: Session) -> None:
    settings, network = session.study.open_points, session.feeder.network
    objective = choice("Objective", settings.objective, _OBJECTIVES, key="open_points.objective")
    years = calendar_years(session.study, session.feeder)
    year = settings.year if settings.year in years else years[0]
    if len(session.years) > 1:
        year = bound(st.selectbox, "Year", year, key="open_points.year", options=list(years))
    lines = network.net.line.index.tolist()
    names = dict(zip(lines, distinct(network.name_of(Element("line", line)) for line in lines), strict=True))
    shown = [line for line in settings.fixed_lines if line in names]
    fixed = bound(
        st.multiselect,
        "Lines that stay as they are",
        shown,
        key="open_points.fixed_lines",
        options=lines,
        format_func=names.get,
        placeholder="None",
        help="They are neither opened nor closed, also when the options are compared.",
    )
    if fixed != shown:  # those outside a studied part are kept
        settings = settings.replace(fixed_lines=(*(line for line in settings.fixed_lines if line not in names), *fixed))
    session.edit(open_points=settings.replace(objective=objective, year=None if year == years[0] else year))


def _show_findings(session: Session, found: OpenPointsResult) -> None:
    network = session.feeder.network
    if found.plan:
        show_open_as_plan(session, found.plan, key="open_points.open")
    show_table(open_points.effect_table(network, found))
    if found.search.loops:
        show_table(open_points.switching_table(network, found))
        st.caption(plain(open_points.search_note(found)))
