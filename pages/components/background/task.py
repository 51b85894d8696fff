"""A piece of work, named by all that its result depends on."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

from pydantic import BaseModel

import opf_core
from opf_core.resources import DATA_DIR


@dataclass(frozen=True)
class Task:
    """A call of an importable function. One with a `progress` parameter is handed a `progress(share, text)`.

    Arguments are settings, paths, numbers and text, or tuples and lists of them.
    """

    label: str  # for the progress bar; no part of the key
    function: Callable[..., Any]
    arguments: tuple[Any, ...] = ()

    @cached_property
    def key(self) -> str:
        call = (self.function.__module__, self.function.__qualname__, _described(self.arguments))
        return _digest((_installation(), call))


def _described(value: Any) -> Any:
    if isinstance(value, BaseModel):
        # The description, and the report's title and author, bear on no calculation.
        return type(value).__name__, _described([item for item in value if item[0] not in ("description", "report")])
    if isinstance(value, tuple | list):
        return [_described(item) for item in value]
    if isinstance(value, Path) and value.is_file():
        status = value.stat()
        return str(value), status.st_size, status.st_mtime_ns
    if value is None or isinstance(value, str | int | float | Path) or hasattr(value, "isoformat"):
        return value
    raise TypeError(f"a task's argument cannot be a {type(value).__name__}")


@cache
def _installation() -> str:
    """Changes with the code, the bundled data or a library, so that no result outlives what made it."""
    files = sorted([*Path(opf_core.__file__).parent.rglob("*.py"), *DATA_DIR.rglob("*.*")])
    libraries = sorted(f"{library.name} {library.version}" for library in distributions())
    return _digest((_described(files), libraries))


def _digest(value: Any) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:32]
