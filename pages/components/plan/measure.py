"""The row under the canvas in which a line or transformer is reinforced."""

import streamlit as st

from opf_core.entry.edits import plan_named, with_measure, with_plan
from opf_core.entry.inputs import Element, fitting_types, standard_types
from opf_core.entry.results import measure_capital
from opf_core.report.numbers import figure, money
from opf_core.study import Measure
from pages.components.canvas.editor import current_desk
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.binding import bound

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
        desk.branch, desk.selected = labels.get(chosen), None
        st.rerun()


def selected_branch(session: Session) -> Element | None:
    branch = current_desk().branch
    return branch if branch and branch.id in session.feeder.network.net[branch.table].index else None


def show_measure_row(session: Session, element: Element) -> None:
    network, economics = session.feeder.network, session.study.economics
    plan = session.plan or plan_named(session.study, None)
    old = next((measure for measure in plan.measure if measure.place == element), None)
    types = {f"Replace by {_with_rating(element, name)}": name for name in fitting_types(network, element)}
    options: dict[str, str | None] = {_PARALLEL: None, **types}
    shown = next(label for label, name in options.items() if name == old.std_type) if old else _AS_IT_IS
    element_column, type_column, count_column, cost_column = st.columns([3, 5, 2, 3], vertical_alignment="bottom")
    with element_column:
        show_branch_choice(session)
    owner = (plan.name, element)
    with type_column:
        chosen = bound(st.selectbox, "Measure", shown, key="measure.type", owner=owner, options=[_AS_IT_IS, *options])
    with count_column:
        counts = {"options": range(1, Measure.MOST + 1), "disabled": chosen == _AS_IT_IS}
        number = bound(st.selectbox, "Number", old.count if old else 1, key="measure.count", owner=owner, **counts)
    new = None
    if chosen != _AS_IT_IS:
        new = Measure.model_validate(
            {"table": element.table, "index": element.id, "std_type": options[chosen], "count": number}
        )
    row = network.net[element.table].loc[element.id]
    today = f"{figure(row.length_km)} km long" if element.table == "line" else f"{figure(row.sn_mva)} MVA today"
    cost = f"; costs {money(measure_capital(network, new, economics.grid), economics.currency)}" if new else ""
    idle = "" if element in session.feeder.grid.branches.elements else ", out of service"
    cost_column.caption(plain(f"{today}{idle}{cost}"))
    if new != old and session.update(with_plan(session.study, with_measure(plan, element, new))):
        st.rerun()


def _with_rating(element: Element, name: str) -> str:
    if element.table == "trafo":
        return name
    return f"{name} ({1000 * standard_types('line')[name]['max_i_ka']:.0f} A)"
