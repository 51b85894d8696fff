"""The canvas on which sites are placed, and the edits that come back from it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd
import streamlit as st

from opf_core.entry.edits import edit_sites, plan_named, with_plan
from opf_core.entry.inputs import SITE_KINDS, Element, feeder_for
from opf_core.entry.jobs import PlanId
from opf_core.errors import InputError
from opf_core.study import NetworkSource, Plan
from pages.components.canvas.component import Inbox, mount
from pages.components.canvas.scene import graph_of, measures_of, sites_of, value_map_of, values_of
from pages.components.shell.session import CHANGED_ELSEWHERE, Session

if TYPE_CHECKING:
    from opf_core.entry.results import Outcome

_KEY = "plan-canvas"
_HEIGHT = "max(380px, 100vh - 240px)"  # what the rest of the Plan page leaves


@dataclass
class Desk(Inbox):
    """One tab's selected site or branch, and the numbered edits that its canvas has sent."""

    selected: str | None = None
    branch: Element | None = None
    network: NetworkSource | None = None  # the one that was drawn last
    refusal: tuple[int, str] | None = None  # the revision at which the last edit was refused, and why


def current_desk() -> Desk:
    return st.session_state.setdefault("canvas.desk", Desk())


def apply_edits(session: Session) -> None:
    """Make each edit that is new, in order, and draw the page anew if that changed anything."""
    desk = current_desk()
    before = (session.workspace.revision, desk.selected, desk.branch)
    with desk.lock:
        desk.receive(_KEY)  # the callback is lost where a newer run cuts its own short
        for edit in desk.take_new():
            desk.refusal = None
            try:
                _apply(session, desk, edit)
            except InputError as error:
                desk.refusal = (session.workspace.revision, str(error))
    if before != (session.workspace.revision, desk.selected, desk.branch):
        st.rerun()


def show_editor(
    session: Session, outcome: "Outcome | None", stale: bool, value_map: pd.DataFrame | None = None
) -> None:
    """`value_map` is the value map: by bus, a column for each kind of site."""
    feeder, plan, desk = session.feeder, session.plan, current_desk()
    tables = (outcome.vm_pu, outcome.loading_percent) if outcome else ()
    limits = feeder_for(feeder, outcome.plan).limits if outcome else feeder.limits
    measures = measures_of(feeder.network, plan.measure if plan else ())
    revision = session.workspace.revision
    desk.network = session.study.network
    data = {
        "graph": graph_of(feeder.network),
        "values": values_of(feeder.network, limits, *tables) | {"measures": measures},
        "sites": sites_of(feeder.network, plan.equipment if plan else ()),
        "highlight": [str(desk.branch)] if desk.branch else [],
        "height": _HEIGHT,
        "editor": {
            "kinds": {kind.key: kind.label for kind in SITE_KINDS},
            "plan": plan.name if plan else None,
            "revision": revision,
            "refusal": desk.refusal[1] if desk.refusal and desk.refusal[0] == revision else "",
            "selected": desk.selected,
            "acknowledged": desk.acknowledged,
            "can_undo": session.can_undo,
            "can_redo": session.can_redo,
            "stale": stale,
            "value_map": {}
            if value_map is None
            else value_map_of(feeder.network, value_map, session.study.economics.currency),
        },
    }
    mount(_KEY, data, desk)


def _apply(session: Session, desk: Desk, edit: dict[str, Any]) -> None:
    match edit["action"]:
        case "undo":
            session.undo(edit["revision"])
        case "redo":
            session.redo(edit["revision"])
        case "select":
            desk.selected, desk.branch = edit["name"], None
        case "select-branch":
            table, index = edit["element"].split()
            desk.selected, desk.branch = None, Element(table, int(index)) if table in ("line", "trafo") else None
        case _:
            plan = _plan_drawn(session, desk, edit)
            edited, selected = edit_sites(plan, edit, session.feeder.network)
            if edited != plan:
                session.save(with_plan(session.study, edited))
            desk.selected, desk.branch = selected, None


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
