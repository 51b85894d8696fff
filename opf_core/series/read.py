"""Reads series from CSV, text, Excel and JSON files as they come. The steps are in the package `reading`."""

import re
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property, lru_cache
from itertools import chain
from pathlib import Path
from unicodedata import normalize

import numpy as np

from opf_core.errors import InputError
from opf_core.series.reading import labels, money, numbers, reshape
from opf_core.series.reading.axis import Axis, build_axis
from opf_core.series.reading.html_rows import html_sheet, is_html
from opf_core.series.reading.json_rows import is_json, json_sheet
from opf_core.series.reading.layout import Column, Table, find_table
from opf_core.series.reading.result import Gap, Question, ReadSeries
from opf_core.series.reading.stated_zones import stated_zones, zones_in
from opf_core.series.reading.text import DECIMAL_MARKS, Sheet, decode, sample, split_text
from opf_core.series.reading.times import Times, counts_rows, read_times
from opf_core.series.reading.workbook import is_workbook, workbook_sheets
from opf_core.series.resample import TimeSeries
from opf_core.series.units import to_per_mwh
from opf_core.sizes import read_limited
from opf_core.stamp import StampedFile
from opf_core.study.series import SeriesReading

__all__ = ["Gap", "Question", "ReadSeries", "is_json_series", "read_series", "read_table", "series_columns"]

_SETTINGS_OF_CELLS = {"file", "sheet", "encoding", "decimal"}
_SETTINGS_OF_FILE = SeriesReading.model_fields.keys() - {"column", "unit", "fill_long_gaps"}
_DRAWN = r": (afname|offtake|prélèvement|bezug|import|consumption)"
_NO_VALUE_CODES = (-999, -9999, -99999)


@dataclass(frozen=True, eq=False)
class _File:
    table: Table
    export: labels.Export
    times: Times
    axis: Axis
    columns: dict[str, Column]  # of numbers
    notes: tuple[str, ...]

    @cached_property
    def decimal_mark(self) -> str | None:
        """For a column whose own numbers do not tell."""
        mark = numbers.proven_mark(chain.from_iterable(sample(column.cells) for column in self.columns.values()))
        return mark or self.export.decimal


def is_json_series(path: Path) -> bool:
    """Tells a series from a network, which a JSON file more often is."""
    content = read_limited(path)
    if b"pandapower" in content or b'"bus"' in content:
        return False
    text = content.decode("utf-8-sig", errors="replace")
    return is_json(text) and json_sheet(text) is not None


def series_columns(reading: SeriesReading) -> list[str]:
    """The names of the columns that hold numbers, without those that tell the time."""
    return list(_open(reading).columns)


def read_series(reading: SeriesReading) -> ReadSeries:
    """The column that is named, or else the evident one. Where none is, a Question about `column`."""
    file = _open(reading)
    found = _series(file, _chosen_column(file, reading.column), reading)
    if reading.column is None and len(file.columns) > 1:
        export = f"{file.export.name} export" if file.export.name else "file"
        found = replace(
            found, notes=(f'Column "{found.column}" is read, as the main one of this {export}.', *found.notes)
        )
    elif reading.column is not None and found.column.startswith(f"{reading.column}: "):
        found = replace(found, notes=(f'Of the rows of "{reading.column}", "{found.column}" is read.', *found.notes))
    return _without_empty_ends([found])[0]


def read_table(reading: SeriesReading) -> dict[str, ReadSeries]:
    """Every column of numbers by its name, all on the same times."""
    file = _open(reading)
    found = _without_empty_ends([_series(file, column, reading) for column in file.columns.values()])
    return {series.column: series for series in found}


def _open(reading: SeriesReading) -> _File:
    return _read_file(StampedFile.of(reading.file), _only(reading, _SETTINGS_OF_FILE))


def _only(reading: SeriesReading, settings: set[str]) -> SeriesReading:
    """The settings that affect reading, so that a change of any other setting still hits the cache."""
    return SeriesReading(**{key: getattr(reading, key) for key in settings})


def _table(sheet: Sheet, name: str) -> Table:
    table = find_table(reshape.from_day_blocks(reshape.from_nem12(reshape.from_omie_report(sheet))), name)
    for step in (reshape.with_clock_columns, reshape.with_stated_zeros, reshape.from_day_rows):
        table = step(table)
    return reshape.from_labelled_rows(table)


def _text_sheet(content: bytes, reading: SeriesReading) -> Sheet:
    text, notes = decode(content, reading)
    text = text.removeprefix("\ufeff")
    if is_html(text):
        return html_sheet(text)
    if not is_json(text):
        return split_text(text, reading, notes)
    if (sheet := json_sheet(text)) is None:
        raise InputError(
            f"{reading.file.name} is JSON that is damaged or holds no values with times. Use its CSV export."
        )
    return sheet


