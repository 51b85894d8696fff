"""The rows of a workbook's sheets, as text."""

import io
import warnings
from collections.abc import Iterable, Iterator
from datetime import datetime, time, timedelta
from typing import Any

from opf_core.errors import InputError
from opf_core.series.reading.numbers import Exact
from opf_core.series.reading.result import Question
from opf_core.series.reading.text import Sheet, split_text
from opf_core.sizes import require_small_archive
from opf_core.study.series import SeriesReading

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_CELLS = 20_000_000

_Rows = Iterable[Iterable[Any]]


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def workbook_sheets(content: bytes, reading: SeriesReading) -> Iterator[Sheet]:
    """The sheet that is named, or else each in turn."""
    name = reading.file.name
    try:
        sheets = _new_sheets(content, name) if content.startswith(_ZIP) else _old_sheets(content)
        if reading.sheet is not None and reading.sheet not in sheets:
            message = f'{name} has no sheet "{reading.sheet}". Its sheets are: {", ".join(sheets)}.'
            raise Question(message, "sheet", {title: title for title in sheets})
        for title, rows in sheets.items():
            if reading.sheet in (None, title):
                note = f'Sheet "{title}" is read, of: {", ".join(sheets)}.'
                yield _sheet(rows, reading, (note,) if len(sheets) > 1 else ())
    except InputError:
        raise
    except Exception as error:  # the libraries raise errors of every kind on a damaged file
        raise InputError(
            f"{name} cannot be opened as an Excel workbook. Unpack it if it is an archive, "
            "or save it as .xlsx or CSV, without a password."
        ) from error


def _new_sheets(content: bytes, name: str) -> dict[str, _Rows]:
    import openpyxl

    require_small_archive(content, name)
    with warnings.catch_warnings(action="ignore"):  # on styles, which are not read
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # many programs state them wrongly
    return {sheet.title: sheet.iter_rows(values_only=True) for sheet in book.worksheets}


def _old_sheets(content: bytes) -> dict[str, _Rows]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return timedelta(cell.value) if cell.value <= 1 else xlrd.xldate_as_datetime(cell.value, book.datemode)
        return None if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    return {sheet.name: (map(value, row) for row in sheet.get_rows()) for sheet in book.sheets()}


def _sheet(values: _Rows, reading: SeriesReading, notes: tuple[str, ...]) -> Sheet:
    rows, cell_count = {}, 0
    for number, row in enumerate(values, start=1):
        cells = [_text(value) for value in row]
        cell_count += len(cells) + 1
        if cell_count > _MOST_CELLS:
            raise InputError(f"{reading.file.name} has over {_MOST_CELLS:,} cells. Leave out what is not needed.")
        if any(cells):
            rows[number] = cells
    if rows and not any(any(cells[1:]) or isinstance(cells[0], Exact) for cells in rows.values()):
        # A CSV file that was opened with the wrong separator.
        return split_text("\n".join(rows.get(row, [""])[0] for row in range(1, max(rows) + 1)), reading, notes)
    return Sheet(rows, notes=notes)


def _text(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Exact(repr(value).removesuffix(".0"))
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    elif isinstance(value, datetime) and value.year <= 1900:
        value -= datetime(1899, 12, 31)  # 24:00
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime):
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    return "" if value is None else str(value).strip()
