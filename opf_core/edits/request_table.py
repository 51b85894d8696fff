"""The queue of connection requests as rows of cells, and back: a row for each plant or load."""

import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple, TypeAlias

from opf_core.edits.cells import made, number_in, whole_in
from opf_core.errors import InputError
from opf_core.network.bus_names import bus_called, bus_titles
from opf_core.network.model import Network
from opf_core.report.connections.words import KIND_TITLES, STATUS_TITLES, bus_in_words
from opf_core.study.requests import Request, RequestPart

Rows: TypeAlias = Mapping[int, Sequence[str]]  # by their number in the file

MOST_REQUESTS = 500
NO_BUS = -1  # keeps a request's place in the queue, while it is refused


class _Column(NamedTuple):
    heading: str
    pattern: str  # of the headings that mean it, in English and German, without their unit


_COLUMNS = {
    "name": _Column("Name", r"name|request|project|projekt|anfrage|(request|project|projekt) ?name"),
    "kind": _Column("Kind", r"kind|type|technology|art|typ"),
    "bus": _Column("Bus", r"bus|node|knoten|bus name"),
    "power_mw": _Column("Power (MW)", r"power|capacity|size|rating|leistung"),
    "status": _Column("Status", r"status"),
    "applicant": _Column("Applicant", r"applicant|customer|developer|antragsteller|kunde"),
    "year": _Column("From", r"from|year|from year|jahr|ab"),
    "scenario": _Column("Scenario", r"s[cz]enario"),
    "max_export_mw": _Column("Export limit (MW)", r"export limit|max export"),
    "max_import_mw": _Column("Import limit (MW)", r"import limit|max import"),
    "power_factor": _Column("Power factor", r"power factor|cos ?(phi|φ)|leistungsfaktor"),
    "n_minus_1": _Column("Requires N-1", r"(requires )?n( minus |-)1"),
    "storage_hours": _Column("Battery: duration (h)", r"(battery:? )?duration|storage hours"),
    "use": _Column("Charging hub: use", r"(charging hub:? )?use"),
}
_NEEDED = ("name", "kind", "bus", "power_mw")
_PART_KEYS = tuple(RequestPart.model_fields)
_KIND_OF_KEY = {"storage_hours": "battery", "use": "charging_hub"}
_TITLES: dict[str, Mapping[Any, str]] = {
    "kind": KIND_TITLES,
    "status": STATUS_TITLES,
    "use": {"fast": "Fast", "depot": "Depot"},
    "n_minus_1": {True: "Yes", False: "No"},
}
CHOICES = {_COLUMNS[key].heading: titles for key, titles in _TITLES.items()}
_SYNONYMS = {
    **dict.fromkeys(("solar", "photovoltaik", "solar pv"), "pv"),
    **dict.fromkeys(("storage", "bess", "speicher", "batterie"), "battery"),
    **dict.fromkeys(("demand", "last"), "load"),
    **dict.fromkeys(("hub", "charging", "ladepark"), "charging hub"),
    **dict.fromkeys(("true", "1", "x", "ja", "wahr"), "yes"),
    **dict.fromkeys(("false", "0", "nein", "falsch"), "no"),
    "inquiry": "enquiry",
}
_POWER_UNIT = re.compile(r"[(\[]?(?<![a-z])(?:in )?([km])wp?\b[)\]]?", re.IGNORECASE)
_BLANKS = ("", "-", "–", "—")
_SUM_ROWS = ("total", "sum", "summe")


def request_cells(requests: Iterable[Request], network: Network) -> list[list[str | float]]:
    """The headings, then the rows. A further part repeats only its request's name."""
    titles = bus_titles(network)
    rows: list[list[str | float]] = [[column.heading for column in _COLUMNS.values()]]
    for request in requests:
        for part in request.parts:
            values = dict(part) | {"name": request.name}
            if part is request:
                values["bus"] = titles.get(request.bus) or bus_in_words(network, request.bus)
            values |= {key: None for key, kind in _KIND_OF_KEY.items() if kind != part.kind}
            rows.append([_cell(key, values.get(key)) for key in _COLUMNS])
    return rows


def _cell(key: str, value: Any) -> str | float:
    return "" if value is None else _TITLES[key][value] if key in _TITLES else value


def heading_row_of(rows: Rows) -> int | None:
    """The first that names most of what is needed; a row with less is a title."""
    return next((number for number, cells in rows.items() if len(set(map(_key_of, cells)) & set(_NEEDED)) > 2), None)


def read_request_rows(rows: Rows, network: Network, where: str) -> tuple[tuple[Request, ...], list[str]]:
    """The requests, and notes on columns that are not read and buses that are not found."""
    if (first := heading_row_of(rows)) is None:
        raise InputError(f"{where} has no row of headings with Name, Kind, Bus and Power.")
    headings = [_tidy(cell) for cell in rows[first]]
    keys, notes = _read_headings(headings, where)
    groups: dict[str, list[tuple[str, dict[str, str]]]] = {}
    name = ""
    for number, cells in rows.items():
        given = {key: text for key, cell in zip(keys, cells, strict=False) if key and (text := _tidy(cell))}
        # A line of text under the table, such as a source, describes no plant.
        is_remark = not given.keys() & {"kind", "bus"} and (
            "power_mw" not in given or given.get("name", "").casefold() in _SUM_ROWS
        )
        if number <= first or not given or list(map(_tidy, cells)) == headings:
            continue
        if is_remark:
            notes.append(f"Row {number} has no kind and no bus, and is not read.")
            continue
        row = f"{where}, row {number}"
        if any(map(_tidy, cells[len(headings) :])):
            raise InputError(f"{row}: it has more cells than there are headings. Save the file as an Excel workbook.")
        if "name" not in given and (not name or "bus" in given):  # a merged cell stands in its first row alone
            raise InputError(f"{row}: the name is missing.")
        name = given.get("name", name)
        groups.setdefault(name, []).append((row, given))
    if len(groups) > MOST_REQUESTS:
        raise InputError(f"{where} has more than {MOST_REQUESTS} requests. Keep those that are open.")
    units = dict(zip(keys, headings, strict=True))
    return tuple(_request(name, group, units, network, notes) for name, group in groups.items()), notes


