"""Mistakes in a file's times that can be recognised from the order of its rows."""

from itertools import pairwise

import numpy as np

from opf_core.series.reading.zones import DAY, HOUR

_LATE = 21 * HOUR  # the earliest last time of a day, in steps of three hours


def midnights_that_end_days(days: np.ndarray, clock: np.ndarray) -> np.ndarray:
    """Which rows write 0:00 for 24:00: all midnights, if each stands beside the late evening of its own date."""
    same_day = np.diff(days) == 0
    beside_evening = np.append(False, same_day & (clock[:-1] >= _LATE)) | np.append(
        same_day & (clock[1:] >= _LATE), False
    )
    midnights = clock == 0
    ends = midnights & beside_evening
    # The file may open with a true 0:00, which then shares its date with one that ends the day.
    unexplained = (midnights & ~ends)[1:-1]
    is_orderly = abs(np.sign(np.diff(days + clock)).mean()) > 0.5
    return ends if is_orderly and not unexplained.any() else np.zeros_like(ends)


def without_stray_offsets(seconds: np.ndarray, offsets: np.ndarray, step: int) -> tuple[np.ndarray, list[int]]:
    """The offsets of rising times, and the positions that were corrected.

    An offset is stray if it holds for less than a day, and the rows fit between their neighbours only under theirs.
    """
    offsets = offsets.copy()
    corrected: list[int] = []
    changes = np.flatnonzero(np.diff(offsets)) + 1
    for first, end in pairwise(changes):
        around = slice(first - 1, end + 1)
        if (end - first) * step >= DAY or (np.diff(seconds[around] - offsets[around]) == step).all():
            continue
        for offset in (offsets[first - 1], offsets[end]):
            tried = offsets[around].copy()
            tried[1:-1] = offset
            if (np.diff(seconds[around] - tried) == step).all():
                offsets[around] = tried
                corrected += range(first, end)
                break
    return offsets, corrected
