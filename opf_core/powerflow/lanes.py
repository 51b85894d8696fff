"""How the compiled kernels run: on blocks of steps side by side, one in each lane of the processor's vector unit."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import TypeVar

import numba
import numpy as np

from opf_core.powerflow.kernel_cache import cached_njit

Part = TypeVar("Part")

LANES = 64
_LEAST_WORK_FOR_A_THREAD = 100_000  # nodes times steps

# Fast arithmetic, but with NaN and infinity kept, since they tell of steps that diverge.
_FAST = {"contract", "arcp", "reassoc", "nsz"}
kernel = cached_njit(nogil=True, error_model="numpy", fastmath=_FAST)
# For kernels that allocate nothing: counting references to their views costs more than their short loops.
inner_kernel = cached_njit(nogil=True, error_model="numpy", fastmath=_FAST, _nrt=False)


@inner_kernel
def clear(values: np.ndarray) -> None:
    for position in range(values.size):
        values.flat[position] = 0.0


@inner_kernel
def all_below(values: np.ndarray, bound: float) -> bool:
    """False if any is NaN. It is written out, as numba takes seconds to compile the array expression."""
    below = True
    for value in values:
        below &= value < bound
    return below


def thread_count() -> int:
    """All cores, unless NUMBA_NUM_THREADS says otherwise."""
    return int(os.environ.get("NUMBA_NUM_THREADS") or numba.config.NUMBA_DEFAULT_NUM_THREADS)  # type: ignore[attr-defined]


def in_threads(work: Callable[[int, int], None], steps: int, nodes: int) -> None:
    """Call `work(first, stop)` on ranges that cover all steps.

    These are Python's threads, as numba's own pool aborts the process when two callers use it at once.
    """
    blocks = -(-steps // LANES)
    threads = min(thread_count(), blocks, steps * nodes // _LEAST_WORK_FOR_A_THREAD)
    if threads <= 1:
        work(0, steps)
        return
    edges = [min(steps, LANES * (blocks * part // threads)) for part in range(threads + 1)]
    each_in_threads(lambda span: work(*span), list(pairwise(edges)), steps * nodes)


def each_in_threads(work: Callable[[Part], None], parts: list[Part], node_steps: int) -> None:
    threads = min(thread_count(), len(parts), node_steps // _LEAST_WORK_FOR_A_THREAD)
    if threads <= 1:
        for part in parts:
            work(part)
        return
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(work, parts))
