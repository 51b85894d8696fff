"""The canvas on which sites are placed, and the edits that come back from it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import streamlit as st

from opf_core.report.wording import KIND_IN_WORDS
from pages.components.canvas.component import mount
from pages.components.canvas.scene import graph_of, sites_of, values_of
from pages.components.plan_edits import edit_sites, plan_named, with_plan
from pages.components.session import Session

if TYPE_CHECKING:
    from opf_core.dispatch.outcome import Outcome

_KEY = "plan-canvas"
_HEIGHT = "max(380px, 100vh - 240px)"  # what the rest of the Plan page leaves


@dataclass
class Desk:
    """One tab's selected site, and the numbered edits that its canvas has sent."""

    selected: str | None = None
    client: str = ""  # a canvas takes a new name, and counts from one, each time that it is mounted
    edits: list[dict[str, Any]] = field(default_factory=list)
    done: int = 0


def current_desk() -> Desk:
    return st.session_state.setdefault("canvas.desk", Desk())


def apply_edits(session: Session) -> None:
    """Make each edit that is new, in order, and draw the page anew if that changed anything."""
    desk = current_desk()
    before = (session.workspace.revision, desk.selected)
    for edit in desk.edits:
        if edit["number"] > desk.done:
            desk.done = edit["number"]
            _apply(session, desk, edit)
    if before != (session.workspace.revision, desk.selected):
        st.rerun()


def show_editor(session: Session, outcome: "Outcome | None", stale: bool) -> None:
    feeder, plan, desk = session.feeder, session.plan, current_desk()
    tables = (outcome.vm_pu, outcome.loading_percent) if outcome else ()
    data = {
        "graph": graph_of(feeder.network),
        "values": values_of(feeder.network, feeder.limits, *tables),
        "sites": sites_of(feeder.network, plan.sites if plan else ()),
        "highlight": [],
        "height": _HEIGHT,
        "editor": {
            "kinds": KIND_IN_WORDS,
            "plan": plan.name if plan else None,
            "selected": desk.selected,
            "acknowledged": {"client": desk.client, "number": desk.done},
            "can_undo": session.can_undo,
            "can_redo": session.can_redo,
            "stale": stale,
        },
    }
    mount(_KEY, data, _receive)


def _receive() -> None:
    desk, queue = current_desk(), st.session_state[_KEY].get("queue")
    if not queue:
        return
    if queue["client"] != desk.client:
        desk.client, desk.done = queue["client"], 0
    desk.edits = queue["edits"]


def _apply(session: Session, desk: Desk, edit: dict[str, Any]) -> None:
    match edit["action"]:
        case "undo":
            session.undo()
        case "redo":
            session.redo()
        case "select":
            desk.selected = edit["name"]
        case _:
            plan = plan_named(session.study, edit["plan"])
            edited, desk.selected = edit_sites(plan, edit, session.feeder.network)
            if edited != plan:
                session.update(with_plan(session.study, edited))
