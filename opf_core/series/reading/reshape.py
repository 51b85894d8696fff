"""Brings other shapes of table to one row for each time and one column for each series."""

import re
from collections import Counter
from dataclasses import replace

from opf_core.series.reading.layout import Column, Table
from opf_core.series.reading.numbers import is_number
from opf_core.series.reading.stamps import parse_stamp

_MOST_LABELS = 2000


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
