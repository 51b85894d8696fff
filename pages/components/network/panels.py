"""The Network page's controls."""

import pandas as pd
import streamlit as st

from opf_core.entry.edits import with_edits_of, with_network
from opf_core.entry.inputs import (
    EXAMPLE_NETWORKS,
    REPAIRS,
    SWITCHED_TABLES,
    Element,
    Finding,
    Network,
    check_health,
    load_network,
)
from opf_core.errors import InputError
from opf_core.study import NEW_TARIFF, NetworkSource, Study, Tariff
from pages.components.shell.page_words import in_page_words
from pages.components.shell.refusals import refuse
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.actions import action
from pages.components.widgets.binding import bound
from pages.components.widgets.forms import settings_form, uploaded_files

_MARKS = {"error": ":red[:material/error:]", "warning": ":orange[:material/warning:]", "note": ":material/info:"}
_MARK_OF_CODE = {"repaired": ":material/build:", "part": ":material/content_cut:"}
_UPLOADS = "network.uploads"
_REFUSED = "network.refused"  # the revision at which an upload was refused, and why
_WAITING = "network.waiting"


def show_source(session: Session) -> None:
    files = uploaded_files(
        "Your network",
        key=f"network-upload.{st.session_state.get(_UPLOADS, 0)}",
        hint="pandapower JSON or Excel, or a MATPOWER case as .m or .mat.",
    )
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
        except InputError as error:
            refuse(error)
        for name, data in files.items():
            _take_upload(session, name, data)
        revision, reason = st.session_state.get(_REFUSED, (None, ""))
        if revision == session.workspace.revision:
            st.error(plain(f"{reason}\nThe study is as it was."))


def _take_upload(session: Session, name: str, data: bytes) -> None:
    st.session_state.pop(_REFUSED, None)
    try:
        uploaded = NetworkSource(file=session.store_upload(name, data))
        _offer(session, with_edits_of(session.study.network, uploaded))
    except InputError as error:
        st.session_state[_REFUSED] = (session.workspace.revision, in_page_words(error))
        _empty_the_upload_field()  # left there, the file would look accepted


def _empty_the_upload_field() -> None:
    st.session_state[_UPLOADS] = st.session_state.get(_UPLOADS, 0) + 1
    st.rerun()


def waiting_source() -> NetworkSource | None:
    """An upload that cannot be solved. It is shown for repair, while the study stays as it is."""
    source = st.session_state.get(_WAITING)
    return source if source and source.file.is_file() else None


def show_waiting(session: Session, source: NetworkSource, *, usable: bool) -> None:
    st.info(plain(f'This network is not in use yet: repair it first. Your study "{session.study.name}" is unchanged.'))
    with st.container(horizontal=True):
        if st.button("Discard this network"):
            del st.session_state[_WAITING]
            st.rerun()
        if usable and st.button("Use it as it is", help="With lighter loads, it may have a solution."):
            try:
                _change_network(session, source)
            except InputError as error:
                st.error(plain(error))


def _offer(session: Session, source: NetworkSource) -> None:
    if check_health(load_network(source)).flow:
        _change_network(session, source)
    else:
        st.session_state[_WAITING] = source
        _empty_the_upload_field()


def _set_repairs(session: Session, source: NetworkSource, repairs: tuple[str, ...]) -> None:
    repaired = source.replace(repairs=repairs)
    try:
        if waiting_source():
            _offer(session, repaired)
        else:
            session.edit(network=repaired)
    except InputError as error:
        st.error(plain(error))


def show_repairs(session: Session, source: NetworkSource) -> None:
    if source.repairs:
        st.subheader("Repairs", help="They are saved in the study and listed in its report. Your file is not changed.")
    for name in dict.fromkeys(source.repairs):
        if action(f"Take back: {REPAIRS[name].label}", key=f"unrepair.{name}", about=source, icon=":material/undo:"):
            _set_repairs(session, source, tuple(other for other in source.repairs if other != name))


def _change_network(session: Session, source: NetworkSource) -> None:
    """Raises an InputError if the study cannot run on it."""
    study, left_out = with_network(session.study, source)
    st.session_state.pop(_WAITING, None)
    notices = []
    blank = Study(network=source, preset=study.preset)
    carried = {
        "switch settings": study.network.open_switches or study.network.closed_switches,
        "repairs": set(study.network.repairs) & set(session.study.network.repairs),
        "the part to study": study.network.part_from_bus is not None,
        "your costs and tariff": study.economics != blank.economics or study.tariff not in (Tariff(), NEW_TARIFF),
    }
    if kept := [words for words, is_carried in carried.items() if is_carried]:
        notices.append(f"Carried over: {'; '.join(kept)}.")
    if left_out:
        notices += [
            f"This network has no place for: {'; '.join(left_out)}.",
            "Undo brings the study back as it was. It is also kept under Open on the Overview page.",
        ]
    if study == session.study:
        st.info("That is what is open already.")
        return
    session.save_in_place(study)
    if notices:
        session.workspace.notices.append(" ".join(notices))
    st.rerun()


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
    saved = load_network(source.replace(open_switches=(), closed_switches=(), part_from_bus=None))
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
        wrap=True,
        help="Add a switch to open it; remove one to close it. Type a bus's or a line's name to find its switches.",
    )
    if (source.open_switches or source.closed_switches) and action(
        "Set them as in the file", key="switches.reset", about=source
    ):
        chosen = open_in_file
    if set(chosen) != set(open_now):
        opened, closed = tuple(sorted(set(chosen) - open_in_file)), tuple(sorted(open_in_file - set(chosen)))
        session.edit(network=source.replace(open_switches=opened, closed_switches=closed))


def _describe_switch(network: Network, switch: int) -> str:
    bus, kind, element = (network.net.switch.at[switch, column] for column in ("bus", "et", "element"))
    far_side = network.name_of(Element(SWITCHED_TABLES[kind], int(element)))
    return f"{network.name_of(Element('switch', switch))}: {network.bus_name(bus)} to {far_side} (#{switch})"


def show_findings(session: Session, source: NetworkSource, findings: list[Finding]) -> list[Element]:
    """List the findings, and return the elements that are to be marked on the graph."""
    marked: list[Element] = []
    if not findings:
        st.markdown(":green[:material/check_circle:] Nothing in the file was left out or had to be assumed.")
    for position, finding in enumerate(findings):
        repaired = finding.code == "repaired"
        stands_out = finding.severity != "note" and not repaired and finding.code not in ("loads-zero", "part")
        mark = _MARK_OF_CODE.get(finding.code, _MARKS[finding.severity])
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"{mark} {plain(finding.message)}", width="stretch")
            key = f"finding.{position}.{finding.code}"
            if finding.elements and st.toggle("Mark on the graph", stands_out, key):
                marked += finding.elements
            repair = finding.repair
            if (
                repair
                and repair not in source.repairs
                and action(REPAIRS[repair].label, key=f"repair.{key}", about=source)
            ):
                _set_repairs(session, source, (*source.repairs, repair))
    return marked
