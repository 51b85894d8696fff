"""Short-circuit data: what is missing is asked for, and what is given shows as a current at each bus."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import streamlit as st

from opf_core.entry.inputs import MissingData, fault_levels, missing_data
from opf_core.report.connections.tables import fault_level_table
from opf_core.report.numbers import count, figure
from opf_core.study import Faults, Switchgear, UpstreamGrid
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.actions import action
from pages.components.widgets.charts import show_table
from pages.components.widgets.forms import settings_form, with_entries
from pages.components.widgets.result_parts import show_answer

_COMMON = ["upstream_mva", "upstream_rx"]
_RARE = ["inverter_current_ratio", "machine_reactance_pu", "motor_current_ratio", "lv_voltage_factor"]
# A new row needs a figure until the planner enters the true one.
_FIRST_RATING_KA = 16.0
_FIRST_UPSTREAM_MVA = 1000.0


def offer_typical_values(session: Session, why: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning(plain(why))
        faults = session.study.connections.faults
        if action("Use typical values", key="faults.typical", about=faults, help="Each is stated in the letter."):
            _save(session, faults.replace(typical_values=True))


def show_short_circuit(session: Session) -> None:
    faults, network = session.study.connections.faults, session.feeder.network
    answer = st.container()
    figures, side = st.columns([3, 2], gap="medium")
    lacking = missing_data(session.feeder, faults.replace(typical_values=False))
    with side, st.container(border=True):
        _save(session, _edited(session, faults, lacking))
    if lacking:
        with figures:
            st.markdown("**Typical values in use**" if faults.typical_values else "**Missing data**")
            rows = [(each.name, each.what[0].upper() + each.what[1:], each.typical) for each in lacking]
            show_table(pd.DataFrame(rows, columns=["Of", "Figure", "Typical value"]))
    if lacking and not faults.typical_values:
        with answer:
            show_answer(
                f"Short-circuit currents need {count(len(lacking), 'more figure')}. Enter yours, or use typical values."
            )
        return
    levels = fault_levels(session.feeder, faults)
    currents = levels["ikss_ka"]
    ends = [f"{figure(currents[bus])} kA ({network.bus_name(bus)})" for bus in (currents.idxmin(), currents.idxmax())]
    with answer:
        show_answer(f"Before any open request, the short-circuit current lies between {ends[0]} and {ends[1]}.")
    with figures:
        show_table(fault_level_table(network, levels))
        st.caption("The greatest initial three-phase current by IEC 60909, in the study's first year.")


def _edited(session: Session, faults: Faults, lacking: Sequence[MissingData]) -> Faults:
    needed = {each.key for each in lacking}
    asked = [key for key in _RARE if key in needed or getattr(faults, key) != Faults.model_fields[key].default]
    edited = settings_form(faults, ["typical_values"], key="faults")
    edited = settings_form(edited, [*_COMMON, *asked], key="faults", columns=2)
    net = session.feeder.network.net
    st.markdown("**Ratings of switchgear**")
    ratings = _edited_rows(faults.switchgear, "faults.switchgear")
    with st.container(horizontal=True):
        levels = [kv for kv in net.bus["vn_kv"].value_counts().index if all(each.vn_kv != kv for each in ratings)]
        if _adds("Add a voltage level", faults, levels):
            ratings.append(Switchgear(vn_kv=float(levels[0]), rated_ka=_FIRST_RATING_KA))
        buses = [bus for bus in session.feeder.grid.node_of_bus.index if all(each.bus != bus for each in ratings)]
        if _adds("Add a bus", faults, buses):
            ratings.append(Switchgear(bus=int(buses[0]), rated_ka=_FIRST_RATING_KA))
    with st.expander("Each external grid, inverters and machines", expanded=bool(faults.upstream)):
        grids = _edited_rows(faults.upstream, "faults.upstream")
        sources = [bus for bus in net.ext_grid["bus"] if all(each.bus != bus for each in grids)]
        if _adds("Add an external grid", faults, sources):
            grids.append(UpstreamGrid(bus=int(sources[0]), s_sc_max_mva=faults.upstream_mva or _FIRST_UPSTREAM_MVA))
        edited = settings_form(edited, [key for key in _RARE if key not in asked], key="faults", columns=2)
    if (tuple(ratings), tuple(grids)) == (faults.switchgear, faults.upstream):
        return edited
    return with_entries(edited, switchgear=tuple(ratings), upstream=tuple(grids))


def _adds(label: str, faults: Faults, free: Sequence[object]) -> bool:
    return action(label, key=f"faults.{label}", about=faults, icon=":material/add:", disabled=not free)


def _edited_rows(rows: Sequence[Any], key: str) -> list[Any]:
    """Each shows its bus or its voltage level, whichever it has."""
    kept = []
    for position, row in enumerate(rows):
        fields = [name for name, value in row if value is not None or name not in ("bus", "vn_kv")]
        owner = (key, position, len(rows))
        edited = settings_form(row, fields, key=f"{key}.{position}", owner=owner, columns=len(fields))
        if not action("Remove", key=f"{key}.remove", about=row, owner=owner, icon=":material/delete:", type="tertiary"):
            kept.append(edited)
    return kept


def _save(session: Session, faults: Faults) -> None:
    if faults != session.study.connections.faults:
        session.edit(connections=session.study.connections.replace(faults=faults))
