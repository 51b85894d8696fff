"""What the roadmap may build, and what it minimises."""

import streamlit as st

from opf_core.entry.inputs import bus_titles
from opf_core.report.numbers import KILO, units_of
from opf_core.study import ROADMAP_OPTIONS, LeadTimes, RoadmapSettings
from pages.components.contingencies.requirement import edit_requirement
from pages.components.options.comparison import edit_contract
from pages.components.shell.session import Session
from pages.components.widgets.binding import bound
from pages.components.widgets.forms import choice, settings_form, with_entries

_OWNER = "roadmap"  # of the forms, which stay the same whichever plan is selected
_MINIMISED = {"total": "The total present cost", "capital": "The present capital alone"}
_STRATEGIES = {"expected-cost": "The least expected cost", "regret": "The least worst regret"}
_OPTION_LABELS = {name: str(LeadTimes.model_fields[name.replace("-", "_")].title) for name in ROADMAP_OPTIONS}


def edit_roadmap_settings(session: Session) -> None:
    study = session.study
    settings, currency = study.roadmap, study.economics.currency
    goal, lead_times, batteries, contracts = st.tabs(
        ["Goal and options", "Lead times", "Batteries", "Contracts"], key="roadmap.tabs"
    )
    with goal:
        settings = _edit_options(_edit_goal(session, settings))
        edit_requirement(session)
    with lead_times:
        settings = settings.replace(
            lead_years=settings_form(settings.lead_years, key="roadmap.lead", owner=_OWNER, columns=5)
        )
    with batteries:
        settings = _edit_candidates(session, settings)
        kilo = units_of(session.feeder.network) is KILO
        battery = settings_form(
            settings.battery, key="roadmap.battery", owner=_OWNER, currency=currency, columns=4, kilo=kilo
        )
    with contracts:
        contract = edit_contract(session)
    session.edit(roadmap=settings.replace(battery=battery), options=study.options.replace(contract=contract))


def _edit_goal(session: Session, settings: RoadmapSettings) -> RoadmapSettings:
    """What concerns several scenarios is shown only where there are several."""
    has_several = len(session.study.scenario) > 1
    lists = {"minimise": _MINIMISED} | ({"strategy": _STRATEGIES} if has_several else {})
    for cell, (name, titles) in zip(st.columns(3), lists.items(), strict=False):
        field = RoadmapSettings.model_fields[name]
        with cell:
            chosen = choice(
                str(field.title), getattr(settings, name), titles, key=f"roadmap.{name}", hint=field.description
            )
        settings = with_entries(settings, **{name: chosen})
    return settings_form(
        settings,
        ["margin", "yearly_budget", *["shared_years"] * has_several],
        key="roadmap.goal",
        owner=_OWNER,
        currency=session.study.economics.currency,
        columns=3,
        placeholders={"yearly_budget": "No limit"},
    )


def _edit_options(settings: RoadmapSettings) -> RoadmapSettings:
    before = [name for name in ROADMAP_OPTIONS if name not in settings.options]
    left_out = bound(
        st.multiselect,
        "Options left out",
        before,
        key="roadmap.options",
        options=list(ROADMAP_OPTIONS),
        format_func=_OPTION_LABELS.get,
        placeholder="None",
    )
    if set(left_out) == set(before):
        return settings
    return with_entries(settings, options=tuple(name for name in ROADMAP_OPTIONS if name not in left_out))


def _edit_candidates(session: Session, settings: RoadmapSettings) -> RoadmapSettings:
    titles = bus_titles(session.feeder.network)
    shown = [bus for bus in settings.candidates if bus in titles]
    chosen = bound(
        st.multiselect,
        "Buses for batteries",
        shown,
        key="roadmap.candidates",
        options=list(titles),
        format_func=titles.get,
        placeholder="Some on the way to each violation",
    )
    if chosen == shown:
        return settings
    outside_the_part = (bus for bus in settings.candidates if bus not in titles)
    return with_entries(settings, candidates=(*outside_the_part, *chosen))
