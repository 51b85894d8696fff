"""The most of an addition that breaks no limit at any step, by exact power flows for many additions at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from opf_core.analyses.hosting.headroom import TOLERANCE, Headroom, headroom_of
from opf_core.feeder import Feeder
from opf_core.powerflow.flow import solve_power_flow

_LEAST_MW, _MOST_MW = 1e-5, 1e4
_GROWTH = 1.6  # small enough not to step over a range in which the voltage is too high
_HALVINGS = 10
_ENTRIES_AT_ONCE = 1_000_000  # nodes times columns
_ADDITIONS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class _Trials:
    """Additions, each a pattern over some nodes, tried at the critical steps."""

    headroom: Headroom
    steps: np.ndarray
    unit_mva: np.ndarray  # for each of those steps: what one MW of capacity feeds in
    allowed: np.ndarray
    nodes: np.ndarray  # (additions, nodes of each)
    shares: np.ndarray  # (nodes of each)

    def worst(self, which: np.ndarray, size_mw: np.ndarray, step: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each column: the greatest excess over what is allowed, and its limit; -1 if there is no solution."""
        feeder, excess, limit = self.headroom.feeder, np.empty(len(which)), np.empty(len(which), dtype=np.int64)
        width = max(64, _ENTRIES_AT_ONCE // feeder.grid.nodes)
        for part in (slice(first, first + width) for first in range(0, len(which), width)):
            nodes, row = np.unique(self.nodes[which[part]], return_inverse=True)
            power_mva = np.zeros((len(nodes), len(row)), dtype=complex)
            fed_mva = np.outer(size_mw[part] * self.unit_mva[step[part]], self.shares)
            np.add.at(power_mva, (row, np.arange(len(row))[:, None]), fed_mva)
            flow = solve_power_flow(feeder.grid, feeder.injections.at(self.steps[step[part]]).plus(nodes, power_mva))
            beyond = self.headroom.excess(flow) - self.allowed[:, step[part]]
            excess[part] = np.where(flow.solved, beyond.max(axis=0, initial=-1), np.inf)
            limit[part] = np.where(flow.solved, beyond.argmax(axis=0) if len(beyond) else 0, -1)
        return excess, limit

    def bracket(self, which: np.ndarray, step: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A size that holds and one just above it that does not, each addition at its own step."""
        low, high = np.zeros(len(which)), np.full(len(which), np.inf)
        size_mw = _LEAST_MW
        while size_mw < _MOST_MW and len(left := np.flatnonzero(np.isinf(high))):
            breaks = self.worst(which[left], np.full(len(left), size_mw), step[left])[0] > 0
            low[left[~breaks]], high[left[breaks]] = size_mw, size_mw
            size_mw *= _GROWTH
        bounded = np.flatnonzero(np.isfinite(high))
        for _ in range(_HALVINGS):
            middle = (low[bounded] + high[bounded]) / 2
            breaks = self.worst(which[bounded], middle, step[bounded])[0] > 0
            low[bounded[~breaks]], high[bounded[breaks]] = middle[~breaks], middle[breaks]
        return low, high

    def capacities(self, which: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """What holds, what does not, and the step that decides. A size is lowered until it holds at all steps."""
        count = len(self.steps)
        step = np.full(len(which), np.abs(self.unit_mva).argmax())
        low, high, left = np.full(len(which), np.inf), np.full(len(which), np.inf), np.arange(len(which))
        while len(left):
            lower, higher = self.bracket(which[left], step[left])
            has_fallen = lower < low[left]
            left, low[left[has_fallen]], high[left[has_fallen]] = (
                left[has_fallen],
                lower[has_fallen],
                higher[has_fallen],
            )
            excess, _ = self.worst(
                which[left].repeat(count), low[left].repeat(count), np.tile(np.arange(count), len(left))
            )
            excess = excess.reshape(len(left), count)
            breaks = excess.max(axis=1) > 0
            left = left[breaks]
            step[left] = (excess[breaks] / np.abs(self.unit_mva)).argmax(axis=1)
        return low, high, step


def capacities(
    feeder: Feeder,
    shape: np.ndarray,
    direction_mva: complex,
    nodes: np.ndarray,
    shares: np.ndarray,
    on_share_done: Callable[[float], object] = lambda _: None,
) -> pd.DataFrame:
    """A row for each row of `nodes`, over which `shares` spreads a power of `capacity * shape * direction_mva`."""
    headroom = headroom_of(feeder)
    steps = headroom.critical_steps(shape, direction_mva / abs(direction_mva))
    baseline = solve_power_flow(feeder.grid, feeder.injections.at(steps))
    trials = _Trials(headroom, steps, shape[steps] * direction_mva, headroom.allowed(baseline), nodes, shares)
    rows: list[tuple[object, ...]] = []
    for first in range(0, len(nodes), _ADDITIONS_AT_ONCE):
        on_share_done(first / len(nodes))
        which = np.arange(first, min(first + _ADDITIONS_AT_ONCE, len(nodes)))
        low, high, step = trials.capacities(which)
        _, limit = trials.worst(which, np.where(np.isinf(high), 0, high), step)
        rows += [_row(trials, *each) for each in zip(low, high, step, limit, strict=True)]
    return pd.DataFrame(rows, columns=["capacity_mw", "limit", "element", "element_name", "time", "already_broken"])


def _row(trials: _Trials, low_mw: float, high_mw: float, step: int, limit: int) -> tuple[object, ...]:
    if np.isinf(high_mw):
        return np.inf, "none", "", "", pd.NaT, False
    feeder = trials.headroom.feeder
    time = feeder.profiles.horizon.times[trials.steps[step]]
    if limit < 0:
        return low_mw, "no_solution", "", "", time, False
    name, element = trials.headroom.limits[limit]
    place = "The external grid" if element is None else feeder.network.name_of(element)
    return low_mw, name, str(element or ""), place, time, bool(trials.allowed[limit, step] > TOLERANCE)
