"""Each row's time as the file writes it, from stamps, from columns of numbers, or from the row's position."""

import re
from dataclasses import dataclass, replace
from datetime import date, datetime

import numpy as np
import pandas as pd

from opf_core.errors import InputError
from opf_core.series.reading.layout import Column, Table
from opf_core.series.reading.money import spaced
from opf_core.series.reading.numbers import is_number
from opf_core.series.reading.result import Question
from opf_core.series.reading.slips import midnights_that_end_days
from opf_core.series.reading.stamps import OFFSET_HOURS, Clock, Date, Stamp, parse_stamp
from opf_core.series.reading.stated_zones import stated_zones
from opf_core.series.reading.zones import DAY, HOUR
from opf_core.study.series import SeriesReading

_PARTS = {
    "year": r"year|yr|yyyy|jahr|año|ano|anno|année|jaar|rok",
    "month": r"month|mo|monat|mes|mês|mese|mois|maand",
    "day": r"day|dy|tag|d[ií]a|giorno|jour|dag",
    "hour": r"(hours?|hr)( ?(end(ing)?|beginning|of (the )?(day|year)))?|he|hh?|stunde|hora|ora|heure|uur|godzina",
    "minute": r"minutes?|min|minuto",
    "period": r"per[ií]od[eo]?|intervall?|sp|viertelstunde|quarter|slot|isp|ptu",
}
_OF_MARKET = r"(?:(?:settlement|trading|delivery|opr) ?)?"
_TIME_HEADING = re.compile(
    r"time|date|dato|datum|zeit|fecha|epoch|unix|utc|yyyymmdd|^(data|day|tag|ts|start|end|column 1)$", re.IGNORECASE
)
_OF_THE_RECORD = re.compile(r"publish|creat|updat|modif|erstellt|revis|lastchanged", re.IGNORECASE)
_WESTMOST_OFFSET = -10 * HOUR
_INDEX_HEADING = re.compile(r"column 1|(time)? ?(step)?|t|index|n[or]?\.?|#|zeit(schritt)?|unnamed: 0", re.IGNORECASE)
_STEP_OF_COUNT = {24: 60, 8760: 60, 8784: 60, 17520: 30, 17568: 30, 35040: 15, 35136: 15}
_STEPS = {15: "15 minutes", 30: "30 minutes", 60: "1 hour"}
_PLAIN_YEAR, _LEAP_YEAR = 2023, 2024  # placeholders


@dataclass(frozen=True, eq=False)
class Times:
    days: np.ndarray  # each row's midnight, in seconds since 1970
    clock: np.ndarray  # seconds after it
    columns: tuple[Column, ...]  # that they were read from
    offsets: np.ndarray | None = None  # seconds ahead of UTC
    zone: str | None = None  # that the offsets are of, where the file names it
    are_starts: bool = False  # for certain, as of intervals and periods
    are_periods: bool = False  # counted from midnight, so that a day may have more or fewer
    dated: bool = True
    has_year: bool = True
    notes: tuple[str, ...] = ()


