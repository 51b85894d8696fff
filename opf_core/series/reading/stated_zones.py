"""The time zone that a heading or a title states for a column of times."""

import re

from opf_core.series.reading.money import spaced

_CENTRAL_EUROPE = ("Europe/Berlin", "+01:00")
# The zones that a name may mean, the likelier first: "CET" is written both with and without summer time.
_ZONES = {
    "CET|CEST|MEZ|MESZ": _CENTRAL_EUROPE,
    "EET|EEST": ("Europe/Helsinki", "+02:00"),
    "WET|WEST|BST": ("Europe/London", "UTC"),
    "EPT|EDT": ("America/New_York",),
    "CPT|CDT": ("America/Chicago",),
    "MPT|MDT": ("America/Denver",),
    "PPT|PDT": ("America/Los_Angeles",),
    "EST": ("-05:00", "America/New_York"),
    "MST": ("-07:00", "America/Denver"),
    "PST": ("-08:00", "America/Los_Angeles"),
    "AEDT": ("Australia/Sydney",),
    "AEST": ("+10:00", "Australia/Sydney"),
    "UTC|GMT": ("UTC",),
}
_PLACE = re.compile(r"(?:Europe|America|Asia|Africa|Atlantic|Australia|Indian|Pacific|US)(?:/[A-Z][A-Za-z_-]+){1,2}")
_ZONE_LABEL = r"(?:time[ _]?zone|zeitzone|tijdzone|tidszone?|fuseau(?: horaire)?|zona horaria|times? (?:are )?in)"
_SPEAKS_OF_TIMES = re.compile(r"time|zeit|hour|stamp|date|heure|hora|tijd|\btid", re.IGNORECASE)


def stated_zones(heading: str, titles: str) -> tuple[str, ...]:
    """From the heading; else from what a title says of that column; else from what it says of all times."""
    own = re.search(rf"(?<!\w){re.escape(heading)}(?: (?:is |are )?in |: )([^\t\n,;]+)", titles) if heading else None
    if zones := zones_in(heading) or (zones_in(own[1]) if own else ()):
        return zones
    if offset := re.search(r"^utc_offset_seconds[:\t ]+(-?\d+)$", titles, re.MULTILINE):
        return (_offset(int(offset[1]) / 3600),)
    if offset := re.search(r"^\W*time ?zone[:\t ]+([-+]?\d\d?(\.\d+)?)$", titles, re.MULTILINE | re.IGNORECASE):
        return (_offset(float(offset[1])),)
    for statement in re.findall(rf"{_ZONE_LABEL}[^\w\n+-]+(.*)", titles, re.IGNORECASE):
        if zones := zones_in(statement):
            return zones
    # A line with a time of day tells when the file was made, and says nothing of its rows.
    lines = [line for line in titles.splitlines() if not re.search(r"(?<![-+\d])\d\d?:\d\d", line)]
    found = {zones_in(line, any_case=False) for line in lines if _SPEAKS_OF_TIMES.search(line) or "UTC" in line} - {()}
    return found.pop() if len(found) == 1 and "local" not in heading.lower() else ()


def zones_in(text: str, *, any_case: bool = True) -> tuple[str, ...]:
    if place := _PLACE.search(text):
        return (place[0],)
    if offset := re.search(r"(?:UTC|GMT|^) ?([-+]\d\d?(?::\d\d)?)(?!\d)", text):
        # Windows calls Berlin's clock time "(UTC+01:00)" all year.
        return (offset[1], _CENTRAL_EUROPE[0]) if re.fullmatch(r"\+0?1(:00)?", offset[1]) else (offset[1],)
    for names, zones in _ZONES.items():
        if re.search(rf"(?<![a-zA-Z])({names})(?![a-zA-Z])", spaced(text), re.IGNORECASE if any_case else 0):
            return zones
    return ("UTC",) if re.search(r"UTC\b", text) else ()


def _offset(hours: float) -> str:
    minutes = round(abs(hours) * 60)
    return f"{'-' if hours < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}" if minutes else "UTC"
