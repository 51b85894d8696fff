"""The order in which nodes are eliminated, and the sparsity pattern that follows from it."""

import heapq
from typing import NamedTuple

import numpy as np


class Pattern(NamedTuple):
    """The filled pattern of a matrix over the free nodes, stored as one array: diagonal, upper part, lower part.

    Pivot `k` has the entries `start[k]:start[k + 1]`, which join it to the later nodes `later[...]`. Eliminating it
    updates the positions in `targets`, one for each pair of its entries, pivot after pivot.
    """

    start: np.ndarray
    later: np.ndarray
    targets: np.ndarray


def minimum_degree_order(free: np.ndarray, from_node: np.ndarray, to_node: np.ndarray) -> tuple[np.ndarray, Pattern]:
    """The free nodes in an order that leaves a radial network without fill, and the pattern in that order."""
    neighbours: dict[int, set[int]] = {node: set() for node in free.tolist()}
    for a, b in zip(from_node.tolist(), to_node.tolist(), strict=True):
        if a != b and a in neighbours and b in neighbours:
            neighbours[a].add(b)
            neighbours[b].add(a)
    queue = [(len(others), node) for node, others in neighbours.items()]
    heapq.heapify(queue)
    eliminated: dict[int, set[int]] = {}
    while queue:
        degree, node = heapq.heappop(queue)
        if node in eliminated or degree != len(neighbours[node]):
            continue
        eliminated[node] = neighbours[node]
        for other in neighbours[node]:
            neighbours[other] = (neighbours[other] | neighbours[node]) - {node, other}
            heapq.heappush(queue, (len(neighbours[other]), other))
    rank = {node: position for position, node in enumerate(eliminated)}
    rows = [sorted(rank[other] for other in others) for others in eliminated.values()]
    start = np.cumsum([0, *map(len, rows)])
    later = np.array([node for row in rows for node in row], dtype=np.int64)
    pairs = np.array([(a, b) for row in rows for a in row for b in row], dtype=np.int64).reshape(-1, 2)
    targets = positions(Pattern(start, later, later), pairs[:, 0], pairs[:, 1])
    return np.array(list(eliminated), dtype=np.int64), Pattern(start, later, targets)


def positions(pattern: Pattern, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Where the given entries are stored; -1 where the row or the column is not a free node."""
    size, count = len(pattern.start) - 1, len(pattern.later)
    keys = np.repeat(np.arange(size), np.diff(pattern.start)) * size + pattern.later
    low, high = np.minimum(rows, columns).astype(np.int64), np.maximum(rows, columns).astype(np.int64)
    off_diagonal = size + np.searchsorted(keys, low * size + high) + count * (rows > columns)
    return np.where(high >= size, -1, np.where(rows == columns, low, off_diagonal))