def read_times(table: Table, reading: SeriesReading) -> Times:
    parts = part_columns(table)
    stamps = {column: _stamps(table, column) for column in table.columns[: table.stamp_count]}
    if not any(found[0].date for found in stamps.values()):
        coded = {
            column: found for column in table.columns[:10] if column not in stamps and (found := _coded_stamps(column))
        }
        stamps |= coded if len(stamps) + len(coded) < len(table.columns) else {}
    stamps = dict(sorted(stamps.items(), key=lambda item: _rank(table, *item)))
    clocked = [column for column, found in stamps.items() if _tells_time_of_day(found)]
    if "hour" in parts or "period" in parts:
        clocked = [column for column in clocked if not _OF_THE_RECORD.search(column.name)]
    candidates = [
        *clocked[:1],
        *(column for column in stamps if len(set(column.cells)) > 1 and not says_end(column.name)),
    ]
    dated = next((column for column in (*candidates, *stamps) if stamps[column][0].date), None)
    if dated is not None:
        dates = [stamp.date for stamp in stamps[dated]]
    elif "month" in parts and "day" in parts:
        years = _integers(parts["year"]) if "year" in parts else [None] * len(table.lines)
        dates = list(map(Date, years, _integers(parts["month"]), _integers(parts["day"])))
    else:
        return _undated(table, reading, stamps, parts)

    used = (*stamps, *(column for column in parts.values() if column not in stamps))
    days, has_year, notes = _days(table, reading, dates, dated or parts["day"])
    times = Times(days, np.zeros_like(days), used, has_year=has_year, notes=notes)
    if not clocked:
        return _with_periods(times, table, reading, parts)
    times = _with_clocks(times, table, clocked[0], stamps[clocked[0]])
    if (ends := midnights_that_end_days(times.days, times.clock)).any():
        note = "0:00 follows the evening of its own date, and is read as 24:00."
        times = replace(times, clock=times.clock + DAY * ends, notes=(*times.notes, note))
    return _on_local_clock(times, table, {column: stamps[column] for column in clocked})


def _tells_time_of_day(stamps: list[Stamp]) -> bool:
    return len({stamp.clock.seconds if stamp.clock else 0 for stamp in stamps}) > 1


def _rank(table: Table, column: Column, stamps: list[Stamp]) -> tuple[bool, ...]:
    """A row's own time comes before that of its publication, a start before an end, and UTC before a local time."""
    return bool(_OF_THE_RECORD.search(column.name)), says_end(column.name), not _is_utc(table, column, stamps)


def _is_utc(table: Table, column: Column, stamps: list[Stamp]) -> bool:
    if (clock := stamps[0].clock) and clock.offset_seconds is not None:
        return all(stamp.clock and stamp.clock.offset_seconds == 0 for stamp in stamps)
    return stated_zones(column.name, table.titles) == ("UTC",)


def _on_local_clock(times: Times, table: Table, clocked: dict[Column, list[Stamp]]) -> Times:
    """Where a file has both UTC and the local time, their difference is each row's offset."""
    main, *others = clocked
    alike = (other for other in others if says_end(other.name) == says_end(main.name))
    local = next((other for other in alike if not _is_utc(table, other, clocked[other])), None)
    if local is None or not _is_utc(table, main, clocked[main]):
        return times
    clock = np.array([stamp.clock.seconds if stamp.clock else 0 for stamp in clocked[local]])
    offsets = (clock - times.clock - _WESTMOST_OFFSET) % DAY + _WESTMOST_OFFSET
    if np.ptp(offsets) > HOUR or (offsets % 900).any():
        return times
    zone = next((zone for zone in stated_zones(local.name, table.titles) if "/" in zone), None)
    days, clock = np.divmod(times.days + times.clock + offsets, DAY)
    return replace(times, days=days * DAY, clock=clock, offsets=offsets, zone=zone, are_starts=not says_end(main.name))


def says_end(heading: str) -> bool:
    ends = r"(?<![a-z])(end(e|ing)?|eind|stop|slut|bis|to|tot|till?|until|fine?|hasta)(?![a-z])|end(zeit|time)"
    return bool(re.search(ends, spaced(heading), re.IGNORECASE)) and not _says_start(heading)


def _says_start(heading: str) -> bool:
    return bool(re.search(r"start|von|from|begin|anfang|\bvan\b", heading, re.IGNORECASE))


def _stamps(table: Table, column: Column) -> list[Stamp]:
    known = {cell: parse_stamp(cell) for cell in set(column.cells)}
    stamps = []
    for line, cell in zip(table.lines, column.cells, strict=True):
        stamp = known[cell]
        if stamp is None:
            raise InputError(f'{table.name}, row {line}: "{cell[:40]}" is not a time. Write it as 2025-06-15 13:00.')
        stamps.append(stamp)
    return stamps


