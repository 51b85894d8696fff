"""The Network page's controls."""

import pandas as pd
import streamlit as st

from opf_core.errors import InputError
from opf_core.network.examples import EXAMPLE_NETWORKS
from opf_core.network.model import Element, Finding, Network
from opf_core.network.read import load_network
from opf_core.report.numbers import count
from opf_core.study import NetworkSource
from pages.components.forms import bound, settings_form, uploaded_files
from pages.components.new_network import with_network
from pages.components.session import Session
from pages.components.text import plain

_MARKS = {"error": ":red[:material/error:]", "warning": ":orange[:material/warning:]", "note": ":material/info:"}
_SWITCHED_TABLES = {"b": "bus", "l": "line", "t": "trafo", "t3": "trafo3w"}


def show_source(session: Session) -> None:
    files = uploaded_files("Your network, as pandapower JSON", key="network-upload")
    refusal = st.container()
    present = session.study.network.example
    example = bound(
        st.selectbox,
        "Or a bundled network",
        present,
        key="network-example",
        options=list(EXAMPLE_NETWORKS),
        format_func=EXAMPLE_NETWORKS.get,
        placeholder="Choose one",
    )
    with refusal:
        try:
            if example and example != present:
                _change_network(session, NetworkSource(example=example))
            for name, data in files.items():
                _change_network(session, NetworkSource(file=session.store_upload(name, data)))
        except InputError as error:
            st.error(plain(f"{error}\nThe study is as it was."))


def _change_network(session: Session, source: NetworkSource) -> None:
    study, left_out = with_network(session.study, source)
    notice = ""
    if left_out:
        notice = (
            f"This network has no place for {count(len(left_out), 'site')}: {', '.join(left_out[:3])}"
            f"{', …' if len(left_out) > 3 else ''}. The study as it was is kept under Open on the Overview page."
        )
    session.open(study, notice)


def show_limits(session: Session) -> None:
    st.subheader("Limits", help="An empty field takes the network file's limit, or else the usual one.")
    limits = session.study.limits
    in_force = {name: _span(getattr(session.feeder.limits, name)) for name in type(limits).model_fields}
    session.edit(limits=settings_form(limits, key="limits", placeholders=in_force))


def _span(values: pd.Series) -> str:
    if values.isna().all():
        return "Nothing to limit"
    low, high = values.min(), values.max()
    return f"{low:g} applies" if low == high else f"{low:g} to {high:g} apply"


def show_switches(session: Session) -> None:
    source = session.study.network
    saved = load_network(source.replace(open_switches=(), closed_switches=()))
    switches = saved.net.switch
    if switches.empty:
        return
    st.subheader("Switches")
    open_in_file = set(switches.index[~switches["closed"].astype(bool)].tolist())
    open_now = sorted((open_in_file | set(source.open_switches)) - set(source.closed_switches))
    chosen = bound(
        st.multiselect,
        "Open switches",
        open_now,
        key="open-switches",
        options=switches.index.tolist(),
        format_func=lambda switch: _describe_switch(saved, switch),
        placeholder="All are closed",
        help="Add a switch to open it; remove one to close it. Type a bus's or a line's name to find its switches.",
    )
    if (source.open_switches or source.closed_switches) and st.button("Set them as in the file"):
        chosen = open_in_file
    if set(chosen) != set(open_now):
        opened, closed = tuple(sorted(set(chosen) - open_in_file)), tuple(sorted(open_in_file - set(chosen)))
        session.edit(network=source.replace(open_switches=opened, closed_switches=closed))


def _describe_switch(network: Network, switch: int) -> str:
    bus, kind, element = (network.net.switch.at[switch, column] for column in ("bus", "et", "element"))
    far_side = network.name_of(Element(_SWITCHED_TABLES[kind], int(element)))
    return f"{network.name_of(Element('switch', switch))}: {network.bus_name(bus)} to {far_side} (#{switch})"


def show_findings(findings: list[Finding]) -> list[Element]:
    """List the findings, and return the elements that are to be marked on the graph."""
    marked: list[Element] = []
    if not findings:
        st.markdown(":green[:material/check_circle:] Nothing in the file was left out or had to be assumed.")
    for position, finding in enumerate(findings):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"{_MARKS[finding.severity]} {plain(finding.message)}", width="stretch")
            key = f"finding.{position}.{finding.code}"
            if finding.elements and st.toggle("Mark on the graph", finding.severity != "note", key):
                marked += finding.elements
    return marked
