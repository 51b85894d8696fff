"""The selected request: its place in the queue, and all that it asks for."""

from typing import Any, TypeVar

import streamlit as st
from pydantic import ValidationError

from opf_core.entry.edits import moved_in_queue, with_request
from opf_core.errors import InputError
from opf_core.report.connections.words import KIND_TITLES, STATUS_TITLES, units_for
from opf_core.report.numbers import KILO
from opf_core.study import Request, RequestPart
from pages.components.connections.graph import queue_desk, selected_request
from pages.components.connections.job import queue_shown
from pages.components.shell.refusals import refuse
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.actions import action
from pages.components.widgets.binding import bound
from pages.components.widgets.forms import settings_form, with_entries

Part = TypeVar("Part", bound=RequestPart)

_OF_KIND = {"battery": ["storage_hours"], "charging_hub": ["use"]}
_RARE = ["applicant", "year", "max_export_mw", "max_import_mw", "power_factor"]
_LEFT_EMPTY = {"year": "The first year", "max_export_mw": "None", "max_import_mw": "None"}
_N_MINUS_1 = {"As for all requests": None, "Yes": True, "No": False}


def edit_request(session: Session) -> None:
    queue, request = queue_shown(session), selected_request(session)
    places = {each.name: f"{position}. {each.name}" for position, each in enumerate(queue, start=1)}
    looks = {"options": list(places), "format_func": places.get}
    if (name := bound(st.selectbox, "Request", request.name, key="connections.request", **looks)) != request.name:
        queue_desk().selected = name
        st.rerun()
    buttons = st.container(horizontal=True, gap="small")
    # An entry comes before a click, since the click is what ends it.
    if (edited := _edited(session, request)) != request:
        try:
            _save(session, with_request(queue, edited, request.name), edited.name)
        except InputError as error:
            refuse(error)
    with buttons:
        _offer_places(session, queue, request)


def _offer_places(session: Session, queue: tuple[Request, ...], request: Request) -> None:
    if not session.study.request:
        if action("Put it in the queue", key="connections.keep", about=request, icon=":material/add:"):
            _save(session, queue, request.name)
        return
    for label, icon, places, end in (("Earlier", "upward", -1, queue[0]), ("Later", "downward", 1, queue[-1])):
        looks: dict[str, Any] = {"icon": f":material/arrow_{icon}:", "type": "tertiary", "disabled": request == end}
        if action(label, key=f"connections.{label}", about=request, **looks):
            _save(session, moved_in_queue(queue, request.name, places), request.name)
    if action("Remove", key="connections.remove", about=request, icon=":material/delete:", type="tertiary"):
        _save(session, tuple(each for each in queue if each != request), None)


def _edited(session: Session, request: Request) -> Request:
    is_kilo = units_for(session.feeder.network, request) is KILO
    form: dict[str, Any] = {"key": "request", "owner": request.name, "kilo": is_kilo}
    edited = settings_form(request, ["name", "bus"], columns=2, **form)
    edited = _with_part_entries(edited, form)
    edited = _with_choice(edited, "status", {title: status for status, title in STATUS_TITLES.items()})
    with st.expander("Behind the same meter", expanded=bool(request.also)):
        edited = _with_further_parts(edited, form)
    with st.expander("Applicant, year and limits"):
        edited = settings_form(edited, _RARE, placeholders=_LEFT_EMPTY, **form)
        if session.study.scenario:
            scenarios = {"The one shown": None} | {each.name: each.name for each in session.study.scenario}
            edited = _with_choice(edited, "scenario", scenarios)
        return _with_choice(edited, "n_minus_1", _N_MINUS_1)


def _with_choice(request: Request, key: str, by_title: dict[str, Any]) -> Request:
    field, value = Request.model_fields[key], getattr(request, key)
    by_title = by_title if value in by_title.values() else by_title | {str(value): value}
    shown = next(title for title, each in by_title.items() if each == value)
    looks = {"options": list(by_title), "help": plain(field.description), "owner": request.name}
    chosen = by_title[bound(st.selectbox, str(field.title), shown, key=f"request.{key}", **looks)]
    return request if chosen == value else with_entries(request, **{key: chosen})


def _with_part_entries(part: Part, form: dict[str, Any]) -> Part:
    kind_cell, power_cell = st.columns(2)
    errors = st.container()
    with kind_cell:
        looks = {"options": list(KIND_TITLES), "format_func": KIND_TITLES.get, "owner": form["owner"]}
        kind = bound(st.selectbox, "Kind", part.kind, key=f"{form['key']}.kind", errors=errors, **looks)
    with power_cell:
        edited = settings_form(part, ["power_mw"], errors=errors, **form)
    edited = settings_form(edited, _OF_KIND.get(part.kind, []), **form)
    return edited if kind == part.kind else with_entries(edited, kind=kind)


def _with_further_parts(request: Request, form: dict[str, Any]) -> Request:
    parts = []
    for position, part in enumerate(request.also):
        owner = (request.name, position, len(request.also))
        edited = _with_part_entries(part, form | {"key": f"request.also.{position}", "owner": owner})
        if not action("Remove this part", key="request.also.remove", about=part, owner=owner, type="tertiary"):
            parts.append(edited)
    owner = (request.name, len(request.also), 0)
    if action("Add a plant or load", key="request.also.add", about=request, owner=owner, icon=":material/add:"):
        parts.append(RequestPart(kind="pv" if request.kind == "battery" else "battery", power_mw=request.power_mw))
    return request if tuple(parts) == request.also else with_entries(request, also=tuple(parts))


def _save(session: Session, queue: tuple[Request, ...], selected: str | None) -> None:
    try:
        study = session.study.replace(request=queue)
    except ValidationError as error:
        refuse(error)
        return
    if session.update(study):
        queue_desk().selected = selected
        st.rerun()
