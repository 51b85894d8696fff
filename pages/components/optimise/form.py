"""The settings of the Optimise page."""

from typing import Any

import streamlit as st

from opf_core.entry.edits import first_siting
from opf_core.entry.inputs import kind_of
from opf_core.entry.jobs import SETTINGS_OF_METHOD
from opf_core.report.numbers import KILO, count, units_of
from opf_core.report.siting import METHOD_TITLES
from opf_core.study import (
    MOST_SCENARIOS,
    WEIGHT_TOLERANCE,
    BatteryBehaviour,
    BatteryOptions,
    ConverterClass,
    PvBehaviour,
    Siting,
    SitingScenario,
    free_name,
)
from pages.components.contingencies.requirement import edit_own_requirement, edit_requirement
from pages.components.shell.session import Session
from pages.components.widgets.actions import action
from pages.components.widgets.binding import bound
from pages.components.widgets.forms import S, choice, settings_form, with_entries
from pages.components.widgets.item_lists import edit_items

_OBJECTIVES = {
    "npv": "Highest NPV",
    "losses": "Least losses",
    "investment": "Least investment plus cost of losses",
    "exchange": "Least exchange with the upstream grid",
    "profit": "Most market profit",
}
_RULES = {
    "all": "Any supplied bus",
    "loads": "Buses with loads",
    "generation": "Buses with generation",
    "ends": "Ends of feeders",
}
_SCENARIO_SOURCES = {
    "years": "All years",
    "own": "The first year",
    "given": "Weighted scenarios",
    "drawn": "Monte Carlo years",
}
_FIRST_SCENARIOS: dict[str, dict[str, Any]] = {
    "years": {"over_years": True},
    "own": {"over_years": False},
    "given": {
        "scenario": (
            SitingScenario(name="As studied", weight=0.5),
            SitingScenario(name="More load", weight=0.5, load_factor=1.2),
        )
    },
    "drawn": {"drawn_years": 4},
}


def edit_goal(session: Session, siting: Siting) -> Siting:
    objective = _choice(siting, "objective", _OBJECTIVES)
    names = [plan.name for plan in session.study.plan] + ([siting.base_plan] if siting.base_plan else [])
    # A list reads None as no choice, so the empty name stands for no plan.
    plans = {"": "The network as it is"} | {name: name for name in names}
    base_plan = choice("On top of", siting.base_plan or "", plans, key="siting.base_plan", hint=_hint("base_plan"))
    siting = siting.replace(objective=objective, base_plan=base_plan or None)
    siting = _form(session, siting, "max_sites", "budget", columns=1)
    economics = session.study.economics
    if (edited := _form(session, economics, "fixed_cost_per_site", columns=1)) != economics:
        session.edit(economics=edited)
    if base := next((plan for plan in session.study.plan if plan.name == siting.base_plan and plan.controls), None):
        edit_own_requirement(session, base)
    else:
        edit_requirement(session)
    return siting


def edit_kind(session: Session, siting: Siting, kind: str) -> Siting:
    options, key = getattr(siting, kind), f"siting.{kind}"
    is_only = options is not None and None in (siting.battery, siting.pv)
    hint = "One kind at least must stay." if is_only else None
    label = f"{kind_of(kind).label} may be built"
    suitable = getattr(first_siting(session.feeder.network), kind)
    last = f"{key}.last.{suitable.max_power_mw}"  # sizes for a network of another scale do not return
    if not bound(st.toggle, label, options is not None, key=key, disabled=is_only, help=hint):
        st.session_state[last] = options or st.session_state.get(last)
        return with_entries(siting, **{kind: None})
    if options is None:
        return siting.replace(**{kind: st.session_state.get(last) or suitable})
    bounds = [f"{end}_{size}" for size in ("power_mw", "energy_mwh", "hours") for end in ("min", "max")]
    options = _form(session, options, *(name for name in bounds if name in type(options).model_fields))
    if isinstance(options, BatteryOptions):
        with st.expander("Converter classes"):
            options = _edit_catalogue(session, options)
    with st.expander("How it runs"):
        behaviour = BatteryBehaviour if kind == "battery" else PvBehaviour
        options = _form(session, options, *behaviour.model_fields, columns=1)
    return siting.replace(**{kind: options})


def edit_candidates(session: Session, siting: Siting) -> Siting:
    rule = _choice(siting, "candidate_rule", _RULES)
    levels = sorted({*map(float, session.feeder.network.net.bus["vn_kv"]), siting.candidate_kv or 0.0} - {0.0})
    titles = {0.0: "Any level"} | {kv: f"{kv:g} kV" for kv in levels}
    kv = choice("Voltage level", siting.candidate_kv or 0.0, titles, key="siting.candidate_kv")
    st.caption("Or click buses on the graph, to add them or take them out.")
    picked = count(len(siting.candidates), "picked bus", "picked buses")
    if siting.candidates and action(
        f"Clear {picked}", key="siting.clear", about=siting.candidates, icon=":material/close:"
    ):
        siting = siting.replace(candidates=())
    return siting.replace(candidate_rule=rule, candidate_kv=kv or None)


