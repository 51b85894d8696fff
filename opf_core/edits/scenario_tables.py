"""Reads the tables of scenarios as they are typed, or copied from a spreadsheet: uptake, spots and homes."""

import csv
import re
from collections.abc import Sequence
from itertools import dropwhile, zip_longest
from typing import get_args

from opf_core.edits.cells import made, number_in, ungrouped, whole_in
from opf_core.errors import InputError
from opf_core.network.bus_names import bus_called
from opf_core.network.model import Network
from opf_core.study import TECHNOLOGIES, BusShare, Spot, Uptake

Cells = Sequence[Sequence[str]]  # row by row, beginning with the headings

# Headings in English and German. The first that fits counts, so "Year of connection" is a year.
_HEADINGS = {
    "scenario": r"s[cz]enario",
    "year": r"\b(year|jahr|from|ab)\b",
    "chargers": r"charg|wallbox|\b(b?evs?|cars?|e-autos?)\b|vehicle|lade",
    "heat_pumps": r"heat|\bhps?\b|\bwp\b|w[äa]e?rme",
    "rooftop_pv": r"roof|\bpv\b|solar|photovolt|dach",
    "power_factor": r"power.?factor|cos",
    "power": r"power|leistung|\b[km]w\b",
    "bus": r"\b(bus|node|knoten)\b",
    "homes": r"home|house|haushalt|wohn",
    "kind": r"\b(kind|type|art|typ)\b",
    "name": r"name",
}
_SAYS_SHARE = re.compile(r"%|share|anteil|percent|prozent", re.IGNORECASE)
_SAYS_POWER = re.compile(r"\b[kmg]w[hp]?\b", re.IGNORECASE)
_REMARKS = re.compile(r"(remark|comment|note|source)s?|bemerkung(en)?|kommentar|quelle", re.IGNORECASE)
_YEAR = re.compile(r"(19|2\d)\d\d")
_BLANKS = ("", "-", "–")
_TECHNOLOGY_KEYS = tuple(each.key for each in TECHNOLOGIES)


def cells_of(text: str) -> list[list[str]]:
    """Excel copies with tabs. Text from a CSV file has semicolons or commas. A title above the table is left out."""
    lines = [line for line in text.lstrip("\ufeff").splitlines() if line.strip()]
    if not lines:
        raise InputError("Nothing was pasted. Copy the cells with their headings, and paste them here.")
    separator = next((mark for mark in "\t;" if mark in text), ",")
    try:
        rows = list(csv.reader(lines, delimiter=separator))
    except csv.Error as error:
        raise InputError(f"The pasted text is no table: {error}.") from error
    rows = list(dropwhile(lambda row: sum(bool(cell.strip()) for cell in row) < 2 and not _has_year(row[1:]), rows))
    if len(rows) < 2:
        raise InputError("The pasted text has no rows under headings. Copy the cells with their headings.")
    return rows


def _has_year(cells: Sequence[str]) -> bool:
    return any(_YEAR.fullmatch(cell.strip()) for cell in cells)


def read_uptake(cells: Cells) -> dict[str, tuple[Uptake, ...]]:
    """The rows of each scenario that a column names; without such a column they stand under "".

    Years may run down or across. A cell is a count, or a share if it or its heading has a percent sign.
    """
    is_across = _has_year(cells[0])
    columns = _turned(cells) if is_across else _columns(cells, ("scenario", "year", *_TECHNOLOGY_KEYS), ["year"])
    if not (keys := [key for key in _TECHNOLOGY_KEYS if key in columns]):
        raise InputError(f"The table has no column for any of: {', '.join(each.label for each in TECHNOLOGIES)}.")
    years = [whole_in(text, f"The year in row {row}") for row, text in enumerate(columns["year"][1:], 1)]
    names = _filled_down(columns["scenario"][1:]) if "scenario" in columns else [""] * len(years)
    amounts = [_amounts(key, columns[key], years) for key in keys]
    found: dict[str, list[Uptake]] = {}
    for row, (name, year) in enumerate(zip(names, years, strict=True)):
        given = {key: value for column in amounts for key, value in column[row].items()}
        found.setdefault(name, []).append(made(Uptake, f"The row of {year}", year=year, **given))
    return {name: tuple(sorted(rows, key=lambda row: row.year)) for name, rows in found.items()}


def read_spots(cells: Cells, network: Network) -> tuple[Spot, ...]:
    """The heading of the power says whether it is in kW or MW."""
    columns = _columns(
        cells, ("name", "kind", "bus", "power", "year", "power_factor"), ["name", "bus", "power", "year"]
    )
    if not (unit := re.search(r"\b[km]w", columns["power"][0].lower())):
        raise InputError(f'The heading "{columns["power"][0]}" has no unit. Write "Power (kW)" or "Power (MW)".')
    is_kilo, kinds, spots = unit[0] == "kw", get_args(Spot.model_fields["kind"].annotation), []
    for number, row in enumerate(_rows(columns), 1):
        subject = f'"{row["name"]}"' if row["name"] else f"Row {number}"
        if (kind := row.get("kind", "").lower() or kinds[0]) not in kinds:
            raise InputError(f'{subject} is of the kind "{row["kind"]}". Choose one of: {", ".join(kinds)}.')
        power = number_in(row["power"], f"The power of {subject}", is_coarse=is_kilo)
        if power <= 0:
            raise InputError(f"The power of {subject} must be above 0. Its kind says whether it draws or feeds in.")
        settings = {
            "bus": bus_called(row["bus"], network, subject),
            "power_mw": float(f"{power / (1000 if is_kilo else 1):.12g}"),
            "year": whole_in(row["year"], f"The year of {subject}"),
        }
        if row.get("power_factor"):
            settings["power_factor"] = number_in(row["power_factor"], f"The power factor of {subject}")
        spots.append(made(Spot, subject, name=row["name"], kind=kind, **settings))
    return tuple(spots)


