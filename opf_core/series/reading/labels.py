"""What headings and titles say: units, the plant's rating, the time zone, and whose export a file is."""

import re
from dataclasses import dataclass

_PREFIXES = {"": "", "k": "k", "m": "M", "g": "G"}
_MONEY = {"€": "EUR", "EURO": "EUR", "$": "USD", "£": "GBP", "CT": "ct", "CENT": "ct", "C€": "ct", "P": "p"}
_CURRENCY = r"c€|[€$£]|euro?|usd|gbp|chf|[nsd][oek]k|pln|czk|huf|ron|bgn|aud|cad|cny|inr|ct|cent|p"
_UNIT = re.compile(
    rf"(?<![^\W_])(?<![/])(?:(?P<money>{_CURRENCY})[ _]?(?:/|per|_)[ _]?(?P<per>[km])wh"
    r"|(?P<prefix>[kmg]?)(?P<base>wh|w|var)|(?P<share>%|percent|p\.u\.?|pu))(?![^\W_]| ?/| m-2)",
    re.IGNORECASE,
)
_RATING = re.compile(
    r"(?:Nominal power of the PV system|DC System Size)[^\n\d]*\(kWp?\):?\s*(\d+(?:[.,]\d+)?)|"
    r"Renewables\.ninja(?s:.*?)capacity\W+(\d+(?:\.\d+)?)"
)
_ZONES = {
    "CET|CEST|MEZ|MESZ": ("Europe/Berlin", "+01:00"),
    "EET|EEST": ("Europe/Helsinki", "+02:00"),
    "WET|WEST|BST": ("Europe/London", "UTC"),
    "UTC|GMT": ("UTC",),
}


@dataclass(frozen=True)
class Export:
    """What a publisher's files leave unsaid."""

    name: str = ""
    sign: str = ""  # a pattern in the text around the values
    main_column: str = "(?!)"
    time_zone: str | None = None
    day_first: bool | None = None
    decimal: str | None = None
    unit: str | None = None
    last_columns: tuple[str, ...] = ()  # the names of columns that have no headings


_SMARD_MAIN = r"Deutschland/Lux|Germany/Lux|Netzlast \[|Gesamt|Total|[Gg]rid load \["
_EXPORTS = (
    Export("ENTSO-E", r"\bMTU\b|Time \((CET|UTC|EET|WET)\S*\)\t.*Load", "Day-ahead Price|Actual Total", day_first=True),
    Export("SMARD", r"(Original|Berechnete )[aA]ufl|Datum\tAnfang\tEnde", _SMARD_MAIN, "Europe/Berlin", decimal=","),
    Export("SMARD", r"(Original|Calculated) resolutions", _SMARD_MAIN, "Europe/Berlin", decimal="."),
    Export("OMIE", r"^MARGINALP[DI]BCPT", "Portugal", "Europe/Madrid", None, None, "EUR/MWh", ("Portugal", "Spain")),
    Export("OMIE", r"^MARGINALP[DI]BC", "Spain", "Europe/Madrid", None, None, "EUR/MWh", ("Portugal", "Spain")),
    Export("OMIE", r"^OMIE", "Precio marginal.* espa", "Europe/Madrid", day_first=True, decimal=","),
    Export("PVGIS", r"PVGIS|\ntime(\(UTC\))?\t.*(H_sun|G\(h\))|^time\tP\t.*H_sun", "P$", "UTC", decimal="."),
    Export("PVWatts", r"PVWatts|AC System Output \(W\)", "AC System Output", decimal="."),
    Export("Renewables.ninja", r"Renewables\.ninja", "electricity$", "UTC", decimal=".", unit="kW"),
)


def recognise_export(text: str) -> Export:
    return next((export for export in _EXPORTS if re.search(export.sign, text)), Export())


def unit_in(text: str) -> str | None:
    """The last unit that the text names, in its usual spelling."""
    for match in reversed(list(_UNIT.finditer(text))):
        if match["money"]:
            money = match["money"].upper()
            return f"{_MONEY.get(money, money)}/{_PREFIXES[match['per'].lower()]}Wh"
        if match["share"]:
            return "%" if match["share"].lower() in ("%", "percent") else "p.u."
        base = match["base"].lower().replace("w", "W")
        # A lone W may as well be west or a week.
        if match["prefix"] or base != "W" or re.search(r"^W$|[\[(_] ?[Ww]\b ?([\])]|$)|in W$", text):
            return _PREFIXES[match["prefix"].lower()] + base
    return None


def is_unit(cell: str) -> bool:
    return bool(_UNIT.fullmatch(cell.removeprefix("in ")) or re.fullmatch(r"[\[(].*[\])]|°C|W/m.{1,2}|m/s", cell))


def unit_around(column: str, text: str) -> str | None:
    """From a legend such as "P: PV system power (W)", or a line such as "Unit: kWh"."""
    line = re.search(rf"^{re.escape(column)}: (.*)", text, re.MULTILINE) or re.search(
        r"^\W*(?:units?|einheit|maßeinheit|unité|unidad)\b[:\s]+(\S+)$", text, re.MULTILINE | re.IGNORECASE
    )
    return unit_in(line[1].strip()) if line else None


def rating_kw(text: str) -> float | None:
    match = _RATING.search(text)
    return (float((match[1] or match[2]).replace(",", ".")) or None) if match else None


def stated_zones(heading: str, text: str) -> tuple[str, ...]:
    """The zones that the time's heading or a title may mean: "CET" is written both with and without summer time."""
    line = re.search(r"(?:time ?zone|zeitzone|times? (?:are )?in)\W+(.*)", text, re.IGNORECASE)
    for statement in (heading, line[1] if line else ""):
        if match := re.search(r"(?:Europe|America|Asia|Africa|Australia|Pacific)/\w+", statement):
            return (match[0],)
        if match := re.search(r"(?:UTC|GMT) ?([-+]\d\d?(?::\d\d)?)", statement):
            return (match[1],)
        for names, zones in _ZONES.items():
            if re.search(rf"(?<![a-z])({names})(?![a-z])", statement, re.IGNORECASE):
                return zones
    return ()
