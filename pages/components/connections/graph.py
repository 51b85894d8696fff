"""The network with the queue on it. Requests are dragged from the canvas's palette, as a plan's sites are."""

from dataclasses import dataclass
from typing import Any

import streamlit as st

from opf_core.entry.edits import edit_queue
from opf_core.entry.inputs import kind_of
from opf_core.entry.results import ConnectionsResult, Outcome
from opf_core.errors import InputError
from opf_core.report.connections.words import KIND_TITLES, units_for
from opf_core.study import NetworkSource, Request
from pages.components.canvas.component import Inbox, mount
from pages.components.canvas.scene import graph_of, values_of
from pages.components.connections.job import queue_shown
from pages.components.shell.page_words import in_page_words
from pages.components.shell.session import CHANGED_ELSEWHERE, Session

_KEY = "connections-canvas"
_KINDS = {kind: {"label": title, "icon": kind_of(kind).icon, "in_palette": True} for kind, title in KIND_TITLES.items()}


@dataclass
class QueueDesk(Inbox):
    """One tab's selected request, and the numbered edits that its canvas has sent."""

    selected: str | None = None
    network: NetworkSource | None = None  # the one that was drawn last
    refusal: tuple[int, str] = (-1, "")  # the revision at which the last edit was refused, and why


def queue_desk() -> QueueDesk:
    return st.session_state.setdefault("connections.desk", QueueDesk())


def selected_request(session: Session) -> Request:
    """The first, until another is chosen."""
    queue = queue_shown(session)
    return next((each for each in queue if each.name == queue_desk().selected), queue[0])


def apply_queue_edits(session: Session) -> None:
    """Make each edit that is new, in order, and draw the page anew if that changed anything."""
    desk = queue_desk()
    before = (session.workspace.revision, desk.selected)
    with desk.lock:
        desk.receive(_KEY)
        for edit in desk.take_new():
            try:
                _apply(session, desk, edit)
            except InputError as error:
                desk.refusal = (session.workspace.revision, in_page_words(error))
    if before != (session.workspace.revision, desk.selected):
        st.rerun()


def _apply(session: Session, desk: QueueDesk, edit: dict[str, Any]) -> None:
    action = edit["action"]
    if action in ("undo", "redo"):
        (session.undo if action == "undo" else session.redo)(edit["revision"])
    elif action in ("add", "copy", "move", "delete"):
        if desk.network != session.study.network and session.was_changed_elsewhere(since=edit["revision"]):
            raise InputError(CHANGED_ELSEWHERE)
        queue = session.study.request if action == "add" else queue_shown(session)  # a first request ends the sample
        edited, desk.selected = edit_queue(queue, edit, session.feeder.network)
        if edited != queue and edited != session.study.request:
            session.save(session.study.replace(request=edited))
    elif edit.get("name"):
        desk.selected = edit["name"]


def show_queue_on_network(session: Session, baseline: Outcome | None, found: ConnectionsResult | None) -> None:
    """The colours are those of the network without the requests that are still open."""
    feeder, desk, revision = session.feeder, queue_desk(), session.workspace.revision
    desk.network = session.study.network
    verdicts = {each.name: each.verdict for each in found.answers} if found else {}
    tables = (baseline.vm_pu, baseline.loading_percent) if baseline else ()
    editor = {
        "kinds": _KINDS,
        "plan": None,
        "revision": revision,
        "years": None,
        "menu": None,
        "refusal": desk.refusal[1] if desk.refusal[0] == revision else "",
        "selected": selected_request(session).name,
        "acknowledged": desk.acknowledged,
        "can_undo": session.can_undo,
        "can_redo": session.can_redo,
        "stale": baseline is None,
        "value_map": {},
    }
    data = {
        "graph": graph_of(feeder.network),
        "values": values_of(feeder.network, feeder.limits, *tables),
        "sites": [_badge(session, each, verdicts.get(each.name, "")) for each in queue_shown(session)],
        "highlight": [],
        "height": "420px",
        "editor": editor,
    }
    mount(_KEY, data, desk)
    st.caption("Drag PV, a battery, a load or a charging hub from the top left onto a bus to add a request.")


def _badge(session: Session, request: Request, verdict: str) -> dict[str, Any]:
    units = units_for(session.feeder.network, request)
    size = " + ".join(units.power(part.power_mw) for part in request.parts)
    look = {"fixed": False, "icon": _KINDS[request.kind]["icon"], "year": request.year}
    return {
        "name": request.name,
        "kind": request.kind,
        "bus": request.bus,
        "size": f"{size} · {verdict or '…'}",
        **look,
    }
