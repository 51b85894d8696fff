"""Uploading time series, and choosing the column that each series of the study takes."""

from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import streamlit as st

from opf_core.errors import InputError
from opf_core.network.formats import is_network_file
from opf_core.series.read import Question, series_columns
from opf_core.study import SeriesSource, StudySeries
from opf_core.study.series import ROLES, SeriesReading
from pages.components.binding import bound
from pages.components.forms import uploaded_files
from pages.components.series_draft import OF_ONE_COLUMN, propose
from pages.components.session import Session
from pages.components.text import plain

_FILES_OFFERED = 8
_FORMAT = (
    "CSV, text or Excel, as it comes from a meter, ENTSO-E, SMARD, OMIE, PVGIS or PVWatts. Units, steps, time zones "
    f"and years are converted. Columns headed {', '.join(ROLES)} are used at once."
)
_OTHERWISE = {"export_price": "The same as the price", "feeder_head": "Not measured"}


class Column(NamedTuple):
    file: Path
    heading: str | None  # None where the file's columns are not known until a question is answered


def show_series_upload(session: Session, series: StudySeries) -> None:
    for name, data in uploaded_files("Your series, as CSV or Excel", key="series-upload", hint=_FORMAT).items():
        try:
            file = session.store_upload(name, data)
            columns = series_columns(SeriesSource(file=file))
        except Question:
            columns = []
        except InputError as error:
            st.error(plain(f"{error}\nThe study is as it was."))
            return
        taken = {role: source for role in ROLES if (source := _meant(role, getattr(series, role), file, columns))}
        # The field keeps its file while a question is open, and must not undo the answers or the discarding.
        upload = (file, session.workspace.revision)
        if taken and st.session_state.get("series.uploaded") != upload:
            st.session_state["series.uploaded"] = upload
            propose(session, series.replace(**taken))
        st.success(plain(f"Choose below which series takes {file.name}."))


def _meant(role: str, present: SeriesSource | None, file: Path, columns: list[str]) -> SeriesSource | None:
    """The column that the series takes from an older file of the same name, or else the one that bears its role."""
    if present and present.file.name == file.name and (present.column in columns or not columns):
        return present.replace(file=file, fill_long_gaps=False)
    named = (column for column in columns if column.lower().replace(" ", "_") == role)
    return next((SeriesSource(file=file, column=column) for column in named), None)


def columns_of(source: SeriesSource) -> list[str]:
    try:
        return series_columns(source)
    except InputError:
        return []


def source_for(series: StudySeries, column: Column) -> SeriesSource:
    """With the corrections that the study already has for the same file."""
    known = next((one for one in (*series.by_role.values(), *series.assigned) if one.file == column.file), None)
    shared = {name: getattr(known, name) for name in SeriesReading.model_fields if known and name not in OF_ONE_COLUMN}
    return SeriesSource(file=column.file).replace(**shared, column=column.heading)


def offered_columns(session: Session, series: StudySeries) -> dict[Column, str]:
    """The columns of the study's files and of the latest uploads, each with a label of its own."""
    used = [Column(source.file, source.column) for source in series.by_role.values()]
    uploads = [file for file in session.workspace.uploads()[:_FILES_OFFERED] if not is_network_file(file)]
    columns = list(used)
    for file in dict.fromkeys([*uploads, *(source.file for source in (*series.by_role.values(), *series.assigned))]):
        try:
            columns += [Column(file, name) for name in series_columns(source_for(series, Column(file, None)))]
        except Question:
            columns.append(Column(file, None))
        except InputError:
            continue
    files = {column.file for column in columns}

    def label(column: Column) -> str:
        text = " · ".join(filter(None, (column.heading, column.file.name)))
        if column.file.exists() and sum(file.name == column.file.name for file in files) > 1:
            return f"{text} ({datetime.fromtimestamp(column.file.stat().st_mtime):%d %b %H:%M:%S})"
        return text

    return {column: label(column) for column in sorted(columns, key=lambda column: column.file.name)}


def choose_series(session: Session, series: StudySeries, role: str, columns: dict[Column, str]) -> None:
    source, field = getattr(series, role), StudySeries.model_fields[role]
    brought = role in ("load", "generation") and "profiles" in session.feeder.network.net
    otherwise = "The network's own profiles" if brought else _OTHERWISE.get(role, "The bundled year")
    offered = {otherwise: None} | {label: column for column, label in columns.items()}
    present = columns[Column(source.file, source.column)] if source else otherwise
    options = {"options": offered, "help": field.description}
    chosen = bound(st.selectbox, str(field.title), present, key=f"series.{role}", **options)
    if chosen != present:
        column = offered[chosen]
        propose(session, series.replace(**{role: source_for(series, column) if column else None}))
