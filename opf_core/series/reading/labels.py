"""What headings and titles say: units, the plant's rating, and whose export a file is."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from opf_core.series.reading import money

_PREFIXES = {"": "", "k": "k", "m": "M", "g": "G"}
_UNIT = re.compile(
    r"(?<![^\W_])(?<![/])(?:(?P<prefix>[kmg]|kilo|mega|giga)?(?(prefix)[ -]?)"
    r"(?P<base>w(?:att)?[ ·.-]?(?:h|hours?|hr|stunden?)|watts?|w|var)"
    r"|(?P<share>%|percent|p\.u\.?|pu))(?![^\W_]| ?/| m-2)",
    re.IGNORECASE,
)
_RATING = re.compile(
    r"(?:Nominal power of the PV system|DC System Size)[^\n\d]*\(kWp?\):?\s*(\d+(?:[.,]\d+)?)|"
    r"(?:Renewables\.ninja(?s:.*?)capacity|peak_power)\W+(\d+(?:\.\d+)?)"
)


@dataclass(frozen=True)
class Export:
    """What a publisher's files leave unsaid."""

    name: str = ""
    sign: str = ""  # a pattern in the text around the values
    main_column: str = "(?!)"
    time_zone: str | None = None
    day_first: bool | None = None
    decimal: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)  # by a pattern of the column's name
    last_columns: tuple[str, ...] = ()  # the names of columns that have no headings
    stamps: Literal["start", "within", "end"] | None = None  # "within" is any minute of the interval

    def unit_of(self, column: str) -> str | None:
        return next((unit for pattern, unit in self.units.items() if re.search(pattern, column)), None)


def _per_mwh(heading: str, *currencies: str) -> dict[str, str]:
    return {heading.format(currency): f"{currency}/MWh" for currency in currencies}


_CET, _US_EAST = "Europe/Berlin", "America/New_York"
_SMARD_MAIN = r"Deutschland/Lux|Germany/Lux|Netzlast \[|Gesamt|Total|[Gg]rid load \["
_IBERIA = ("Portugal", "Spain")
_EXPORTS = (
    Export("ENTSO-E", r"\bMTU\b|Time \((CET|UTC|EET|WET)\S*\)\t.*Load", "Day-ahead Price|Actual Total", day_first=True),
    Export("ENTSO-E", r"^DateTime\tResolutionCode\t", time_zone="UTC", units={"^Price": "per MWh"}),
    Export("SMARD", r"(Original|Berechnete )[aA]ufl|Datum\tAnfang\tEnde", _SMARD_MAIN, _CET, decimal=","),
    Export("SMARD", r"(Original|Calculated) resolutions", _SMARD_MAIN, _CET, decimal="."),
    Export("OMIE", r"^MARGINALP[DI]BCPT", "Portugal", "Europe/Madrid", units={"": "EUR/MWh"}, last_columns=_IBERIA),
    Export("OMIE", r"^MARGINALP[DI]BC", "Spain", "Europe/Madrid", units={"": "EUR/MWh"}, last_columns=_IBERIA),
    Export("OMIE", r"^OMIE", "Precio marginal.* espa", "Europe/Madrid", day_first=True, decimal=","),
    Export(
        "PVGIS",
        r"PVGIS|\ntime(\(UTC\))?\t.*(H_sun|G\(h\))|^time\tP\t.*H_sun|peak_power: ",
        "P$",
        "UTC",
        decimal=".",
        units={"^P$": "W"},
        stamps="within",
    ),
    Export("PVWatts", r"PVWatts|AC System Output \(W\)", "AC System Output", decimal="."),
    Export("Renewables.ninja", r"Renewables\.ninja", "electricity$", "UTC", decimal=".", units={"^electricity$": "kW"}),
    Export("NSRDB", r"\bNSRDB\b", decimal=".", stamps="within"),
    Export("DWD", r"STATIONS_ID\tMESS_DATUM", "TT_(TU|10)$", "UTC", decimal="."),
    Export("Nord Pool", r"Elspot Prices|\tHours\tSYS\b", time_zone=_CET, day_first=True),
    Export(
        "Nord Pool",
        r"Delivery Start \(CET\)",
        day_first=True,
        units=_per_mwh(r"Price \({}\)", "EUR", "NOK", "SEK", "DKK", "PLN", "GBP"),
    ),
    Export(
        "Energinet",
        r"(?i)\b(Hour|Time) ?DK\b",
        "(Spot|DayAhead)PriceEUR$",
        units=_per_mwh("(?i)Price ?{}", "EUR", "DKK"),
    ),
    Export(
        "Fluvius",
        r"(?i)\t(Register\tVolume|Volume\tRegister)\t",
        time_zone="Europe/Brussels",
        day_first=True,
        decimal=",",
    ),
    Export("Enedis", r"(?s)\bPRM\b.*Horodate", "Valeur$", "Europe/Paris", day_first=True, stamps="end"),
    Export("Green Button", r"TYPE\tDATE\tSTART TIME\tEND TIME", "USAGE|IMPORT", day_first=False, decimal="."),
    Export(
        "Elexon or NESO",
        r"(?i)settlement[ _]?date\t(.*\t)?settlement[ _]?period",
        time_zone="Europe/London",
        day_first=True,
        units={"(?i)^system ?(sell|buy) ?price$": "GBP/MWh", "^(ND|TSD)$": "MW"},
    ),
    Export(
        "AEMO",
        r"\bSETTLEMENTDATE\t.*\b(RRP|TOTALDEMAND)\b",
        time_zone="+10:00",
        day_first=True,
        units={"^RRP": "AUD/MWh", "^TOTALDEMAND": "MW"},
        stamps="end",
    ),
    Export("NEM12", r"^NEM12", "value: E1$", "+10:00"),
    Export("CAISO", r"INTERVALSTARTTIME_GMT.*LMP_TYPE", "(MW|VALUE)(: LMP)?$", units={"^(MW|VALUE)": "USD/MWh"}),
    Export("PJM", r"datetime_beginning_utc", "total_lmp_(da|rt)$", day_first=False, units={"lmp|_price_": "USD/MWh"}),
    Export("NYISO", r"Time Stamp\t.*\bPTID\b", "LBMP[^:]*$", _US_EAST, day_first=False),
    Export(
        "ERCOT",
        r"Settlement ?Point ?Price|Hour ?Ending\tCOAST",
        "ERCOT$",
        "America/Chicago",
        day_first=False,
        units={"Point ?Price": "USD/MWh"},
    ),
)