@lru_cache(maxsize=6)
def _find_table(file: StampedFile, reading: SeriesReading) -> tuple[Table, tuple[str, ...]]:
    content, name = read_limited(file.path), file.path.name
    if not is_workbook(content):
        sheet = _text_sheet(content, reading)
        return _table(sheet, name), sheet.notes
    errors, tables = [], []
    for sheet in workbook_sheets(content, reading):
        try:
            tables.append((_table(sheet, name), sheet.notes))
        except InputError as error:
            errors.append((len(sheet.rows), error))
        if tables and tables[-1][0].stamp_count and len(tables[-1][0].lines) >= 23:
            break
    if tables:  # a cover sheet may have a few numbers too
        return max(tables, key=lambda found: len(found[0].lines))
    raise max(errors, key=lambda found: found[0])[1] if errors else InputError(f"{name} has no sheets.")


@lru_cache(maxsize=6)
def _read_file(file: StampedFile, reading: SeriesReading) -> _File:
    table, notes = _find_table(file, _only(reading, _SETTINGS_OF_CELLS))
    export = labels.recognise_export(table.around)
    if reading.day_first is None:
        reading = reading.replace(day_first=export.day_first)
    times = read_times(table, reading)
    columns = [column for column in table.columns if column not in times.columns and _holds_numbers(column)]
    if len(columns) > 1 and counts_rows(columns[0]):
        del columns[0]
    if not columns:
        raise InputError(f"{table.name} has times but no column of numbers beside them.")
    if len(columns) == len(export.last_columns):
        columns = [replace(column, name=name) for column, name in zip(columns, export.last_columns, strict=True)]
    columns.sort(key=lambda column: labels.names_identifier(column.name))
    axis = build_axis(table, times, reading, _zones(table, times, export), export)
    return _File(table, export, times, axis, {c.name: c for c in columns}, notes + times.notes + axis.notes)


def _zones(table: Table, times: Times, export: labels.Export) -> tuple[str, ...]:
    """Those that the times may be in, by their heading, a column of zones, a title, or the publisher's habit."""
    first = times.columns[0] if times.columns else Column("", ())
    in_cells = (
        zones_in(column.first)
        for column in table.columns
        if re.search(r"time ?zone|zeitzone|^tz$", money.spaced(column.name), re.IGNORECASE)
        and len(set(column.cells)) == 1
    )
    stated = zones_in(first.unit_text) or zones_in(first.name) or next(in_cells, ())
    return stated or stated_zones(first.name, table.titles) or ((export.time_zone,) if export.time_zone else ())


def _holds_numbers(column: Column) -> bool:
    filled = [cell for cell in sample(column.cells, 20) if not numbers.is_missing(cell)]
    filled = filled or [cell for cell in set(column.cells) if not numbers.is_missing(cell)]
    return bool(filled) and 2 * sum(map(numbers.is_number, filled)) >= len(filled)


def _chosen_column(file: _File, wanted: str | None) -> Column:
    name, columns = file.table.name, file.columns
    listed = ", ".join(list(columns)[:20]) + (", …" if len(columns) > 20 else "")
    options = {column: column for column in columns}
    if wanted is None:
        measured = [column for column in columns if not labels.names_identifier(column)] or list(columns)
        evident = [column for column in measured if len(measured) == 1 or re.match(file.export.main_column, column)]
        evident = evident or (_drawn(measured) if file.export.name == "Fluvius" else [])
        if not evident:
            raise Question(f"{name} has several columns: {listed}.", "column", options, "Set column to the one to use.")
        return columns[evident[0]]
    if wanted in columns:
        return columns[wanted]
    alike = [column for column in columns if _plain(column) == _plain(wanted)]
    alike = alike or [column for column in columns if _plain(re.sub(r" ?[\[(].*", "", column)) == _plain(wanted)]
    alike = alike or [name for name, column in columns.items() if column.unit_text == wanted]
    alike = alike or _drawn([column for column in columns if column.startswith(f"{wanted}: ")])
    if len(alike) == 1:
        return columns[alike[0]]
    nearest = "".join(f' Did you mean "{column}"?' for column in alike[:1] or get_close_matches(wanted, columns, n=1))
    message = f'{name} has no column of numbers "{wanted}".{nearest} Its columns are: {listed}.'
    raise Question(message, "column", options)


def _drawn(columns: list[str]) -> list[str]:
    """Of a meter's registers, the one that counts all energy drawn, if there is one."""
    drawn = [column for column in columns if re.search(_DRAWN, column, re.IGNORECASE)]
    return drawn[:1] if drawn and all(column.startswith(drawn[0]) for column in drawn) else []


def _plain(name: str) -> str:
    return " ".join(normalize("NFKC", name).casefold().split())


def _decimal_mark(file: _File, column: Column) -> str:
    table = file.table
    if mark := numbers.proven_mark(column.cells) or file.decimal_mark:
        return mark
    row = numbers.first_ambiguous(column.cells)
    if row is None or (table.separator == "," and "." in column.cells[row]):
        return "."
    raise Question(
        f'{table.name}, row {table.lines[row]}: in "{column.cells[row]}" the mark may stand before decimals or '
        "group thousands.",
        "decimal",
        DECIMAL_MARKS,
        'Set decimal to "." or ",".',
    )


def _constant_cells(table: Table) -> list[str]:
    """The text of the columns that say the same in every row, such as a unit."""
    texts = (column for column in table.columns if not numbers.is_number(column.first))
    return [column.first for column in texts if len(set(column.cells) - {""}) == 1]


