"""One outage on the network: what has failed, what is switched, and which buses lose load."""

from typing import Any

import pandas as pd
import streamlit as st

from opf_core.entry.inputs import Network
from opf_core.entry.results import NMinus1Result, Outage
from opf_core.report import colours
from opf_core.report.numbers import units_of
from opf_core.study import Plan
from pages.components.canvas.component import Inbox, mount
from pages.components.canvas.scene import graph_of, shade_of, sites_of, values_of
from pages.components.widgets.result_parts import choose

_SHOWN = ("After switching", "Load not served")


def show_outage_map(found: NMinus1Result, outage: Outage, plan: Plan | None, clicks: Inbox) -> None:
    """A click on a line or transformer that can fail arrives in `clicks` with its `element`."""
    network, lost_mw = found.network, _lost_by_bus(outage)
    shows_loss = len(lost_mw) and choose("Shown", _SHOWN, key="outages.shown") == _SHOWN[1]
    if shows_loss:
        values = values_of(network, None) | {"value_map": _shade(network, lost_mw)}
    else:
        values = values_of(network, found.limits, outage.vm_pu, outage.loading_percent)
    switched = _closed_after(network, outage, is_full=found.is_full)
    data = {
        "graph": _graph_after(network, outage, switched),
        "values": values,
        "sites": sites_of(network, plan.equipment if plan else ()),
        "highlight": list(switched),
        "marked_as": "Failed or switched",
        "height": "420px",
        "picker": clicks.acknowledged | {"branches": [str(each.element) for each in found.outages]},
    }
    mount("outages-canvas", data, clicks)
    st.caption("Click a line or a transformer to see its outage.")


def _closed_after(network: Network, outage: Outage, *, is_full: bool) -> dict[str, bool]:
    """Whether each branch that is switched ends up closed."""
    steps = (*outage.state.isolation, *outage.state.operations)
    table, index = outage.element
    has_twin = bool(network.net[table].at[index, "parallel"] > 1 and is_full)  # which carries on
    return {str(step.element): step.action == "close" for step in steps} | {str(outage.element): has_twin}


def _graph_after(network: Network, outage: Outage, switched: dict[str, bool]) -> dict[str, Any]:
    graph = graph_of(network)
    off = outage.state.buses_off
    return graph | {
        "id": f"{graph['id']}-{hash(frozenset(off))}",  # the canvas draws unsupplied buses anew only for a new id
        "edges": [edge | {"closed": switched.get(edge["element"], edge["closed"])} for edge in graph["edges"]],
        "supplied": [was and bus not in off for bus, was in zip(graph["buses"], graph["supplied"], strict=True)],
    }


def _lost_by_bus(outage: Outage) -> pd.Series:
    actions = (*outage.correction.cut_off, *outage.correction.shed)
    lost_mw = pd.Series([action.p_mw for action in actions], [action.bus for action in actions], dtype=float)
    return lost_mw[lost_mw > 0].groupby(level=0).sum()


def _shade(network: Network, lost_mw: pd.Series) -> dict[str, Any]:
    units = units_of(network)
    lost = units.factor * lost_mw.reindex(network.net.bus.index, fill_value=0.0)
    stops = ((0.0, colours.RULE), (float(lost.max()), colours.LIMIT))
    return shade_of(network, lost, stops, _SHOWN[1], "Not served", units.power_unit)
