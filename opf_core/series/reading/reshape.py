"""Brings other shapes of table to one row for each time and one column for each series."""

import re
from collections import Counter
from dataclasses import replace

from opf_core.series.reading.layout import Column, Table
from opf_core.series.reading.numbers import is_number
from opf_core.series.reading.stamps import parse_stamp
from opf_core.series.reading.text import Sheet

_MOST_LABELS = 2000


def from_omie_report(sheet: Sheet) -> Sheet:
    """OMIE's daily report has the date in its title, a column for each period and a row for each series."""
    title, *rows = list(sheet.rows.values()) or [[""]]
    days = [cell for cell in title if parse_stamp(cell)]
    series = [cells for cells in rows if cells[0] and sum(map(is_number, cells)) >= 23]
    if not (title[0].startswith("OMIE") and days and series):
        return sheet
    periods = [[days[0], str(number), *cells] for number, cells in enumerate(zip(*series, strict=False))]
    periods[0][:2] = "date", "period"
    return replace(sheet, rows=dict(enumerate([title[:1], *(row for row in periods if any(row[2:]))], start=1)))


def from_day_blocks(sheet: Sheet) -> Sheet:
    """A date may stand once for its day: on a line of its own above the times, or beside the first of them."""
    dates = {
        line: cells[0]
        for line, cells in sheet.rows.items()
        if not any(cells[1:]) and (stamp := parse_stamp(cells[0])) and stamp.date and not stamp.clock
    }
    alone = len(dates) > 1
    if not alone and sum(not cells[0] for cells in sheet.rows.values()) < len(sheet.rows) / 2:
        return sheet
    rows, day, changed = {}, "", False
    for line, cells in sheet.rows.items():
        if alone and line in dates:
            day = dates[line]
        elif alone and day and _is_clock(cells[0]):
            rows[line], changed = [f"{day} {cells[0]}", *cells[1:]], True
        elif not alone and not cells[0] and day and _is_clock(cells[1]):
            rows[line], changed = [day, *cells[1:]], True
        else:
            rows[line] = cells
            day = cells[0] if not alone and parse_stamp(cells[0]) else day
    return replace(sheet, rows=rows) if changed else sheet


def _is_clock(cell: str) -> bool:
    stamp = parse_stamp(cell)
    return stamp is not None and stamp.date is None


def from_day_rows(table: Table) -> Table:
    """Meters often give a row for each day, with a column for each time of day or period."""
    days = table.columns[0].cells
    if table.stamp_count != 1 or len(table.columns) < 24 or len(set(days)) < len(days):
        return table
    stamps = [parse_stamp(day) for day in days]
    if any(stamp is None or stamp.date is None or (stamp.clock and stamp.clock.seconds) for stamp in stamps):
        return table
    clocks = {column: column.name.split(" (column")[0] for column in table.columns[1:]}
    slots = {column: clock for column, clock in clocks.items() if parse_stamp(clock)}
    stamp_count = 2 if slots else 1
    if not slots:
        numbered = {column: re.fullmatch(r"\D{0,8}(\d{1,3})", column.name) for column in table.columns[1:]}
        slots = {column: match[1] for column, match in numbered.items() if match and "column" not in column.name}
    if len(slots) < 23:
        return table
    rows = [
        (line, day, slot, column.cells[row])
        for row, (line, day) in enumerate(zip(table.lines, days, strict=True))
        for column, slot in slots.items()
        if column.cells[row]
    ]
    lines, *cells = zip(*rows, strict=True)
    names = (table.columns[0].name, "time" if stamp_count == 2 else "period", "value")
    columns = [Column(name, column) for name, column in zip(names, cells, strict=True)]
    return replace(table, lines=lines, columns=columns, stamp_count=stamp_count)


def from_labelled_rows(table: Table) -> Table:
    """Where times repeat under several labels, such as meters, areas or auctions, each label gets its columns."""
    stamps, others = table.columns[: table.stamp_count], table.columns[table.stamp_count :]
    times = list(zip(*(column.cells for column in stamps), strict=True))
    if not times or len(set(times)) > 0.9 * len(times):
        return table
    for labels in others:
        distinct = dict.fromkeys(labels.cells)
        if not 1 < len(distinct) <= _MOST_LABELS or any(map(is_number, distinct)):
            continue
        if len(set(zip(times, labels.cells, strict=True))) > 0.99 * len(times):
            break
    else:
        return table
    seen: Counter[tuple] = Counter()
    rows: dict[tuple, dict[str, int]] = {}
    for row, (time, label) in enumerate(zip(times, labels.cells, strict=True)):
        seen[time, label] += 1  # the hour that autumn repeats
        rows.setdefault((time, seen[time, label]), {})[label] = row
    firsts = [min(found.values()) for found in rows.values()]
    columns = [replace(column, cells=tuple(column.cells[row] for row in firsts)) for column in stamps]
    for column in others:
        for label in distinct if is_number(column.first) else ():
            cells = tuple(column.cells[found[label]] if label in found else "" for found in rows.values())
            columns.append(Column(f"{column.name}: {label}", cells, column.unit_text))
    return replace(table, lines=tuple(table.lines[row] for row in firsts), columns=columns)
