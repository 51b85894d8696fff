"""The graph of the Optimise page: the candidates, which can be clicked, and the answer."""

import streamlit as st

from opf_core.entry.inputs import Element
from opf_core.entry.results import Outcome, SitingProblem
from opf_core.study import BASELINE, Siting
from pages.components.canvas import show_network
from pages.components.canvas.component import Inbox
from pages.components.shell.session import Session

_HEIGHT = 440


def with_picks(siting: Siting, problem: SitingProblem | None) -> Siting:
    """The siting after the clicks on the graph. The first click turns a rule into the buses that it keeps."""
    marked = set(_marked(siting, problem))
    picked = marked.copy()
    for edit in _picks().take_new():
        picked ^= {edit["bus"]}
    if picked == marked:
        return siting
    return siting.replace(candidates=tuple(sorted(picked)), candidate_rule="all", candidate_kv=None)


def show_graph(
    session: Session, siting: Siting, problem: SitingProblem | None, outcome: Outcome | None, is_picking: bool
) -> None:
    plan = outcome.whole_plan if outcome else problem.base if problem else None
    show_network(
        session.feeder,
        key="optimise-graph",
        vm_pu=outcome.vm_pu if outcome else None,
        loading_percent=outcome.loading_percent if outcome else None,
        plan=plan or BASELINE,
        highlight=[Element("bus", bus) for bus in _marked(siting, problem)],
        marked_as="Candidate",
        height=_HEIGHT,
        picks=_picks() if is_picking else None,
    )


def _marked(siting: Siting, problem: SitingProblem | None) -> list[int]:
    """The candidates; none where every bus is one."""
    if problem and (siting.candidate_rule != "all" or siting.candidate_kv):
        return [int(bus) for bus in problem.buses]
    return list(siting.candidates)


def _picks() -> Inbox:
    return st.session_state.setdefault("optimise.picks", Inbox())
