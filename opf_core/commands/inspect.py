"""Say how a network or a time series is read."""

import argparse
import json
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from opf_core.commands.console import say
from opf_core.errors import InputError
from opf_core.study.series import SeriesReading

_FLAGS: dict[str, dict[str, Any]] = {
    "column": {"metavar": "NAME"},
    "sheet": {"metavar": "NAME"},
    "unit": {},
    "time_zone": {"metavar": "ZONE"},
    "day_first": {"action": argparse.BooleanOptionalAction},
    "decimal": {"choices": [".", ","], "metavar": "MARK"},
    "encoding": {},
    "stamps": {"choices": ["start", "middle", "end"]},
    "step_minutes": {"type": float, "metavar": "N"},
    "start": {"metavar": "TIME"},
    "year": {"type": int},
}
_MOST_LISTED = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a network, or a table of time series")
    parser.add_argument("--json", action="store_true", help="print JSON, for scripts")
    corrections = parser.add_argument_group("corrections for a series")
    for key, options in _FLAGS.items():
        field = SeriesReading.model_fields[key]
        corrections.add_argument(_flag(key), help=f"{field.title}. {field.description}", **options)


def execute(args: argparse.Namespace) -> None:
    from opf_core.network.formats.detect import is_network_file
    from opf_core.series.read import is_json_series

    if is_network_file(args.file) and not is_json_series(args.file):
        from opf_core.analyses.health.inspect import inspect_network

        facts = inspect_network(args.file)
    else:
        facts = _inspect_series(_reading(args))
    say(json.dumps(facts, indent=2) if args.json else _as_text(facts))


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _reading(args: argparse.Namespace) -> SeriesReading:
    try:
        return SeriesReading(file=args.file, **{key: getattr(args, key) for key in _FLAGS})
    except ValidationError as error:
        problem = error.errors()[0]
        raise InputError(f"{_flag(str(problem['loc'][0]))}: {problem['msg']}.") from error


def _inspect_series(reading: SeriesReading) -> dict[str, Any]:
    from opf_core.series.read import Question, read_series, series_columns

    notes = []
    try:
        columns = series_columns(reading)
        try:
            found = read_series(reading)
        except Question as question:
            if question.setting != "column" or reading.column is not None:
                raise
            found = read_series(reading.replace(column=columns[0]))
            notes.append(f"This is the first of {len(columns):,} columns. Choose another with --column.")
    except Question as question:
        flag = "--day-first or --no-day-first" if question.setting == "day_first" else _flag(question.setting)
        raise InputError(f"{question} On the command line: {flag}.") from question
    return {
        "column": found.column,
        "unit": found.unit,
        "currency": found.currency,
        "rating_kw": found.rating_kw,
        "step_minutes": int(found.step_minutes) if found.step_minutes.is_integer() else found.step_minutes,
        "start": found.series.start.isoformat() if found.dated else None,
        "end": found.series.end.isoformat() if found.dated else None,
        "time_zone": found.time_zone,
        "stamps": found.stamps,
        "values": found.count,
        "missing": found.missing,
        "mean": found.mean,
        "gaps": [{"start": gap.start.isoformat(), "steps": gap.steps} for gap in found.gaps],
        "columns": columns,
        "notes": [*notes, *found.notes],
    }


def _as_text(facts: dict[str, Any]) -> str:
    lines = []
    for key, value in facts.items():
        if not isinstance(value, list | tuple):
            lines.append(f"{key:<14} {_shown(value)}")
        elif value:
            lines += [key, *(f"  {_shown(item)}" for item in value[:_MOST_LISTED])]
            lines += [f"  and {len(value) - _MOST_LISTED:,} more"] * (len(value) > _MOST_LISTED)
    return "\n".join(lines)


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return str(value.get("message") or ", ".join(f"{key} {_shown(item)}" for key, item in value.items()))
    return "not known" if value is None else f"{value:.7g}" if isinstance(value, float) else str(value)