def read_homes(cells: Cells, network: Network) -> tuple[BusShare, ...]:
    shares = []
    for number, row in enumerate(_rows(_columns(cells, ("bus", "homes", *_TECHNOLOGY_KEYS), ["bus", "homes"])), 1):
        bus = bus_called(row["bus"], network, f"Row {number}")
        at = f"at {network.bus_name(bus)}"
        weights = {
            each.key: number_in(row[each.key].removesuffix("%"), f"The weight of {each.plural} {at}")
            for each in TECHNOLOGIES
            if row.get(each.key)
        }
        homes = whole_in(row["homes"], f"The number of homes {at}")
        shares.append(made(BusShare, f"The row {at}", bus=bus, homes=homes, **weights))
    return tuple(shares)


def _key_of(heading: str, keys: Sequence[str]) -> str:
    for key, pattern in _HEADINGS.items():
        if key in keys and re.search(pattern, heading.lower().replace("_", " ")):
            return key
    known = ", ".join(key.replace("_", " ").replace("pv", "PV") for key in keys)
    raise InputError(f'The heading "{heading}" is none of: {known}. Rename it, or leave it out.')


def _columns(cells: Cells, keys: Sequence[str], required: Sequence[str]) -> dict[str, list[str]]:
    """Each with its heading first. One that is not understood is refused, unless it has remarks."""
    heads, *rows = ([cell.strip() for cell in row] for row in cells)
    columns: dict[str, list[str]] = {}
    for column in zip_longest(heads, *filter(any, rows), fillvalue=""):
        if any(column) and not _REMARKS.fullmatch(column[0]):
            if (key := _key_of(column[0], keys)) in columns:
                raise InputError(f'"{columns[key][0]}" and "{column[0]}" head the same figure. Keep one.')
            columns[key] = ["" if cell in _BLANKS else cell for cell in column]
    for key in required:
        if key not in columns:
            raise InputError(f"The table has no column for the {key}. Copy it with its headings.")
    return columns


def _turned(cells: Cells) -> dict[str, list[str]]:
    """A table with years across, and a technology in each row. A column before the technology names the scenario."""
    heads, *rows = ([cell.strip() for cell in row] for row in cells)
    if (first := next(at for at, cell in enumerate(heads) if _YEAR.fullmatch(cell))) not in (1, 2):
        raise InputError("The table's first row has a year, and no heading before it. Copy it with its headings.")
    rows = [row + [""] * (len(heads) - len(row)) for row in rows if any(row)]
    names = _filled_down([row[0] for row in rows]) if first == 2 else [""] * len(rows)
    labels = list(dict.fromkeys(row[first - 1] for row in rows))
    by_place = {(name, row[first - 1]): row[first:] for name, row in zip(names, rows, strict=True)}
    if len(by_place) < len(rows) or any(any(row[len(heads) :]) for row in rows):
        raise InputError("The table must have one row for each technology of a scenario, and a year over each figure.")
    turned = [["Scenario", "Year", *labels]]
    for name in dict.fromkeys(names):
        for at, year in enumerate(heads[first:]):
            figures = [by_place[name, label][at] if (name, label) in by_place else "" for label in labels]
            turned.append([name if year or any(figures) else "", year, *figures])
    return _columns(turned, ("scenario", "year", *_TECHNOLOGY_KEYS), ["year"])


def _rows(columns: dict[str, list[str]]) -> list[dict[str, str]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)][1:]


def _filled_down(names: list[str]) -> list[str]:
    """A merged cell is copied into its first row alone."""
    filled: list[str] = []
    for name in names:
        filled.append(name or (filled[-1] if filled else ""))
    return filled


def _amounts(key: str, column: list[str], years: list[int]) -> list[dict[str, float]]:
    """For each row, its count or its share by the key of `Uptake`."""
    heading, *texts = column
    if _SAYS_POWER.search(heading):
        raise InputError(f'"{heading}" is a power or an energy. Give the number of units, or their share of homes.')
    says_share = bool(_SAYS_SHARE.search(heading))
    amounts: list[dict[str, float]] = []
    for text, year in zip(texts, years, strict=True):
        subject = f'"{heading}" in {year}'
        is_share = says_share or text.endswith("%")
        if not text:
            amounts.append({})
            continue
        value = number_in(text.removesuffix("%") if is_share else ungrouped(text), subject)
        if value < 0:
            raise InputError(f"{subject} must not be below 0.")
        may_be_fraction = 0 < value < 1 or (value == 1 and says_share)
        if may_be_fraction and "%" not in heading + text:
            raise InputError(f"{subject} is {text}. If that is a share of the homes, write {100 * value:g} %.")
        amounts.append({f"{key}_share": float(f"{value / 100:.12g}")} if is_share else {key: int(value + 0.5)})
    return amounts
