"""Numbers as people write them: either decimal mark, grouped thousands, a unit beside them, or a mark for none."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from opf_core.errors import InputError

_MISSING = re.compile(
    r"[-–—?*.]*|#?n[/.]?[aev]\.?|#nv|nan|nil|null|none|missing|k\.? ?a\.?|#\w+(/0)?[!?]", re.IGNORECASE
)
_NUMBER = re.compile(
    r"(?!\d+\.\d\d?\.)"  # a date
    r"(?P<before>[-+−–(]?) ?[€$£]? ?(?P<sign>-?)(?P<digits>\d+(?:[.,'’]\d+|\s\d{3})*[.,]?|[.,]\d+)"
    r"(?P<exponent>[eE][-+]?\d+)?(?P<after>[-)]?)\s?(?P<unit>%|[kKMG]?Wh?|(?:[€$£]|EUR|GBP|USD|ct)(?:/[kM]Wh)?)?"
)
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_WRITTEN_WITH = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?"),
}
_SPACING = re.compile(r"[\s'’]")


class Exact(str):
    """A workbook's number, whose point is a decimal point whatever the text around it uses."""

    __slots__ = ()


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def unit_beside(cell: str) -> str:
    match = _NUMBER.fullmatch(cell)
    return (match["unit"] or "") if match else ""


def proven_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first number that can be read in one way only."""
    for cell in cells:
        if ("." in cell or "," in cell) and not isinstance(cell, Exact) and (match := _NUMBER.fullmatch(cell)):
            digits = _SPACING.sub("", match["digits"])
            marks = [mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(digits)]
            if len(marks) == 1:
                return marks[0]
            if match["exponent"]:
                return "," if "," in digits else "."
    return None


def first_ambiguous(cells: Sequence[str]) -> int | None:
    """The position of the first number like 1.234."""
    for position, cell in enumerate(cells):
        if not isinstance(cell, Exact) and (match := _NUMBER.fullmatch(cell)) and _GROUPED.fullmatch(match["digits"]):
            return position
    return None


def parse_numbers(cells: Sequence[str], mark: str, lines: Sequence[int], name: str, column: str) -> np.ndarray:
    """NaN where a cell says that there is no value."""
    if mark == "." and (plain := _plain(cells)) is not None:
        return plain
    values = np.array([_number(cell, mark) for cell in cells])
    if np.isinf(values).any():
        position = int(np.isinf(values).argmax())
        raise InputError(
            f'{name}, row {lines[position]}, column "{column}": "{cells[position][:40]}" is not a number '
            f"like 0{mark}82. Correct it, or empty the cell."
        )
    return values


def _plain(cells: Sequence[str]) -> np.ndarray | None:
    try:
        values = np.array(cells, dtype=float)
    except ValueError:
        return None
    return None if (np.abs(values) > 1e100).any() else values


def _number(cell: str, mark: str) -> float:
    """Infinite for what is no number."""
    match = _NUMBER.fullmatch(cell)
    if match is None:
        return np.nan if is_missing(cell) else np.inf
    mark = "." if isinstance(cell, Exact) else mark
    digits = _SPACING.sub("", match["digits"])
    if not _WRITTEN_WITH[mark].fullmatch(digits) or (match["before"] == "(") != (match["after"] == ")"):
        return np.inf
    value = float(digits.replace("," if mark == "." else ".", "").replace(",", ".") + (match["exponent"] or ""))
    if value > 1e100:
        return np.inf
    return -value if match["before"] not in ("", "+") or match["sign"] or match["after"] else value
