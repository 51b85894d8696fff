"""Chooses a study's steps from its series and its horizon settings, and puts the series on them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np
import pandas as pd

from opf_core.errors import InputError
from opf_core.series.bundled import YEAR_DAYS, YEAR_START, YEAR_STEP, bundled_lead, bundled_series
from opf_core.series.calendar_shift import DAY, covers_a_year, on_other_years, shift_towards
from opf_core.series.gaps import LongGap, runs
from opf_core.series.horizon import Horizon
from opf_core.series.own import OwnSeries, blaming, long_gaps
from opf_core.series.resample import TimeSeries, period, resample
from opf_core.sizes import MOST_STEPS
from opf_core.study.inputs import HorizonSettings

_SHORTEST_STEP = pd.Timedelta(minutes=15)
_MAX_DAYS = MOST_STEPS * _SHORTEST_STEP // DAY
_STAYS = pd.Timedelta(0)

Span = tuple[pd.Timestamp, pd.Timestamp]
# How far each series is moved; None for a whole year that is laid over other years.
Shifts = dict[OwnSeries, pd.Timedelta | None]


@dataclass(frozen=True, eq=False)
class Timeline:
    """Equal steps on the clock of `zone`, which is None where no series states an offset."""

    start: pd.Timestamp  # without a zone
    step: pd.Timedelta
    count: int
    zone: tzinfo | None
    shifts: Shifts

    @property
    def end(self) -> pd.Timestamp:
        return self.start + self.count * self.step

    def horizon(self) -> Horizon:
        times = pd.date_range(self.start, periods=self.count, freq=self.step, tz=self.zone)
        return Horizon.continuous(times, self.step / pd.Timedelta(hours=1))

    def own(self, own: OwnSeries, column: str | None = None) -> np.ndarray:
        """A column, or else the first. A long gap within the horizon is refused."""
        series = _on_clock(own.first if column is None else own.columns[column], self.zone)
        if (shift := self.shifts[own]) is None:
            series = on_other_years(series, self.start, self.end, weekly=own.weekly, keep_mean=own.is_amount)
        else:
            series = replace(series, start=series.start + shift)
        empty = np.isnan(series.values)
        if empty.any() and (lacking := self._on_steps(series, empty.astype(float)) > 0).any():
            with blaming(own.source):
                raise self._gap_error(own, lacking)
        return self._on_steps(series, np.where(empty, 0, series.values))

    def _on_steps(self, series: TimeSeries, values: np.ndarray) -> np.ndarray:
        return resample(replace(series, values=values), self.start, self.step, self.count)

    def _gap_error(self, own: OwnSeries, lacking: np.ndarray) -> InputError:
        cut = "Cut the horizon"
        first, end = max(runs(~lacking).tolist(), key=lambda run: run[1] - run[0], default=(0, 0))
        day = (self.start + first * self.step).ceil("D")
        if (days := (self.start + end * self.step - day) // DAY) > 0:
            cut += f" (start = {day:%Y-%m-%d} and days = {days} is the longest stretch without a gap)"
        found = f"{own.label} has no values from {long_gaps(own.columns)}."
        if own.source is None or own.source.fill_long_gaps:
            return InputError(f"{found} It has no like days to fill them from. Cut the horizon, or complete the file.")
        advice = f"{cut}, or set fill_long_gaps = true to fill them from like days."
        question = LongGap(found, "fill_long_gaps", {True: "Fill from like days"}, advice)
        question.without_gap = HorizonSettings(start=day.date(), days=days) if days > 0 else None
        return question

    def bundled(self, column: str) -> np.ndarray:
        lead = bundled_lead(self.zone)
        series = bundled_series(column, self.start + lead, self.end + lead)
        return resample(series, self.start + lead, self.step, self.count)


def choose_timeline(own: Sequence[OwnSeries], settings: HorizonSettings) -> tuple[Timeline, list[str]]:
    """The steps, and notes on what they do to the series. The first series with real dates decides the year."""
    if settings.start is not None and not 1900 <= settings.start.year <= 2200:
        raise InputError(f"The horizon's start, {settings.start}, must lie in the years 1900 to 2200.")
    _check_length(settings.days or 0)
    zones = [zone for series in own if (zone := series.first.start.tzinfo)]
    zone = next((zone for zone in zones if zone.utcoffset(None)), zones[0] if zones else None)
    local = {series: _on_clock(series.first, zone) for series in own}
    shifts, wanted = _shifts(local, settings)
    placed = {
        series: replace(local[series], start=local[series].start + shift)
        for series, shift in shifts.items()
        if shift is not None
    }
    start, end = _span(placed, settings) if placed else wanted
    own_step = max(min((series.step for series in local.values()), default=YEAR_STEP), _SHORTEST_STEP)
    step = pd.Timedelta(minutes=settings.step_minutes) if settings.step_minutes else own_step
    timeline = Timeline(start, step, (end - start) // step, zone, shifts)
    if timeline.count == 0:
        raise InputError(f"The series cover less than one step of {_minutes(step)}. Use longer series.")

    notes = []
    if timeline.end < end:
        notes.append(f"The last {_minutes(end - timeline.end)} do not fill a step and are left out.")
    for series, values in local.items():
        label, at = series.file_label, placed.get(series)
        if values.step != step:
            done = "averaged to" if values.step < step else "held over"
            notes.append(f"{label} has steps of {_minutes(values.step)}; its values are {done} {_minutes(step)} steps.")
        if shifts[series] != _STAYS:
            notes.append(_moved_note(series, values, at))
        if settings.start is None and settings.days is None and at and (at.start < start or at.end > end):
            notes.append(f"{label} is cut to the time that all series share, {period(start, end)}.")
        if zone is not None and series.first.start.tzinfo is None:
            notes.append(f"{label} states no time zone and is taken to be in {zone}.")
    return timeline, notes


def _moved_note(own: OwnSeries, series: TimeSeries, placed: TimeSeries | None) -> str:
    if placed and not own.dated:
        return f"{own.file_label} has no dates and is taken to begin on {placed.start:%Y-%m-%d}."
    kept = "the season and the weekday" if own.weekly else "the day of the year"
    covers = f"covers {period(series.start, series.end)}" if own.has_year else "has no year"
    if placed:
        return f"{own.file_label} {covers} and is moved to begin on {placed.start:%Y-%m-%d}, keeping {kept}."
    moved = "its last year is" if series.end - series.start > 367 * DAY else "is"
    mean = "" if not own.is_amount or np.nanmin(series.values) < 0 else " Its yearly mean is kept."
    return f"{own.file_label} {covers} and {moved} moved to the study's dates, keeping {kept}.{mean}"


def _shifts(local: dict[OwnSeries, TimeSeries], settings: HorizonSettings) -> tuple[Shifts, Span]:
    """A series stays on its dates if it shares half of its time, or of the span that is wanted, with that span."""
    start = pd.Timestamp(settings.start or YEAR_START)
    end = start + (settings.days or YEAR_DAYS) * DAY
    if local:
        lead = local[min(local, key=lambda own: (not own.dated, not own.has_year))]
        if settings.start is None or lead.start.normalize() <= start < lead.end - min(DAY, (lead.end - lead.start) / 2):
            start = max(start, lead.start) if settings.start else lead.start
            end = start + settings.days * DAY if settings.days else lead.end
        elif not settings.days:
            end = start + pd.DateOffset(years=1)
    shifts: Shifts = {}
    for own, series in local.items():
        shared = min(series.end, end) - max(series.start, start)
        if not own.dated and not covers_a_year(series):
            shifts[own] = (start if _is_summer_midnight(start) else start.normalize()) - series.start.normalize()
        elif 2 * shared >= min(series.end - series.start, end - start):
            shifts[own] = _STAYS
        else:
            shifts[own] = None if covers_a_year(series) else shift_towards(series, start, end, weekly=own.weekly)
    return shifts, (start, end)


def _span(placed: dict[OwnSeries, TimeSeries], settings: HorizonSettings) -> Span:
    first, last = max(series.start for series in placed.values()), min(series.end for series in placed.values())
    covered = "; ".join(f"{own.label} covers {period(series.start, series.end)}" for own, series in placed.items())
    if first >= last:
        raise InputError(f"The series share no time, even in the same year: {covered}. Use series of the same season.")
    # Series that begin during the chosen day are used from their beginning.
    start = first if settings.start in (None, first.date()) else pd.Timestamp(settings.start)
    end = start + settings.days * DAY if settings.days else last
    if end > last and _is_summer_midnight(first) and start == first.ceil("D"):
        start, end = first, end - (start - first)
    if not first <= start < end <= last:
        asked = period(start, end) if settings.days else f"from {start:%Y-%m-%d}"
        raise InputError(f"The horizon ({asked}) reaches outside the series: {covered}. Change its start or days.")
    _check_length(int(np.ceil((end - start) / DAY)))
    return start, end


def _is_summer_midnight(time: pd.Timestamp) -> bool:
    """In standard time, a summer's day begins at 23:00 of the day before."""
    return time.ceil("D") - time == pd.Timedelta(hours=1)


def _check_length(days: int) -> None:
    if days > _MAX_DAYS:
        raise InputError(f"The horizon has {days:,} days. Set its days to {_MAX_DAYS:,} (three years) or fewer.")


def _on_clock(series: TimeSeries, zone: tzinfo | None) -> TimeSeries:
    if series.start.tzinfo is None:
        return series
    return replace(series, start=series.start.tz_convert(zone).tz_localize(None))


def _minutes(span: pd.Timedelta) -> str:
    return f"{span.total_seconds() / 60:g} min"
