"""Puts a table's rows on equal steps, counted from the start of each interval and through changes of the clock."""

from dataclasses import dataclass, replace
from datetime import timedelta, timezone
from typing import Literal

import numpy as np
import pandas as pd

from opf_core.errors import InputError
from opf_core.series.reading.labels import Export
from opf_core.series.reading.layout import Table
from opf_core.series.reading.numbers import is_missing
from opf_core.series.reading.result import Question
from opf_core.series.reading.slips import without_stray_offsets
from opf_core.series.reading.times import Times, says_end
from opf_core.series.reading.zones import (
    CLOCK_RULES,
    DAY,
    HOUR,
    NO_SUCH_TIME,
    TELLING_ZONES,
    ZONE_OPTIONS,
    find_zone,
    standard_time,
    to_utc,
)
from opf_core.sizes import MOST_STEPS
from opf_core.study.series import SeriesReading

_Mark = Literal["start", "middle", "end"]
_LONGEST_STEP = 3 * HOUR
_STEADY_ROWS = 12  # so many equal distances in a row are a step of their own, not gaps
_MOST_FINE_STEPS = 15 * MOST_STEPS  # as many minutes as the longest horizon has


@dataclass(frozen=True, eq=False)
class Axis:
    start: pd.Timestamp
    step: pd.Timedelta
    rows: np.ndarray  # for each step, the table's row, or -1
    spans: np.ndarray  # for each step, how many steps share its row
    repeats: np.ndarray  # pairs of rows that have the same time
    time_zone: str | None
    stamps: _Mark
    notes: tuple[str, ...]


