"""Uploading time series, and choosing the column that each series of the study takes."""

from contextlib import suppress
from datetime import datetime
from pathlib import Path

import streamlit as st

from opf_core.errors import InputError
from opf_core.series.read import series_columns
from opf_core.study import SeriesSource, StudySeries
from pages.components.forms import bound, uploaded_files
from pages.components.session import Session
from pages.components.text import plain

_FILES_OFFERED = 6
_KEYS = [key for key, value in StudySeries() if value is None]
_FORMAT = (
    "The time in the first column, such as 2025-06-15 13:00, then a column for each series. Load, generation and PV "
    "are factors, where 1 is an element's own power; prices are per MWh. Columns headed "
    f"{', '.join(_KEYS)} are used at once."
)


def show_series_upload(session: Session) -> None:
    for name, data in uploaded_files("Your series, as CSV", key="series-upload", hint=_FORMAT).items():
        file = session.store_upload(name, data)
        try:
            columns = series_columns(file)
        except InputError as error:
            st.error(plain(f"{error}\nThe study is as it was."))
            return
        series = session.study.series
        meant = {key: _meant_column(key, getattr(series, key), file, columns) for key in _KEYS}
        if taken := {key: SeriesSource(file=file, column=column) for key, column in meant.items() if column}:
            session.edit(series=series.replace(**taken))
        else:
            st.success(plain(f"{file.name} is read. Choose below which series take its columns: {', '.join(columns)}."))


def _meant_column(key: str, present: SeriesSource | None, file: Path, columns: list[str]) -> str | None:
    """The column that the series takes from an older file of the same name, or else the one that bears its key."""
    if present and present.file.name == file.name and present.column in columns:
        return present.column
    return next((column for column in columns if column.lower().replace(" ", "_") == key), None)


def offered_columns(session: Session) -> dict[SeriesSource, str]:
    """The columns of the study's files and of the latest uploads, each with a label of its own."""
    used = [source for key in _KEYS if (source := getattr(session.study.series, key))]
    uploads = [file for file in session.workspace.uploads() if file.suffix.lower() != ".json"][:_FILES_OFFERED]
    sources = list(used)
    for file in dict.fromkeys([*uploads, *(source.file for source in used)]):
        with suppress(InputError):
            sources += [SeriesSource(file=file, column=column) for column in series_columns(file)]
    files = {source.file for source in sources}

    def label(source: SeriesSource) -> str:
        text = " · ".join(filter(None, (source.column, source.file.name)))
        if source.file.exists() and sum(file.name == source.file.name for file in files) > 1:
            return f"{text} ({datetime.fromtimestamp(source.file.stat().st_mtime):%d %b %H:%M:%S})"
        return text

    return {source: label(source) for source in sorted(sources, key=lambda source: source.file.name)}


def choose_series(session: Session, key: str, columns: dict[SeriesSource, str]) -> None:
    series, field = session.study.series, StudySeries.model_fields[key]
    otherwise = "The same as the price" if key == "export_price" else "The bundled year"
    sources = {otherwise: None} | {label: source for source, label in columns.items()}
    present = columns.get(getattr(series, key), otherwise)
    chosen = bound(
        st.selectbox, str(field.title), present, key=f"series.{key}", options=sources, help=field.description
    )
    if chosen != present:
        session.edit(series=series.replace(**{key: sources[chosen]}))
