"""pandapower's JSON as plain tables and values.

`pandapower.from_json` imports the modules that a file names and opens paths given as table bodies. Here the file is
only ever data: nothing in it is imported, called or opened.
"""

import json
from typing import Any

import pandas as pd

from opf_core.errors import InputError

SAVE_ADVICE = 'Save the network with pandapower.to_json(net, "network.json").'


def decode_entries(content: bytes) -> dict[str, Any]:
    """The network's entries by name, each still as the file wrote it."""
    try:
        document = json.loads(content, parse_int=_integer)
    except json.JSONDecodeError as error:
        raise InputError(f"it is not valid JSON (line {error.lineno}, column {error.colno}). {SAVE_ADVICE}") from error
    except UnicodeDecodeError as error:
        raise InputError(f"it is not text in UTF-8. Save it again in that encoding. {SAVE_ADVICE}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not a JSON file. {SAVE_ADVICE}") from error
    entries = body_of(document)
    if not isinstance(entries, dict) or "bus" not in entries:
        raise InputError(f"it holds no pandapower network: there is no table of buses. {SAVE_ADVICE}")
    return entries


def body_of(value: Any) -> Any:
    """What lies inside pandapower's wrapper, which often holds JSON as text."""
    if isinstance(value, dict) and "_object" in value:
        value = value["_object"]
        if isinstance(value, str):
            try:
                return json.loads(value, parse_int=_integer)
            except (ValueError, RecursionError):
                return value
    return value


def _integer(text: str) -> int | float:
    """pandas cannot convert whole numbers of any length."""
    return int(text) if len(text) < 19 else float(text)


def scalar_of(value: Any) -> str | float | bool | None:
    """A number, text or flag, also where it is wrapped as a NumPy value; None for anything else."""
    if isinstance(value, dict) and value.get("_module") == "numpy":
        value = body_of(value)
    return value if isinstance(value, str | int | float) else None


def scalars_of(value: Any) -> dict[str, Any]:
    """The entries of a dictionary that are numbers, text or flags."""
    scalars = {key: scalar_of(item) for key, item in value.items()} if isinstance(value, dict) else {}
    return {key: item for key, item in scalars.items() if item is not None}


def is_empty(value: Any) -> bool:
    body = body_of(value)
    return not (body["data"] if isinstance(body, dict) and "data" in body else body)


def table_entry(table: pd.DataFrame) -> dict[str, Any]:
    """A table from another format, as pandapower's JSON would have it."""
    kinds = {"boolean": "bool", "integer": "int", "floating": "float", "mixed-integer-float": "float"}
    types = {str(name): kinds.get(pd.api.types.infer_dtype(cells)) for name, cells in table.items() if name != "name"}
    return {"_object": table.to_dict("split"), "dtype": types}


def decode_table(name: str, value: Any) -> pd.DataFrame:
    """A table with whole numbers as its index, and cells as JSON has them."""
    body = body_of(value)
    damaged = InputError(f"the table {name} is damaged. {SAVE_ADVICE}")
    if not isinstance(body, dict):
        raise damaged
    try:
        if "data" in body:
            table = pd.DataFrame(body["data"], index=body["index"], columns=body["columns"], dtype=object)
        else:
            table = pd.DataFrame(body, dtype=object)
        table.columns = pd.Index([str(column) for column in table.columns], dtype=object)
    except (KeyError, TypeError, ValueError) as error:
        raise damaged from error
    if table.columns.has_duplicates:
        raise InputError(f"the table {name} has two columns {table.columns[table.columns.duplicated()][0]}. Keep one.")
    table.index = _whole_numbers(name, table.index)
    return _with_declared_types(table, scalars_of(value.get("dtype")))


def _whole_numbers(name: str, index: pd.Index) -> pd.Index:
    try:
        numbers = pd.Index([int(str(label).removesuffix(".0")) for label in index], dtype="int64")
    except (ValueError, OverflowError) as error:
        raise InputError(f"the index of the table {name} is not made of whole numbers. Number its rows.") from error
    if numbers.has_duplicates:
        raise InputError(f"{name} {numbers[numbers.duplicated()][0]} appears twice. Give each row its own index.")
    return numbers


def _with_declared_types(table: pd.DataFrame, declared: dict[str, Any]) -> pd.DataFrame:
    """Columns become numbers or flags where the file says so and their cells agree."""
    columns = {}
    for column, cells in zip(table.columns, table.to_numpy(dtype=object).T, strict=True):
        kind = str(declared.get(column, "object")).lower()
        if kind.startswith(("float", "int", "uint")) and all(c is None or isinstance(c, int | float) for c in cells):
            numbers = pd.to_numeric(cells, errors="coerce")
            columns[column] = numbers.astype(float) if kind.startswith("float") else numbers
        elif kind == "bool" and all(isinstance(cell, bool) for cell in cells):
            columns[column] = cells.astype(bool)
        else:
            columns[column] = cells
    return pd.DataFrame(columns, table.index) if columns else table
