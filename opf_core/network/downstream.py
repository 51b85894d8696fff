"""The part of a grid that is supplied through one node."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from opf_core.network.perunit import Grid


def downstream_nodes(grid: Grid, node: int) -> np.ndarray:
    """The node, and all that would lose every path to a source without it."""
    branches = grid.branches
    kept = (branches.from_node != node) & (branches.to_node != node)
    ends = (branches.from_node[kept], branches.to_node[kept])
    _, part = connected_components(sparse.coo_array((np.ones(kept.sum()), ends), (grid.nodes,) * 2), directed=False)
    sources = np.arange(grid.free_nodes, grid.nodes)
    return np.flatnonzero(~np.isin(part, part[sources[sources != node]]))
