"""Giving a series to a type of element, to single ones, or to each from a wide table."""

from typing import Any

import streamlit as st

from opf_core.entry.inputs import NOUNS, ROLE_OF_TABLE, Element, load_network, types_of
from opf_core.study import AssignedSeries, StudySeries
from pages.components.profiles.choice import Column, source_for
from pages.components.profiles.draft import propose
from pages.components.shell.session import Session
from pages.components.widgets.actions import action

_TYPE, _SINGLE, _WIDE = "All of a type", "Single ones", "Each, from a wide table"


def show_assignment(session: Session, series: StudySeries, columns: dict[Column, str]) -> None:
    network = load_network(session.study.network)  # without the rows that scenarios add
    tables = [table for table in ROLE_OF_TABLE if len(network.net[table])]
    with st.expander("A series for some elements"):
        if not columns or not tables:
            st.caption("Upload a file first." if tables else "The network has no loads or generators.")
            return
        table = st.radio("Elements", tables, horizontal=True, format_func=lambda table: f"{NOUNS[table].title()}s")
        way = st.radio("Which", (_TYPE, _SINGLE, _WIDE))
        target: dict[str, Any] = {"wide": True}
        if way == _TYPE:
            types = {f"{name} ({len(elements)})": name for name, elements in types_of(network, table).items()}
            target = {"type": types[st.selectbox("Type", types)]}
        elif way == _SINGLE:
            names = {f"{i}: {network.name_of(Element(table, i))}": int(i) for i in network.net[table].index}
            target = {"elements": tuple(names[name] for name in st.multiselect("Single elements", names))}
        if way == _WIDE:
            offered = {file.name: Column(file, None) for file, _ in reversed(columns)}
        else:
            offered = {label: column for column, label in columns.items()}
        hint = "A column for each element, headed by its name or index." if way == _WIDE else None
        chosen = st.selectbox("Takes", offered, None, help=hint)
        is_ready = bool(chosen and all(target.values()))
        if action("Assign", key="series.assign", about=session.study.network, disabled=not is_ready) and chosen:
            new = AssignedSeries.model_validate(dict(source_for(series, offered[chosen]), table=table, **target))
            propose(session, series.replace(assigned=(*(old for old in series.assigned if old != new), new)))
