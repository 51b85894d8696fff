"""Puts a message that speaks of the study file into the labels and units of the pages.

The engine words each message once, for the study file. The labels come from the same settings as the forms' do.
"""

import re
from collections.abc import Mapping
from functools import cache

from pydantic import ValidationError
from pydantic.fields import FieldInfo

from opf_core.entry.inputs import explain, extra_of, tables_of
from opf_core.study import Study, number_text

_IN_THOUSANDTHS = {"MW": "kW", "MWh": "kWh", "MW/h": "kW/h"}
# By table of the study file: what a sentence calls it, and the page that sets it.
_TABLES = {
    "network": ("the network", "Network"),
    "limits": ("the limits", "Network"),
    "series": ("the series", "Profiles"),
    "horizon": ("the horizon", "Profiles"),
    "growth": ("the growth", "Profiles"),
    "scenario": ("the scenario", "Roadmap"),
    "households": ("the homes", "Roadmap"),
    "forecast": ("the year-by-year screening", "Roadmap"),
    "roadmap": ("the roadmap", "Roadmap"),
    "tariff": ("the tariff", "Economics"),
    "economics": ("the costs", "Economics"),
    "controls": ("the controls", "Flexibility"),
    "method": ("the method", "Results"),
    "siting": ("the search for sites", "Optimise"),
    "hosting": ("the hosting capacity", "Hosting capacity"),
    "request": ("the request", "Connections"),
    "connections": ("the connection requests", "Connections"),
    "flexibility": ("the valuation of resources", "Flexibility"),
    "emergency": ("the contingency", "Contingencies"),
    "contingencies": ("the outages", "Contingencies"),
    "priority": ("the priorities", "Contingencies"),
    "backup": ("the backup", "Contingencies"),
    "reliability": ("the failure rates", "Contingencies"),
    "other_years": ("the Uncertainty page", "Uncertainty"),
    "day_ahead": ("the day-ahead schedule", "Uncertainty"),
    "unbalanced": ("the three-phase check", "Results"),
    "report": ("the report", "Report"),
    "plan": ("the plan", "Plan"),
}
_FOR_THE_FILE_ALONE = re.compile(r", or (?:as a \[\[\w+\]\]|with [^:.]* in the study file)")
_REPAIR = re.compile(r'add "([\w-]+)" to repairs')
# Quoted text comes first and is left alone, since it holds users' names. So is a word within a file's name.
_PARTS = re.compile(
    r"""
    "[^"\n]*" | “[^”\n]*”
    | (?P<under>under\ )? \[\[?(?P<table>[a-z_]+)(?:\.[a-z_.]+)?\]\]? (?P<heads>[:,]\ )?
    | (?<![\w./\\-]) (?P<verb>[Ss]et\ )? (?P<key>[a-z][a-z0-9_]*) (?![\w/\\-]|\.\w)
      (?: \ =\ (?P<value>"[^"\n]*"|[\w-]+(?:\.\d+)?) | \ \((?P<number>-?\d[\d.e+-]*)\) )?
    """,
    re.VERBOSE,
)
_MEGA = re.compile(r'"[^"\n]*"|“[^”\n]*”|(?<![\w.,])(\d+(?:\.\d+)?(?:e[+-]\d+)?) (MWh|MW/h|MW)\b')

Fields = Mapping[str, FieldInfo]


def unit_on_page(field: FieldInfo, *, kilo: bool = False) -> tuple[str, int]:
    """The unit in which a page shows a setting, and the factor from the study's value to that."""
    unit = extra_of(field, "unit")
    if unit == "share":
        return "%", 100
    if kilo and unit in _IN_THOUSANDTHS:
        return _IN_THOUSANDTHS[unit], 1000
    return unit, 1


def in_page_words(error: Exception | str, fields: Fields | None = None, *, kilo: bool = False) -> str:
    """The message with labels for keys and pages for tables. The `fields` of a form win over others of their name."""
    message = _broken_rules(error) if isinstance(error, ValidationError) else str(error)
    message = _REPAIR.sub(_repair, _FOR_THE_FILE_ALONE.sub("", message))
    known = {**_all_fields(), **(fields or {})}
    worded = _PARTS.sub(lambda part: _table(part) if part["table"] else _key(part, known), message)
    if kilo:
        worded = _MEGA.sub(_in_thousandths, worded)
    return _capitalised(worded) if message.startswith("[") else worded


@cache
def _all_fields() -> Fields:
    tables = reversed(list(tables_of(Study)))
    return {key: field for table in tables for key, field in table.model.model_fields.items() if field.title}


def _broken_rules(error: ValidationError) -> str:
    """The message of a rule over several settings is complete by itself, so its place in the file is left out."""
    first = error.errors()[0]
    if first["type"] == "value_error" and not first["loc"]:
        rule = str(first["ctx"]["error"])
        return f"{rule if '_' in rule.split()[0] else _capitalised(rule)}."
    return str(explain(error))


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def _repair(found: re.Match[str]) -> str:
    from opf_core.entry.inputs import REPAIRS  # it loads pandas, which the frame of a page does not wait for

    labels = {str(name): repair.label for name, repair in REPAIRS.items()}
    return f"use the repair “{labels.get(found[1], found[1])}”"


def _table(part: re.Match[str]) -> str:
    if part["table"] not in _TABLES:
        return part[0]
    subject, page = _TABLES[part["table"]]
    if part["heads"] and not part.start():
        return ""
    return (f"on the {page} page" if part["under"] else subject) + (part["heads"] or "")


def _key(part: re.Match[str], fields: Fields) -> str:
    key, verb, value = part["key"], part["verb"] or "", part["value"]
    # A key that is also a plain word counts only where it is being set.
    is_set = value or (verb and part.string.startswith(" to ", part.end()))
    if key not in fields or not ("_" in key or is_set):
        return part[0]
    label = f"“{fields[key].title}”"
    if value in ("true", "false"):
        state = "on" if value == "true" else "off"
        return f"{verb[0]}witch {state} {label}" if verb else f"{label} switched {state}"
    if value:
        return f"{verb}{label} {'to' if verb else 'at'} {_with_unit(value, fields[key])}"
    return f"{verb}{label}" + (f" ({_with_unit(part['number'], fields[key])})" if part["number"] else "")


def _with_unit(value: str, field: FieldInfo) -> str:
    unit, factor = unit_on_page(field)
    try:
        number = number_text(float(value) * factor)
    except ValueError:
        return value
    return f"{number} {unit}" if unit and "{currency}" not in unit else number


def _in_thousandths(found: re.Match[str]) -> str:
    return f"{number_text(1000 * float(found[1]))} {_IN_THOUSANDTHS[found[2]]}" if found[1] else found[0]
