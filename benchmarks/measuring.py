"""Rows of the table, and how time and memory are taken."""

import multiprocessing
import resource
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple, TypeVar

Result = TypeVar("Result")


class Row(NamedTuple):
    """One measurement. `met` is None where there is no target."""

    work: str
    measured: str
    target: str = ""
    met: bool | None = None


def timed(work: Callable[..., Result], *arguments: object) -> tuple[Result, float]:
    start = time.perf_counter()
    return work(*arguments), time.perf_counter() - start


def seconds_of(work: Callable[[], object], repeats: int = 1) -> float:
    """The median time on the clock."""
    return statistics.median(timed(work)[1] for _ in range(repeats))


class Footprint(NamedTuple):
    seconds: float
    added_mb: float  # the peak, less what the process held before the work
    peak_mb: float


def footprint_of(prepare: Callable[..., Callable[[], object]], *arguments: object) -> Footprint:
    """In a fresh process (on Linux): `prepare(*arguments)` warms up and returns the work to be measured."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_footprint, prepare, arguments).result()


def _footprint(prepare: Callable[..., Callable[[], object]], arguments: tuple[object, ...]) -> Footprint:
    work = prepare(*arguments)
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far, which is the parent's
    before_mb = int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6
    seconds = seconds_of(work)
    peak_mb = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return Footprint(seconds, peak_mb - before_mb, peak_mb)
