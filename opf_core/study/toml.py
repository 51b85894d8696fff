"""A study as TOML text, and back."""

import codecs
import json
import os
import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError

from opf_core.errors import InputError
from opf_core.study.model import FORMAT_VERSION, Study
from opf_core.study.problems import explain


def parse_study(content: bytes, folder: Path, *, source: str) -> Study:
    """The study in a file's content, whose paths are relative to `folder`. Errors call the file `source`."""
    data = _parse_toml(_decode(content, source), source)
    version = data.get("format")
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        raise InputError(
            f"{source} has format {version}, and this Feederplan reads format {FORMAT_VERSION}. "
            "Install a newer Feederplan to open it."
        )
    try:
        # Strictly, so that `bus = true` is not bus 1; by way of JSON, where a list may be a tuple and text a path.
        study = Study.model_validate_json(json.dumps(data, default=str), strict=True)
    except ValidationError as error:
        raise explain(error, data, source=source) from error
    try:
        return Study(**_values(study.model_dump(), lambda file: (folder / file).resolve()))
    except (OSError, ValueError) as error:
        raise InputError(f"{source} has a file name that cannot be used: {error}.") from error


def study_to_toml(study: Study, folder: Path) -> str:
    """The text of a study file that lies in `folder`, with every value that is used, defaults too."""
    return tomli_w.dumps(_values(study.model_dump(), lambda file: _relative(file, Path(folder))))


def _decode(content: bytes, source: str) -> str:
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))  # as Windows PowerShell writes
    try:
        return content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{source}, line {line}: this is not UTF-8 text. Save the study file as UTF-8.") from error


def _parse_toml(text: str, source: str) -> dict[str, Any]:
    if text.lstrip().startswith("{"):
        raise InputError(f"{source} holds JSON, and a study file is TOML. Name a network as file under [network].")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{source} is not valid TOML: {error}.{_syntax_hint(text, error)}") from error
    except (RecursionError, ValueError) as error:
        raise InputError(f"{source} is no study file: a value in it is too long or too deeply nested.") from error


def _syntax_hint(text: str, error: tomllib.TOMLDecodeError) -> str:
    """The line at fault and, for common slips, the cure."""
    position = re.search(r"at line (\d+)", str(error))
    line = (text.split("\n")[int(position[1]) - 1] if position else text.rstrip().rpartition("\n")[2]).strip()
    cures = {
        r"\\": " Write paths with / in place of \\.",
        r"=\s*-?\d+,\d": " Write numbers with a decimal point.",
        r"=\s*(?!true|false)[^\W\d]": " Put text in double quotes.",
    }
    cure = next((cure for slip, cure in cures.items() if re.search(slip, line)), "")
    return f"{cure} The line is: {line[:120]}"


def _values(value: Any, convert_path: Callable[[Path], Path | str]) -> Any:
    """Dumped settings with their paths converted, less what is unset or empty: TOML has no null."""
    if isinstance(value, dict):
        return {key: _values(item, convert_path) for key, item in value.items() if item not in (None, ())}
    if isinstance(value, tuple):
        return [_values(item, convert_path) for item in value]
    return convert_path(value) if isinstance(value, Path) else value


def _relative(file: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return file.resolve().as_posix()
