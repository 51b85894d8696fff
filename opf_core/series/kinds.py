"""Which of the bundled shapes each load and generator follows."""

import math
import re

import pandas as pd

from opf_core.network.model import LOW_VOLTAGE_KV, Network

CONSTANT = "constant"
CHARGER = "charger"
HEAT_PUMP = "heat pump"

# Words in English and German, the codes of the standard load profiles, and CIGRE's "Load R3" and "Load CI3".
_PATTERNS = {
    "load": {
        # These two must open the text, since "House 3 with heat pump" is a house. The codes are SimBench's.
        CHARGER: (
            r"^ ?((home|residential|domestic|private|car) )?"
            r"(charg(er|ing)|wall ?box|(b?evs?|evse|e auto|electric (vehicle|car))\d*\b"
            r"|lade(punkt|s[aä]e?ule|stat)|hls\b)"
        ),
        HEAT_PUMP: (
            r"^ ?((home|residential|domestic|air|ground)( source)? )?"
            r"(heat ?pump|w(ä|ae)rmepumpe|(hp|wp|ashp|gshp)\d*\b|(air|soil) (alternative|parallel|semi))"
        ),
        "residential": r"\b(resid|household|house\b|home|domestic|haushalt|wohn|h0\b|load r\d)",
        "industrial": r"\b(industr|factory|fabrik|g3\b|bl h\b|load i\d)",
        "commercial": r"\b(commerc|office|shop|retail|school|gewerbe|büro|g[0-24-6]\b|load ci?\d)",
        "agricultural": r"\b(agri|farm\b|landwirt|l[0-2]\b)",
        "mixed": r"\b(mixed|(lv|mv|hv) (rural|semiurb|urban|comm|add))",
    },
    "sgen": {
        "pv": r"\b(pv|solar|photovolt|lv res\b)",
        "wind": r"\b(wind|(wp|wt|wka|wea)\d*\b)",
        "biomass": r"\b(bio|bm\d)",
        "hydro": r"\b(hydro(?!gen)|wasser(?!stoff))",
        CONSTANT: r"\b(chp|bhkw|diesel|gas\b|fuel cell|battery|storage|motor|constant)",
    },
}
# As a name, "L1" or "G2" is a numbering and not a standard load profile, and "HP" may stand for anything.
_BARE_CODE = re.compile(r"\b[ghl]\d\b|^(hp|wp|hls)\d*\b")


def stated_kinds(network: Network, table: str) -> pd.Series:
    """The kind that each element's `profile`, `type` or `name` gives away, in that order; NaN where none does."""
    elements = network.net[table]
    patterns = {kind: re.compile(pattern) for kind, pattern in _PATTERNS[table.removeprefix("asymmetric_")].items()}
    kinds: list[str | None] = [None] * len(elements)
    for column in ("profile", "type", "name"):
        if column in elements and len(elements):
            words = elements[column].astype(str).str.lower().str.replace(r"[\W_]+", " ", regex=True)
            if column == "name":
                words = words.str.replace(_BARE_CODE, "", regex=True)
            kind_of = {text: _first_found(patterns, text) for text in set(words)}
            kinds = [kind or kind_of[text] for kind, text in zip(kinds, words, strict=True)]
    return pd.Series([kind or math.nan for kind in kinds], elements.index, dtype=object)


def _first_found(patterns: dict[str, re.Pattern[str]], text: str) -> str | None:
    return next((kind for kind, pattern in patterns.items() if pattern.search(text)), None)


def default_kinds(network: Network, table: str) -> pd.Series:
    """Generators are PV; loads are homes at low voltage, and a mix of customers above it."""
    elements = network.net[table]
    if table.endswith("sgen"):
        return pd.Series("pv", elements.index, dtype=object)
    low_voltage = elements["bus"].map(network.net.bus["vn_kv"]) <= LOW_VOLTAGE_KV
    return low_voltage.map({True: "residential", False: "mixed"}).astype(object)
