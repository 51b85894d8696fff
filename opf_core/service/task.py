"""A piece of work, named by all that its result depends on."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from opf_core.code_hash import code_hash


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


def unexpected(error: Exception) -> str:
    """What a page says of a task that a fault in the program has ended."""
    cause = f"The calculation failed ({type(error).__name__})."
    return f"{cause} The cause is written in the terminal that runs Feederplan."


def _described(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return type(value).__name__, _described(list(value))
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
    libraries = sorted(f"{library.name} {library.version}" for library in distributions())
    return _digest((code_hash(), libraries))


def _digest(value: Any) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:32]
