"""Spreads the import that was measured at the feeder head over the loads."""

from dataclasses import replace

import numpy as np

from opf_core.errors import InputError
from opf_core.network.perunit import Grid
from opf_core.powerflow.flow import chunks, solve_power_flow
from opf_core.powerflow.injections import Injections, injections_of
from opf_core.series.horizon import Profiles

_ROUNDS = 30
_TOLERANCE = 1e-7  # of the highest measurement
_NOTICEABLE = 1e-4


def spread(grid: Grid, profiles: Profiles, free: list[int], import_mw: np.ndarray, label: str) -> Profiles:
    """Scales the `free` shapes by one factor at each step, so that the exact power flow has the measured import.

    Spreading a feeder-head measurement by rating and type of customer follows Zidar et al.
    """
    injections = injections_of(grid, profiles)
    drawn_mw = -injections.weights.sum(axis=0).real
    free_mw = drawn_mw[free] @ injections.shapes[free]
    if not (free_mw > 0).any():
        raise InputError(
            f"{label} cannot be spread: every load either has a measured series of its own, or a power of zero. "
            "Give the loads their ratings in the network."
        )
    other_mw = drawn_mw @ injections.shapes - free_mw - grid.generator_mw.sum()
    size_mw = max(float(np.abs(import_mw).max()), 1e-6)
    factor, miss_mw = np.empty(len(import_mw)), np.empty(len(import_mw))
    # The highest step goes first, so that a wrong unit is refused at once.
    peak = int(import_mw.argmax())
    for steps in (slice(peak, peak + 1), *chunks(len(import_mw), grid)):
        factor[steps], miss_mw[steps] = _match(
            grid, injections.at(steps), free, import_mw[steps], free_mw[steps], other_mw[steps], _TOLERANCE * size_mw
        )
        failed = np.isnan(miss_mw[steps]) | ((np.abs(miss_mw[steps]) > _NOTICEABLE * size_mw) & (factor[steps] > 0))
        for step in steps.start + np.flatnonzero(failed):
            raise InputError(
                f"{label} has {import_mw[step]:,.6g} MW at {profiles.horizon.times[step]:%Y-%m-%d %H:%M}, for which "
                "the power flow has no solution. Check its unit, and that it was measured at this network."
            )

    shapes = profiles.shapes.copy()
    shapes[:, free] *= factor[:, None]
    notes = [
        f"{label} is spread over the loads by rating and type, so that the import with losses matches it. "
        f"That takes {factor.min():.3g} to {factor.max():.3g} times their profiles."
    ]
    if unmatched := int((np.abs(miss_mw) > _NOTICEABLE * size_mw).sum()):
        notes.append(
            f"In {unmatched:,} steps, {label} cannot be matched, by up to {1000 * np.abs(miss_mw).max():,.4g} kW: the "
            "loads that it is spread over draw nothing then. Check the existing generation, and zeros in the file."
        )
    return replace(profiles, shapes=shapes, notes=(*profiles.notes, *notes))


def _match(
    grid: Grid,
    injections: Injections,
    free: list[int],
    import_mw: np.ndarray,
    free_mw: np.ndarray,
    other_mw: np.ndarray,
    tolerance_mw: float,
) -> tuple[np.ndarray, np.ndarray]:
    """The factors, by the secant method from the lossless ones, and the import that is still missing."""
    slope = np.where(free_mw > 0, free_mw, np.inf)
    factor = np.maximum((import_mw - other_mw) / slope, 0)
    tried, miss_mw = np.full(len(factor), np.nan), np.full(len(factor), np.nan)
    left = np.arange(len(factor))
    for _ in range(_ROUNDS):
        shapes = np.ascontiguousarray(injections.shapes[:, left])
        shapes[free] *= factor[left]
        miss = import_mw[left] - solve_power_flow(grid, replace(injections, shapes=shapes)).import_mw
        secant = (miss_mw[left] - miss) / (factor[left] - tried[left])
        slope[left] = np.where(secant > 0, secant, slope[left])
        tried[left], miss_mw[left] = factor[left], miss
        factor[left] = np.where(np.isnan(miss), 0.7 * factor[left], np.maximum(factor[left] + miss / slope[left], 0))
        left = left[~(np.abs(miss) <= tolerance_mw) & (factor[left] != tried[left])]
        if not len(left):
            break
    return tried, miss_mw
