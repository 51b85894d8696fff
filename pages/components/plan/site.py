"""The row under the canvas that holds the selected site's settings."""

from typing import Any

import streamlit as st

from opf_core.entry.edits import site_named, with_plan, with_site, without_site
from opf_core.errors import InputError
from opf_core.report.numbers import KILO
from opf_core.study import Battery, Plan, Pv, Site, free_name
from pages.components.canvas.editor import current_desk
from pages.components.canvas.scene import units_at
from pages.components.plan.measure import selected_branch, show_branch_choice, show_measure_row
from pages.components.shell.refusals import refuse
from pages.components.shell.session import Session
from pages.components.widgets.actions import action
from pages.components.widgets.binding import bound, refused_fields
from pages.components.widgets.forms import settings_form

_SIZES = ("power_mw", "energy_mwh")
_PHASES = {"abc": "All three phases", "a": "Phase a only", "b": "Phase b only", "c": "Phase c only"}


def show_site_row(session: Session) -> None:
    plan = session.plan
    site = site_named(plan, current_desk().selected)
    if plan is None or site is None:
        _show_without_site(session)
        return
    row = st.container()
    name_column, bus_column, size_column, button_column = row.columns([2, 2, 4, 4], vertical_alignment="bottom")
    kilo = units_at(session.feeder.network, site.bus) is KILO
    fields = type(site).model_fields
    owner = (plan.name, site.kind, plan.sites.index(site))  # the same site after a new name or size
    with name_column:
        name = bound(st.text_input, "Site", site.name, key="site.name", owner=owner, errors=row).strip() or site.name
    with bus_column:
        bus = settings_form(site, ["bus"], key="site", owner=owner, errors=row).bus
    with size_column:
        sizes = [size for size in _SIZES if size in fields]
        sized = settings_form(site, sizes, key="site", owner=owner, columns=2, kilo=kilo, errors=row)
    with button_column, st.container(horizontal=True, horizontal_alignment="right"):
        with st.popover("Settings", icon=":material/tune:"), st.container(width=520):
            connection = _choose_phase(site, owner)
            rest = [field for field in fields if field not in ("name", "bus", "phase", *_SIZES)]
            key, currency = f"site.{site.kind}", session.study.economics.currency
            empty = {"cost_per_kw": "The study's"}
            tuned = settings_form(
                site, rest, key=key, owner=owner, currency=currency, columns=2, kilo=kilo, placeholders=empty
            )
        identity = (session.plan_id, site.name)
        copy = action("Copy", key="site.copy", about=site, owner=identity, icon=":material/content_copy:")
        delete = action("Delete", key="site.delete", about=site, owner=identity, icon=":material/delete:")

    if refused_fields(key):  # the click that ends an entry may also close the popover
        row.warning("An entry under Settings was not taken. The reason stands there.")
    edited = tuned.replace(name=name, bus=bus, **connection, **sized.model_dump(include=set(_SIZES)))
    try:
        changed = with_site(plan, edited, instead_of=site.name)
    except InputError as error:
        refuse(error)
        return
    if copy:
        twin = edited.replace(name=free_name(name, changed.sites))
        _save(session, with_site(changed, twin), twin.name)
    elif delete:
        _save(session, without_site(plan, site), None)
    elif changed != plan:
        _save(session, changed, name)


def _show_without_site(session: Session) -> None:
    if branch := selected_branch(session):
        show_measure_row(session, branch)
        return
    further = " Click a site to size it, or drag it to another bus." if session.plan and session.plan.sites else ""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            f"Drag a battery or a PV site from the top left onto a bus.{further} "
            "Click a line or transformer to reinforce it."
        )
        show_branch_choice(session, is_labelled=False)


def _choose_phase(site: Site, owner: object) -> dict[str, str]:
    """The site's `phase` as chosen; nothing for a kind that has none."""
    if not isinstance(site, Pv | Battery):
        return {}
    hint = "Plans are solved with balanced phases. The view Three phases on Results shows what a single phase does."
    options: dict[str, Any] = {"options": list(_PHASES), "format_func": _PHASES.__getitem__, "help": hint}
    return {"phase": bound(st.selectbox, "Connected to", site.phase, key="site.phase", owner=owner, **options)}


def _save(session: Session, plan: Plan, selected: str | None) -> None:
    desk = current_desk()
    if session.update(with_plan(session.study, plan)):
        desk.selected = selected
        st.rerun()
