"""The switching steps that restore supply after one outage: a beam search on exact AC power flows of a few steps."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from opf_core.outage_screening.switchboard import NO_EDGE, Layout, Section, Switchboard

_BEAM = 2  # states that are taken further, for each number of steps
_FEW_EDGES = 12  # up to here every state is taken further, and every opening is tried
_COARSE_TRIALS = 4  # along a loop, before the best open point is narrowed down
_DECIMALS = 3  # violations that differ by less count as alike, so that fewer steps win


class Strain(NamedTuple):
    """What a power flow says of a state. A violation of the intact network counts only as far as it grows."""

    violation: float  # the sum over all limits of their worst excess, in units
    nearest: float  # the greatest excess, which is below zero where all limits hold
    nodes: frozenset[int]  # those that have a violation, or are supplied through one


class Trial(NamedTuple):
    layout: Layout
    lost: float  # the value of the load that stays off
    strain: Strain

    @property
    def holds(self) -> bool:
        return not self.strain.violation

    @property
    def violation(self) -> float:
        return round(self.strain.violation, _DECIMALS) + (not self.holds)

    @property
    def by_supply(self) -> tuple[float, ...]:
        return self.lost, self.violation, *self._by_effort

    @property
    def by_limits(self) -> tuple[float, ...]:
        return self.violation, self.lost, *self._by_effort

    @property
    def _by_effort(self) -> tuple[float, ...]:
        return -len(self.layout.feeding_edge) * self.holds, len(self.layout.toggled), self.strain.nearest


@dataclass(eq=False)
class RestorationSearch:
    """No state closes a loop, but for a standby transformer beside another."""

    board: Switchboard
    section: Section
    most_operations: int
    value_by_node: np.ndarray
    strain_of: Callable[[Layout], Strain]
    trials: dict[frozenset[int], Trial] = field(default_factory=dict)

    def most_supplied(self) -> list[Trial]:
        """All that were tried: those that supply most first, and of those the ones with the least violation."""
        self._tried(frozenset())
        for steps in range(self.most_operations):
            for trial in self._beam(steps, lambda each: each.by_supply):
                is_last_pick_up = not [self._tried(toggled) for toggled in self._pick_ups(trial)]
                best = min(self.trials.values(), key=lambda each: each.by_supply)
                if is_last_pick_up and not best.holds and trial.lost == best.lost:
                    self._relieve(trial)
        return sorted(self.trials.values(), key=lambda each: each.by_supply)

    def within_limits(self) -> Trial:
        """The most supply that switching alone holds within the limits. It follows `most_supplied`."""
        for steps in range(self.most_operations):
            for trial in self._beam(steps, lambda each: (each.lost >= self._least_lost, *each.by_limits)):
                if not trial.holds and trial.lost < self._least_lost:
                    self._drop(trial)
            for trial in self._beam(steps, lambda each: each.by_limits):
                for toggled in self._pick_ups(trial) if trial.holds else ():
                    self._tried(toggled)
        return min(self.trials.values(), key=lambda each: each.by_limits)

    @property
    def _least_lost(self) -> float:
        return min((each.lost for each in self.trials.values() if each.holds), default=np.inf)

    @property
    def _is_small(self) -> bool:
        return len(self.board.edges) <= _FEW_EDGES

    def _beam(self, steps: int, key: Callable[[Trial], tuple[float, ...]]) -> list[Trial]:
        ranked = sorted((trial for toggled, trial in self.trials.items() if len(toggled) == steps), key=key)
        return ranked if self._is_small else ranked[:_BEAM]

    def _tried(self, toggled: frozenset[int]) -> Trial:
        if toggled not in self.trials:
            layout = self.board.layout(self.section, toggled)
            off = self.value_by_node.copy()
            off[list(layout.feeding_edge)] = 0
            self.trials[toggled] = Trial(layout, float(off.sum()), self.strain_of(layout))
        return self.trials[toggled]

    def _open_ties(self, trial: Trial, supplied_ends: int) -> Iterator[int]:
        for row in self.board.ties:
            nodes = self.board.edges[row].nodes
            is_free = row not in trial.layout.toggled | self.section.edges and self.section.nodes.isdisjoint(nodes)
            if is_free and sum(node in trial.layout.feeding_edge for node in nodes) == supplied_ends:
                yield row

    def _pick_ups(self, trial: Trial) -> list[frozenset[int]]:
        return [trial.layout.toggled | {row} for row in self._open_ties(trial, supplied_ends=1)]

    def _path(self, layout: Layout, node: int) -> list[int]:
        """The edges from a supplied node up to its source."""
        rows = []
        while (row := layout.feeding_edge[node]) != NO_EDGE:
            rows.append(row)
            node = sum(self.board.edges[row].nodes) - node
        return rows

    def _strained_edges(self, trial: Trial) -> set[int]:
        return {row for node in trial.strain.nodes for row in self._path(trial.layout, node)}

    def _relieve(self, trial: Trial) -> None:
        """Branch exchange: close a tie, and open its loop on the side that has the violation."""
        toggled, strained = trial.layout.toggled, self._strained_edges(trial)
        for tie in self._open_ties(trial, supplied_ends=2):
            edge = self.board.edges[tie]
            if edge.element.table == "trafo":
                self._tried(toggled | {tie})
            if len(toggled) + 2 > self.most_operations:
                continue
            paths = [self._path(trial.layout, node) for node in edge.nodes]
            shared = set(paths[0]) & set(paths[1])
            for side in ([row for row in path if row not in shared] for path in paths):
                if self._is_small or strained.intersection(side):
                    self._move_along([toggled | {tie, row} for row in side if self.board.is_sectionaliser(row)])

    def _move_along(self, states: list[frozenset[int]]) -> None:
        """One side's violation falls as the open point moves, and the other's grows, so there is one valley."""
        stride = 1 if self._is_small else max(-(-len(states) // _COARSE_TRIALS), 1)
        places = list(range(0, len(states), stride))
        while places:
            best = min(places, key=lambda place: self._tried(states[place]).by_supply)
            if stride == 1:
                return
            stride = (stride + 1) // 2
            places = [place for place in (best, best - stride, best + stride) if 0 <= place < len(states)]

    def _drop(self, trial: Trial) -> None:
        """Open one switch, by bisection on the value that it cuts off: what is not enough has no part that is."""
        layout, edges = trial.layout, self.board.edges
        behind = {node: float(self.value_by_node[node]) for node in layout.feeding_edge}
        for node, row in reversed(layout.feeding_edge.items()):
            if row != NO_EDGE:
                behind[sum(edges[row].nodes) - node] += behind[node]
        strained = self._strained_edges(trial)
        paths = {
            node: path
            for node, row in layout.feeding_edge.items()
            if row != NO_EDGE
            and self.board.is_sectionaliser(row)
            and strained.intersection(path := self._path(layout, node))
        }
        left = sorted(paths, key=behind.__getitem__)
        while left:
            least_lost = self._least_lost
            if not (left := [node for node in left if trial.lost + behind[node] < least_lost]):
                return
            row = layout.feeding_edge[left.pop(len(left) // 2)]
            if not self._tried(layout.toggled | {row}).holds and not self._is_small:
                left = [node for node in left if row not in paths[node]]
