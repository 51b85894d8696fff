"""Reads a CSV file with a heading row and the time in its first column."""

import csv
import io
import math
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from difflib import get_close_matches
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from opf_core.errors import InputError
from opf_core.series.reading.result import Gap, Question, ReadSeries
from opf_core.series.resample import TimeSeries
from opf_core.stamp import StampedFile
from opf_core.study.series import SeriesReading

__all__ = ["Gap", "Question", "ReadSeries", "read_series", "read_table", "series_columns"]

LONGEST_STEP = pd.Timedelta(hours=3)
_SHAPE = 'It needs a heading row such as "time,load", then rows such as "2025-06-15 13:00,0.82".'


@dataclass(frozen=True, eq=False)
class _Table:
    start: pd.Timestamp
    step: pd.Timedelta
    headings: list[str]  # of the columns after the time
    rows: dict[int, list[str]]  # their cells, by the row's number in the file


def _columns(path: Path) -> list[str]:
    """The headings of the columns after the time."""
    return [heading for heading in _read_table(StampedFile.of(Path(path))).headings if heading]


def _read(path: Path, column: str | None = None) -> TimeSeries:
    """One column, whose name may be left out where there is no other."""
    table = _read_table(StampedFile.of(path))
    column = _chosen_column(path, column)
    position = table.headings.index(column)
    values = [_number(cells[position], path.name, row, column) for row, cells in table.rows.items()]
    return TimeSeries(table.start, table.step, np.array(values))


def _chosen_column(path: Path, column: str | None) -> str:
    columns = _columns(path)
    listed = ", ".join(columns)
    if column is None:
        if len(columns) > 1:
            raise InputError(f"{path.name} has several columns: {listed}. Say which one to use.")
        return columns[0]
    if column not in columns:
        nearest = "".join(f' Did you mean "{name}"?' for name in get_close_matches(column, columns, n=1))
        raise InputError(f'{path.name} has no column "{column}".{nearest} Its columns are: {listed}.')
    if columns.count(column) > 1:
        raise InputError(f'{path.name} has more than one column "{column}". Rename the others.')
    return column


def _number(cell: str, name: str, row: int, column: str) -> float:
    try:
        value = float(cell)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        found = f'"{cell}" is not a number' if cell.strip() else "the value is missing"
        raise InputError(f'{name}, row {row}, column "{column}": {found}. Enter a number such as 0.82.')
    return value


@lru_cache(maxsize=8)
def _read_table(file: StampedFile) -> _Table:
    name = file.path.name
    try:
        lines = csv.reader(io.StringIO(file.read_bytes().decode("utf-8-sig"), newline=""))
        rows = {number: cells for number, cells in enumerate(lines, start=1) if any(map(str.strip, cells))}
    except (UnicodeDecodeError, csv.Error) as error:
        raise InputError(f'{name} is not CSV text in UTF-8. In Excel, save it as "CSV UTF-8".') from error
    if len(rows) < 3:
        raise InputError(f"{name} has fewer than two rows of values. {_SHAPE}")
    first, *headings = (heading.strip() for heading in rows.pop(min(rows)))
    if not any(headings):
        raise InputError(f"{name} has no comma-separated columns. {_SHAPE}")
    if _parse_time(first) is not None:
        raise InputError(f"{name} has no headings. {_SHAPE}")
    for row, cells in rows.items():
        if any(map(str.strip, cells[len(headings) + 1 :])):
            raise InputError(f"{name}, row {row} has more cells than there are headings. Use a point for decimals.")
    start, step = _time_axis(name, {row: cells[0].strip() for row, cells in rows.items()})
    padded = {row: cells[1:] + [""] * (len(headings) + 1 - len(cells)) for row, cells in rows.items()}
    return _Table(start, step, headings, padded)


def _parse_time(text: str) -> datetime | None:
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        return None
    return time if 1900 <= time.year <= 2200 else None


def _time_axis(name: str, stamps: dict[int, str]) -> tuple[pd.Timestamp, pd.Timedelta]:
    times: list[datetime] = []
    for row, text in stamps.items():
        time = _parse_time(text)
        if time is None:
            raise InputError(f'{name}, row {row}: "{text}" is not a time. Write it as 2025-06-15 13:00.')
        if times and (time.tzinfo is None) != (times[0].tzinfo is None):
            raise InputError(f"{name}, row {row}: give an offset such as +01:00 on every time, or on none.")
        times.append(time)

    gaps = np.diff([(time - times[0]).total_seconds() for time in times])
    lengths, counts = np.unique(gaps, return_counts=True)
    usual = lengths[counts.argmax()]
    if (uneven := (gaps != usual) | (gaps <= 0)).any():
        position = int(uneven.argmax())
        (_, before), (row, text) = list(stamps.items())[position : position + 2]
        raise InputError(
            f"{name}, row {row}: {text} follows {before}. Times must rise in equal steps, with no gap or repeat. "
            "If the clocks changed here, add each time's offset, as in 2025-03-30 03:00+02:00."
        )
    step = pd.Timedelta(times[1] - times[0])
    if step > LONGEST_STEP:
        raise InputError(f"{name} has steps of {usual / 3600:g} hours. Use a series with steps of 3 hours or less.")
    start = times[0]
    if start.tzinfo is not None:
        # Standard time all year, so that every day has 24 hours.
        start = start.astimezone(timezone(min(time.utcoffset() or timedelta() for time in times)))
    return pd.Timestamp(start), step


def series_columns(reading: SeriesReading) -> list[str]:
    """The names of the columns that hold numbers, without those that tell the time."""
    return _columns(reading.file)


def read_series(reading: SeriesReading) -> ReadSeries:
    """The column that is named, or else the evident one. Where none is, a Question about `column`."""
    column = _chosen_column(reading.file, reading.column)
    series = _read(reading.file, column)
    return ReadSeries(series, column, len(series.values), float(series.values.mean()), unit=reading.unit)


def read_table(reading: SeriesReading) -> dict[str, ReadSeries]:
    """Every column of numbers by its name, all on the same times."""
    return {column: read_series(reading.replace(column=column)) for column in series_columns(reading)}