def _tidy(cell: str) -> str:
    """A number from a workbook keeps its type, which says that it needs no guess at its decimal mark."""
    text = " ".join(cell.split())
    return "" if text in _BLANKS else cell if text == cell else text


def _title_of(heading: str) -> str:
    bare = _POWER_UNIT.sub("", heading.replace("_", " "))
    return " ".join(re.sub(r"[(\[].*?[)\]]", "", bare).casefold().split()).strip(",:*/ ")


def _key_of(heading: str) -> str | None:
    title = _title_of(heading)
    return next((key for key, column in _COLUMNS.items() if re.fullmatch(column.pattern, title)), None)


def _read_headings(headings: Sequence[str], where: str) -> tuple[list[str | None], list[str]]:
    """Further columns are the planner's own, unless they look like a slip for one that is absent."""
    keys = [_key_of(heading) for heading in headings]
    others = [heading for heading, key in zip(headings, keys, strict=True) if heading and not key]
    for key, column in _COLUMNS.items():
        if keys.count(key) > 1:
            twins = [heading for heading, each in zip(headings, keys, strict=True) if each == key]
            raise InputError(f'{where}: "{twins[0]}" and "{twins[1]}" head the same figure. Keep one.')
        is_misspelt = get_close_matches(_title_of(column.heading), list(map(_title_of, others)), cutoff=0.85)
        if key not in keys and (key in _NEEDED or is_misspelt):
            raise InputError(f'{where}: no column is headed "{column.heading}". Add it, or correct its heading.')
    return keys, [f"These columns are not read: {', '.join(others)}."] if others else []


def _request(
    name: str,
    rows: Sequence[tuple[str, dict[str, str]]],
    headings: Mapping[str | None, str],
    network: Network,
    notes: list[str],
) -> Request:
    shared: dict[str, Any] = {"name": name}
    parts = []
    for row, given in rows:
        values = {key: _value(key, text, headings[key], row) for key, text in given.items()}
        for key in [key for key in values if key not in _PART_KEYS]:
            if (value := values.pop(key)) != shared.setdefault(key, value):
                raise InputError(
                    f'{row}: "{name}" has another {_COLUMNS[key].heading} in an earlier row. Rows of one name are '
                    "behind one meter; give another request its own name."
                )
        made(RequestPart, row, **values)
        parts.append(values)
    if "bus" not in shared:
        raise InputError(f'{rows[0][0]}: "{name}" has no bus.')
    shared["bus"] = _bus(shared["bus"], name, network, notes)
    if len({part["kind"] for part in parts}) < len(parts):
        notes.append(f'"{name}" has {len(parts)} rows, which count together behind one meter.')
    further = {"also": parts[1:]} if parts[1:] else {}
    return made(Request, rows[0][0], **shared, **parts[0], **further)


def _bus(text: str, name: str, network: Network, notes: list[str]) -> int:
    """One that is not found leaves its request in the queue, to be refused there."""
    try:
        return bus_called(text, network, f'"{name}"')
    except InputError as error:
        notes.append(f"{error} It keeps its place, and is refused until its bus is chosen.")
    index = re.fullmatch(r"(?:Index )?(\d{1,9})(?: \(not in the network\))?", text)
    return int(index[1]) if index and int(index[1]) not in network.net.bus.index else NO_BUS


def _value(key: str, text: str, heading: str, row: str) -> Any:
    subject = f"{row}: {Request.model_fields[key].title}"
    if key in _TITLES:
        word = text.casefold().replace("_", " ")
        by_title = {title.casefold(): value for value, title in _TITLES[key].items()}
        if (word := _SYNONYMS.get(word, word)) not in by_title:
            hint = " For several behind one meter, write a row for each under the same name." * (key == "kind")
            raise InputError(f'{subject} is "{text}". Choose one of: {", ".join(_TITLES[key].values())}.{hint}')
        return by_title[word]
    if key.endswith("_mw"):
        return _power_mw(text, heading, subject)
    if key == "year":
        return whole_in(text, subject)
    return number_in(text, subject) if key in ("power_factor", "storage_hours") else str(text)


def _power_mw(text: str, heading: str, subject: str) -> float:
    """The unit in the cell wins over that of its heading."""
    in_cell = re.search(r"([km])wp?$", text, re.IGNORECASE)
    if not (unit := in_cell or _POWER_UNIT.search(heading.replace("_", " "))):
        raise InputError(f'{subject} has no unit. Head its column "{_title_of(heading).capitalize()} (MW)", or (kW).')
    is_kilo = unit[1].lower() == "k"
    number = number_in(text[: in_cell.start()] if in_cell else text, subject, is_coarse=is_kilo)
    return float(f"{number / (1000 if is_kilo else 1):.12g}")