def _integers(column: Column) -> list[int]:
    """Empty unless all cells are small whole numbers."""
    whole = all(re.fullmatch(r"[0-9]{1,6}([.,]0+)?", cell) for cell in set(column.cells))
    return [int(float(cell.replace(",", "."))) for cell in column.cells] if whole else []


def counts_rows(column: Column) -> bool:
    numbers = _integers(column) if _INDEX_HEADING.fullmatch(column.name) else []
    return bool(numbers) and numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def part_columns(table: Table) -> dict[str, Column]:
    others = table.columns[table.stamp_count :]
    parts: dict[str, Column] = {}
    for column in others[:10]:
        heading = spaced(re.sub(r"\s*[\[(].*", "", column.name))
        for part, pattern in _PARTS.items():
            if re.fullmatch(f"{_OF_MARKET}(?:{pattern})", heading, re.IGNORECASE) and _integers(column):
                parts.setdefault(part, column)
    if not parts and not table.stamp_count and len(others) > 4:
        ranges = {"year": (1900, 2200), "month": (1, 12), "day": (1, 31), "period": (0, 100)}
        found = [_integers(column) or [-1] for column in others[:4]]
        if all(low <= min(v) and max(v) <= high for v, (low, high) in zip(found, ranges.values(), strict=True)):
            return dict(zip(ranges, others, strict=False))
    return parts


