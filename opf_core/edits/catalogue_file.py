"""The catalogue as an Excel workbook, and back: a sheet of cables and one of transformers, a type in each row."""

import io
import re
from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple, get_args

import xlsxwriter
from pydantic import ValidationError

from opf_core.analyses.run import check_plans
from opf_core.errors import InputError
from opf_core.feeder import load_feeder
from opf_core.series.reading.numbers import Exact
from opf_core.series.reading.text import Sheet, decode, split_text
from opf_core.series.reading.workbook import is_workbook, workbook_sheets
from opf_core.sizes import read_limited
from opf_core.study import CableType, Economics, SeriesReading, Settings, Study, TransformerType, read_number
from opf_core.study.catalogue import with_true_source
from opf_core.study.drafts import explaining_write_errors
from opf_core.study.lengths import KM_PER_UNIT, in_length_unit
from opf_core.study.paths import write_whole
from opf_core.study.presets.defaults import is_money, is_same_currency
from opf_core.study.problems import explain
from opf_core.study.schema import extra_of

MOST_TYPES = 500  # of each kind; a search tries every one that fits

# By their key in `GridCosts`: the sheet's title, and the settings of a row.
_SHEETS: dict[str, tuple[str, type[Settings]]] = {
    "cable": ("Cables", CableType),
    "transformer": ("Transformers", TransformerType),
}
_LEAST_KNOWN_HEADINGS = 4  # a row with fewer is a title or a note
_HEADING = re.compile(r"(?P<title>.*?)\s*(?:[(\[](?P<unit>[^()\[\]]*)[)\]])?")
_SUM_ROWS = ("total", "sum")
_FLAGS = dict.fromkeys(("yes", "true", "1", "x"), True) | dict.fromkeys(("no", "false", "0"), False)


class _Column(NamedTuple):
    key: str
    heading: str
    factor: float  # from the study's value to the cell's


def write_catalogue(study: Study, path: str | Path) -> None:
    """Write the study's types of cable and transformer as an Excel workbook, in its currency and unit of length."""
    with explaining_write_errors(path):
        write_whole(Path(path), catalogue_bytes(study))


def read_catalogue(study: Study, path: str | Path) -> Study:
    """The study with the types of this workbook or CSV file. A kind that the file has no rows of stays as it is."""
    if not Path(path).is_file():
        raise InputError(f"Cannot read the catalogue {path}: there is no such file.")
    changed = with_catalogue_file(study, Path(path).name, read_limited(Path(path)))
    check_plans(changed, load_feeder(changed))
    return changed


def catalogue_bytes(study: Study) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True, "bottom": 1, "text_wrap": True})
        for key, (title, model) in _SHEETS.items():
            sheet, columns = book.add_worksheet(title), _columns_of(model, study.economics)
            sheet.write_row(0, 0, [column.heading for column in columns], bold)
            sheet.freeze_panes(1, 1)
            for position, column in enumerate(columns):
                sheet.set_column(position, position, {"name": 34, "source": 70}.get(column.key, 14))
                for row, listed in enumerate(getattr(study.economics.grid, key), start=1):
                    _write_cell(sheet, row, position, getattr(listed, column.key), column.factor)
    return content.getvalue()


def _columns_of(model: type[Settings], economics: Economics) -> list[_Column]:
    """With headings such as `Material (USD/mi)`."""
    columns = []
    for key, field in model.model_fields.items():
        unit = extra_of(field, "unit").replace("{currency}", economics.currency)
        unit, factor = in_length_unit(unit, economics.length_unit)
        columns.append(_Column(key, f"{field.title} ({unit})" if unit else str(field.title), factor))
    return columns


def _write_cell(sheet: Any, row: int, column: int, value: object, factor: float) -> None:
    if isinstance(value, bool):
        sheet.write_string(row, column, "yes" if value else "no")
    elif isinstance(value, str):
        # Never a formula. XlsxWriter takes text between these tags for the file's own markup.
        sheet.write_string(row, column, f"{value} " if value.startswith("<r>") else value)
    elif isinstance(value, int | float):
        sheet.write_number(row, column, value * factor)


def with_catalogue_file(study: Study, name: str, content: bytes) -> Study:
    """As `read_catalogue`, from a file's content, and without checking the plans."""
    reading = SeriesReading(file=Path(name))
    sheets = (
        workbook_sheets(content, reading)
        if is_workbook(content)
        else [split_text(decode(content, reading)[0], reading)]
    )
    found: dict[str, list[Any]] = {}
    for sheet in sheets:
        if table := _table_in(sheet):
            key, heading_row = table
            where = f"{name}, {_SHEETS[key][0].lower()}"
            found.setdefault(key, []).extend(_types_in(sheet, heading_row, _SHEETS[key][1], study.economics, where))
    if not any(found.values()):
        raise InputError(f"{name} has no cable or transformer types. Export the catalogue to see its headings.")
    if max(map(len, found.values())) > MOST_TYPES:
        raise InputError(f"{name} has more than {MOST_TYPES} types of one kind. Keep those that may be built.")
    for key, types in found.items():
        before = {each.name: each for each in getattr(study.economics.grid, key)}
        found[key] = [with_true_source(each, before.get(each.name)) for each in types]
    try:
        grid = study.economics.grid.replace(**{key: types for key, types in found.items() if types})
        return study.replace(economics=study.economics.replace(grid=grid))
    except ValidationError as error:
        raise explain(error, source=name) from error


