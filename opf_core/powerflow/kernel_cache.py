"""Keeps compiled kernels between runs, for as long as all the code in them stays the same.

numba looks only at the file of the kernel itself, although the kernels and constants that it takes from other files are
compiled into it.
"""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching
from numba.core.dispatcher import Dispatcher


def source_digest(namespace: dict[str, Any]) -> str:
    """A hash of a module's file, of its numeric constants, and likewise of every module whose kernels it imports."""
    parts = [_file_digest(namespace["__file__"])]
    for name, value in sorted(namespace.items()):
        if isinstance(value, Dispatcher) and value.py_func.__globals__ is not namespace:
            parts.append(source_digest(value.py_func.__globals__))
        elif isinstance(value, int | float | complex):
            parts.append(f"{name}={value!r}")
    return hashlib.sha256(" ".join(parts).encode()).hexdigest()


@cache
def _file_digest(file: str) -> str:
    return hashlib.sha256(Path(file).read_bytes()).hexdigest()


class _StampedByCallees:
    def __init__(self, py_func: Any, py_file: str) -> None:
        super().__init__(py_func, py_file)  # type: ignore[call-arg]
        self._stamp = source_digest(py_func.__globals__)

    def get_source_stamp(self) -> str:
        return self._stamp

    def get_disambiguator(self) -> str:
        """Part of the file names, as numba fails on an old index with moved types before it compares the stamp."""
        return f"{super().get_disambiguator()}-{self._stamp[:12]}"  # type: ignore[misc]


class ChosenFolder(_StampedByCallees, caching.UserProvidedCacheLocator):
    """Under NUMBA_CACHE_DIR, if that is set."""


class BesideSource(_StampedByCallees, caching.InTreeCacheLocator):
    """In the package's `__pycache__`."""


class UserFolder(_StampedByCallees, caching.UserWideCacheLocator):
    """In the user's cache folder, for an installation that is read-only."""


_LOCATORS = ",".join(f"{__name__}.{each.__name__}" for each in (ChosenFolder, BesideSource, UserFolder))


def cached_njit(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit` with that cache. Where no folder can be written, each process compiles the kernel anew."""

    def decorate(function: Callable[..., Any]) -> Any:
        config: Any = numba.config
        before = config.CACHE_LOCATOR_CLASSES
        config.CACHE_LOCATOR_CLASSES = _LOCATORS  # only for a moment, as other packages use numba too
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:
            return numba.njit(**options)(function)
        finally:
            config.CACHE_LOCATOR_CLASSES = before

    return decorate
