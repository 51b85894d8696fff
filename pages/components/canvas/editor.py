"""The canvas on which a plan is built, and the edits that come back from it."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd
import streamlit as st

from opf_core.entry.edits import Place, edit_sites, plan_named, with_offer, with_parallel, with_plan
from opf_core.entry.inputs import KINDS, Element, Network, feeder_for, with_works
from opf_core.entry.jobs import PlanId
from opf_core.errors import InputError
from opf_core.study import BASELINE, NetworkSource, Plan
from pages.components.canvas.changed_graph import graph_with
from pages.components.canvas.component import Inbox, mount
from pages.components.canvas.menu import menu_of
from pages.components.canvas.scene import drawn_for, measures_of, sites_of, value_map_of, values_of, works_of
from pages.components.shell.page_words import in_page_words
from pages.components.shell.session import CHANGED_ELSEWHERE, Session

if TYPE_CHECKING:
    from opf_core.entry.results import Outcome

_KEY = "plan-canvas"
_HEIGHT = "max(380px, 100vh - 240px)"  # what the rest of the Plan page leaves
_MOVABLE = {
    kind.key: {"label": kind.label, "icon": kind.icon, "in_palette": kind.offered_in == "palette"}
    for kind in KINDS
    if kind.offered_in != "form"
}


@dataclass
class Desk(Inbox):
    """One tab's selected site, works, bus or branch, and the numbered edits that its canvas has sent."""

    selected: str | None = None
    branch: Element | None = None
    bus: int | None = None
    menu_for: tuple[int, int] | None = None  # the revision and year at which the bus or branch was clicked
    network: NetworkSource | None = None  # the one that was drawn last
    refusal: tuple[int, str] | None = None  # the revision at which the last edit was refused, and why

    def select(self, name: str | None, element: Element | None = None) -> None:
        self.selected, self.menu_for = name, None
        self.branch = element if element and element.table in ("line", "trafo") else None
        self.bus = element.id if element and element.table == "bus" else None


def current_desk() -> Desk:
    return st.session_state.setdefault("canvas.desk", Desk())


def apply_edits(session: Session) -> None:
    """Make each edit that is new, in order, and draw the page anew if that changed anything."""
    desk = current_desk()

    def in_row() -> tuple[object, ...]:
        """What the row under the canvas, which is drawn already, depends on."""
        return session.workspace.revision, desk.selected, desk.branch, desk.branch and session.year

    before = in_row()
    with desk.lock:
        desk.receive(_KEY)  # the callback is lost where a newer run cuts its own short
        for edit in desk.take_new():
            desk.refusal = None
            try:
                _apply(session, desk, edit)
            except InputError as error:
                desk.refusal = (session.workspace.revision, in_page_words(error))
    if before != in_row():
        st.rerun()


def show_editor(
    session: Session, outcome: "Outcome | None", stale: bool, value_map: pd.DataFrame | None = None
) -> None:
    """`value_map` is the value map: by bus, a column for each kind of site."""
    feeder, plan, desk = session.feeder, session.plan, current_desk()
    network, year, drawn = feeder.network, session.year, plan or BASELINE
    tables = (outcome.vm_pu, outcome.loading_percent) if outcome else ()
    # The limits are those of the network as it is built by that year. They do not depend on the year's series.
    limits = feeder_for(replace(feeder, year=session.years.index(year) + 1), drawn).limits
    graph, revision = graph_with(network, drawn, year), session.workspace.revision
    if desk.network not in (None, session.study.network):
        desk.bus = None
    desk.network = session.study.network
    place = desk.branch or (None if desk.bus is None else Element("bus", desk.bus))
    has_menu = place and desk.menu_for == (revision, year)
    data = {
        "graph": graph,
        "values": values_of(network, limits, *tables, graph=graph) | measures_of(graph, drawn.measure, year),
        "sites": sites_of(network, drawn.equipment) + works_of(network, drawn, session.study.economics),
        "highlight": [str(place)] if place else _marked(network, drawn, desk.selected),
        "height": _HEIGHT,
        "editor": {
            "kinds": _MOVABLE,
            "plan": plan.name if plan else None,
            "revision": revision,
            "years": _years(session),
            "menu": menu_of(place_in(session, drawn, place, year), session.study) if place and has_menu else None,
            "refusal": desk.refusal[1] if desk.refusal and desk.refusal[0] == revision else "",
            "selected": desk.selected,
            "acknowledged": desk.acknowledged,
            "can_undo": session.can_undo,
            "can_redo": session.can_redo,
            "stale": stale,
            "value_map": {}
            if value_map is None
            else value_map_of(network, value_map, session.study.economics.currency),
        },
    }
    mount(_KEY, data, desk)


