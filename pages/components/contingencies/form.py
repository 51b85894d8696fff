"""The settings that several views of the Contingencies page share."""

from typing import Any

import streamlit as st

from opf_core.study import Contingencies
from pages.components.contingencies.jobs import contingency_plan
from pages.components.shell.session import Session
from pages.components.widgets.element_choice import choose_elements
from pages.components.widgets.forms import choice, settings_form

_LISTS = {"lines": "line", "transformers": "trafo"}
_LIMITS = ("min_vm_pu", "max_vm_pu", "max_loading_percent")
_DEPTHS = {"full": "Full: lines and transformers, at their worst steps", "peak": "Peak: lines alone, with one tie"}
_SWITCHES = {
    "auto": "The network's, where it has any",
    "network": "The network's alone",
    "everywhere": "At both ends of every line",
}
_BINDING: dict[str, Any] = {"key": "contingencies", "owner": "contingencies"}


def choose_contingency_plan(session: Session) -> None:
    study, plan = session.study, contingency_plan(session)
    titles = {"": "No plan", **{each.name: each.name for each in study.plan}}
    name = choice("With the plan", plan.name if plan else "", titles, key="emergency.plan")
    session.edit(emergency=study.emergency.replace(plan=name or None))


def edit_moment(session: Session, *, if_empty: str, columns: int = 1) -> None:
    """`if_empty` says which moment is studied without a day and an hour."""
    settings = settings_form(
        session.study.emergency,
        ["day", "hour", "duration_hours", "lost_load_price_per_mwh"],
        key="emergency",
        currency=session.study.economics.currency,
        columns=columns,
        placeholders=dict.fromkeys(("day", "hour"), if_empty),
    )
    session.edit(emergency=settings)


def edit_price(session: Session) -> None:
    """Of all lost load that has no priority."""
    study = session.study
    fields, currency = ["lost_load_price_per_mwh"], study.economics.currency
    session.edit(emergency=settings_form(study.emergency, fields, key="emergency", currency=currency))


def choose_depth(session: Session) -> None:
    now = "full" if session.study.has_full_n_minus_1 else "peak"
    label = str(Contingencies.model_fields["depth"].title)
    if (chosen := choice(label, now, _DEPTHS, key="contingencies.depth")) != now:
        session.edit(contingencies=session.study.contingencies.replace(depth=chosen))


def edit_outages(session: Session, columns: int) -> None:
    """What may fail, how supply may be restored, and the limits meanwhile."""
    settings, fields = session.study.contingencies, Contingencies.model_fields
    cells, is_listed = st.columns(columns), any(getattr(settings, name) for name in _LISTS)
    entries: dict[str, Any] = {}
    for position, (name, table) in enumerate(_LISTS.items()):
        with cells[position % columns]:
            entries[name] = choose_elements(
                str(fields[name].title),
                getattr(settings, name),
                session.feeder.network,
                table,
                key=f"contingencies.{name}",
                placeholder="None" if is_listed else "All",
            )
    with cells[len(_LISTS) % columns]:
        label = str(fields["switches"].title)
        entries["switches"] = choice(label, settings.switches, _SWITCHES, key="contingencies.switches")
    names, empty = [*_LIMITS, "most_operations", "shed_by_bus"], dict.fromkeys(_LIMITS, "As in the intact network")
    settings = settings_form(settings, names, columns=columns, placeholders=empty, **_BINDING)
    session.edit(contingencies=settings.replace(**entries))
