"""Time zones, and the two nights a year on which clocks change."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from opf_core.series.reading.result import Question

HOUR, DAY = 3600, 86400
NO_SUCH_TIME = np.iinfo(np.int64).min
ZONE_OPTIONS = {
    "Europe/Berlin": "Central European clock time",
    "+01:00": "Central European standard time, all year",
    "Europe/London": "Western European clock time",
    "Europe/Helsinki": "Eastern European clock time",
    "UTC": "UTC",
}
# Europe changes at one instant, so the hour of a change tells the zone. Elsewhere it tells only the rule.
TELLING_ZONES = ("Europe/Berlin", "Europe/London", "Europe/Helsinki")
CLOCK_RULES = ("America/New_York", "Australia/Sydney", "Pacific/Auckland")


def find_zone(name: str) -> tzinfo:
    match = re.fullmatch(r"(?:UTC|GMT)? ?([-+])([01]?\d)(?::?([0-5]\d))?", name)
    if match:
        return timezone(int(f"{match[1]}1") * timedelta(hours=int(match[2]), minutes=int(match[3] or 0)))
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError) as error:
        advice = "Set time_zone to a name such as Europe/Berlin, or to +01:00."
        raise Question(f'"{name}" is not a time zone.', "time_zone", ZONE_OPTIONS, advice) from error


def standard_time(zone: tzinfo, year: int) -> timezone:
    return timezone(min(datetime(year, month, 1, tzinfo=zone).utcoffset() or timedelta() for month in (1, 7)))


def to_utc(seconds: np.ndarray, zone: str) -> np.ndarray:
    """Of a time that autumn repeats, the first is summer time. One that spring skips becomes NO_SUCH_TIME."""
    rules = find_zone(zone)
    days, day_of = np.unique(seconds // DAY, return_inverse=True)
    before, after = (
        np.array([_offset_seconds(rules, int(day) * DAY + second) for day in days])[day_of] for second in (-1, DAY)
    )
    instants = seconds - before
    # pandas is slow with zones, so it gets only the days of a change.
    clock = pd.to_datetime(seconds[before != after], unit="s")
    placed = clock.tz_localize(rules, ambiguous=~clock.duplicated(), nonexistent="NaT")
    instants[before != after] = placed.as_unit("s").asi8
    return instants


def _offset_seconds(zone: tzinfo, seconds: int) -> int:
    clock = datetime(1970, 1, 1, tzinfo=zone) + timedelta(seconds=seconds)
    return int((clock.utcoffset() or timedelta()).total_seconds())
