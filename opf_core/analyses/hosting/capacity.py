"""Hosting capacity: the largest addition that violates no limit at any step, by exact power flows for many at once."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from opf_core.analyses.hosting.headroom import headroom_of
from opf_core.analyses.hosting.screening import Screen
from opf_core.analyses.hosting.search import Sizes, largest_sizes
from opf_core.analyses.hosting.trials import Trials
from opf_core.feeder import Feeder
from opf_core.rounding import rounded_down

_PRECISION = 6e-4
_ROUGH_PRECISION = 0.1  # enough to rank the steps
_PROBE_MW = 1e-3  # so small that any network answers it linearly
_DIGITS = 6  # one decimal fewer than the result files have, so that they never round a capacity up
_MOST_NODE_STEPS_UNRANKED = 2e7  # about a second of power flows: a year of all buses of a feeder with 45 nodes
_RANKED_STEPS_TRIED = 5
_FEW_ADDITIONS = 4  # ranking the steps would cost as much as trying them all
_USUAL_TRIALS = 9  # for each addition, beside the check of its steps; only for the progress bar


def capacities(
    feeder: Feeder,
    shape: np.ndarray,
    direction_mva: complex,
    nodes: np.ndarray,
    shares: np.ndarray,
    on_share_done: Callable[[float], object] = lambda _: None,
) -> pd.DataFrame:
    """The hosting capacity in MW for each row of `nodes`: the largest c that adds no violation at any step.

    The addition feeds in c * shape[step] * direction_mva, which `shares` spreads over the row's nodes.
    """
    steps = _likely_hardest_first(feeder, shape, direction_mva)
    is_large = len(nodes) > _FEW_ADDITIONS and len(nodes) * feeder.grid.nodes * len(steps) > _MOST_NODE_STEPS_UNRANKED
    checked = min(len(steps), _RANKED_STEPS_TRIED) if is_large and len(shares) == 1 else len(steps)
    on_solved = _counter(len(nodes) * (_USUAL_TRIALS + checked), on_share_done)
    trials = Trials(headroom_of(feeder), shape * complex(direction_mva), nodes, shares, on_solved)
    screen = Screen(trials, steps) if checked < len(steps) else None
    sizes = _first_sizes(trials, steps[0], screen)
    left = np.arange(len(nodes))
    while len(left := _bounded(sizes, left)):
        if screen:
            suspects, _ = screen.hardest(left, sizes.mw[left], sizes.step[left], checked)
        else:
            suspects = np.broadcast_to(steps, (len(left), checked))
        left = _lower_where_violated(trials, sizes, left, suspects)
    rows = [_row(trials, *each) for each in zip(*sizes, strict=True)]
    return pd.DataFrame(rows, columns=["capacity_mw", "limit", "element", "element_name", "time", "already_broken"])


def _likely_hardest_first(feeder: Feeder, shape: np.ndarray, direction_mva: complex) -> np.ndarray:
    """The steps with any addition: the largest first, and then those at which the network's own power adds to it."""
    own_mw = feeder.injections.weights.sum(axis=0).real @ feeder.injections.shapes
    order = np.lexsort((-own_mw * direction_mva.real, -shape))
    return order[shape[order] > 0]


def _counter(expected: int, on_share_done: Callable[[float], object]) -> Callable[[int], None]:
    solved = 0

    def on_solved(trials: int) -> None:
        nonlocal solved
        solved += trials
        on_share_done(min(solved / expected, 1.0))

    return on_solved


def _bounded(sizes: Sizes, which: np.ndarray) -> np.ndarray:
    return which[(sizes.mw[which] > 0) & np.isfinite(sizes.mw[which])]


def _first_sizes(trials: Trials, first_step: int, screen: Screen | None) -> Sizes:
    """At the given step; with a screen, at the step that it ranks hardest for each addition."""
    count = len(trials.nodes)
    precision = _ROUGH_PRECISION if screen else _PRECISION
    sizes = largest_sizes(trials, np.arange(count), np.full(count, first_step), np.full(count, _PROBE_MW), precision)
    if screen and len(which := _bounded(sizes, np.arange(count))):
        step, usage = screen.hardest(which, sizes.mw[which], sizes.step[which], 1)
        start_mw = sizes.mw[which] / np.clip(usage[:, 0], 1 - _ROUGH_PRECISION, 1 / _ROUGH_PRECISION)
        sizes.update(which, largest_sizes(trials, which, step[:, 0], start_mw, _PRECISION))
    return sizes


def _lower_where_violated(trials: Trials, sizes: Sizes, which: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Tries each addition at its row of `steps`, and lowers it to suit the worst. Returns those that were lowered."""
    count = steps.shape[1]
    usage = trials.tried(which.repeat(count), sizes.mw[which].repeat(count), steps.ravel()).usage.reshape(steps.shape)
    violated = np.flatnonzero(usage.max(axis=1) > 1)
    worst, which = usage[violated].argmax(axis=1), which[violated]
    too_much_mw = sizes.mw[which]
    sizes.update(which, largest_sizes(trials, which, steps[violated, worst], too_much_mw, _PRECISION))
    return which[sizes.mw[which] < too_much_mw]


def _row(trials: Trials, size_mw: float, step: int, limit: int, already_broken: bool) -> tuple[object, ...]:
    if np.isinf(size_mw):
        return np.inf, "none", "", "", pd.NaT, False
    feeder, capacity_mw = trials.headroom.feeder, rounded_down(size_mw, _DIGITS)
    time = feeder.profiles.horizon.times[step]
    if limit < 0:
        return capacity_mw, "no_solution", "", "", time, False
    name, element = trials.headroom.limits[limit]
    place = "The external grid" if element is None else feeder.network.name_of(element)
    return capacity_mw, name, str(element or ""), place, time, bool(already_broken)