def recognise_export(text: str) -> Export:
    return next((export for export in _EXPORTS if re.search(export.sign, text)), Export())


def unit_in(text: str) -> str | None:
    """The last unit that the text names, in its usual spelling."""
    if price := money.price_unit_in(text):
        return price
    for match in reversed(list(_UNIT.finditer(text))):
        if match["share"]:
            return "%" if match["share"].lower() in ("%", "percent") else "p.u."
        written = match["base"].lower()
        base = "var" if written == "var" else "Wh" if re.search("h|stunde", written) else "W"
        # A lone W may as well be west or a week.
        if match["prefix"] or written != "w" or re.search(r"^W$|[\[(_] ?[Ww]\b ?([\])]|$)|in W$", text):
            return _PREFIXES[(match["prefix"] or "")[:1].lower()] + base
    return None


def names_identifier(heading: str) -> bool:
    """Whether a column's numbers name a meter, station or node, and measure nothing."""
    pattern = (
        r"(\w+ )?(id|geoid|ptid|ean|ean-code|prm|mpan|mprn|cups|nmi|stn)|"
        r"(meter|zähler) ?(no\.?|n[ur]\w*|serial.*)|identifi.*"
    )
    return re.fullmatch(pattern, money.spaced(heading).lstrip("# "), re.IGNORECASE) is not None


def is_unit(cell: str) -> bool:
    cell = cell.removeprefix("in ")
    if _UNIT.fullmatch(cell) or re.fullmatch(r"[\[(].*[\])]|°[CF]|W/m.{1,2}|m/s", cell) or money.is_money(cell):
        return True
    is_bare = re.fullmatch(r"[^\s(\[_]+ ?(/|per) ?\w+", cell) and not money.names_price(cell)
    return bool(is_bare and money.price_unit_in(cell))


def unit_around(column: str, titles: str) -> str | None:
    """From a legend such as "P: PV system power (W)" or "electricity in kW", or a line such as "Unit: kWh"."""
    name = re.escape(column)
    for pattern in (
        rf"^{name}(?::| units?:|  ) *(.*)",
        rf"(?<![\w.]){name} in ([^\t\n,]+)",
        r"^\W*(?:units?|(?:maß|mengen)?einheit|unit[ée]|unidad|unità|eenheid|enhe[dt]|jednostka)[:\s]+([^\t\n]+)$",
    ):
        line = re.search(pattern, titles, re.MULTILINE | re.IGNORECASE)
        if line and not re.search(r".+ in .+", line[1]) and (unit := unit_in(line[1].strip())):
            return unit
    return None


def units_in_titles(titles: str) -> list[str]:
    """Those that stand for the values, as in "Load in kW", and not with a figure, as in "Rating (kW): 4"."""
    units = []
    for line in titles.splitlines():
        if re.search(r"[\t:] *-?[\d.,]+$|(?<![\w.:/-])\d{1,3}([.,]\d+)? ?(?:[kMG]?W|%|ct|€|EUR)", line):
            continue
        for cell in line.split("\t"):
            marked = re.search(r"(?:\b(?:in|en|i) |[\[(])(\S+?)[\]).]*(?: |$)", cell)
            units.append(money.price_unit_in(cell) or (unit_in(marked[1]) if marked else None))
    return list(dict.fromkeys(unit for unit in units if unit not in (None, "%") and unit))


def rating_kw(text: str) -> float | None:
    match = _RATING.search(text)
    return (float((match[1] or match[2]).replace(",", ".")) or None) if match else None
