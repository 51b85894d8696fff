"""The controls, generators, shunts, demand groups and thermal loads of the study or of one plan."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from opf_core.entry.inputs import KINDS, Element
from opf_core.errors import InputError
from opf_core.report.numbers import count
from opf_core.study import (
    Capability,
    Controls,
    DemandGroup,
    Equipment,
    Generator,
    LimitControls,
    Plan,
    ThermalLoad,
    free_name,
    number_text,
)
from pages.components.flexibility.value import chosen_plan
from pages.components.shell.session import Session, current_session
from pages.components.widgets.binding import bound
from pages.components.widgets.forms import choice, settings_form, with_entries
from pages.components.widgets.item_lists import edit_items
from pages.components.widgets.typed_fields import read_numbers

Item = TypeVar("Item")
_CURVE_HINT = "Pairs of output in MW and cost per hour, such as: 0 0; 0.5 40; 1 100"
_KINDS_HERE = tuple(kind for kind in KINDS if kind.offered_in != "palette")  # the palette is on the canvas
_CONTROL_TABS = ("Taps", "Shunts", "Reactive power", "Generators", "Demand")
_TABS = tuple(dict.fromkeys([*_CONTROL_TABS, *(kind.plural for kind in _KINDS_HERE), "Limits"]))


def edit_resources(session: Session) -> None:
    study, plan = session.study, chosen_plan(session)
    titles = {"": "The study: the baseline and every plan", **{each.name: f"Plan: {each.name}" for each in study.plan}}
    name = choice("Set for", plan.name if plan else "", titles, key="flexibility.plan")
    if name != (plan.name if plan else ""):
        session.edit(flexibility=study.flexibility.replace(plan=name or None))
    is_own = plan is not None and bound(
        st.toggle, "This plan has controls of its own", plan.controls is not None, key="controls.own", owner=plan.name
    )
    if plan:
        st.caption(_whose_controls(plan))
    tabs = dict(zip(_TABS, st.tabs(_TABS), strict=True))
    controls = _controls(session, (plan and plan.controls) or study.controls, tabs)
    if plan is None:
        for kind in _KINDS_HERE:
            tabs[kind.plural].caption(f"To add a {kind.group_noun or kind.noun}, choose a plan under “Set for”.")
        session.edit(controls=controls)
        return
    edited = with_entries(plan, controls=plan.controls and controls, **_built(session, plan, tabs))
    if is_own and not plan.controls:
        edited = edited.replace(controls=plan.unused_controls or controls, unused_controls=None)
    elif plan.controls and not is_own:
        edited = edited.replace(controls=None, unused_controls=None if controls == study.controls else controls)
    session.edit(
        plan=tuple(edited if each is plan else each for each in study.plan),
        controls=study.controls if plan.controls else controls,
    )


def _whose_controls(plan: Plan) -> str:
    if plan.controls:
        return "The controls below hold for this plan alone."
    words = "The controls below are the study's, and hold for the baseline too."
    if unused := plan.unused_controls:
        groups = f", with {count(len(unused.demand), 'demand group')}," if unused.demand else ""
        words += f" The plan's own controls{groups} are kept, and return when you switch them on."
    return words


def _form(session: Session, settings: Any, fields: Sequence[str] | None, key: str = "controls") -> Any:
    owner, currency = _set_for(session), session.study.economics.currency
    return settings_form(settings, fields, key=key, owner=owner, currency=currency, columns=4)


def _set_for(session: Session) -> tuple[str, str | None]:
    return "plan", session.study.flexibility.plan


def _several(settings: Any, field: str, titles: Mapping[int, str], key: str = "controls") -> Any:
    info, value = type(settings).model_fields[field], list(getattr(settings, field))
    options: dict[str, Any] = {
        "options": list(dict.fromkeys([*titles, *value])),
        "format_func": lambda at: titles.get(at, str(at)),
    }
    options |= {"owner": _set_for(current_session()), "help": info.description}
    entered = bound(st.multiselect, info.title, value, key=f"{key}.{field}", **options)
    return with_entries(settings, **{field: tuple(entered)})


def _names(session: Session, table: str) -> dict[int, str]:
    network = session.feeder.network
    return {int(at): f"{network.name_of(Element(table, int(at)))} (#{at})" for at in network.net[table].index}


def _controls(session: Session, controls: Controls, tabs: Mapping[str, Any]) -> Controls:
    with tabs["Taps"]:
        further = ["tap_setpoint_pu", "tap_deadband_pu", "tap_cost_per_move", "tap_moves_per_day"]
        controls = _form(session, controls, ["taps"])
        if controls.taps:
            controls = _several(_form(session, controls, further), "tap_transformers", _names(session, "trafo"))
    with tabs["Shunts"]:
        controls = _form(session, controls, ["shunts", "shunt_cost_per_move", "shunt_moves_per_day"])
        if controls.shunts == "schedule":
            controls = _several(controls, "shunt_hours", {hour: f"{hour}:00" for hour in range(24)})
    with tabs["Reactive power"]:
        controls = _form(session, controls, ["reactive", *Capability.model_fields])
    with tabs["Generators"]:
        controls = _form(session, controls, ["generators"])
    with tabs["Limits"]:
        controls = _form(session, controls, list(LimitControls.model_fields))

    def edit_group(group: DemandGroup, key: str) -> DemandGroup:
        group = _form(session, group, ["name", "share", "price_per_mwh"], key)
        types = dict.fromkeys(
            ["", *session.feeder.network.net.load["type"].dropna().astype(str), group.load_type or ""]
        )
        kind = choice("Type of load", group.load_type or "", {each: each or "Any" for each in types}, key=f"{key}.type")
        return _several(with_entries(group, load_type=kind or None), "loads", _names(session, "load"), key)

    with tabs["Demand"]:
        new = DemandGroup(name=free_name("Flexible demand", controls.demand))
        has_all = any(not (group.loads or group.load_type) for group in controls.demand)
        groups = _listed(controls.demand, "demand group", None if has_all else new, edit_group)
        if has_all:
            st.caption("Every load is in a group. To add another, give the last one a type or some loads.")
        return with_entries(controls, demand=groups)


def _built(session: Session, plan: Plan, tabs: Mapping[str, Any]) -> dict[str, Any]:
    """The plan's equipment by its field, each kind edited in its tab."""
    feeder, built = session.feeder, {}
    far_end = int(feeder.grid.node_of_bus.index[-1])
    of_new_plant = far_end, float(f"{5 * feeder.exchange_unit_mw:.1g}")
    # What is part of a bus's load starts where that is greatest.
    loads = feeder.network.net.load
    load_mw = loads.p_mw[loads.bus.isin(feeder.grid.node_of_bus.index)].groupby(loads.bus).sum()
    of_existing_load = (int(load_mw.idxmax()), float(load_mw.max())) if len(load_mw) else (far_end, 0.0)
    for kind in _KINDS_HERE:
        bus, power_mw = of_existing_load if kind.is_existing_load else of_new_plant
        new = kind.example(free_name(kind.label, plan.equipment), bus, power_mw)
        with tabs[kind.plural]:
            built[kind.key] = _listed(kind.of(plan), kind.group_noun or kind.noun, new, partial(_edit, session))
    return built


