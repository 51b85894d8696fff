"""Turns a table of formatted text into numbers and dates, which a grid sorts and exports as such."""

import re
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from opf_core.report.numbers import NOTHING

_FIGURE = re.compile(r"^(?P<number>[−+-]?(?:0|[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d*)(?:\.\d+)?)(?: (?P<unit>[^,]+))?$")
_MILLION = r"^million\b ?"
# How `report.numbers` writes times, and the same in the grid's notation.
_TIME_FORMATS = {"%d %b %Y, %H:%M": "D MMM YYYY, HH:mm", "%d %b %Y": "D MMM YYYY", "%a %d %b %Y": "ddd D MMM YYYY"}


class Sortable(NamedTuple):
    table: pd.DataFrame
    column_config: dict[str, Any]


class _Column(NamedTuple):
    name: str
    values: pd.Series
    config: Any = None


def sortable(table: pd.DataFrame) -> Sortable:
    """A unit that all cells share moves to the heading. Units that differ, and words, get a column beside it."""
    columns: list[_Column] = []
    for position, (name, cells) in enumerate(table.astype(str).reset_index(drop=True).items()):
        kept = _Column(str(name), cells)
        columns += _as_times(kept) or _as_figures(kept, holds_names=position == 0) or [kept]
    return Sortable(
        pd.DataFrame({column.name: column.values for column in columns}),
        {column.name: column.config for column in columns if column.config},
    )


def _as_times(column: _Column) -> list[_Column]:
    is_given = column.values != NOTHING
    for written, shown in _TIME_FORMATS.items():
        times = pd.to_datetime(column.values, format=written, errors="coerce")
        if is_given.any() and times[is_given].notna().all():
            return [_Column(column.name, times, st.column_config.DatetimeColumn(format=shown))]
    return []


def _as_figures(column: _Column, *, holds_names: bool) -> list[_Column]:
    """Nothing unless at least half of the cells are figures. A name may begin with a number, and stays whole."""
    cells = column.values
    parts = cells.str.extract(_FIGURE)
    is_figure, is_given, units = parts["number"].notna(), cells != NOTHING, parts["unit"].fillna("")
    if not is_figure.any() or 2 * is_figure.sum() < is_given.sum() or (holds_names and units.any()):
        return []
    digits, is_millions = parts["number"].fillna(""), units.str.contains(_MILLION)
    numbers = pd.to_numeric(digits.str.replace(",", "").str.replace("−", "-"), errors="coerce")
    numbers = numbers.mask(is_millions, (1e6 * numbers).round())
    decimals = digits.mask(is_millions, "").str.partition(".")[2].str.len().max()
    separator = "," if is_millions.any() or digits.str.contains(",").any() else ""  # a year has none
    config = st.column_config.NumberColumn(format=f"%{separator}.{decimals}f")
    beside = units.str.replace(_MILLION, "", regex=True).where(is_figure | ~is_given, cells)
    distinct = set(beside[is_given])
    distinct -= {unit.removesuffix("s") for unit in distinct if unit.endswith("s")}  # 1 hour, 2 hours
    if len(distinct) == 1:
        unit = distinct.pop()
        return [_Column(f"{column.name} ({unit})" if unit else column.name, numbers, config)]
    return [
        _Column(column.name, numbers, config),
        _Column(f"{column.name} (unit or remark)", beside, st.column_config.TextColumn(" ")),
    ]
