"""Chooses a study's steps from its series and its horizon settings."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import timedelta, tzinfo

import numpy as np
import pandas as pd

from opf_core.errors import InputError
from opf_core.series.bundled import YEAR_DAYS, YEAR_START, YEAR_STEP, YEAR_UTC_OFFSET, bundled_series
from opf_core.series.horizon import Horizon
from opf_core.series.resample import TimeSeries, resample
from opf_core.study.inputs import HorizonSettings

SHORTEST_STEP = pd.Timedelta(minutes=15)
MAX_DAYS = 1096


@dataclass(frozen=True)
class Timeline:
    """Equal steps on the clock of `zone`, which is None where no series states an offset."""

    start: pd.Timestamp  # without a zone
    step: pd.Timedelta
    count: int
    zone: tzinfo | None

    @property
    def end(self) -> pd.Timestamp:
        return self.start + self.count * self.step

    def horizon(self) -> Horizon:
        times = pd.date_range(self.start, periods=self.count, freq=self.step, tz=self.zone)
        return Horizon.continuous(times, self.step / pd.Timedelta(hours=1))

    def own(self, series: TimeSeries) -> np.ndarray:
        return resample(_on_clock(series, self.zone), self.start, self.step, self.count)

    def bundled(self, column: str) -> np.ndarray:
        # The sun follows the local clock. UTC says nothing of the place, so there the year stays Central European.
        in_utc = self.zone is not None and self.zone.utcoffset(None) == timedelta()
        lead = YEAR_UTC_OFFSET if in_utc else pd.Timedelta(0)
        series = bundled_series(column, self.start + lead, self.end + lead)
        return resample(series, self.start + lead, self.step, self.count)


def choose_timeline(own: Mapping[str, TimeSeries], settings: HorizonSettings) -> tuple[Timeline, list[str]]:
    """The steps, and notes on what they do to the planner's own series, which are keyed by their description."""
    zone = next((series.start.tzinfo for series in own.values() if series.start.tzinfo), None)
    local = {label: _on_clock(series, zone) for label, series in own.items()}
    start, end = _span(local, settings)
    own_step = max(min((series.step for series in own.values()), default=YEAR_STEP), SHORTEST_STEP)
    step = pd.Timedelta(minutes=settings.step_minutes) if settings.step_minutes else own_step
    timeline = Timeline(start, step, (end - start) // step, zone)
    if timeline.count == 0:
        raise InputError(f"The series cover less than one step of {_minutes(step)}. Use longer series.")

    notes = []
    if timeline.end < end:
        notes.append(f"The last {_minutes(end - timeline.end)} do not fill a step and are left out.")
    for label, series in local.items():
        if series.step != step:
            done = "averaged to" if series.step < step else "held over"
            notes.append(f"{label} has steps of {_minutes(series.step)}; its values are {done} {_minutes(step)} steps.")
        if settings.start is None and settings.days is None and (series.start < start or series.end > end):
            notes.append(f"{label} is cut to the time that all series share, {_period(start, end)}.")
        if zone is not None and own[label].start.tzinfo is None:
            notes.append(f"{label} states no time zone and is taken to be in {zone}.")
    return timeline, notes


def _span(own: Mapping[str, TimeSeries], settings: HorizonSettings) -> tuple[pd.Timestamp, pd.Timestamp]:
    if settings.start is not None and not 1900 <= settings.start.year <= 2200:
        raise InputError(f"The horizon's start, {settings.start}, must lie in the years 1900 to 2200.")
    _check_length(settings.days or 0)
    if not own:
        start = pd.Timestamp(settings.start or YEAR_START)
        return start, start + pd.Timedelta(days=settings.days or YEAR_DAYS)

    first, last = max(series.start for series in own.values()), min(series.end for series in own.values())
    covered = "; ".join(f"{label} covers {_period(series.start, series.end)}" for label, series in own.items())
    if first >= last:
        raise InputError(f"The series share no time: {covered}. Use series of the same dates.")
    # Series that begin during the chosen day are used from their beginning.
    start = first if settings.start in (None, first.date()) else pd.Timestamp(settings.start)
    end = start + pd.Timedelta(days=settings.days) if settings.days else last
    if not first <= start < end <= last:
        asked = _period(start, end) if settings.days else f"from {start:%Y-%m-%d}"
        raise InputError(f"The horizon ({asked}) reaches outside the series: {covered}. Change its start or days.")
    _check_length((end - start).days)
    return start, end


def _check_length(days: int) -> None:
    if days > MAX_DAYS:
        raise InputError(f"The horizon has {days:,} days. Set its days to {MAX_DAYS:,} (three years) or fewer.")


def _on_clock(series: TimeSeries, zone: tzinfo | None) -> TimeSeries:
    if series.start.tzinfo is None:
        return series
    return replace(series, start=series.start.tz_convert(zone).tz_localize(None))


def _minutes(span: pd.Timedelta) -> str:
    return f"{span.total_seconds() / 60:g} min"


def _period(start: pd.Timestamp, end: pd.Timestamp) -> str:
    return f"{start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}"