def edit_method(session: Session, siting: Siting) -> Siting:
    siting = siting.replace(method=_choice(siting, "method", METHOD_TITLES))
    for method, names in SETTINGS_OF_METHOD.items():
        if names:
            st.caption(METHOD_TITLES[method])
            siting = _form(session, siting, *names)
    return siting


def edit_scenarios(session: Session, siting: Siting) -> Siting:
    now = "given" if siting.scenario else "drawn" if siting.drawn_years else "own"
    if now == "own" and (session.study.plans_by_year if siting.over_years is None else siting.over_years):
        now = "years"
    hint = (
        "For all years, sites get build years and hold the limits to the last. With weighted scenarios, they hold the "
        "first year's limits in each, and do best on average."
    )
    if (chosen := choice("Site for", now, _SCENARIO_SOURCES, key="siting.futures", hint=hint)) != now:
        return siting.replace(**{"scenario": (), "drawn_years": 0, "over_years": None, **_FIRST_SCENARIOS[chosen]})
    if now == "years" and len(session.study.scenario) > 1:
        _choose_scenario(session)
    if now == "drawn":
        st.caption("The Uncertainty page says how Monte Carlo years are drawn. Each one makes the search longer.")
        return _form(session, siting, "drawn_years", columns=1)
    return with_entries(siting, scenario=_edit_given(session, siting.scenario)) if siting.scenario else siting


def _choose_scenario(session: Session) -> None:
    names, now = {each.name: each.name for each in session.study.scenario}, session.study.scenario_named().name
    hint = "It is the scenario of the plans, so the other pages follow."
    if (chosen := choice("In the scenario", now, names, key="siting.in_scenario", hint=hint)) != now:
        session.edit(planning_scenario=chosen)


def _edit_given(session: Session, scenarios: tuple[SitingScenario, ...]) -> tuple[SitingScenario, ...]:
    """Adding or removing one keeps the others' weights in proportion."""

    reminders = []

    def edit(each: SitingScenario, key: str) -> SitingScenario:
        each = _form(session, each, "name", columns=1, key=key)
        weighted = settings_form(each, ["weight"], key=key, owner=key, together=True)
        under_weight = st.empty()
        if weighted != each:
            reminders.append(under_weight)
        return _form(session, weighted, "load_factor", "generation_factor", "price_factor", key=key)

    with st.container():
        kept = edit_items(scenarios, edit, key="siting.scenario")
    if st.button("Add a scenario", icon=":material/add:", disabled=len(scenarios) >= MOST_SCENARIOS):
        names = (f"Scenario {number}" for number in range(len(kept) + 1, 2 * len(kept) + 2))
        name = next(name for name in names if all(each.name != name for each in kept))
        kept.append(SitingScenario(name=name, weight=1 / len(scenarios)))
    total = sum(each.weight for each in kept)
    if len(kept) == len(scenarios):
        if abs(total - 1) <= WEIGHT_TOLERANCE:
            return tuple(kept)
        for place in reminders:
            place.warning(f"Not saved yet: the weights sum to {100 * total:g} %. Make them sum to 100 %.")
        return tuple(new.replace(weight=old.weight) for old, new in zip(scenarios, kept, strict=True))
    return tuple(each.replace(weight=float(f"{each.weight / total:.4g}")) for each in kept)


def _edit_catalogue(session: Session, battery: BatteryOptions) -> BatteryOptions:
    st.caption("Each battery takes one class, whose C-rate ties its energy to its power.")

    def edit(each: ConverterClass, key: str) -> ConverterClass:
        return _form(session, _form(session, each, "name", columns=1, key=key), "c_rate", "cost_per_kw", key=key)

    with st.container():
        classes = edit_items(battery.converter, edit, key="siting.converter")
    if st.button("Add a class", icon=":material/add:"):
        shortest, longest = battery.hours
        c_rate = 1 / min(max(2.0 ** len(classes), shortest), longest)
        name, cost = free_name("Class 1", classes), session.study.economics.battery_cost_per_kw
        classes.append(ConverterClass(name=name, c_rate=c_rate, cost_per_kw=cost))
    return with_entries(battery, converter=tuple(classes))


def _form(session: Session, settings: S, *names: str, columns: int = 2, key: str = "") -> S:
    return settings_form(
        settings,
        names,
        key=key or f"siting.{type(settings).__name__}",
        owner=key or None,
        currency=session.study.economics.currency,
        columns=columns,
        kilo=units_of(session.feeder.network) is KILO,
        placeholders=dict.fromkeys(("budget", "min_hours", "max_hours"), "No limit"),
    )


def _choice(siting: Siting, name: str, titles: dict[Any, str]) -> Any:
    label = Siting.model_fields[name].title or name
    return choice(label, getattr(siting, name), titles, key=f"siting.{name}", hint=_hint(name))


def _hint(name: str) -> str | None:
    return Siting.model_fields[name].description