def _unit(file: _File, column: Column) -> str | None:
    if known := file.export.unit_of(column.name):
        return known
    beside = [cell for cell in _constant_cells(file.table) if labels.is_unit(cell) and labels.unit_in(cell)]
    own = list(filter(None, map(labels.unit_in, (column.unit_text, column.name, numbers.unit_beside(column.first)))))
    if len({to_per_mwh(unit) for unit in own} - {None}) > 1:
        return " or ".join(own)
    if own:
        return own[0]
    if len(beside) == 1:
        return labels.unit_in(beside[0])
    return labels.unit_around(column.name, file.table.titles) or _unit_in_title(file, column)


def _unit_in_title(file: _File, column: Column) -> str | None:
    """A title's unit of price is for the columns that are prices, and its other unit for the others."""
    units = labels.units_in_titles(file.table.titles)
    prices = [unit for unit in units if money.price_unit_in(unit)]
    if money.names_price(column.name) or not (any(map(money.names_price, file.columns)) or len(prices) < len(units)):
        return " or ".join(prices) or None
    others = [unit for unit in units if unit not in prices]
    return (
        others[0] if len(others) == 1 and len(file.columns) - sum(map(money.names_price, file.columns)) == 1 else None
    )


def _currency(file: _File, column: Column) -> str | None:
    beside = [cell for cell in _constant_cells(file.table) if money.is_money(cell)]
    texts = [column.name, column.unit_text, re.sub(r"[\d.,]", "", column.first), *beside]
    found = [name for name in map(money.currency_in, texts) if name]
    if not found:
        in_titles = {money.currency_in(line) for line in file.table.titles.splitlines()} - {None}
        return in_titles.pop() if len(in_titles) == 1 else None
    return found[0]


def _require_one_unit(table: Table, column: Column) -> None:
    beside = (numbers.unit_beside(cell) for cell in set(column.cells) if cell[-1:].isalpha())
    if len(units := sorted(set(filter(None, map(labels.unit_in, beside))))) > 1:
        raise InputError(f'{table.name}, column "{column.name}" mixes {" and ".join(units)}. Write it in one unit.')


def _series(file: _File, column: Column, reading: SeriesReading) -> ReadSeries:
    table, axis, notes = file.table, file.axis, list(file.notes)
    mark = reading.decimal or _decimal_mark(file, column)
    read = numbers.parse_numbers(column.cells, mark, table.lines, table.name, column.name)
    _require_one_unit(table, column)
    coded = np.isin(read, _NO_VALUE_CODES)
    if coded.any() and (read[~coded] > -500).any() and not (read[~coded] <= -500).any():
        notes.append(f"{read[coded][0]:g} is taken to mean no value ({coded.sum():,} rows).")
        read = np.where(coded, np.nan, read)
    for first, second in axis.repeats:
        if not np.array_equal(read[first], read[second], equal_nan=True):
            raise InputError(
                f"{table.name}, row {table.lines[second]} has the time of row {table.lines[first]}, but another value. "
                "Remove one of them, or set the time zone if the clocks changed there."
            )
    if len(axis.repeats):
        notes.append(f"Rows that repeat an earlier one ({len(axis.repeats):,}) are left out.")
    unit = reading.unit or _unit(file, column)
    values = np.where(axis.rows >= 0, read[axis.rows], np.nan)
    if np.isnan(values).all():
        raise InputError(f'{table.name} has no numbers in column "{column.name}". Choose another column.')
    if unit and re.fullmatch(r"[kMG]?Wh", unit):
        values = values / axis.spans
        known = values[~np.isnan(values)]
        if len(known) >= 24 and (np.diff(known) >= 0).all() and known[-1] > known[0]:
            notes.append("The values never fall. If they are a meter's running total, use their differences instead.")
    counted = np.delete(read, axis.repeats[:, 1])
    return ReadSeries(
        TimeSeries(axis.start, axis.step, values),
        column.name,
        count=int((~np.isnan(counted)).sum()),
        mean=float(np.nanmean(counted)),
        unit=unit,
        currency=_currency(file, column) if unit is None or money.price_unit_in(unit) else None,
        rating_kw=labels.rating_kw(table.around),
        time_zone=axis.time_zone,
        stamps=axis.stamps,
        dated=file.times.dated,
        has_year=file.times.has_year,
        notes=tuple(notes),
    )


def _without_empty_ends(columns: list[ReadSeries]) -> list[ReadSeries]:
    filled = np.flatnonzero(np.any([~np.isnan(found.series.values) for found in columns], axis=0))
    first, end = int(filled[0]), int(filled[-1]) + 1
    whole = columns[0].series
    empty = len(whole.values) - (end - first)
    notes = (f"Steps without a value at the start or end ({empty:,}) are left out.",) if empty else ()
    return [
        replace(
            found,
            series=TimeSeries(whole.start + first * whole.step, whole.step, found.series.values[first:end]),
            empty_at_ends=empty,
            notes=found.notes + notes,
        )
        for found in columns
    ]