def place_in(session: Session, plan: Plan, element: Element, year: int | None) -> Place:
    """An element in the year that is or was on the screen, in which anything new is built."""
    first = session.feeder.first_year
    return Place(session.feeder.network, plan, element, _build_year(session, year), year or first)


def _build_year(session: Session, year: int | None) -> int | None:
    return None if year == session.feeder.first_year else year


def _years(session: Session) -> dict[str, Any] | None:
    years, names = session.years, [each.name for each in session.study.scenarios]
    if len(years) == len(names) == 1:
        return None
    return {
        "first": years[0],
        "last": years[-1],
        "shown": session.year,
        "scenario": session.scenario,
        "scenarios": names,
    }


def _marked(network: Network, plan: Plan, selected: str | None) -> list[str]:
    """All that the selected works name, such as both ends of a new line and the line that is opened."""
    places = (place for works in plan.works if works.name == selected for place in works.places)
    return [str(drawn_for(network, Element(*place))) for place in places]


def _apply(session: Session, desk: Desk, edit: dict[str, Any]) -> None:
    match edit["action"]:
        case "undo":
            session.undo(edit["revision"])
        case "redo":
            session.redo(edit["revision"])
        case "show":
            session.show_year(edit["year"], edit["scenario"])
        case "select":
            desk.select(edit["name"])
        case "select-place":
            _select_place(session, desk, _element(edit["element"]))
        case _:
            plan = _plan_drawn(session, desk, edit)
            edited, selected = _edited(session, plan, edit)
            if edited != plan:
                session.save(with_plan(session.study, edited))
            desk.select(selected, _element(edit["element"]) if edit["action"] == "reinforce" else None)


def _edited(session: Session, plan: Plan, edit: dict[str, Any]) -> tuple[Plan, str | None]:
    """The plan after the edit, and the name of what to select."""
    if "element" not in edit:
        return edit_sites(plan, edit, session.feeder.network, _build_year(session, edit.get("year")))
    place = place_in(session, plan, _element(edit["element"]), edit.get("year"))
    if not place.is_own(*place.element):  # it has gone meanwhile, by an undo
        return plan, None
    if edit["action"] == "reinforce":
        return with_parallel(place), None
    return with_offer(place, edit["kind"], _element(edit["other"]) if "other" in edit else None)


def _select_place(session: Session, desk: Desk, element: Element) -> None:
    """A bus or branch that a plan adds stands for the works that add it."""
    network = session.feeder.network
    if element.id not in network.net[element.table].index:
        desk.select(with_works(network, (session.plan or BASELINE).works).added.get(element))
        return
    desk.select(None, element)
    desk.menu_for = (session.workspace.revision, session.year)


def _element(text: str) -> Element:
    """From such as "line 3", or "later line 37" for one that is not built yet."""
    *_, table, index = text.split()
    return Element(table, int(index))


def _plan_drawn(session: Session, desk: Desk, edit: dict[str, Any]) -> Plan:
    """The plan that the edit was made on, whatever its name has become."""
    if desk.network != session.study.network and session.was_changed_elsewhere(since=edit["revision"]):
        raise InputError(CHANGED_ELSEWHERE)
    if edit["plan"] is None:
        return plan_named(session.study, None)
    plan = plan_named(session.study, session.workspace.name_now(PlanId(edit["plan"], edit["revision"])))
    if plan not in session.study.plan:
        raise InputError(f"Nothing was done, because the plan “{plan.name}” has been deleted.")
    return plan
