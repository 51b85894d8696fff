"""A day on the canvas. All its steps go to the browser at once, where the player takes every canvas through them."""

from collections.abc import Mapping
from functools import cache
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from opf_core.entry.inputs import LOADING_TOLERANCE_PERCENT, VM_TOLERANCE_PU, Feeder, feeder_for, kind_of
from opf_core.entry.results import Outcome
from opf_core.report import colours
from opf_core.report.numbers import Units, units_of
from pages.components.canvas.changed_graph import graph_with
from pages.components.canvas.scene import for_json, units_at

_PLAYER = Path(__file__).parent / "player"
_MOST_VOLTAGES_SENT = 300_000  # for one canvas: 96 steps of 3,000 buses


def playable_steps(outcome: Outcome, day: np.ndarray, kept: int) -> np.ndarray:
    """A day's steps; where they are too many to send, evenly fewer, with `kept` among them if it is of that day."""
    stride = min(len(day), ceil(len(day) * outcome.vm_pu.shape[1] / _MOST_VOLTAGES_SENT))
    return day[(day - kept) % stride == 0]


def frames_of(feeder: Feeder, outcome: Outcome, steps: np.ndarray) -> list[dict[str, Any]]:
    """For each step: values in the graph's order, the positions that violate a limit, and what to write."""
    graph = graph_with(feeder.network, outcome.whole_plan, feeder.calendar_year)
    limits = feeder_for(feeder, outcome.plan).limits
    buses, elements = graph["buses"], [edge["element"] for edge in graph["edges"]]
    vm_pu = outcome.vm_pu.iloc[steps].reindex(columns=buses).to_numpy(float)
    loading = outcome.loading_percent.iloc[steps].reindex(columns=elements).to_numpy(float)
    bounds = pd.Series({str(element): bound for element, bound in limits.max_loading_percent.items()}, dtype=float)
    violated = {
        "min_vm_pu": vm_pu < limits.min_vm_pu.reindex(buses).to_numpy() - VM_TOLERANCE_PU,
        "max_vm_pu": vm_pu > limits.max_vm_pu.reindex(buses).to_numpy() + VM_TOLERANCE_PU,
        "max_loading_percent": loading > bounds.reindex(elements).to_numpy() + LOADING_TOLERANCE_PERCENT,
    }
    units = units_of(feeder.network)
    placed = (each for each in outcome.plan.equipment if kind_of(each).offered_in == "palette")
    site_units = {each.name: units_at(feeder.network, each.bus) for each in placed}
    return [
        {
            "vm_pu": for_json(vm_pu[row], 4),
            "loading_percent": for_json(loading[row], 1),
            "violated": {limit: np.flatnonzero(where[row]).tolist() for limit, where in violated.items()},
            "note": _note(outcome, step, vm_pu[row], units),
            "sites": [[name, _activity(outcome, step, name, unit)] for name, unit in site_units.items()],
        }
        for row, step in enumerate(steps)
    ]


def show_player(outcomes: Mapping[str, Outcome], steps: np.ndarray, first: int) -> None:
    """The clock for every canvas of the page that has frames. It begins at the step `first`, or else at midnight."""
    times = next(iter(outcomes.values())).horizon.times[steps]
    data = {
        "day": f"{times[0]:%Y-%m-%d}",
        "times": times.strftime("%H:%M").tolist(),
        "first": int(np.argmax(steps == first)),
        "outside": {label: outcome.outside_limits[steps].tolist() for label, outcome in outcomes.items()},
        "limit_colour": colours.LIMIT,
    }
    st.components.v2.component("feederplan_player", **_player_sources())(key="day-player", data=data)


@cache
def _player_sources() -> dict[str, Any]:
    return {kind: (_PLAYER / f"player.{kind}").read_text("utf-8") for kind in ("html", "css", "js")}


def _note(outcome: Outcome, step: int, vm_pu: np.ndarray, units: Units) -> str:
    import_mw = outcome.totals["import_mw"].iloc[step]
    limits = "Outside limits" if outcome.outside_limits[step] else "All limits hold"
    if outcome.control_need and outcome.control_need.steps[step]:
        limits += " under control"
    return (
        f"{limits} · "
        f"{np.nanmin(vm_pu):.3f} to {np.nanmax(vm_pu):.3f} p.u. · "
        f"{'draws' if import_mw >= 0 else 'feeds back'} {units.power(abs(import_mw))}"
    )


def _activity(outcome: Outcome, step: int, name: str, units: Units) -> str:
    p_mw, q_mvar = outcome.p_mw[name].iloc[step], outcome.q_mvar[name].iloc[step]
    power, reactive, idle = units.power(abs(p_mw)), units.power(abs(q_mvar)), units.power(0)
    if power != idle:
        drawing = "charges" if name in outcome.soc_mwh else "draws"
        return f"{'feeds in' if p_mw > 0 else drawing} {power}"
    if reactive != idle:
        return f"{'gives' if q_mvar > 0 else 'takes'} {reactive.replace(units.power_unit, units.reactive_unit)}"
    return "idle"
