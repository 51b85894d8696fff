"""The canvas on which sites are placed, and the edits that come back from it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd
import streamlit as st

from opf_core.feeder import feeder_for
from opf_core.network.model import Element
from opf_core.report.wording import KIND_IN_WORDS
from pages.components.canvas.component import Inbox, mount
from pages.components.canvas.scene import graph_of, measures_of, sites_of, values_of, worth_of
from pages.components.plan_edits import edit_sites, plan_named, with_plan
from pages.components.session import Session

if TYPE_CHECKING:
    from opf_core.dispatch.outcome import Outcome

_KEY = "plan-canvas"
_HEIGHT = "max(380px, 100vh - 240px)"  # what the rest of the Plan page leaves


@dataclass
class Desk(Inbox):
    """One tab's selected site or branch, and the numbered edits that its canvas has sent."""

    selected: str | None = None
    branch: Element | None = None


def current_desk() -> Desk:
    return st.session_state.setdefault("canvas.desk", Desk())


def apply_edits(session: Session) -> None:
    """Make each edit that is new, in order, and draw the page anew if that changed anything."""
    desk = current_desk()
    before = (session.workspace.revision, desk.selected, desk.branch)
    with desk.lock:
        desk.receive(_KEY)  # the callback is lost where a newer run cuts its own short
        for edit in desk.take_new():
            _apply(session, desk, edit)
    if before != (session.workspace.revision, desk.selected, desk.branch):
        st.rerun()


def show_editor(session: Session, outcome: "Outcome | None", stale: bool, worth: pd.DataFrame | None = None) -> None:
    """`worth` is the value map: by bus, a column for each kind of site."""
    feeder, plan, desk = session.feeder, session.plan, current_desk()
    tables = (outcome.vm_pu, outcome.loading_percent) if outcome else ()
    limits = feeder_for(feeder, outcome.plan).limits if outcome else feeder.limits
    measures = measures_of(feeder.network, plan.measure if plan else ())
    data = {
        "graph": graph_of(feeder.network),
        "values": values_of(feeder.network, limits, *tables) | {"measures": measures},
        "sites": sites_of(feeder.network, plan.equipment if plan else ()),
        "highlight": [str(desk.branch)] if desk.branch else [],
        "height": _HEIGHT,
        "editor": {
            "kinds": KIND_IN_WORDS,
            "plan": plan.name if plan else None,
            "selected": desk.selected,
            "acknowledged": desk.acknowledged,
            "can_undo": session.can_undo,
            "can_redo": session.can_redo,
            "stale": stale,
            "worth": {} if worth is None else worth_of(feeder.network, worth, session.study.economics.currency),
        },
    }
    mount(_KEY, data, desk)


def _apply(session: Session, desk: Desk, edit: dict[str, Any]) -> None:
    match edit["action"]:
        case "undo":
            session.undo()
        case "redo":
            session.redo()
        case "select":
            desk.selected, desk.branch = edit["name"], None
        case "select-branch":
            table, index = edit["element"].split()
            desk.selected, desk.branch = None, Element(table, int(index)) if table in ("line", "trafo") else None
        case _:
            desk.branch = None
            plan = plan_named(session.study, edit["plan"])
            edited, desk.selected = edit_sites(plan, edit, session.feeder.network)
            if edited != plan:
                session.update(with_plan(session.study, edited))
