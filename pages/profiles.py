"""Profiles: which load, sun and prices are used?"""

import streamlit as st

from opf_core.entry.inputs import SeriesError
from opf_core.report.charts.thinning import EVERY_STEP, days_around
from opf_core.report.numbers import day
from opf_core.report.wording import scaling_caveat
from opf_core.report.wording.words import listed, quoted
from opf_core.study import StudySeries
from pages.components.profiles.assignment import show_assignment
from pages.components.profiles.choice import choose_series, offered_columns, show_series_upload
from pages.components.profiles.draft import draft_of, exchanged, propose, settle_draft
from pages.components.profiles.preview import previews, summary
from pages.components.profiles.question import ask_about_draft, show_problem
from pages.components.profiles.reading import show_readings
from pages.components.shell.frame import end_page
from pages.components.shell.page import open_page
from pages.components.shell.page_words import in_page_words
from pages.components.shell.text import plain
from pages.components.widgets.actions import action
from pages.components.widgets.charts import show_chart
from pages.components.widgets.forms import settings_form
from pages.components.widgets.result_parts import show_answer

DAYS_IN_DETAIL = 7

session = open_page()
study = session.study
st.title("Profiles")
answer = st.container()
series = study.series
held = settle_draft(session)
try:
    horizon = session.feeder.profiles.horizon
except SeriesError as error:  # a study that was saved with a question open
    show_problem(session, *held or (draft_of(session, series), error))
    if error.source and st.button("Do without this series"):
        propose(session, exchanged(series, error.source, None))
    end_page()
if held:
    ask_about_draft(session, *held)
show_readings(session, series)
pictures, settings = st.columns([5, 2], gap="medium")

with settings:
    show_series_upload(session, series)
    columns = offered_columns(session, series)
    horizon_form = st.container()
    st.subheader("Series")
    for role in ("load", "generation", "pv", "price", "feeder_head"):
        choose_series(session, series, role, columns)
    with st.expander("Export price, temperature, hot water"):
        for role in ("export_price", "temperature", "hot_water"):
            choose_series(session, series, role, columns)
    show_assignment(session, series, columns)
    with st.expander("Cars, heat pumps and rooftop PV"):
        st.caption("For those of scenarios, and for the network's loads whose type says charger or heat pump.")
        session.edit(customers=settings_form(study.customers, key="customers"))
    bundled = StudySeries(load_scale=study.series.load_scale, generation_scale=study.series.generation_scale)
    if action("Use the bundled year for all", key="series.bundled", about=series, disabled=series == bundled):
        propose(session, bundled)
    session.edit(series=settings_form(study.series, key="series", columns=2))

    st.subheader("Growth a year", help="The series are the first year. Roadmap shows when growth violates a limit.")
    session.edit(growth=settings_form(study.growth, key="growth", columns=2))
    own_rates = [quoted(each.name) for each in study.scenario if study.growth_in(each.name) != study.growth]
    overruled = f" Rates of their own hold in {listed(own_rates)}." if own_rates else ""
    st.caption(plain(f"Chargers, heat pumps, rooftop PV and spot loads come by scenario, on Roadmap.{overruled}"))

with horizon_form:
    st.subheader("Horizon", help="An empty field takes all that the series cover, in their own step.")
    in_force = {"days": f"{horizon.total_hours / 24:g}", "step_minutes": f"{60 * horizon.step_hours:g}"}
    first_day = settings_form(study.horizon, ["start"], key="horizon")
    session.edit(horizon=settings_form(first_day, in_force, key="horizon", columns=2, placeholders=in_force))

with answer:
    show_answer(summary(study, session.feeder))
with pictures:
    if notes := [
        plain(in_page_words(note)) for note in (scaling_caveat(horizon), *session.feeder.profiles.notes) if note
    ]:
        st.info(notes[0] if len(notes) == 1 else "\n".join(f"- {note}" for note in notes))
    week = round(DAYS_IN_DETAIL * 24 / horizon.step_hours)
    steps = EVERY_STEP
    if len(horizon) > 2 * week:
        middle = st.selectbox(
            "Show",
            [None, *range(week // 2, len(horizon), week)],
            format_func=lambda step: (
                "The whole horizon" if step is None else f"The week around {day(horizon.times[step])}"
            ),
            label_visibility="collapsed",
            placeholder="The whole horizon",
            width=280,
        )
        steps = EVERY_STEP if middle is None else days_around(horizon, middle, DAYS_IN_DETAIL)
    for key, chart in previews(study, session.feeder, steps).items():
        show_chart(chart, key=f"profile-{key}", height=220)
