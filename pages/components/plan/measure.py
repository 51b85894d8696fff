"""The row under the canvas in which a line or transformer is reinforced."""

from typing import Any

import streamlit as st

from opf_core.entry.edits import Place, measure_cost, measure_shown, measures_on, plan_named, with_measure
from opf_core.entry.inputs import Element, Network, fitting_types, links_of, type_data
from opf_core.errors import InputError
from opf_core.report.numbers import figure, length_text, money
from opf_core.study import Measure
from pages.components.canvas.editor import current_desk, place_in
from pages.components.plan.row import LEFT_EMPTY, choose_build_year, save_plan, show_cost
from pages.components.shell.refusals import refuse
from pages.components.shell.session import Session
from pages.components.widgets.binding import bound
from pages.components.widgets.forms import settings_form

_AS_IT_IS = "Leave as it is"
_NO_BRANCH = "(none)"
_PARALLEL = "Add the same in parallel"


def show_branch_choice(session: Session, is_labelled: bool = True) -> None:
    """Does what a click on the canvas does, for the keyboard and for branches too short to hit."""
    desk, network = current_desk(), session.feeder.network
    labels: dict[str, Element] = {}
    for element in sorted({*session.feeder.grid.branches.elements, *filter(None, [selected_branch(session)])}):
        if element.table in ("line", "trafo"):
            name = network.name_of(element)
            labels[f"{name} ({element})" if name in labels else name] = element
    shown = next((label for label, element in labels.items() if element == desk.branch), None)
    chosen = bound(
        st.selectbox,
        "Line or transformer",
        shown,
        key="measure.element",
        options=[_NO_BRANCH, *labels] if shown else list(labels),
        placeholder="Line or transformer",
        label_visibility="visible" if is_labelled else "collapsed",
        width="stretch" if is_labelled else 240,
    )
    if chosen != shown:
        desk.select(None, labels.get(chosen))
        st.rerun()


def selected_branch(session: Session) -> Element | None:
    branch = current_desk().branch
    return branch if branch and branch.id in session.feeder.network.net[branch.table].index else None


def show_measure_row(session: Session, element: Element) -> None:
    """Of an element with measures in several years, it shows the one that serves in the year of the canvas."""
    network, plan = session.feeder.network, session.plan or plan_named(session.study, None)
    place, old = place_in(session, plan, element, session.year), measure_shown(plan, element, session.year)
    types = {f"Replace by {_with_rating(network, element, name)}": name for name in fitting_types(network, element)}
    options: dict[str, str | None] = {_PARALLEL: None, **types}
    shown = next(label for label, name in options.items() if name == old.std_type) if old else _AS_IT_IS
    row = st.container()
    columns = row.columns([5, 8, 3, 3, 8], vertical_alignment="bottom")
    element_column, type_column, count_column, year_column, cost_column = columns
    with element_column:
        show_branch_choice(session)
    binding: dict[str, Any] = {
        "owner": (plan.name, element, old and measures_on(plan, element).index(old)),
        "errors": row,
    }
    with type_column:
        chosen = bound(st.selectbox, "Measure", shown, key="measure.type", options=[_AS_IT_IS, *options], **binding)
    with count_column:
        counts = {"options": range(1, Measure.MOST + 1), "disabled": chosen == _AS_IT_IS}
        number = bound(st.selectbox, "Number", old.count if old else 1, key="measure.count", **counts, **binding)
    new = old or Measure.model_validate({"table": element.table, "index": element.id, "build_year": place.build_year})
    if old:
        with year_column:
            new = new.replace(build_year=choose_build_year(session, old, key="measure", **binding))
    with cost_column, st.container(gap=None):
        show_cost(_facts(session, place, old))
        if old and element.table == "line":
            buttons = st.container(horizontal=True, horizontal_alignment="right")
            with buttons.popover("Settings", icon=":material/tune:"), st.container(width=260):
                laid = settings_form(old, ["terrain"], key="measure", placeholders=LEFT_EMPTY, **binding)
            new = new.replace(terrain=laid.terrain)
    edited = None if chosen == _AS_IT_IS else new.replace(std_type=options[chosen], count=number)
    if edited == old:
        return
    try:
        changed = with_measure(plan, edited, instead_of=old)
    except InputError as error:
        refuse(error)
    else:
        save_plan(session, changed, None)


def _facts(session: Session, place: Place, measure: Measure | None) -> str:
    network, element, economics = place.network, place.element, session.study.economics
    row = network.net[element.table].loc[element.id]
    facts = [length_text(network, row.length_km) if element.table == "line" else f"{figure(row.sn_mva)} MVA today"]
    if not any(link.closed for link in links_of(place.built) if link.element == element):
        facts.append("open")
    if others := [each for each in measures_on(place.plan, element) if each != measure]:
        facts.append(f"also in {', '.join(str(each.build_year or session.feeder.first_year) for each in others)}")
    if measure:
        facts.append(f"Cost: {money(measure_cost(place, measure, economics), economics.currency)}")
    return " · ".join(facts)


def _with_rating(network: Network, element: Element, name: str) -> str:
    if element.table == "trafo":
        return name
    return f"{name} ({1000 * type_data(network, 'line', name)['max_i_ka']:.0f} A)"