def build_axis(
    table: Table, times: Times, reading: SeriesReading, stated_zones: tuple[str, ...], export: Export
) -> Axis:
    seconds = times.days + times.clock
    order = np.arange(len(seconds))
    if np.sign(np.diff(seconds)).sum() < 0:
        order = order[::-1]
    distances = np.diff(np.unique(seconds - (0 if times.offsets is None else times.offsets)))
    if not len(distances):
        raise InputError(f"{table.name} has the same time in every row. Times must rise in equal steps.")
    if np.median(distances) >= 240:
        seconds = (seconds + 30) // 60 * 60  # loggers are seconds late, and some write 23:59:59
    seconds = seconds[order]
    offsets = None if times.offsets is None else times.offsets[order]
    step = _step(np.unique(seconds if offsets is None else seconds - offsets))
    if step > _LONGEST_STEP:
        raise InputError(
            f"{table.name} has steps of {step / HOUR:g} hours. Use a series with steps of 3 hours or less."
        )

    if export.stamps == "within" and not reading.stamps:
        seconds, times = seconds // step * step, replace(times, are_starts=True)
    stamps, notes = _stamps_mark(times, seconds, step, reading.stamps or ("end" if export.stamps == "end" else None))
    shift = 0 if times.are_periods else {"start": 0, "middle": step // 2, "end": step}[stamps]
    if offsets is not None:
        offsets, strays = without_stray_offsets(seconds, offsets, step)
        if strays:
            notes.append(
                f"{_row(table, times, order[strays[0]])} has an offset that does not fit the rows around it. "
                f"Such rows ({len(strays):,}) are read with their neighbours' offset."
            )
        instants, zone = seconds - offsets - shift, reading.time_zone or times.zone
        fixed = timezone(timedelta(seconds=int(offsets.min())))
    else:
        zones = (reading.time_zone,) if reading.time_zone else stated_zones
        if zones and not times.has_year:  # a typical year has no summer time
            zones = (str(standard_time(find_zone(zones[0]), pd.Timestamp(seconds[0], unit="s").year)),)
        instants, zone = _on_clock(table, times, order, seconds, (step, shift), zones)
        fixed = None
        if zone and not zones:
            named = f"as in {zone}" if zone in TELLING_ZONES else "for summer; set the time zone to say where"
            notes.append(f"The clocks in the file change {named}.")
    exists = instants != NO_SUCH_TIME
    if exists.sum() < 2:
        raise InputError(f"{table.name} has fewer than two rows with times that exist.")
    if not exists.all():
        notes.append(f"Rows in the hour that the clocks skip ({(~exists).sum()}) are empty or zero, and left out.")
    start = pd.Timestamp(int(instants[exists].min()), unit="s")
    fixed = standard_time(find_zone(zone), start.year) if zone else fixed
    if fixed is not None:
        start = start.tz_localize("UTC").tz_convert(fixed)
    if zone in CLOCK_RULES and not (reading.time_zone or times.zone or stated_zones):
        start, zone, fixed = start.tz_localize(None), None, None
    rows, spans, repeats = _place(table, times, instants[exists], order[exists], step)
    if (np.diff(instants[exists]) < -HOUR).any():
        notes.append("The rows are not in the order of their times, and are sorted.")
    if spans.max() > 1:
        notes.append(f"The step changes within the file. Longer steps are divided into {step / 60:g} minutes.")
    zone = zone or (str(fixed) if fixed else None)
    return Axis(start.as_unit("ns"), pd.Timedelta(seconds=step), rows, spans, repeats, zone, stamps, tuple(notes))


def _steady(distances: np.ndarray) -> np.ndarray:
    """Whether each distance is one of a long run of equal ones."""
    if not len(distances):
        return np.zeros(0, dtype=bool)
    runs = np.cumsum(np.diff(distances, prepend=distances[:1]) != 0)
    return np.bincount(runs)[runs] >= _STEADY_ROWS


def _step(seconds: np.ndarray) -> int:
    distances = np.diff(seconds)
    if not len(distances):
        return 60
    lengths, counts = np.unique(distances, return_counts=True)
    return int(distances[_steady(distances)].min(initial=lengths[counts.argmax()]))


def _stamps_mark(times: Times, seconds: np.ndarray, step: int, known: _Mark | None) -> tuple[_Mark, list[str]]:
    """Which moment of its interval a time stands for, and notes where that is a guess."""
    if known:
        return known, []
    if _marks_ends(times, seconds, step):
        return "end", [] if times.are_periods else ["Times are read as the ends of their intervals."]
    if not times.are_starts and seconds.min() % DAY == step:
        return "start", [
            "The first time is one step after midnight. If times mark the ends of intervals, correct that."
        ]
    if not times.are_starts and 2 * (seconds.min() % step) == step:
        return "start", ["The times lie half a step off the clock. If they mark the middle of intervals, correct that."]
    return "start", []


def _marks_ends(times: Times, seconds: np.ndarray, step: int) -> bool:
    if times.are_starts:
        return False
    if says_end(times.columns[0].name) or (times.clock.max() == DAY and times.clock.min() > 0):
        return True
    return bool(seconds.min() % DAY == step and seconds.max() % DAY == 0)


def _on_clock(
    table: Table, times: Times, order: np.ndarray, seconds: np.ndarray, lengths: tuple[int, int], zones: tuple[str, ...]
) -> tuple[np.ndarray, str | None]:
    """The starts in UTC under the zone that fits best; or as they are, with no zone, where none fits better."""
    step, shift = lengths
    values = [column.cells for column in table.columns if column not in times.columns]

    def with_values(instants: np.ndarray) -> list[int]:
        skipped = order[instants == NO_SUCH_TIME]
        return [row for row in skipped if not all(_is_blank(cells[row]) for cells in values)]

    def faults(instants: np.ndarray) -> int:
        distances = np.diff(np.sort(instants[instants != NO_SUCH_TIME]))
        # A gap counts once whatever its length, or one that spans a change of the clocks would be taken as evidence of
        # a zone.
        regular = np.isin(distances, [step, *np.unique(distances[_steady(distances)])]) & (distances > 0)
        return int((~regular).sum()) + len(with_values(instants))

    def placings(zone: str) -> list[np.ndarray]:
        found = [to_utc(seconds - shift, zone)]
        if shift:  # an interval's end may be written by the clock after the change
            ends = to_utc(seconds, zone)
            found.append(np.where(ends == NO_SUCH_TIME, ends, ends - shift))
        if times.are_periods:
            midnights, day_of = np.unique(times.days[order], return_inverse=True)
            if NO_SUCH_TIME not in (placed := to_utc(midnights, zone)):
                found.insert(0, placed[day_of] + times.clock[order])
        return found

    candidates: list[tuple[np.ndarray, str | None]] = [] if zones else [(seconds - shift, None)]
    if not zones and times.has_year and faults(seconds):
        zones = (*TELLING_ZONES, *CLOCK_RULES)
    candidates += [(instants, zone) for zone in zones for instants in placings(zone)]
    instants, zone = min(candidates, key=lambda candidate: faults(candidate[0]))
    if rows := with_values(instants):
        standard = str(standard_time(find_zone(str(zone)), pd.Timestamp(seconds[0], unit="s").year))
        raise Question(
            f"{_row(table, times, rows[0])} does not exist in {zone}, where the clocks skip that hour.",
            "time_zone",
            {
                standard: f"Standard time all year ({standard})",
                **{z: text for z, text in ZONE_OPTIONS.items() if z != zone},
            },
            f"Set time_zone to the zone of its times: {standard} if they keep standard time all year.",
        )
    return instants, zone


def _is_blank(cell: str) -> bool:
    return is_missing(cell) or not any(digit in cell for digit in "123456789") or cell[:1].isalpha()


def _row(table: Table, times: Times, row: int) -> str:
    written = " ".join(column.cells[row] for column in table.columns if column in times.columns)
    return f'{table.name}, row {table.lines[row]}: "{written}"'


def _place(table: Table, times: Times, instants: np.ndarray, rows: np.ndarray, step: int) -> tuple[np.ndarray, ...]:
    rising = np.argsort(instants, kind="stable")
    instants, rows = instants[rising] - instants.min(), rows[rising]
    phases, counts = np.unique(instants % step, return_counts=True)
    if len(phases) > 1:
        row = rows[np.argmax(instants % step != phases[counts.argmax()])]
        raise InputError(
            f"{_row(table, times, row)} is off the file's steps of {step / 60:g} minutes. Correct or remove the row."
        )
    if instants[-1] // step >= (MOST_STEPS if step >= 900 else _MOST_FINE_STEPS):
        raise InputError(
            f"{_row(table, times, rows[-1])} is {instants[-1] // step:,} steps after row {table.lines[rows[0]]}. "
            "At most three years of quarter-hours can be read: correct the date, or cut the file."
        )
    positions, firsts, which = np.unique(instants // step, return_index=True, return_inverse=True)
    repeats = np.column_stack([rows[firsts][which], rows])[rows[firsts][which] != rows]
    distances = np.diff(positions)
    spans = np.where(_steady(distances) & (distances * step <= _LONGEST_STEP), distances, 1)
    spans = np.append(spans, spans[-1] if len(spans) else 1)
    within = np.arange(spans.sum()) - np.repeat(np.cumsum(spans) - spans, spans)
    covered = np.repeat(positions, spans) + within
    row_of, span_of = np.full(covered[-1] + 1, -1), np.ones(covered[-1] + 1, dtype=int)
    row_of[covered], span_of[covered] = np.repeat(rows[firsts], spans), np.repeat(spans, spans)
    return row_of, span_of, repeats
