"""A pool of distinct units, from which a group of any size is read by two subtractions.

Units are numbered without end. Unit k is unit k mod `POOL_SIZE` of the pool, so a group keeps its units as it grows.
"""

from collections.abc import Callable, Iterator

import numpy as np

POOL_SIZE = 512  # coincidence has nearly settled at this many, and an hourly year of them takes 18 MB
_AT_ONCE = 32  # units whose series are made together, so that working arrays stay in the processor's cache
_GOLDEN_RATIO = (5**0.5 - 1) / 2
_KW_PER_MW = 1000
_BLOCK_WEEKS = 6  # weeks change places only within a block of this many, so that they keep their season


def evenly_spread(low: float, high: float, random: np.random.Generator) -> np.ndarray:
    """A value for each unit of the pool. Even a few neighbours have a mean near the middle, as with no random draw."""
    shares = (random.random() + _GOLDEN_RATIO * np.arange(POOL_SIZE)) % 1
    return (low + (high - low) * shares) / (low + (high - low) * shares.mean()) * (low + high) / 2


def running_sums_kw(series_kw: Callable[[slice], np.ndarray], steps: int) -> np.ndarray:
    """(units + 1, steps): row k is the power of the first k units. `series_kw` gives (units, steps) for some."""
    sums_kw = np.zeros((POOL_SIZE + 1, steps), dtype=np.float32)
    for first in range(0, POOL_SIZE, _AT_ONCE):
        for unit, power_kw in enumerate(series_kw(slice(first, first + _AT_ONCE)), first):
            np.add(sums_kw[unit], power_kw, out=sums_kw[unit + 1])
    sums_kw.flags.writeable = False
    return sums_kw


def laps(first: int, count: int) -> Iterator[tuple[int, int, int]]:
    """A group's units as runs within the pool: the lap, and the run's first unit and end."""
    for lap in range(first // POOL_SIZE, -(-(first + count) // POOL_SIZE) if count else 0):
        yield lap, max(first - lap * POOL_SIZE, 0), min(first + count - lap * POOL_SIZE, POOL_SIZE)


def groups_mw(sums_kw: np.ndarray, first: np.ndarray, counts: np.ndarray, week_steps: int = 0) -> np.ndarray:
    """(groups, steps): the power of the units from `first`, `counts` of them.

    With `week_steps`, each further lap of the pool runs one week later, and so adds diversity with the same energy.
    """
    power_mw = np.zeros((len(first), sums_kw.shape[1]))
    block_steps = _BLOCK_WEEKS * week_steps
    end = sums_kw.shape[1] // block_steps * block_steps if week_steps else 0
    for row, own_first, count in zip(power_mw, first, counts, strict=True):
        for lap, low, high in laps(int(own_first), int(count)):
            run_mw = (sums_kw[high] - sums_kw[low]) / _KW_PER_MW
            if shift := lap % _BLOCK_WEEKS * week_steps:
                _rotate(run_mw[:end].reshape(-1, block_steps), shift)
                last_weeks = run_mw[end : end + (len(run_mw) - end) // week_steps * week_steps]
                _rotate(last_weeks[None], shift)
            row += run_mw
    return power_mw


def _rotate(blocks: np.ndarray, steps: int) -> None:
    blocks[:] = np.roll(blocks, steps, axis=1)
