"""Reads a MATPOWER case file as data: its matrices, and the arithmetic that converts their units.

The file is never run. A statement that is not plain arithmetic is refused, since skipping it could change the network.
"""

import ast
import operator
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from opf_core.errors import InputError

MAT_ADVICE = "In MATLAB or Octave, run mpc = loadcase('NAME'); save('-v7', 'case.mat', 'mpc') and use that file."
# What MATPOWER's index functions return, in order.
_INDICES = {
    "idx_bus": (1, 2, 3, 4, *range(1, 18)),
    "idx_brch": (*range(1, 12), *range(14, 20), 12, 13, 20, 21),
    "idx_gen": (*range(1, 11), *range(22, 26), *range(11, 22)),
}
_CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan}
_FUNCTIONS = {"sqrt": np.sqrt, "sin": np.sin, "cos": np.cos, "tan": np.tan, "acos": np.arccos, "abs": np.abs}
# MATLAB's elementwise .* and ./ are parsed as Python's @ and //, which bind as tightly.
_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.MatMult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.truediv,
    ast.Pow: operator.pow,
}
_TOKEN = re.compile(r"'[^'\n]*'|[%#][^\n]*|\.\.\.[^\n]*\n|[\[\]{}();\n]|[^'%#\[\]{}();\n.]+|.")


def case_of(text: str) -> dict[str, Any]:
    """The fields of the case, after all the file's statements."""
    values: dict[str, Any] = dict(_CONSTANTS)
    struct = "mpc"
    for line, statement in _statements(text):
        if header := re.match(r"function\s+(\w+)\s*=", statement):
            struct = header[1]
        elif statement not in ("end", "return", "endfunction"):
            try:
                with np.errstate(all="ignore"):
                    _assign(re.sub(rf"\b{struct}\.", "mpc_", statement), values)
            except (ValueError, SyntaxError, LookupError, TypeError, ArithmeticError, RecursionError, MemoryError) as e:
                shown = " ".join(statement[:60].split())
                raise InputError(f'line {line} ("{shown}") cannot be read without running it. {MAT_ADVICE}') from e
    return {name.removeprefix("mpc_"): value for name, value in values.items() if name.startswith("mpc_")}


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each with the line on which it begins, and without comments."""
    text = "\n".join(text.splitlines()) + "\n"
    text = re.sub(r"(?ms)^[ \t]*%\{[ \t]*$.*?(^[ \t]*%\}[ \t]*$|\Z)", lambda block: "\n" * block[0].count("\n"), text)
    parts: list[str] = []
    depth, line, first_line = 0, 1, 1
    for match in _TOKEN.finditer(text):
        token = match[0]
        line += token.endswith("\n")
        depth += (token in "[{(") - (token in "]})")
        if token in ";\n" and depth == 0:
            if statement := "".join(parts).strip():
                yield first_line, statement
            parts, first_line = [], line
        elif token[0] not in "%#":
            parts.append(" " if token.startswith("...") else token)
    if parts:
        raise InputError(f"a bracket from line {first_line} on is not matched. Is the file complete?")


def _assign(statement: str, values: dict[str, Any]) -> None:
    target, source = (side.strip() for side in statement.split("=", 1))
    if source in _INDICES:
        values.update(zip(re.findall(r"\w+", target), map(np.float64, _INDICES[source]), strict=False))
    elif re.fullmatch(r"[\w.]+", target):
        if source.startswith(("{", "'")):
            values[target] = re.findall(r"'([^']*)'", source)
        elif source.startswith("[") and source.endswith("]"):
            rows = [row.replace(",", " ").split() for row in re.split(r"[;\n]", source[1:-1])]
            values[target] = np.array([[_cell(cell, values) for cell in row] for row in rows if row], ndmin=2)
        else:
            values[target] = np.copy(_value(_parse(source), values))
    else:
        place = _parse(target)
        if not isinstance(place, ast.Call) or not isinstance(place.func, ast.Name):
            raise ValueError(target)
        matrix = values[place.func.id]
        matrix[_cells(place, matrix, values)] = _value(_parse(source), values)


def _cell(text: str, values: dict[str, Any]) -> float:
    try:
        return float(text)
    except ValueError:
        return np.asarray(_value(_parse(text), values), float).item()


def _parse(text: str) -> ast.expr:
    if re.search(r"\^[^-+*/]*\^", text):  # MATLAB takes a chain of powers from the left, and Python from the right
        raise ValueError(text)
    text = re.sub(r"\[([\w\s,]*)\]", lambda items: f"[{','.join(items[1].replace(',', ' ').split())}]", text)
    for matlab, python in ((".*", " @"), ("./", " //"), (".^", "**"), ("^", "**"), (":", "...")):
        text = text.replace(matlab, python)
    return ast.parse(text, mode="eval").body


def _value(node: ast.expr, values: dict[str, Any]) -> Any:
    match node:
        case ast.Constant(value=int() | float() as number):
            return np.float64(number)
        case ast.Name(id=name):
            return np.asarray(values[name], float)
        case ast.List(elts=items):
            return np.array([np.asarray(_value(item, values)).item() for item in items], ndmin=2)
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return -_value(operand, values)
        case ast.BinOp(left=left, op=sign, right=right):
            first, second = _value(left, values), _value(right, values)
            by_number = np.size(second) == 1 or (np.size(first) == 1 and isinstance(sign, ast.Mult))
            elementwise = not isinstance(sign, ast.Mult | ast.Div) and np.shape(first) == np.shape(second)
            if by_number or elementwise:
                return _OPERATORS[type(sign)](first, second)
        case ast.Call(func=ast.Name(id=name), args=[argument]):
            return _FUNCTIONS[name](_value(argument, values))
        case ast.Call(func=ast.Name(id=name)):
            return values[name][_cells(node, values[name], values)]
    raise ValueError(ast.dump(node))


def _cells(call: ast.Call, matrix: np.ndarray, values: dict[str, Any]) -> tuple[np.ndarray, ...]:
    axes = []
    for argument, size in zip(call.args, np.shape(matrix), strict=True):
        whole = isinstance(argument, ast.Constant) and argument.value is ...
        numbers = np.arange(1, size + 1) if whole else np.ravel(_value(argument, values))
        if len(numbers) > size or not ((numbers >= 1) & (numbers % 1 == 0)).all():
            raise IndexError(numbers)
        axes.append(numbers.astype(int) - 1)
    return np.ix_(*axes)
