"""Says in plain words what is wrong with a study's settings."""

import json
from difflib import get_close_matches
from typing import Any

from pydantic import ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from opf_core.errors import InputError
from opf_core.study.base import Settings
from opf_core.study.model import Study
from opf_core.study.schema import Table, extra_of, model_of, tables_of

_MOST_PROBLEMS_LISTED = 10
_LONGEST_QUOTE = 60
_MOST_HOMES = 2  # a key that more tables have, such as `name`, says nothing of where it was meant to go
BOUND_IN_WORDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
# By the first word of pydantic's type of error.
_KINDS = {
    "bool": "true or false",
    "date": "a date such as 2025-06-01",
    "finite": "a finite number",
    "float": "a number",
    "int": "a whole number",
    "path": "a file name in quotes",
    "string": "text in quotes",
    "tuple": "a list such as [1, 2]",
}


def explain(error: ValidationError, data: Any = None, *, source: str = "") -> InputError:
    """An error that names each wrong setting and what it must be.

    `data`, the values that were refused, lets it call plans and sites by name. `source` is the file that held them.
    """
    root = next((table.model for table in tables_of(Study) if table.model.__name__ == error.title), Settings)
    tables = {table.keys: table for table in tables_of(root)}
    details = error.errors()
    # A misspelt key that is required is one mistake, though it is both unknown and missing.
    meant = {
        (*detail["loc"][:-1], _nearest_key(detail["loc"], tables))
        for detail in details
        if detail["type"] == "extra_forbidden"
    }
    problems = [
        _problem(detail, tables, data)
        for detail in details
        if not (detail["type"] == "missing" and detail["loc"] in meant)
    ]
    if len(problems) == 1:
        return InputError(f"{source}: {problems[0]}" if source else problems[0])
    lines = [f"- {problem}" for problem in problems[:_MOST_PROBLEMS_LISTED]]
    if len(problems) > len(lines):
        lines.append(f"- and {len(problems) - len(lines)} more")
    return InputError("\n".join([f"{source or 'The input'} has {len(problems)} problems:", *lines]))


Location = tuple[int | str, ...]
Tables = dict[tuple[str, ...], Table]


def _keys(location: Location) -> tuple[str, ...]:
    return tuple(part for part in location if isinstance(part, str))


def _problem(detail: ErrorDetails, tables: Tables, data: Any) -> str:
    location, keys = detail["loc"], _keys(detail["loc"])
    if (detail["type"] == "value_error" and keys in tables) or not keys:  # a rule over several keys of one table
        text = str(detail.get("ctx", {}).get("error", detail["msg"]))
    else:
        while isinstance(location[-1], int):
            location = location[:-1]
        if detail["type"] == "extra_forbidden":
            text = _unknown_key(location, tables)
        else:
            text = f"{keys[-1]} {_demand(detail, tables)}"
        location = location[:-1]
    place = _place(location, data)
    return (f"{place}: " if place else "") + text + ("" if text.endswith("?") else ".")


def _place(location: Location, data: Any) -> str:
    """Such as `[series.load]` or `plan "A", battery "Store"`."""
    if location == _keys(location):
        return f"[{'.'.join(_keys(location))}]" if location else ""
    words: list[str] = []
    for part in location:
        data = _child(data, part)
        if isinstance(part, str):
            words.append(part)
        else:
            name = _child(data, "name")
            words[-1] += f" {_quote(name)}" if name and isinstance(name, str) else f" number {part + 1}"
    return ", ".join(words)


def _child(data: Any, part: int | str) -> Any:
    try:
        return (dict(data) if isinstance(data, Settings) else data)[part]
    except (LookupError, TypeError):
        return None


def _nearest_key(location: Location, tables: Tables) -> str | None:
    *parent, key = _keys(location)
    known = list(tables[tuple(parent)].model.model_fields)
    near = get_close_matches(key.lower(), known, n=1) or [name for name in known if key.lower() in name.split("_")]
    return near[0] if near else None


def _unknown_key(location: Location, tables: Tables) -> str:
    *parent, key = _keys(location)
    homes = [table for table in tables.values() if key in table.model.model_fields]
    nearest = _nearest_key(location, tables)
    if 0 < len(homes) <= _MOST_HOMES:
        at_top = "at the top of the file, before any table"
        home = " or ".join(f"under {table.heading}" if table.keys else at_top for table in homes)
        return f"unknown key {_quote(key)}; it belongs {home}" + (f'. Or did you mean "{nearest}"?' if nearest else "")
    if nearest:
        return f'unknown key {_quote(key)}. Did you mean "{nearest}"?'
    return f"unknown key {_quote(key)}; the keys here are {', '.join(tables[tuple(parent)].model.model_fields)}"


def _demand(detail: ErrorDetails, tables: Tables) -> str:
    """What a known key must be, as the rest of a sentence that begins with the key."""
    keys, kind, context = _keys(detail["loc"]), detail["type"], detail.get("ctx", {})
    field = tables[keys[:-1]].model.model_fields[keys[-1]]
    if model_of(field):
        table = tables[keys]
        verb = "is missing: add" if kind == "missing" else "must be written as"
        return f"{verb} a table headed {table.heading}, with keys such as {', '.join([*table.model.model_fields][:2])}"
    if kind == "missing":
        return f"is missing. {field.description or ''}".rstrip(". ")
    if kind == "value_error":
        return str(context["error"])
    if kind == "string_too_short":
        return "must not be empty"
    if kind == "string_too_long":
        return f"may have at most {context['max_length']} characters"
    given = detail["input"]
    for bound, words in BOUND_IN_WORDS.items():
        if bound in context:
            return f"must be {words} {context[bound]:g}, not {_quote(given)}{_share_hint(field, given)}"
    expected = context["expected"].replace("'", '"') if kind == "literal_error" else _KINDS.get(kind.split("_")[0])
    return f"must be {expected}, not {_quote(given)}" if expected else f"cannot be {_quote(given)}: {detail['msg']}"


def _share_hint(field: FieldInfo, given: Any) -> str:
    if extra_of(field, "unit") == "share" and isinstance(given, int | float) and 1 < given <= 100:
        return f"; write {given:g} % as {given / 100:g}"
    return ""


def _quote(value: Any) -> str:
    if value is None:
        return "empty"
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…"