def _edit(session: Session, equipment: Equipment, key: str) -> Equipment:
    fields = None
    if isinstance(equipment, ThermalLoad):
        # What the units are comes before how they are paid for.
        shared = list(ThermalLoad.model_fields)
        own = [name for name in type(equipment).model_fields if name not in shared]
        cut = shared.index("comfort")
        fields = [*shared[:cut], *own, *shared[cut:]]
    equipment = _form(session, equipment, fields, key)
    return _edit_cost_curve(session, equipment, key) if isinstance(equipment, Generator) else equipment


def _edit_cost_curve(session: Session, generator: Generator, key: str) -> Generator:
    shown = _curve_text(generator.cost_points)
    binding: dict[str, Any] = {"key": f"{key}.curve", "owner": _set_for(session), "help": _CURVE_HINT}
    text = bound(st.text_input, "Cost curve", shown, read=lambda text: _curve_text(_curve(text)), **binding)
    if text == shown:
        return generator
    points = tuple(tuple(map(float, pair.split())) for pair in text.split(";") if pair)
    return with_entries(generator, cost_points=points)


def _curve(text: str) -> list[tuple[float, ...]]:
    pairs = [pair.split() for pair in text.split(";") if pair.strip()]
    if any(len(pair) != 2 for pair in pairs):
        raise InputError(f"The cost curve cannot be read. {_CURVE_HINT}")
    return [read_numbers("Cost curve", pair) for pair in pairs]


def _curve_text(points: Sequence[Sequence[float]]) -> str:
    return "; ".join(" ".join(map(number_text, point)) for point in points)


def _listed(items: Sequence[Item], kind: str, new: Item | None, edit: Callable[[Item, str], Item]) -> tuple[Item, ...]:
    """A box for each item, and buttons that remove it or add `new`, if there is room for one."""
    with st.container():
        kept = edit_items(items, edit, key=kind, owner=_set_for(current_session()))
    is_added = st.button(f"Add a {kind}", icon=":material/add:", disabled=new is None)
    return (*kept, new) if is_added and new else tuple(kept)
