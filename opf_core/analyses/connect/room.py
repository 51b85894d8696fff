"""How much a request may feed in or draw at each step, by exact power flows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from opf_core.analyses.hosting.headroom import LEAST_ROOM, TOLERANCE, Headroom, Margins
from opf_core.analyses.hosting.search import largest_sizes
from opf_core.analyses.hosting.trials import Tried
from opf_core.powerflow.flow import PowerFlow, solve_power_flow
from opf_core.powerflow.injections import Injections

Direction = Literal["export", "import"]

FINE = 1e-6  # so that a request which takes the last of a limit leaves nothing of it to the next
COARSE = 1e-3  # enough for an envelope and the energy lost, and it takes half as many power flows
_MOST_STEPS_ALL_FINE = 200
_BLOCK_ENTRIES = 250_000  # nodes times steps: enough for two threads, while arrays over all limits stay small
_LEAST_BLOCK = 128


@dataclass(frozen=True, eq=False)
class Case:
    """A request in one direction, beside the requests before it in the same direction."""

    direction: Direction
    headroom: Headroom
    before: Injections  # the network's own, with those requests
    node: int
    unit_mva: complex  # what it feeds in for each MW
    wanted_mw: np.ndarray  # at each step, and never negative

    def at(self, steps: np.ndarray | slice) -> "Case":
        return replace(self, before=self.before.at(steps), wanted_mw=self.wanted_mw[steps])

    def chunks(self, columns: int | None = None) -> list[slice]:
        """Ranges of its steps, or of so many columns, that are solved together."""
        columns = len(self.wanted_mw) if columns is None else columns
        width = max(_LEAST_BLOCK, _BLOCK_ENTRIES // self.headroom.feeder.grid.nodes)
        return [slice(first, first + width) for first in range(0, columns, width)]

    @property
    def after(self) -> Injections:
        return self.before.plus(np.array([self.node]), self.unit_mva * self.wanted_mw[None])

    def flow(self) -> PowerFlow:
        return solve_power_flow(self.headroom.feeder.grid, self.after)

    def margins(self) -> Margins:
        """Without the request. An offer does not count on the tolerance with which results judge a limit."""
        excess, room = self.headroom.margins(solve_power_flow(self.headroom.feeder.grid, self.before))
        np.copyto(room, np.maximum(-excess, LEAST_ROOM), where=excess <= TOLERANCE)
        return Margins(excess, room)


class Room(NamedTuple):
    """For each step."""

    mw: np.ndarray  # up to what is wanted
    limit: np.ndarray  # where that is less: the row of `Headroom.limits` that stops it, or -1 for a collapse
    already_violated: np.ndarray
    is_fine: bool  # whether `mw` has that precision


def room_of(case: Case, precision: float | None = None) -> Room:
    """The largest P[t] <= wanted[t] that violates no limit, and makes no violation worse, at each step t.

    Each was itself tried and holds. By default it lies within `COARSE` of the limit, or on few steps within `FINE`.
    """
    count = len(case.wanted_mw)
    precision = precision or (FINE if count <= _MOST_STEPS_ALL_FINE else COARSE)
    room = Room(case.wanted_mw.astype(float), np.full(count, -1), np.zeros(count, dtype=bool), precision == FINE)
    for steps, trials in _violated(case):
        failing = np.flatnonzero(trials.in_full.usage > 1)
        tight = steps[failing]
        found = largest_sizes(trials, failing, failing, case.wanted_mw[tight], precision)
        room.mw[tight] = np.minimum(found.mw, case.wanted_mw[tight])
        room.limit[tight] = found.limit
        room.already_violated[tight] = found.already_broken
    return room


def usage_of(case: Case) -> np.ndarray:
    """For each step: zero where all that is wanted fits, and else how many times the room of a limit it takes."""
    usage = np.zeros(len(case.wanted_mw))
    for steps, trials in _violated(case):
        usage[steps] = np.where(trials.in_full.usage > 1, trials.in_full.usage, 0)
    return usage


def fits_at(case: Case, nodes: np.ndarray) -> np.ndarray:
    """For each of these other nodes: whether all that is wanted fits there, at all of the case's few steps."""
    margins, count = case.margins(), len(case.wanted_mw)
    place, step = np.divmod(np.arange(len(nodes) * count), count)
    fits = np.ones(len(nodes), dtype=bool)
    for chunk in case.chunks(len(step)):
        used, row = np.unique(nodes[place[chunk]], return_inverse=True)
        power_mva = np.zeros((len(used), len(row)), dtype=complex)
        power_mva[row, np.arange(len(row))] = case.unit_mva * case.wanted_mw[step[chunk]]
        flow = solve_power_flow(case.headroom.feeder.grid, case.before.at(step[chunk]).plus(used, power_mva))
        fits[place[chunk][case.headroom.usage(flow, margins, step[chunk])[0] > 1]] = False
    return fits


class _StepTrials:
    """Each step of a case is an addition of its own. All trials share the margins, and the flow at the full size."""

    def __init__(self, case: Case, flow: PowerFlow) -> None:
        self._case = case
        self._margins = case.margins()
        self.in_full = self._read(flow, np.arange(len(case.wanted_mw)))

    def tried(self, which: np.ndarray, size_mw: np.ndarray, step: np.ndarray) -> Tried:
        if np.array_equal(size_mw, self._case.wanted_mw[which]):
            return Tried(*(values[which] for values in self.in_full))
        return self._read(replace(self._case.at(which), wanted_mw=size_mw).flow(), step)

    def _read(self, flow: PowerFlow, step: np.ndarray) -> Tried:
        usage, limit = self._case.headroom.usage(flow, self._margins, step)
        is_violated = np.zeros(len(step), dtype=bool)
        if self._case.headroom.limits:
            is_violated = (limit >= 0) & (self._margins.excess[limit, step] > TOLERANCE)
        return Tried(usage, limit, is_violated)


def _violated(case: Case) -> Iterator[tuple[np.ndarray, _StepTrials]]:
    """In blocks, the steps at which a limit is violated with the request, whoever causes that."""
    active = np.flatnonzero(case.wanted_mw > 0)
    # Against these margins a usage above one is a violation, so most steps need no power flow without the request.
    ones = np.ones((len(case.headroom.limits), 1))
    for steps in (active[chunk] for chunk in case.chunks(len(active))):
        flow = case.at(steps).flow()
        violated = np.flatnonzero(case.headroom.usage(flow, Margins(-ones, ones), np.zeros(len(steps), int))[0] > 1)
        if len(violated):
            there = PowerFlow(flow.grid, flow.injections.at(violated), np.take(flow.voltage, violated, axis=1))
            yield steps[violated], _StepTrials(case.at(steps[violated]), there)
