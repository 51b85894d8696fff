"""Finds the table in a sheet: its rows of values, their headings and units, and the text around them."""

import re
from bisect import bisect
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest
from math import inf

from opf_core.errors import InputError
from opf_core.series.reading.labels import is_unit, unit_in
from opf_core.series.reading.numbers import is_number
from opf_core.series.reading.stamps import parse_stamp
from opf_core.series.reading.text import SPACES, Sheet, sample

_TOTAL = re.compile(r"total|sum|gesamt|mean|average|mittel|m[ai][xn]|somme|итого", re.IGNORECASE)
_SHAPE = 'It needs rows of a time and a number, such as "2025-06-15 13:00,0.82".'


@dataclass(frozen=True, eq=False)
class Column:
    name: str  # the heading, made unique
    cells: tuple[str, ...]
    unit_text: str = ""  # from a row of units

    @property
    def first(self) -> str:
        return next(filter(None, self.cells), "")


@dataclass(frozen=True, eq=False)
class Table:
    name: str  # of the file
    lines: tuple[int, ...]  # each row's number in the file
    columns: list[Column]
    stamp_count: int  # the first columns, which hold dates or times of day
    around: str  # the text above and below, with the headings
    separator: str
    titles: str = ""  # that text without the headings, and with a line such as "Unit: W" for each fact of a small table


def find_table(sheet: Sheet, name: str) -> Table:
    keys, stamped = _key_columns(sheet, name)

    def is_data(cells: list[str]) -> bool:
        if stamped:
            return len(cells) > keys[0] and parse_stamp(cells[keys[0]]) is not None
        return len(cells) > keys[0] and is_number(cells[keys[0]])

    data = {line: cells for line, cells in sheet.rows.items() if is_data(cells)}
    other = {line: cells for line, cells in sheet.rows.items() if line not in data}
    _move_out_titles(data, other, len(keys) + stamped)
    if stamped:
        _move_out_other_tables(data, other, keys)
    if len(data) < 2:
        raise InputError(f"{name} has fewer than two rows of values. {_SHAPE}")
    first = min(data)
    above = [other[line] for line in sorted(other) if line < first]
    # A row above the headings, such as a site's latitude, is no value with a faulty time.
    top = max((line for line, cells in other.items() if line < first and _is_headings(cells, keys[-1])), default=-inf)
    for line, cells in other.items():
        if line > first or (stamped and line > top):
            _require_no_values(name, line, cells, keys[0], stamped, within=first < line < next(reversed(data)))

    if len(data) * max(map(len, data.values())) > 20 * sum(map(len, data.values())):
        raise InputError(f"{name} has rows of very different lengths. {_SHAPE}")
    by_column = list(zip_longest(*data.values(), fillvalue=""))
    stamps = keys if stamped else ()
    filled = [position for position, column in enumerate(by_column) if any(column) and position not in stamps]
    headings, units, heading_rows = _headings(above, filled, len(by_column), sheet.separator)
    if sheet.separator == "," and any(headings):
        _require_no_extra_cells(name, data, len(headings))
    names = _unique_names(headings, len(by_column))
    units += [""] * len(by_column)
    columns = [Column(names[position], by_column[position], units[position]) for position in (*stamps, *filled)]
    around = "\n".join("\t".join(other[line]).strip() for line in sorted(other)[:200])
    return Table(name, tuple(data), columns, len(stamps), around, sheet.separator, _titles(other, heading_rows))


def _key_columns(sheet: Sheet, name: str) -> tuple[tuple[int, ...], bool]:
    """Where most rows have their times, and True; or without such, where they have their numbers."""
    rows = sample(list(sheet.rows.values()))
    numbers = [tuple(position for position, cell in enumerate(cells) if is_number(cell)) for cells in rows]
    stamps = [tuple(position for position, cell in enumerate(cells[:20]) if parse_stamp(cell)) for cells in rows]
    timed = Counter(found for found, numeric in zip(stamps, numbers, strict=True) if found and numeric)
    untimed = Counter(numeric for found, numeric in zip(stamps, numbers, strict=True) if numeric and not found)
    if timed and 3 * max(timed.values()) >= max(untimed.values(), default=0):
        return timed.most_common(1)[0][0], True
    if not untimed:
        raise InputError(f"{name} has no rows of numbers. {_SHAPE}")
    keys = max(untimed, key=lambda found: untimed[found] * len(found))
    labels = [cells[0] for cells, numeric in zip(rows, numbers, strict=True) if numeric == keys]
    if keys[0] > 0 and len(set(labels)) > len(labels) / 2 and re.search(r"\d", labels[-1]):
        raise InputError(f'{name}: "{labels[-1][:40]}" is not a time. Write times as 2025-06-15 13:00.')
    return keys, False


def _move_out_titles(data: dict[int, list[str]], other: dict[int, list[str]], width: int) -> None:
    """A date or number on a line of its own, above the headings or below the table, is not one of its rows."""
    usual = Counter(sum(map(is_number, cells)) for cells in sample(list(data.values()))).most_common(1)
    headings = [line for line, cells in other.items() if sum(map(bool, cells)) >= min(width, 2)]
    before = [line for line in list(data)[:5] if not any(map(is_number, data[line]))]
    for line in before:
        if usual[0][0] and line == next(iter(data)) and any(line < heading < line + 10 for heading in headings):
            other[line] = data.pop(line)


