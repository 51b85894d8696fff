"""The steps of a later year under that year's dates. Its days repeat those of the series, in the same order."""

import re
from dataclasses import fields, is_dataclass, replace
from datetime import date
from typing import Any, TypeVar

import pandas as pd

from opf_core.feeder import Feeder
from opf_core.network.model import Network
from opf_core.opf.outcome import Outcome
from opf_core.series.horizon import Origin

T = TypeVar("T")

_SENTENCES = ("notes", "reason")  # the fields in whose text a finding may name a day
_DAY = re.compile(r"(?<=[Oo]n )\d{4}-\d\d-\d\d")


def shift_into(start: pd.Timestamp, calendar_year: int) -> pd.Timedelta:
    """All steps move by the same whole number of days, so that a leap day leaves no gap."""
    start = start.tz_localize(None)
    return start + pd.DateOffset(years=calendar_year - start.year) - start


def redated_feeder(feeder: Feeder) -> Feeder:
    horizon = feeder.profiles.horizon
    horizon = redated(horizon, shift_into(horizon.times[0], feeder.calendar_year))
    return replace(feeder, profiles=replace(feeder.profiles, horizon=horizon))


def redated_outcome(outcome: Outcome) -> Outcome:
    return redated(outcome, shift_into(outcome.horizon.times[0], outcome.calendar_year))


def redated(found: T, shift: pd.Timedelta) -> T:
    """With every time moved that it holds, in dataclasses, tuples, dictionaries and tables. Settings stay."""

    def moved(value: Any, is_sentence: bool = False) -> Any:
        if isinstance(value, pd.Timestamp | pd.DatetimeIndex):
            return value + shift
        if type(value) is date:
            return value + shift.to_pytimedelta()
        if isinstance(value, pd.DataFrame | pd.Series):
            return _moved_table(value, shift)
        if isinstance(value, str) and is_sentence:
            return _DAY.sub(lambda day: str(moved(date.fromisoformat(day[0]))), value)
        if type(value) is tuple:
            return tuple(moved(each, is_sentence) for each in value)
        if type(value) is dict:
            return {moved(key): moved(each) for key, each in value.items()}
        if is_dataclass(value) and not isinstance(value, type | Origin | Network):
            given = (each.name for each in fields(value) if each.init)
            return replace(value, **{name: moved(getattr(value, name), name in _SENTENCES) for name in given})
        return value

    return moved(found)


def _moved_table(table: Any, shift: pd.Timedelta) -> Any:
    if isinstance(table.index, pd.DatetimeIndex):
        return table.set_axis(table.index + shift, copy=False)
    if isinstance(table, pd.DataFrame) and len(times := table.select_dtypes(["datetime", "datetimetz"]).columns):
        return table.assign(**{name: table[name] + shift for name in times})
    return table
