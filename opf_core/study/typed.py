"""Numbers and dates as people type them. What can be read in two ways is refused, with both readings.

Each error is a ValueError whose message is the rest of a sentence that begins with the name of the field.
"""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, time
from decimal import Decimal

_MONTHS = "january february march april may june july august september october november december"
_SEPARATORS = r"\s'’"  # these only ever group thousands
_CLOCK = re.compile(r"(?:T|,?\s+)(\d{1,2}):(\d\d)(?::(\d\d))?$")
_FIRST_YEAR, _LAST_YEAR = 1900, 2200  # beyond them, a year is a typing error


def number_text(value: float) -> str:
    """With a decimal point, and without an exponent or the noise of binary fractions."""
    return f"{Decimal(f'{value + 0.0:.12g}'):f}" if isinstance(value, float) else str(value)


def read_number(text: str, *, fits: Callable[[float], bool] = math.isfinite, is_coarse: bool = False) -> float:
    """A number with a decimal point or comma, and perhaps with its thousands grouped.

    In 1,500 the mark may be either, which `fits` settles where the field allows only one reading. A point is taken as
    the decimal mark, unless the digits end in a needless zero or the field `is_coarse`, so has no use for thousandths.
    """
    written = text.strip().replace("\N{MINUS SIGN}", "-")
    by_point, by_comma = _number(written, ".", ","), _number(written, ",", r"\.")
    readings = sorted({each for each in (by_point, by_comma) if each is not None})
    if not readings:
        raise ValueError(f'must be a number, not "{written}"')
    possible = [each for each in readings if fits(each)]
    if len(possible) < 2:
        return (possible or readings)[0]
    if by_point is not None and "." in written and not (written.endswith("0") or is_coarse):
        return by_point
    small, large = (number_text(each) for each in sorted(readings, key=abs))
    padding = "" if written.endswith("0") else "0"
    raise ValueError(f'"{written}" can be read in two ways: write {small}{padding} or {large}')


def _number(text: str, decimal: str, group: str) -> float | None:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group}{_SEPARATORS}]\d{{3}})+"
    if not re.fullmatch(rf"[+-]?(?:{grouped}|\d*)(?:[{decimal}]\d*)?(?:[eE][+-]?\d+)?", text):
        return None
    with suppress(ValueError):  # a sign or a mark without digits
        value = float(re.sub(f"[{group}{_SEPARATORS}]", "", text).replace(decimal, "."))
        return value if math.isfinite(value) else None
    return None


def read_date(text: str) -> date:
    """A day as 2027-07-01, 01.07.2027 or 1 July 2027. With slashes or dashes, the day or the month may be first."""
    written = text.strip()
    with suppress(ValueError):
        written = date.fromisoformat(written).isoformat()  # it also knows 20270701
    days = set()
    for year, month, day in _orders(written):
        with suppress(ValueError):
            days.add(date(year, month, day))
    if len(days) > 1:
        readings = " or ".join(f"{day} for {day.day} {day:%B}" for day in sorted(days))
        raise ValueError(f'"{written}" can be read in two ways: write {readings}')
    if not days or not _FIRST_YEAR <= min(days).year <= _LAST_YEAR:
        raise ValueError(f'must be a date such as 2025-06-01, not "{text.strip()}"')
    return days.pop()


def _orders(text: str) -> list[tuple[int, int, int]]:
    """The year, month and day that the text may stand for."""
    if found := re.fullmatch(r"(\d{4})[-/.] ?(\d\d?)[-/.] ?(\d\d?)\.?", text):
        return [(int(found[1]), int(found[2]), int(found[3]))]
    if found := re.fullmatch(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4})\.?", text):
        first, second, year = int(found[1]), int(found[3]), int(found[4])
        # Nobody who writes dates with points puts the month first.
        return [(year, second, first)] if found[2] == "." else [(year, second, first), (year, first, second)]
    day, month = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[a-z]{3,})"
    for first_two in (rf"{day}[-. ]+{month}", rf"{month}[-. ]+{day}"):
        if found := re.fullmatch(rf"{first_two}[-., ]+(?P<year>\d{{4}})", text.lower()):
            months = [number for number, name in enumerate(_MONTHS.split(), 1) if name.startswith(found["month"])]
            return [(int(found["year"]), number, int(found["day"])) for number in months]
    return []


def read_time(text: str) -> datetime:
    """A day as `read_date` takes it, with a time of day or else at midnight."""
    written = text.strip()
    with suppress(ValueError):
        return datetime.fromisoformat(written)
    clock = _CLOCK.search(written)
    try:
        time_of_day = time(int(clock[1]), int(clock[2]), int(clock[3] or 0)) if clock else time()
    except ValueError:
        raise ValueError(f'must be a time such as 2025-06-01 14:30, not "{written}"') from None
    return datetime.combine(read_date(written[: clock.start()] if clock else written), time_of_day)
