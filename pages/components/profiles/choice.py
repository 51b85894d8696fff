"""Uploading time series, and choosing the column that each series of the study takes."""

from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import streamlit as st

from opf_core.entry.inputs import Question, is_json_series, is_network_file, series_columns, with_corrected_file
from opf_core.errors import InputError
from opf_core.study import ROLES, SeriesReading, SeriesSource, StudySeries
from pages.components.profiles.draft import OF_ONE_COLUMN, held_count, propose
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.binding import bound
from pages.components.widgets.forms import uploaded_files

_FILES_OFFERED = 8
_FORMAT = (
    "As it comes from a meter, a market or a weather service. Units, steps, time zones and years are converted. "
    f"Columns headed {', '.join(ROLES)} are used at once, and a file replaces an earlier one of the same name."
)
_OTHERWISE = {"export_price": "The same as the price", "feeder_head": "Not measured"}


class Column(NamedTuple):
    file: Path
    heading: str | None  # None where the file's columns are not known until a question is answered


def show_series_upload(session: Session, series: StudySeries) -> None:
    key = f"series-upload.{held_count()}"
    for name, data in uploaded_files("Your series, as CSV, Excel or JSON", key=key, hint=_FORMAT).items():
        try:
            file = session.store_upload(name, data)
            changed = with_corrected_file(series, file)
            columns = series_columns(source_for(changed, Column(file, None)))
        except Question:
            columns = []
        except (InputError, OSError) as error:
            st.error(f"{plain(error)}  \nThe study is as it was.")
            return
        notice = f"{file.name} has replaced the earlier file of that name." if changed != series else ""
        for column in columns:
            role = column.lower().replace(" ", "_")
            if role in ROLES and not ((present := getattr(changed, role)) and present.file == file):
                changed = changed.replace(**{role: source_for(changed, Column(file, column))})
        if changed != series:
            propose(session, changed, notice)
        is_used = any(source.file == file for source in series.sources)
        st.info(
            plain(
                f"The study has this {file.name} already."
                if is_used
                else f"Choose below which series takes {file.name}."
            )
        )


def columns_of(source: SeriesSource) -> list[str]:
    try:
        return series_columns(source)
    except InputError:
        return []


def source_for(series: StudySeries, column: Column) -> SeriesSource:
    """With the corrections that the study already has for the same file."""
    known = next((one for one in series.sources if one.file == column.file), None)
    shared = {name: getattr(known, name) for name in SeriesReading.model_fields if known and name not in OF_ONE_COLUMN}
    return SeriesSource(file=column.file).replace(**shared, column=column.heading)


def offered_columns(session: Session, series: StudySeries) -> dict[Column, str]:
    """The columns of the study's files and of the latest uploads, each with a label of its own."""
    used = [Column(source.file, source.column) for source in series.by_role.values()]
    latest = session.workspace.uploads()[:_FILES_OFFERED]
    uploads = [file for file in latest if not is_network_file(file) or is_json_series(file)]
    columns = list(used)
    for file in dict.fromkeys([*uploads, *(source.file for source in series.sources)]):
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
    chosen = bound(st.selectbox, str(field.title), present, key=f"series.{role}", owner=held_count(), **options)
    if chosen != present:
        column = offered[chosen]
        propose(session, series.replace(**{role: source_for(series, column) if column else None}))