def _is_headings(cells: list[str], key: int) -> bool:
    named = sum(map(bool, cells)) > 1 and len(cells) > key
    return named and not any(is_number(cell) or parse_stamp(cell) for cell in cells)


def _move_out_other_tables(data: dict[int, list[str]], other: dict[int, list[str]], keys: tuple[int, ...]) -> None:
    """Under headings of their own, a row of facts with a date may stand above the table, and daily values below."""
    starts = [line for line in sorted(other) if _is_headings(other[line], keys[-1])]
    blocks: dict[tuple[str, ...], list[int]] = {}
    for line in data if starts else ():
        position = bisect(starts, line)
        blocks.setdefault(tuple(other[starts[position - 1]]) if position else (), []).append(line)
    main = max(blocks.values(), key=len, default=[])
    for lines in blocks.values():
        if lines is main:
            continue
        stamps = [parse_stamp(cell) for line in lines for cell in data[line][: keys[-1] + 1]]
        if len(lines) == 1 and lines[0] < main[0]:
            other[lines[0]] = data.pop(lines[0])
        elif lines[0] > main[-1] and not any(stamp and stamp.clock for stamp in stamps):
            for line in lines:
                del data[line]


def _require_no_values(name: str, line: int, cells: list[str], key: int, stamped: bool, *, within: bool) -> None:
    """A row that is left out must be a title, a total or a note, and not a value with a faulty time."""
    label = cells[key] if key < len(cells) else ""
    has_numbers = any(map(is_number, cells))
    if any(_TOTAL.search(cell) for cell in cells[: key + 1]):
        return
    looks_like_time = has_numbers and re.match(r"\d+[-./:]\d", label)
    if looks_like_time or (within and (has_numbers or (not stamped and len(cells) == 1))):
        advice = "a time. Write it as 2025-06-15 13:00" if stamped else "a number. Correct it"
        raise InputError(f'{name}, row {line}: "{label[:40]}" is not {advice}.')


def _headings(
    above: list[list[str]], filled: list[int], width: int, separator: str
) -> tuple[list[str], list[str], list[list[str]]]:
    """The names, the units, and the rows that they are from."""
    units: list[str] = []
    nearest: list[str] = []
    used: list[list[str]] = []
    rows = above[-4:]
    for row, higher in reversed(list(zip(rows, [[], *rows], strict=False))):
        # One heading may stand over both date and time.
        cells = ([""] * width + row)[-width:] if separator == SPACES else row
        over_values = _over(cells, filled)
        if not over_values or all(re.fullmatch(r"[-=_: ]+", cell) for cell in over_values):
            continue
        are_units = 2 * sum(map(is_unit, over_values)) >= len(over_values) and all(
            is_unit(cell) or len(cell) < 7 for cell in over_values
        )
        # Below the names, and with no name for the times, a row such as ",Power (MW),Price (EUR/MWh)" gives units.
        names_units = not row[0] and any(higher[:1]) and len(set(_over(higher, filled))) == len(filled)
        if not (units or nearest) and (are_units or (names_units and any(map(unit_in, over_values)))):
            units = list(cells)
            used.append(row)
        elif 2 * len(over_values) >= len(filled) and not cells[0].endswith(":"):
            names = [" ".join(cell.split()) for cell in cells]
            if units and not nearest and len(over_values) < len(filled) and any(units[:1]):
                break  # a title above headings that are units
            # A row that says the same of every column, such as "Active power", may have their names above it.
            if len(set(over_values)) == len(filled):
                return names, units or nearest, [*used, row]
            used += [] if nearest else [row]
            nearest = nearest or names
    return nearest or list(units), units, used


def _over(cells: list[str], filled: list[int]) -> list[str]:
    return [cells[position] for position in filled if position < len(cells) and cells[position]]


def _titles(other: dict[int, list[str]], heading_rows: list[list[str]]) -> str:
    rows = {line: other[line] for line in sorted(other)[:200] if other[line] not in heading_rows}
    lines = ["\t".join(cells).strip() for cells in rows.values()]
    for line, names in rows.items():
        values = rows.get(line + 1, [])
        if sum(map(bool, names)) > 1 and sum(map(bool, values)) > 1 and not any(map(is_number, names)):
            lines += [f"{name}: {value}" for name, value in zip(names, values, strict=False) if name and value]
    return "\n".join(lines)


def _require_no_extra_cells(name: str, data: dict[int, list[str]], width: int) -> None:
    for line, cells in data.items():
        if len(cells) > width and any(map(is_number, cells[width:])):
            raise InputError(f"{name}, row {line} has more cells than there are headings. Use a point for decimals.")


def _unique_names(headings: list[str], width: int) -> list[str]:
    padded = (headings + [""] * width)[:width]
    counts = Counter(padded)
    return [
        f"column {number}" if not heading else heading if counts[heading] == 1 else f"{heading} (column {number})"
        for number, heading in enumerate(padded, start=1)
    ]