def _table_in(sheet: Sheet) -> tuple[str, int] | None:
    """The kind of type that a sheet lists, and its row of headings."""
    for number, cells in sheet.rows.items():
        known = {key: sum(_key_of(cell, model) is not None for cell in cells) for key, (_, model) in _SHEETS.items()}
        if max(known.values()) >= _LEAST_KNOWN_HEADINGS:
            return max(known, key=known.__getitem__), number
    return None


def _parts_of(heading: str) -> tuple[str, str]:
    parts = _HEADING.fullmatch(" ".join(heading.split()))
    return (parts["title"].casefold(), (parts["unit"] or "").strip()) if parts else (heading, "")


def _key_of(heading: str, model: type[Settings]) -> str | None:
    """A heading is a setting's title or its key."""
    title = _parts_of(heading)[0]
    return next((key for key, field in model.model_fields.items() if title in (key, str(field.title).casefold())), None)


def _types_in(
    sheet: Sheet, heading_row: int, model: type[Settings], economics: Economics, where: str
) -> Iterator[Settings]:
    headings = sheet.rows[heading_row]
    columns = _read_headings(headings, model, economics, where)
    for number, cells in sheet.rows.items():
        if number <= heading_row or cells == headings or cells[0].casefold() in _SUM_ROWS:
            continue
        row = f"{where}, row {number}"
        if sheet.separator and any(cells[len(headings) :]):
            raise InputError(f"{row}: it has more cells than there are headings. Save the file as an Excel workbook.")
        given = [(columns[at], cell) for at, cell in enumerate(cells) if at in columns and cell]
        values = {column.key: _value(cell, column, model, row) for column, cell in given}
        try:
            yield model(**values)
        except ValidationError as error:
            raise InputError(f"{row}: {_in_titles(explain(error), model)}") from error


def _read_headings(headings: list[str], model: type[Settings], economics: Economics, where: str) -> dict[int, _Column]:
    """By position. Further columns are the planner's own, unless they look like a slip for one that is absent."""
    expected = {column.key: column for column in _columns_of(model, economics)}
    columns: dict[int, _Column] = {}
    for position, heading in enumerate(headings):
        if (key := _key_of(heading, model)) is None:
            continue
        if any(column.key == key for column in columns.values()):
            raise InputError(f'{where}: two columns are headed "{heading}". Keep one.')
        columns[position] = _Column(key, heading, _factor_of(heading, expected[key], model, economics, where))
    others = [_parts_of(heading)[0] for position, heading in enumerate(headings) if position not in columns]
    for key in expected.keys() - {column.key for column in columns.values()}:
        field = model.model_fields[key]
        if field.is_required() or get_close_matches(str(field.title).casefold(), others, cutoff=0.8):
            raise InputError(f'{where}: no column is headed "{expected[key].heading}". Add it, or correct its heading.')
    return columns


def _factor_of(heading: str, expected: _Column, model: type[Settings], economics: Economics, where: str) -> float:
    """From the unit in a heading. A key names its own unit, and a title without one is in the study's."""
    title, given = _parts_of(heading)
    field = model.model_fields[expected.key]
    unit, per_length = extra_of(field, "unit").partition("/")[::2]
    if not given or not unit:
        return 1.0 if title == expected.key else expected.factor
    given, length = (part.strip() for part in given.partition("/")[::2])
    length = {"mile": "mi"}.get(length.casefold(), length.casefold())
    if is_money(field) and not is_same_currency(given, economics.currency):
        raise InputError(
            f'{where}: "{heading}" is in {given}, and the study is in {economics.currency}. '
            "Convert the prices and their headings, or change the study's currency."
        )
    is_same = is_money(field) or given.casefold().replace("ohm", "ω") == unit.casefold()
    if not is_same or length not in (KM_PER_UNIT if per_length else ("",)):
        raise InputError(f'{where}: the unit of "{heading}" is not known. Give that column as "{expected.heading}".')
    return KM_PER_UNIT.get(length, 1.0)


def _value(cell: str, column: _Column, model: type[Settings], row: str) -> object:
    field = model.model_fields[column.key]
    if field.annotation is str:
        return " ".join(cell.split())  # a name with a no-break space would match no measure
    if field.annotation is bool:
        if cell.casefold() not in _FLAGS:
            raise InputError(f'{row}: {field.title} must be yes or no, not "{cell}".')
        return _FLAGS[cell.casefold()]
    is_year = int in get_args(field.annotation)
    try:
        number = float(cell) if isinstance(cell, Exact) else read_number(cell, is_coarse=is_year or is_money(field))
    except ValueError as error:
        raise InputError(f"{row}: {field.title} {error}.") from error
    return float(f"{number / column.factor:.12g}")


def _in_titles(error: InputError, model: type[Settings]) -> str:
    """With the workbook's headings for the study file's keys."""
    keys = "|".join(key for key in model.model_fields if "_" in key)
    return re.sub(rf"\b({keys}|^name)\b", lambda found: str(model.model_fields[found[1]].title), str(error))
