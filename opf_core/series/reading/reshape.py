"""Brings other shapes of table to one row for each time and one column for each series."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from opf_core.series.reading.labels import is_unit, names_identifier, unit_in
from opf_core.series.reading.layout import Column, Table
from opf_core.series.reading.numbers import is_number
from opf_core.series.reading.stamps import OFFSET_HOURS, parse_stamp
from opf_core.series.reading.text import Sheet
from opf_core.series.reading.times import part_columns

_MOST_LABELS = 2000
_MOST_CLOCKS = 24 * 60 + 1
_HOUR_RANGE = re.compile(r"H?([01]?\d|2[0-3])[AB]?\D{0,2}[-–]\D{0,2}([01]?\d|2[0-4])[AB]? ?h?")
_BARE_CLOCK = re.compile(r"(?P<hour>[0-2]?\d)(?:\.?(?P<minute>[0-5]\d))?(?P<half> ?[AaPp][Mm])?")
_CLOCK_HEADING = re.compile(r"(start[ _]?)?time|hour|(uhr)?zeit|tijd|tid|klokke.*|heure|hora|ora|hhmm", re.IGNORECASE)
_TARIFF_TIME = re.compile(
    r"\b(dag|nacht|day|night|tag|jour|nuit|[hn]t|h[pc]|t[12]|(off|on)?[- ]?peak|piek|dal|normaal|hoog|laag)\b",
    re.IGNORECASE,
)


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


def from_nem12(sheet: Sheet) -> Sheet:
    """Australia's meter files have a record 200 for each register, and then a record 300 for each of its days."""
    if next(iter(sheet.rows.values()), [])[:2] != ["100", "NEM12"]:
        return sheet
    rows = [["NEM12"], ["time", "register", "value", "unit"]]
    register, unit, minutes = "", "", 0
    for cells in sheet.rows.values():
        if cells[0] == "200" and len(cells) > 8 and cells[8] in ("5", "15", "30"):
            register, unit, minutes = cells[4], cells[7], int(cells[8])
        elif cells[0] == "300" and minutes:
            for slot, value in enumerate(cells[2 : 2 + 24 * 60 // minutes]):
                hour, minute = divmod(slot * minutes, 60)
                rows.append([f"{cells[1]} {hour:02}:{minute:02}", register, value, unit])
    return replace(sheet, rows=dict(enumerate(rows, start=1)))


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
    if table.stamp_count != 1 or len(table.columns) < 24:
        return table
    stamps = [parse_stamp(day) for day in days]
    if any(stamp is None or stamp.date is None or (stamp.clock and stamp.clock.seconds) for stamp in stamps):
        return table
    clocks = {column: column.name.split(" (column")[0] for column in table.columns[1:]}
    slots = {column: clock for column, clock in clocks.items() if parse_stamp(clock)}
    stamp_count = 2 if slots else 1
    if not slots:
        numbered = {column: re.fullmatch(r"\D{0,8}(\d{1,3})[ABab]?", column.name) for column in table.columns[1:]}
        slots = {column: match[1] for column, match in numbered.items() if match and "column" not in column.name}
    if len(slots) < 23 or not any(is_number(column.first) for column in slots):
        return table
    rows, names, values = zip(
        *(
            (row, slot, cell)
            for row in range(len(days))
            for column, slot in slots.items()
            if (cell := column.cells[row])
        ),
        strict=True,
    )
    # What is not a value, such as a meter's name or the unit, holds for the whole day.
    daily = [one for one in table.columns[1:] if not is_number(one.first) or names_identifier(one.name)]
    day, *labels = (
        replace(one, cells=tuple(one.cells[row] for row in rows))
        for one in (table.columns[0], *daily)
        if one not in slots
    )
    columns = [day, Column("time" if stamp_count == 2 else "period", names), *labels, Column("value", values)]
    return replace(table, lines=tuple(table.lines[row] for row in rows), columns=columns, stamp_count=stamp_count)


def with_clock_columns(table: Table) -> Table:
    """Hours such as "00 - 01" are times of day, and a column of offsets or zones belongs to the times."""
    stamps, others = table.columns[: table.stamp_count], table.columns[table.stamp_count :]
    for column in others[:10]:
        distinct = set(column.cells)
        if len(distinct) > _MOST_CLOCKS:
            continue
        has_clock = any((stamp := parse_stamp(each.first)) and stamp.clock and stamp.clock.seconds for each in stamps)
        if not has_clock and (clocks := _clocks(column.name, distinct)):
            stamps = [*stamps, replace(column, cells=tuple(map(clocks.__getitem__, column.cells)))]
            others = [other for other in others if other is not column]
        elif len(distinct) >= 23 and all(re.fullmatch(r"\d\d?[ABX]?", cell) for cell in distinct):
            hours = replace(column, cells=tuple(cell.rstrip("ABX") for cell in column.cells))  # the one that repeats
            others = [hours if other is column else other for other in others]
        elif all(cell in OFFSET_HOURS or re.fullmatch(r"(UTC)?[-+]\d\d:\d\d", cell) for cell in distinct):
            # Beside its only zone, "CET" may as well stand for the clock time.
            timed = [each for each in stamps if (stamp := parse_stamp(f"{each.first} {column.first}")) and stamp.clock]
            if len(timed) == 1 and (len(distinct) > 1 or ":" in column.first):
                joined = tuple(map(" ".join, zip(timed[0].cells, column.cells, strict=True)))
                stamps = [replace(each, cells=joined) if each is timed[0] else each for each in stamps]
    return replace(table, columns=[*stamps, *others], stamp_count=len(stamps))


def _clocks(heading: str, cells: set[str]) -> dict[str, str]:
    """Each as a time of day, if all are like "00 - 01", or under a heading of time "0030", "00.30" or "1 AM"."""
    ranges = {cell: f"{found[1]}:00 - {found[2]}:00" for cell in cells if (found := _HOUR_RANGE.fullmatch(cell))}
    bare = {
        cell: found for cell in cells if (found := _BARE_CLOCK.fullmatch(cell)) and (found["minute"] or found["half"])
    }
    if len(ranges) == len(cells) > 1:
        return ranges
    if len(bare) < len(cells) or not _CLOCK_HEADING.fullmatch(heading):
        return {}
    # Hours in decimals, such as 0.25 and 0.50, look alike but are in no equal steps as minutes.
    minutes = sorted({int(found["minute"] or 0) for found in bare.values()})
    if minutes != list(range(0, 60, 60 // len(minutes))) or max(int(found["hour"]) for found in bare.values()) > 24:
        return {}
    return {cell: f"{found['hour']}:{found['minute'] or '00'}{found['half'] or ''}" for cell, found in bare.items()}


def from_labelled_rows(table: Table) -> Table:
    """Where times repeat under several labels, such as meters, areas or auctions, each label gets its columns."""
    stamps = table.columns[: table.stamp_count]
    timing = [*stamps, *(part_columns(table).values() if stamps else ())]
    others = [column for column in table.columns if column not in timing]
    times = list(zip(*(column.cells for column in timing), strict=True))
    if not times or len(set(times)) > 0.9 * len(times) or (labels := _labels(times, others)) is None:
        return table
    seen: Counter[tuple] = Counter()
    rows: dict[tuple, dict[str, int]] = {}
    for row, (time, label) in enumerate(zip(times, labels, strict=True)):
        seen[time, label] += 1  # the hour that autumn repeats
        rows.setdefault((time, seen[time, label]), {})[label] = row
    firsts = [min(found.values()) for found in rows.values()]
    values = [column for column in others if is_number(column.first) and not names_identifier(column.name)]
    constants = [column for column in others if column not in values and len(set(column.cells)) == 1]
    units = next((one for one in others if one not in constants and any(map(is_unit, set(one.cells[:9])))), None)
    columns = [replace(one, cells=tuple(one.cells[row] for row in firsts)) for one in (*timing, *constants)]
    units_of: defaultdict[str, set[str]] = defaultdict(set)
    for label, unit in set(zip(labels, units.cells, strict=True)) if units else ():
        for name in (label, _without_tariff(label)):
            units_of[name] |= {unit_in(unit) or ""} - {""}
    for column in values:
        by_label = {
            label: tuple(column.cells[found[label]] if label in found else "" for found in rows.values())
            for label in dict.fromkeys(labels)
        }
        for label, cells in (_joined_registers(by_label) | by_label).items():
            unit = next(iter(units_of[label])) if len(units_of[label]) == 1 else column.unit_text
            columns.append(Column(f"{column.name}: {label}", cells, unit))
    return replace(table, lines=tuple(table.lines[row] for row in firsts), columns=columns)


def _labels(times: list[tuple], others: list[Column]) -> Sequence[str] | None:
    """Each row's label: from the column that best tells the rows of a time apart, or else from several."""
    varying = [column for column in others if 1 < len(set(column.cells)) <= _MOST_LABELS]
    texts = [column.cells for column in varying if not any(map(is_number, set(column.cells))) and all(column.cells)]
    numbered = [column.cells for column in varying if names_identifier(column.name) and is_number(column.first)]
    combined = [tuple(map(" ".join, zip(*texts, strict=True)))] if len(texts) > 1 else []
    for labels in (*texts, *numbered, *combined):
        # One hour of a day may come twice.
        if len(set(zip(times, labels, strict=True))) > 0.95 * len(times) and len(set(labels)) <= _MOST_LABELS:
            return [" ".join(label.split()) for label in labels]
    return None


def _without_tariff(label: str) -> str:
    return " ".join(_TARIFF_TIME.sub("", label).split())


def _joined_registers(by_label: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
    """A meter's registers for day and night take turns, and are one series."""
    joined = {}
    for stem in dict.fromkeys(map(_without_tariff, by_label)):
        registers = [cells for label, cells in by_label.items() if _without_tariff(label) == stem]
        if stem and stem not in by_label and len(registers) > 1:
            counting = [
                [cell for cell in row if re.search("[1-9]", cell)] or [max(row)] for row in zip(*registers, strict=True)
            ]
            if all(len(cells) == 1 for cells in counting):
                joined[stem] = tuple(cells[0] for cells in counting)
    return joined


def with_stated_zeros(table: Table) -> Table:
    """Fluvius leaves the volume empty where a row's status says that nothing was used."""
    status = next((column for column in table.columns if column.name == "Validatiestatus"), None)
    volume = next((column for column in table.columns if column.name == "Volume"), None)
    if status is None or volume is None:
        return table
    pairs = zip(volume.cells, status.cells, strict=True)
    cells = tuple("0" if not cell and said == "Geen verbruik" else cell for cell, said in pairs)
    return replace(table, columns=[replace(one, cells=cells) if one is volume else one for one in table.columns])
