"""Exact power flows of many additions, each at a size and a step of its own."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from opf_core.analyses.hosting.headroom import TOLERANCE, Headroom, Margins
from opf_core.powerflow.flow import PowerFlow, chunks, solve_power_flow


class Block(NamedTuple):
    """Some trials, solved side by side."""

    columns: np.ndarray  # their places among all trials
    flow: PowerFlow
    baseline: PowerFlow
    margins: Margins
    step: np.ndarray  # each trial's column in `baseline` and `margins`


class Tried(NamedTuple):
    """For each trial."""

    usage: np.ndarray  # of the room of the tightest limit; above 1 it is violated
    limit: np.ndarray  # -1 where the power flow has no solution
    already_broken: np.ndarray


@dataclass(frozen=True, eq=False)
class Trials:
    """Additions, each a pattern over some nodes."""

    headroom: Headroom
    unit_mva: np.ndarray  # for each step: what one MW of capacity feeds in
    nodes: np.ndarray  # (additions, nodes of each)
    shares: np.ndarray  # (nodes of each)
    on_solved: Callable[[int], object]  # is told the number of trials in each block

    def blocks(self, which: np.ndarray, size_mw: np.ndarray, step: np.ndarray) -> Iterator[Block]:
        """Trials at the same step share one baseline."""
        grid, injections = self.headroom.feeder.grid, self.headroom.feeder.injections
        steps, place = np.unique(step, return_inverse=True)
        for batch in chunks(len(steps), grid):
            baseline = solve_power_flow(grid, injections.at(steps[batch]))
            margins = self.headroom.margins(baseline)
            in_batch = np.flatnonzero((place >= batch.start) & (place < batch.stop))
            for columns in (in_batch[chunk] for chunk in chunks(len(in_batch), grid)):
                flow = self._flow(which[columns], size_mw[columns], step[columns])
                yield Block(columns, flow, baseline, margins, place[columns] - batch.start)
                self.on_solved(len(columns))

    def tried(self, which: np.ndarray, size_mw: np.ndarray, step: np.ndarray) -> Tried:
        found = Tried(np.empty(len(which)), np.empty(len(which), dtype=np.int64), np.zeros(len(which), dtype=bool))
        for block in self.blocks(which, size_mw, step):
            usage, limit = self.headroom.usage(block.flow, block.margins, block.step)
            found.usage[block.columns] = usage
            found.limit[block.columns] = limit
            if self.headroom.limits:
                found.already_broken[block.columns] = (limit >= 0) & (
                    block.margins.excess[limit, block.step] > TOLERANCE
                )
        return found

    def _flow(self, which: np.ndarray, size_mw: np.ndarray, step: np.ndarray) -> PowerFlow:
        feeder = self.headroom.feeder
        nodes, row = np.unique(self.nodes[which], return_inverse=True)
        power_mva = np.zeros((len(nodes), len(which)), dtype=complex)
        fed_mva = np.outer(size_mw * self.unit_mva[step], self.shares)
        np.add.at(power_mva, (row, np.arange(len(which))[:, None]), fed_mva)
        return solve_power_flow(feeder.grid, feeder.injections.at(step).plus(nodes, power_mva))
