"""The study's calendar, its scenarios, and the homes over which they are spread."""

from collections.abc import Callable
from typing import get_args

import streamlit as st
from pydantic import ValidationError

from opf_core.entry.edits import (
    Cells,
    read_homes,
    read_spots,
    read_uptake,
    with_copy,
    with_scenario,
    with_starters,
    with_uptake,
    without_scenario,
)
from opf_core.entry.inputs import Network, bus_titles, calendar_years, scenario_weights
from opf_core.report import scenarios
from opf_core.report.numbers import percent
from opf_core.study import Spot, Study, StudyScenario, YearSpan, number_text
from pages.components.roadmap.grids import edit_table
from pages.components.shell.refusals import refuse
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.actions import action
from pages.components.widgets.binding import bound
from pages.components.widgets.charts import show_chart
from pages.components.widgets.forms import choice, settings_form
from pages.components.widgets.result_parts import show_answer


def show_scenarios(session: Session) -> None:
    study = session.study
    show_answer(scenarios.scenarios_sentence(study, session.feeder))
    main, side = st.columns([5, 2], gap="medium")
    with side, st.container(border=True):
        _edit_calendar(session)
        if len(study.scenario) > 1:
            _choose_for_plans(session)
    with main:
        if study.scenario:
            _edit_scenario(session)
        else:
            _offer_first(session)
        with st.expander("Homes, and where they are"):
            _edit_homes(session)
        with st.expander("Cars, heat pumps and rooftop PV"):
            session.edit(customers=settings_form(study.customers, key="roadmap.customers", columns=3))


def offer_starters(session: Session) -> None:
    hint = "Their shares of homes by the last year are assumptions. Put in your own under Scenarios."
    if action("Add low, central and high scenarios", key="roadmap.starters", about=session.study.scenario, help=hint):
        last_year = calendar_years(session.study, session.feeder)[-1]
        _change(session, lambda study: with_starters(study, last_year))


def _offer_first(session: Session) -> None:
    st.markdown(
        "A scenario says how many home chargers, heat pumps and rooftop PV systems come by which year, and where "
        "large loads and plants connect. It holds in the baseline and in every plan."
    )
    with st.container(horizontal=True):
        offer_starters(session)
        if action("Add an empty scenario", key="roadmap.empty", about=session.study.scenario):
            _change(session, lambda study: with_copy(study, StudyScenario(name="Central")))


def _change(session: Session, edit: Callable[[Study], Study], shown: Callable[[Study], str] | None = None) -> None:
    """`shown` names the scenario to show afterwards."""
    try:
        study = edit(session.study)
    except ValidationError as error:
        refuse(error)
        return
    if session.update(study):
        if shown:
            session.show_year(session.year, shown(study))
        st.rerun()


def _edit_calendar(session: Session) -> None:
    years = calendar_years(session.study, session.feeder)
    before = YearSpan(first_year=years[0], last_year=years[-1])
    span = settings_form(before, key="roadmap.span", owner="study", columns=2)

    def with_span(study: Study) -> Study:
        first_year = study.first_year if span.first_year == before.first_year else span.first_year
        economics = study.economics.replace(years=span.last_year - span.first_year + 1)
        return study.replace(first_year=first_year, economics=economics)

    if span != before:
        _change(session, with_span)


def _choose_for_plans(session: Session) -> None:
    study, weights = session.study, scenario_weights(session.study)
    own, titles = study.scenario_named().name, {name: f"{name} ({percent(share)})" for name, share in weights.items()}
    hint = "Every other page values plans and runs its analyses in this one."
    if (name := choice("Plans are run in", own, titles, key="roadmap.planning", hint=hint)) != own:
        session.edit(planning_scenario=name)


def _edit_scenario(session: Session) -> None:
    study = session.study
    with st.container(horizontal=True, vertical_alignment="bottom"):
        names = [each.name for each in study.scenario]
        name = bound(st.selectbox, "Scenario", session.scenario, key="roadmap.scenario", options=names, width=220)
        if name != session.scenario:
            session.show_year(session.year, name)
        scenario = study.scenario_named(name)
        if action("Copy", key="roadmap.copy", about=scenario, icon=":material/content_copy:", type="tertiary"):
            _change(session, lambda study: with_copy(study, scenario), lambda study: study.scenario[-1].name)
        if action("Remove", key="roadmap.remove", about=scenario, icon=":material/delete:", type="tertiary"):
            _change(session, lambda study: without_scenario(study, name))
    general = {key: number_text(100 * rate) for key, rate in study.growth}
    edited = settings_form(scenario, key="roadmap.settings", owner=name, columns=4, placeholders=general)
    if edited != scenario:
        _change(session, lambda study: with_scenario(study, name, edited), lambda _: edited.name)
    _edit_uptake(session, scenario)
    if chart := scenarios.uptake_chart(study, session.feeder, scenario):
        show_chart(chart, key="roadmap.uptake", height=240)
    _edit_spots(session, scenario)


def _edit_uptake(session: Session, scenario: StudyScenario) -> None:
    st.markdown("**Uptake by year**")
    st.caption(
        "A cell is a count, such as 40, or a share of the homes, such as 25 %. Years between rows are interpolated. "
        "A pasted table may have its years across, and a column Scenario to fill several at once."
    )
    last_year = calendar_years(session.study, session.feeder)[-1]
    edit_table(
        session,
        scenarios.uptake_table(scenario),
        lambda cells: with_uptake(session.study, scenario.name, read_uptake(cells)),
        key=f"roadmap.uptake/{scenario.name}",
        example=f"Year\tChargers\tHeat pumps\tRooftop PV\n{last_year}\t50 %\t30\t25 %",
    )


def _edit_spots(session: Session, scenario: StudyScenario) -> None:
    network = _whole(session)

    def with_spots(cells: Cells) -> Study:
        return with_scenario(session.study, scenario.name, scenario.replace(spot=read_spots(cells, network)))

    st.markdown("**Spot loads and plants**")
    kind, titles = Spot.model_fields["kind"], list(bus_titles(network).values())
    edit_table(
        session,
        scenarios.spots_table(scenario, session.feeder.network),
        with_spots,
        key=f"roadmap.spots/{scenario.name}",
        example=f"Name\tKind\tBus\tPower (kW)\tYear\nDairy\tindustrial\t{titles[-1]}\t80\t{session.feeder.first_year}",
        columns={
            "Kind": st.column_config.SelectboxColumn(options=get_args(kind.annotation), help=kind.description),
            "Bus": st.column_config.SelectboxColumn(options=titles),
        },
    )


def _edit_homes(session: Session) -> None:
    study, network = session.study, _whole(session)
    if sentence := scenarios.homes_sentence(session.feeder):
        st.markdown(plain(sentence))
    if not study.households.at:
        estimate = {"total": "Estimated"}
        session.edit(households=settings_form(study.households, key="roadmap.homes", columns=2, placeholders=estimate))
    st.caption(
        "With a table of buses, the homes are at those buses alone. A column of weights spreads that technology by "
        "them, and not by the homes."
    )
    titles = list(bus_titles(network).values())
    edit_table(
        session,
        scenarios.homes_table(study, network),
        lambda cells: study.replace(households=study.households.replace(at=read_homes(cells, network))),
        key="roadmap.buses",
        example=f"Bus\tHomes\n{titles[-1]}\t12",
        columns={"Bus": st.column_config.SelectboxColumn(options=titles)},
    )


def _whole(session: Session) -> Network:
    """Scenarios describe the whole network, also where a part is studied."""
    return session.feeder.network.whole or session.feeder.network
