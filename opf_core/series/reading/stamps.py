"""One cell's date and time, in any usual spelling."""

import re
from functools import lru_cache
from typing import NamedTuple

_MONTH_NAMES = (
    "jan jän ene gen|feb fév fev|mar mär mrz maa|apr avr abr|may mai mei mag|jun juin giu|jul juil lug|aug aoû ago|"
    "sep set|oct okt ott out|nov|dec dez déc dic"
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES.split("|"), start=1) for name in names.split()}
_WORD = r"[^\W\d_]{3,10}"
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun|mo|di|mi|do|fr|sa|so)[a-z]*\.?,? +", re.IGNORECASE)
_NORDIC_HOURS = re.compile(r" klo?\.? ?(\d\d) ?- ?(\d\d)$", re.IGNORECASE)
_NAMED_YEAR = r"(?:,?[ /-](?P<year>\d{4}|\d\d)(?![\d:]))?"
_DATES = [
    re.compile(pattern)
    for pattern in (
        r"(?P<year>\d{4})[-/.年] ?(?P<month>\d\d?)[-/.月] ?(?P<day>\d\d?)[.日]?",
        r"(?P<day>\d\d?)(?P<mark>[-/.]) ?(?P<month>\d\d?)(?P=mark) ?(?P<year>\d{4}|\d\d)(?![\d:])\.?",
        r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)(?=[:T _]\d)",
        r"(?P<day>\d\d?)(?P<mark>[-/.])(?P<month>\d\d?)(?:\.(?!\d)|(?= +\d\d?:)|(?<=/\d\d)|(?<=/\d))",
        rf"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[ /-]?(?P<name>{_WORD})\.?{_NAMED_YEAR}",
        rf"(?P<name>{_WORD})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?{_NAMED_YEAR}",
    )
]
_SECONDS = r"(?P<second>\d\d(?:[.,]\d+)?)"
_AFTER_CLOCK = (
    r"\s?(?:(?P<half>[AaPp])\.? ?[Mm]\.?|Uhr|h)?"
    r" ?(?:(?:UTC|GMT)?(?P<sign>[-+])(?P<hours>[01]\d|\d)(?::?(?P<minutes>[0-5]\d))?(?![\d:./-]))?"
    r" ?\(?(?P<zone>Z|UTC|GMT|BST|[CEW]ES?T|MES?Z|[ECMP][SD]T|AE[SD]T|[AB])?\)?"
    r"(?P<until> ?(?:[-–—/]|to|bis) ?\w.*)?"
)
_CLOCK = re.compile(rf"(?P<hour>\d\d?)[AB]?[:h](?P<minute>[0-5]\d)(?::{_SECONDS})?{_AFTER_CLOCK}")
_CLOCK_AFTER_DATE = re.compile(rf"(?P<hour>\d\d?)(?:[.-]?(?P<minute>[0-5]\d)(?:\.?{_SECONDS})?)?{_AFTER_CLOCK}")
OFFSET_HOURS = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2},
    **{"EET": 2, "EEST": 3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
    **{"AEST": 10, "AEDT": 11},
}


class Date(NamedTuple):
    year: int | None
    month: int
    day: int
    mark: str = ""  # between day and month, where they may be the other way round


class Clock(NamedTuple):
    seconds: int
    offset_seconds: int | None = None
    zone: str | None = None
    is_interval: bool = False


class Stamp(NamedTuple):
    date: Date | None
    clock: Clock | None


def parse_stamp(cell: str) -> Stamp | None:
    """Of an interval, its start."""
    if not 3 <= len(cell) <= 80:
        return None
    cell = cell.replace("\xa0", " ").replace("\u202f", " ").removesuffix(" DST")
    if "kl" in cell.lower():
        cell = _NORDIC_HOURS.sub(r" \1:00 - \2:00", cell)
    if weekday := _WEEKDAY.match(cell):
        cell = cell[weekday.end() :]
    for form in _DATES:
        if (match := form.match(cell)) and (date := _date(form, match[0])):
            rest = cell[match.end() :].lstrip(" T:,_\xa0")
            clock = _clock(rest, after_date=True) if rest else None
            if clock or not rest:
                return Stamp(date, clock)
    clock = _clock(cell, after_date=False)
    return Stamp(None, clock) if clock else None


@lru_cache(maxsize=4096)
def _date(form: re.Pattern[str], text: str) -> Date | None:
    # Some forms look ahead to a clock.
    match = form.match(text + " 00:00")
    if match is None:
        return None
    parts = match.groupdict()
    year = int(parts["year"]) if parts.get("year") else None
    if year is not None and year < 100:
        year += 2000 if year < 70 else 1900
    if name := parts.get("name", "").lower():
        month = _MONTHS.get(name[:4]) or _MONTHS.get(name[:3])
        return Date(year, month, int(parts["day"])) if month else None
    return Date(year, int(parts["month"]), int(parts["day"]), parts.get("mark", ""))


@lru_cache(maxsize=4096)
def _clock(text: str, *, after_date: bool) -> Clock | None:
    match = _CLOCK.fullmatch(text) or (_CLOCK_AFTER_DATE.fullmatch(text) if after_date else None)
    if match is None:
        return None
    hour = int(match["hour"])
    if match["half"] and hour <= 12:
        hour = hour % 12 + (12 if match["half"] in "Pp" else 0)
    seconds = 3600 * hour + 60 * int(match["minute"] or 0) + round(float((match["second"] or "0").replace(",", ".")))
    if seconds > 24 * 3600:
        return None
    offset = None
    if match["sign"]:
        offset = (3600 * int(match["hours"]) + 60 * int(match["minutes"] or 0)) * (-1 if match["sign"] == "-" else 1)
    elif match["zone"] == "Z":
        offset = 0
    return Clock(seconds, offset, match["zone"], bool(match["until"]))