def _coded_stamps(column: Column) -> list[Stamp]:
    """Times written as one number: 2024013112, seconds or milliseconds since 1970, or a spreadsheet's days."""
    is_named = _TIME_HEADING.search(column.name)
    if not (is_named or re.fullmatch(r"column \d+", column.name)):
        return []
    if all(re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d(\d\d){0,3}", cell) for cell in column.cells):
        found = [parse_stamp(f"{cell[:8]} {cell[8:] or '00'}") for cell in column.cells]
        if all(found):
            return [stamp for stamp in found if stamp]
    if not is_named:
        return []
    numbers = pd.to_numeric(pd.Series(column.cells).str.replace(",", "."), errors="coerce").to_numpy(float)
    for low, high, scale, shift in ((3e8, 4e9, 1, 0), (3e11, 4e12, 1e-3, 0), (3e4, 7e4, DAY, 25569)):
        if ((low < numbers) & (numbers < high)).all() and (not shift or np.median(np.abs(np.diff(numbers))) < 1):
            moments = pd.to_datetime(np.round((numbers - shift) * scale), unit="s")
            offset = None if shift else 0
            return [
                Stamp(Date(at.year, at.month, at.day), Clock(at.hour * HOUR + at.minute * 60 + at.second, offset))
                for at in moments
            ]
    return []


def _days(table: Table, reading: SeriesReading, dates: list, column: Column) -> tuple[np.ndarray, bool, tuple]:
    def place(found: Date | None) -> str:
        row = dates.index(found)
        return f'{table.name}, row {table.lines[row]}: "{column.cells[row]}"'

    distinct = list(dict.fromkeys(dates))
    if None in distinct:
        raise InputError(f"{place(None)} has no date. Write it as 2025-06-15 13:00.")
    years = [found.year for found in distinct]
    # A typical year takes each month from another year.
    typical = len(distinct) in (365, 366) and len(set(years)) > 2
    has_year = None not in years and not typical
    marks = {found.mark for found in distinct} - {""}
    day_first = reading.day_first
    if day_first is None and (spelled := re.search(r"(?:(dd).mm|mm.dd).yy", column.name, re.IGNORECASE)):
        day_first = bool(spelled[1])
    orders = [True, False] if day_first is None and marks else [day_first is not False]
    readings = {order: _ordinals(distinct, order, has_year, reading.year) for order in orders}
    valid = {order: days for order, days in readings.items() if all(days)}
    if not valid:
        faulty = min(readings.values(), key=lambda days: days.count(0)).index(0)
        raise InputError(
            f"{place(distinct[faulty])} is not a date of the calendar. Correct it, or check if the day is first."
        )
    notes: tuple[str, ...] = ()
    if len(valid) == 2 and valid[True] != valid[False]:
        unbroken = [order for order, days in valid.items() if max(days) - min(days) < len(set(days))]
        if len(unbroken) == 1:
            valid = {unbroken[0]: valid[unbroken[0]]}
            notes = (f"The {'day' if unbroken[0] else 'month'} is read first: only so do the days follow each other.",)
        elif marks != {"."}:  # nobody writes the month first with points
            example = next(found for found in distinct if found.day != found.month)
            raise Question(
                f"{place(example)} may have the day or the month first.",
                "day_first",
                {True: "Day first: 01/02 is 1 February", False: "Month first: 01/02 is 2 January"},
                "Set day_first to true or false.",
            )
    ordinal_of = dict(zip(distinct, next(iter(valid.values())), strict=True))
    days = (np.array([ordinal_of[found] for found in dates]) - date(1970, 1, 1).toordinal()) * DAY
    if not has_year:
        days = _into_next_year(days)
        notes += () if reading.year else ("The dates belong to no one year. Set the year if their weekdays matter.",)
    return days, has_year or reading.year is not None, notes


def _ordinals(dates: list[Date], day_first: bool, has_year: bool, year: int | None) -> list[int]:
    """Zero for a date that does not exist."""
    pairs = [(found.day, found.month) if found.mark and not day_first else (found.month, found.day) for found in dates]
    year = year or (_LEAP_YEAR if (2, 29) in pairs else _PLAIN_YEAR - 1 if pairs[0] > pairs[-1] else _PLAIN_YEAR)
    ordinals = []
    for found, (month, day) in zip(dates, pairs, strict=True):
        own = found.year if has_year and found.year is not None else year
        try:
            ordinals.append(date(own, month, day).toordinal() if 1900 <= own <= 2200 else 0)
        except ValueError:
            ordinals.append(0)
    return ordinals


def _into_next_year(days: np.ndarray) -> np.ndarray:
    later = np.cumsum(np.diff(days, prepend=days[0]) < -300 * DAY) > 0
    moved = pd.to_datetime(days, unit="s") + pd.DateOffset(years=1)
    return np.where(later, moved.as_unit("s").asi8, days)


def _with_clocks(times: Times, table: Table, column: Column, stamps: list[Stamp]) -> Times:
    clocks = [stamp.clock or Clock(0) for stamp in stamps]  # spreadsheets leave out midnight
    offsets = [clock.offset_seconds for clock in clocks]
    # In "00:00-01:00", what looks like an offset is the interval's end.
    ends = {(offset + clock.seconds) % DAY for offset, clock in zip(offsets, clocks, strict=True) if offset is not None}
    is_interval = clocks[0].is_interval or (len(set(offsets) - {None}) > 1 and len(ends) == 1)
    is_interval = is_interval or (stamps[0].date is None and len(set(offsets)) > 2)
    if is_interval and not clocks[0].is_interval:
        offsets = [None]
    elif all(clock.zone in OFFSET_HOURS for clock in clocks) and None in offsets:
        offsets = [OFFSET_HOURS[str(clock.zone)] * HOUR for clock in clocks]
    elif None in offsets and len(set(offsets)) > 1:
        line = next(n for n, o in zip(table.lines, offsets, strict=True) if (o is None) != (offsets[0] is None))
        raise InputError(f"{table.name}, row {line}: give an offset such as +01:00 on every time, or on none.")
    has_ends = any(says_end(other.name) and len(set(other.cells)) > 1 for other in times.columns)
    return replace(
        times,
        clock=np.array([clock.seconds for clock in clocks]),
        columns=(column, *(other for other in times.columns if other is not column)),
        offsets=None if None in offsets else np.array(offsets),
        are_starts=is_interval or _says_start(column.name) or (has_ends and not says_end(column.name)),
    )


def _with_periods(times: Times, table: Table, reading: SeriesReading, parts: dict[str, Column]) -> Times:
    column = parts.get("hour") or parts.get("period")
    if column is None:
        others = [other for other in table.columns if other not in times.columns and is_number(other.first)]
        found = _integers(others[0]) if len(others) > 1 else []
        if len(found) < 2 or np.median(np.abs(np.diff(found))) != 1:
            raise InputError(f"{table.name} has dates but no times of day. Use a series with steps of 3 hours or less.")
        column = others[0]
        times = replace(times, columns=(*times.columns, column))
    numbers = np.array(_integers(column))
    if "minute" in parts:
        return replace(times, clock=numbers * HOUR + np.array(_integers(parts["minute"])) * 60)
    if "hour" in parts and "period" not in parts:
        numbers = numbers + 24 * midnights_that_end_days(times.days, numbers * HOUR)
    first = int(numbers.min() > 0)
    if "hour" in parts and "period" in parts and (per_hour := max(slots := _integers(parts["period"]))) in (2, 4, 12):
        within = (np.array(slots) - 1) * (HOUR // per_hour)
        return replace(times, clock=(numbers - first) * HOUR + within, are_starts=True)
    count = numbers.max() + 1 - first
    minutes = reading.step_minutes or next((m for m in (60, 30, 15, 5) if 23 * 60 <= count * m <= 25 * 60), None)
    if minutes is None and "hour" in parts and count <= 25:
        minutes = 60
    if minutes is None:
        message = f'{table.name}: how long is a period of column "{column.name}"?'
        raise Question(message, "step_minutes", _STEPS, "Set step_minutes.")
    clock = (numbers - first) * round(minutes * 60)
    return replace(times, clock=clock, are_starts=True, are_periods=True)


def _undated(table: Table, reading: SeriesReading, stamps: dict[Column, list[Stamp]], parts: dict) -> Times:
    count = len(table.lines)
    year = reading.year or (_LEAP_YEAR if count % 8784 == 0 else _PLAIN_YEAR)
    start = (reading.start or datetime(year, 1, 1)).replace(tzinfo=None)
    if not 1900 <= start.year <= 2200:
        raise InputError(f"{table.name}: set a start between the years 1900 and 2200.")
    seconds = round((start - datetime(1970, 1, 1)).total_seconds())
    days = np.full(count, seconds - seconds % DAY)
    dated = bool(reading.start or reading.year)
    notes: tuple[str, ...] = () if dated else ("The file has no dates. Set the start to place it in the year.",)
    times = Times(days, np.zeros_like(days), (*stamps, *parts.values()), dated=dated, has_year=dated, notes=notes)
    if stamps:
        times = _with_clocks(times, table, *next(iter(stamps.items())))
        turns = np.diff(times.clock, prepend=times.clock[0]) < -DAY / 2
        return replace(times, days=days + DAY * np.cumsum(turns))

    index = table.columns[0]
    numbers = np.array(_integers(index) or [-1, -1])
    positions = np.arange(count)
    named = _INDEX_HEADING.fullmatch(index.name) and len(table.columns) > 1
    if (named or index in times.columns) and numbers[0] in (0, 1) and (np.diff(numbers) > 0).all():
        times = replace(times, columns=(index, *times.columns))
        positions = numbers - numbers[0] if np.median(np.diff(numbers)) == 1 else positions
    elif len(table.columns) == 1 and np.median(np.diff(table.lines)) == 1:
        positions = np.array(table.lines) - table.lines[0]  # in a single column, an empty row is a missing value
    minutes = reading.step_minutes
    if minutes is None:
        hourly = "hour" in parts and (np.diff(_integers(parts["hour"])) != 0).all()
        minutes = 60 if hourly else _STEP_OF_COUNT.get(int(positions[-1]) + 1)
        if minutes is None:
            message = f"{table.name} has {count:,} rows without times."
            raise Question(message, "step_minutes", _STEPS, "Set step_minutes to the length of a row.")
        notes += (f"The rows have no times and are taken as steps of {minutes} minutes.",)
    return replace(
        times, clock=seconds % DAY + positions * round(minutes * 60), are_starts=True, are_periods=True, notes=notes
    )
