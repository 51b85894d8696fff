"""The rows of a series in JSON: records, pairs, lists side by side, or values by their time."""

import json
import re
from collections.abc import Iterator
from typing import Any

from opf_core.series.reading.numbers import Exact
from opf_core.series.reading.stamps import parse_stamp
from opf_core.series.reading.text import Sheet

_DEEPEST = 6
_MOST_FACTS = 150
_Table = list[dict[str, Any]]


def is_json(text: str) -> bool:
    return re.match(r'\s*(\{\s*"|\[\s*[\[{])', text) is not None


def json_sheet(text: str) -> Sheet | None:
    """The longest table that has times, below a line for each other fact. None where there is no such table."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        return None
    timed = (table for table in _tables(document, _DEEPEST) if len(table) > 1 and any(map(_is_time, table[0].values())))
    if (table := max(timed, key=lambda table: (len(table), len(table[0])), default=None)) is None:
        return None
    names = list(dict.fromkeys(name for record in table for name in record))
    facts = [[fact] for fact, _ in zip(_facts("", document, _DEEPEST), range(_MOST_FACTS), strict=False)]
    rows = [names, *([_text(record.get(name)) for name in names] for record in table)]
    # The facts count back from zero, so that the headings are row 1, as in a file of text.
    return Sheet(dict(enumerate([*facts, *rows], start=1 - len(facts))))


def _tables(node: Any, depth: int) -> Iterator[_Table]:
    if isinstance(node, list) and node:
        if all(isinstance(item, dict) for item in node):
            yield [_flat(item) for item in node]
        elif all(isinstance(item, list) and len(item) == 2 for item in node):
            yield [{"time": time, "value": value} for time, value in node]
    elif isinstance(node, dict) and node:
        lists = {name: item for name, item in node.items() if isinstance(item, list) and item and _is_plain(item[0])}
        longest = max(map(len, lists.values()), default=0)
        lists = {name: item for name, item in lists.items() if len(item) == longest}
        yield [dict(zip(lists, values, strict=True)) for values in zip(*lists.values(), strict=True)]
        if _is_by_time(node):
            yield [
                {"time": key, **_flat(item if isinstance(item, dict) else {"value": item})}
                for key, item in node.items()
            ]
            return
        by_time = {
            name: item for name, item in node.items() if _is_by_time(item) and all(map(_is_plain, item.values()))
        }
        times: dict[str, Any] = next(iter(by_time.values()), {})
        yield [{"time": time, **{name: item.get(time) for name, item in by_time.items()}} for time in times]
    children = node.values() if isinstance(node, dict) else node[:3] if isinstance(node, list) else ()
    for child in children if depth else ():
        yield from _tables(child, depth - 1)


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    inner = {
        f"{name} {key}": value for name, item in record.items() if isinstance(item, dict) for key, value in item.items()
    }
    return {name: value for name, value in (record | inner).items() if _is_plain(value)}


def _facts(name: str, node: Any, depth: int) -> Iterator[str]:
    """Such as "unit: EUR / MWh". A unit is put under the name of what it is for."""
    if isinstance(node, dict) and depth and not _is_by_time(node):
        for key, item in node.items():
            is_its_unit = key in ("unit", "units") and name and _is_plain(item)
            yield from _facts(name if is_its_unit else key, item, depth - 1)
    elif _is_plain(node) and node is not None:
        yield f"{name}: {' '.join(str(node).split())}"


def _is_plain(value: Any) -> bool:
    return not isinstance(value, dict | list)


def _is_by_time(node: Any) -> bool:
    return isinstance(node, dict) and len(node) > 1 and _is_time(next(iter(node)))


def _is_time(value: Any) -> bool:
    return _is_plain(value) and bool(parse_stamp(str(value)) or re.fullmatch(r"[12]\d{9}(\d{2,4})?(\.0)?", str(value)))


def _text(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Exact(repr(value).removesuffix(".0"))
    return "" if value is None or not _is_plain(value) else str(value).strip()
