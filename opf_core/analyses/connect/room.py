"""How much a request may feed in or draw at each step, by exact power flows."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from opf_core.analyses.hosting.headroom import LEAST_ROOM, TOLERANCE, Headroom, Margins
from opf_core.analyses.hosting.search import largest_sizes
from opf_core.analyses.hosting.trials import Tried
from opf_core.powerflow.flow import PowerFlow, chunks, solve_power_flow
from opf_core.powerflow.injections import Injections

Direction = Literal["export", "import"]

# So fine that a request which takes the last of a limit leaves nothing of it to the next.
_PRECISION = 1e-6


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

    def chunks(self) -> list[slice]:
        return list(chunks(len(self.wanted_mw), self.headroom.feeder.grid))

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


def room_of(case: Case) -> Room:
    """The largest P[t] <= wanted[t] that violates no limit, and makes no violation worse, at each step t."""
    steps = len(case.wanted_mw)
    room = Room(case.wanted_mw.astype(float), np.full(steps, -1), np.zeros(steps, dtype=bool))
    failing = np.flatnonzero(usage_of(case) > 1)
    for tight in (failing[chunk] for chunk in case.at(failing).chunks()):
        trials, each = _StepTrials(case.at(tight)), np.arange(len(tight))
        found = largest_sizes(trials, each, each, case.wanted_mw[tight], _PRECISION)
        room.mw[tight] = np.minimum(found.mw, case.wanted_mw[tight])
        room.limit[tight] = found.limit
        room.already_violated[tight] = found.already_broken
    return room


def usage_of(case: Case) -> np.ndarray:
    """For each step: zero where all that is wanted fits, and else how many times the room of a limit it takes."""
    usage, active = np.zeros(len(case.wanted_mw)), np.flatnonzero(case.wanted_mw > 0)
    # Against these margins, a usage above one is a violation, whoever causes it. That takes no second power flow.
    ones = np.ones((len(case.headroom.limits), 1))
    for steps in (active[chunk] for chunk in case.at(active).chunks()):
        flow = case.at(steps).flow()
        violated = np.flatnonzero(case.headroom.usage(flow, Margins(-ones, ones), np.zeros(len(steps), int))[0] > 1)
        if len(violated):
            there = PowerFlow(flow.grid, flow.injections.at(violated), np.take(flow.voltage, violated, axis=1))
            used, _ = case.headroom.usage(there, case.at(steps[violated]).margins(), np.arange(len(violated)))
            usage[steps[violated]] = np.where(used > 1, used, 0)
    return usage


class _StepTrials:
    """Each step of a case is an addition of its own, and all trials share the margins."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._margins = case.margins()

    def tried(self, which: np.ndarray, size_mw: np.ndarray, step: np.ndarray) -> Tried:
        flow = replace(self._case.at(which), wanted_mw=size_mw).flow()
        usage, limit = self._case.headroom.usage(flow, self._margins, step)
        is_violated = np.zeros(len(step), dtype=bool)
        is_violated[limit >= 0] = self._margins.excess[limit[limit >= 0], step[limit >= 0]] > TOLERANCE
        return Tried(usage, limit, is_violated)
