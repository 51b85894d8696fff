"""Priorities: whose load is worth most, is shed last, and is supplied by an island?"""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from opf_core.entry.inputs import Element, Network
from opf_core.report.numbers import count, whole
from opf_core.study import Priority, Study, free_name
from pages.components.canvas import show_network
from pages.components.canvas.component import Inbox
from pages.components.contingencies.form import edit_price
from pages.components.shell.refusals import refuse
from pages.components.shell.session import Session
from pages.components.widgets.element_choice import choose_elements
from pages.components.widgets.forms import settings_form
from pages.components.widgets.item_lists import edit_items
from pages.components.widgets.result_parts import show_answer

_LISTS = {"buses": "bus", "loads": "load"}


def show_priorities(session: Session) -> None:
    network, picks = session.feeder.network, st.session_state.setdefault("priorities.picks", Inbox())
    clicked = session.study.priority
    for pick in picks.take_new():
        clicked = with_bus_toggled(session.study.replace(priority=clicked), network, pick["bus"])
    session.edit(priority=clicked)

    study = session.study
    show_answer(_sentence(study))
    figures, side = st.columns([3, 2], gap="medium")
    with figures:
        marked = [
            Element(table, index)
            for each in study.priority
            for name, table in _LISTS.items()
            for index in getattr(each, name)
        ]
        show_network(network, key="priorities.graph", highlight=marked, marked_as="Priority", height=440, picks=picks)
        st.caption(
            "Click a bus to give it a priority, and again to take that away. After an outage the load of least value "
            "is shed first. The values also price the energy not supplied, and an island supplies the critical loads."
        )
    with side:
        with st.container():
            kept = edit_items(study.priority, partial(_edit, session), key="priority")
        session.edit(priority=tuple(kept))
        bus = _next_bus(study, network)
        if st.button("Add a priority", icon=":material/add:", disabled=bus is None) and bus is not None:
            session.edit(priority=(*study.priority, _new(study, network, bus)))
        edit_price(session)


def with_bus_toggled(study: Study, network: Network, bus: int) -> tuple[Priority, ...]:
    """A marked bus leaves its priorities with its loads, and any other gets one. A priority left empty goes."""
    loads = set(network.net.load.index[network.net.load.bus == bus])
    if not any(bus in each.buses or loads.intersection(each.loads) for each in study.priority):
        return (*study.priority, _new(study, network, bus))
    kept = []
    for each in study.priority:
        other_buses = tuple(other for other in each.buses if other != bus)
        other_loads = tuple(other for other in each.loads if other not in loads)
        if other_buses or other_loads:
            kept.append(each.replace(buses=other_buses, loads=other_loads))
    return tuple(kept)


def _new(study: Study, network: Network, bus: int) -> Priority:
    return study.with_defaults(Priority(name=free_name(network.bus_name(bus), study.priority), buses=(bus,)))


def _next_bus(study: Study, network: Network) -> int | None:
    """The first that has load and no priority."""
    taken = {bus for each in study.priority for bus in each.buses}
    return next((int(bus) for bus in network.net.load.bus if bus not in taken), None)


def _edit(session: Session, priority: Priority, key: str) -> Priority:
    currency, network = session.study.economics.currency, session.feeder.network
    edited = settings_form(priority, ["name", "value_per_mwh"], key=key, owner=key, currency=currency, columns=2)
    places = {}
    for cell, (name, table) in zip(st.columns(2), _LISTS.items(), strict=True):
        with cell:
            label, chosen = str(Priority.model_fields[name].title), getattr(priority, name)
            places[name] = choose_elements(
                label, chosen, network.whole or network, table, key=f"{key}.{name}", owner=key, placeholder="None"
            )
    if problem := _problem(priority, places, session.study.priority, network.whole or network):
        refuse(problem)
    else:
        edited = edited.replace(**places)
    return settings_form(edited, ["critical"], key=key, owner=key)


def _problem(
    priority: Priority, places: dict[str, tuple[int, ...]], priorities: Sequence[Priority], network: Network
) -> str:
    """In the planner's names, where the study's own check would give indices."""
    if not any(places.values()):
        return f"“{priority.name}” needs a bus or a load. Choose the new one first, or remove the priority."
    for other in (each for each in priorities if each is not priority):
        for name, table in _LISTS.items():
            if shared := set(places[name]) & set(getattr(other, name)):
                return f"{network.name_of(Element(table, min(shared)))} is in “{other.name}” already."
    return ""


def _sentence(study: Study) -> str:
    def priced(value_per_mwh: float) -> str:
        return f"{whole(value_per_mwh)} {study.economics.currency}/MWh"

    usual = priced(study.emergency.lost_load_price_per_mwh)
    if not study.priority:
        return f"No customer comes first: all lost load is valued at {usual}."
    first, priorities = max(study.priority, key=lambda each: each.value_per_mwh), len(study.priority)
    among = f", the highest of {count(priorities, 'priority', 'priorities')}" * (priorities > 1)
    highest = priced(first.value_per_mwh)
    return f"Lost load is valued at {highest} for “{first.name}”{among}; without a priority, at {usual}."
