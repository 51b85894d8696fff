"""The radial states of a network whose ties are all closed. It knows the graph alone, and no power."""

from collections.abc import Collection, Iterator, Sequence
from itertools import combinations
from math import comb

import networkx as nx
from networkx.utils import UnionFind

from opf_core.network.perunit import Grid

OpenLines = frozenset[int]  # by pandapower index


class Loops:
    """A state is radial if its closed lines are a spanning tree.

    All sources count as one node, so a path between two of them is a loop. So do the two ends of a branch that cannot
    be switched, which leaves parallel transformers as they are.
    """

    def __init__(self, grid: Grid, switchable: Collection[int]) -> None:
        branches, merged = grid.branches, UnionFind(range(grid.nodes))
        merged.union(*range(grid.free_nodes, grid.nodes))
        ends = {}
        for element, start, end in zip(branches.elements, branches.from_node, branches.to_node, strict=True):
            if element.table == "line" and element.id in switchable:
                ends[element.id] = (int(start), int(end))
            else:
                merged.union(int(start), int(end))
        ends = {line: (merged[start], merged[end]) for line, (start, end) in ends.items()}
        graph = nx.MultiGraph(list(ends.values()))
        bridges = {frozenset(pair) for pair in nx.bridges(graph)}
        self._ends = {line: pair for line, pair in ends.items() if frozenset(pair) not in bridges}
        self.lines = sorted(self._ends)  # those that lie in a loop
        self.count = len(self.opened_by_priority(self.lines))  # of independent loops, and so of open points

    def opened_by_priority(self, lines: Sequence[int]) -> OpenLines:
        """Kruskal's algorithm: closes the lines in this order, but for those that would close a loop."""
        joined, opened = UnionFind(), set()
        for line in lines:
            start, end = self._ends[line]
            if joined[start] == joined[end]:
                opened.add(line)
            joined.union(start, end)
        return frozenset(opened)

    def is_radial(self, opened: OpenLines) -> bool:
        closed = [line for line in self.lines if line not in opened]
        return len(opened) == self.count and not self.opened_by_priority(closed)

    def in_loop_of(self, tie: int, opened: OpenLines) -> list[int]:
        """The closed lines of the loop that closing `tie` would make, from one of its ends to the other."""
        tree = nx.Graph((*self._ends[line], {"line": line}) for line in self.lines if line not in opened)
        tree.add_nodes_from(self._ends[tie])
        return [tree.edges[pair]["line"] for pair in nx.utils.pairwise(nx.shortest_path(tree, *self._ends[tie]))]

    def exchanges(self, opened: OpenLines) -> Iterator[OpenLines]:
        """Every state in which one open point has moved."""
        for tie in sorted(opened):
            yield from (opened - {tie} | {line} for line in self.in_loop_of(tie, opened))

    def double_shifts(self, opened: OpenLines) -> Iterator[OpenLines]:
        """The states in which two open points have each moved to the next line."""
        loops = {tie: self.in_loop_of(tie, opened) for tie in sorted(opened)}
        shifts = [{tie, line} for tie, loop in loops.items() for line in sorted({*loop[:1], *loop[-1:]})]
        states = (opened ^ first ^ second for first, second in combinations(shifts, 2) if not first & second)
        return filter(self.is_radial, states)

    def all_states(self, most_sets: int) -> list[OpenLines] | None:
        """Every radial state, or None if more than this many sets of lines would have to be looked at."""
        if comb(len(self.lines), self.count) > most_sets:
            return None
        return list(filter(self.is_radial, map(frozenset, combinations(self.lines, self.count))))
