"""Kron reduction of passive nodes: a chain of joints becomes one pi-section, and a dead end becomes a shunt."""

from dataclasses import dataclass, fields, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from opf_core.network.ordering import Pattern, minimum_degree_order
from opf_core.network.perunit import Branches, Grid

_BRANCH_ARRAYS = tuple(field.name for field in fields(Branches) if field.name != "elements")


@dataclass(frozen=True, eq=False)
class Reduction:
    """On the reduced grid, each original node has the voltage `near_weight · V[near] + far_weight · V[far]`."""

    kept: np.ndarray  # for each reduced node, the original one
    near: np.ndarray  # these four by original node; a kept one has its new number in both, and the weights 1 and 0
    far: np.ndarray
    near_weight: np.ndarray
    far_weight: np.ndarray
    kept_branches: np.ndarray  # the reduced grid has these first, and then the chains
    chains: Branches  # each has the name and the rating of its weakest line
    dead_end_shunt: np.ndarray  # by reduced node
    pattern: Pattern

    @property
    def is_merged(self) -> np.ndarray:
        return self.kept[self.near] != np.arange(len(self.near))

    def applied(self, grid: Grid) -> Grid:
        """The reduced grid. `grid` may differ from the original in its tap positions and in shunts at kept nodes."""
        own = _taken(grid.branches, self.kept_branches)
        own = replace(own, from_node=self.near[own.from_node], to_node=self.near[own.to_node])
        arrays = {name: np.concatenate([getattr(own, name), getattr(self.chains, name)]) for name in _BRANCH_ARRAYS}
        node_of_bus = grid.node_of_bus[~self.is_merged[grid.node_of_bus.to_numpy()]]
        return replace(
            grid,
            node_of_bus=node_of_bus.map(dict(enumerate(self.near.tolist()))),
            branches=Branches(elements=own.elements + self.chains.elements, **arrays),
            shunt=grid.shunt[self.kept] + self.dead_end_shunt,
            pattern=self.pattern,
            elements=grid.elements.assign(node=self.near[grid.elements.node.to_numpy(dtype=np.int64)]),
            held_vm_pu=grid.held_vm_pu[self.kept],
            generator_mw=grid.generator_mw[self.kept],
            generator_mvar_limits=grid.generator_mvar_limits[:, self.kept],
        )


def mergeable_nodes(grid: Grid, in_use: np.ndarray) -> np.ndarray:
    """For each node: whether only lines meet there, it is not in use, and it lies in a chain or a dead end."""
    branches, is_passive = grid.branches, _passive(grid, in_use)
    is_dead = _dead_ends(grid, is_passive)
    carries = ~is_dead[branches.from_node] & ~is_dead[branches.to_node]
    degree = np.bincount(np.r_[branches.from_node[carries], branches.to_node[carries]], minlength=grid.nodes)
    return is_passive & (degree <= 2)


def reduction_of(grid: Grid, is_merged: np.ndarray, allowed_current: np.ndarray) -> Reduction:
    """Kron reduction of the `mergeable_nodes`, in per unit.

    No current enters at a merged node m, so V_m = -Y_mm^-1 Y_mk V_k, and the kept nodes k see Y_kk - Y_km Y_mm^-1 Y_mk.
    That is exact, and for a chain it is a pi-section. Grover-Silva 2017, chapter 2, removes passive nodes likewise.

    A chain takes the rating of its weakest line, the one with the least `allowed_current`.
    """
    branches, merged = grid.branches, np.flatnonzero(is_merged)
    start, end = branches.from_node, branches.to_node
    # Merged nodes that hang together form a group. One or two lines, its gates, join it to kept nodes.
    inside, touches = is_merged[start] & is_merged[end], is_merged[start] | is_merged[end]
    links = sparse.csr_array((np.ones(inside.sum()), (start[inside], end[inside])), shape=(grid.nodes, grid.nodes))
    groups, group = connected_components(links, directed=False)
    inner, outer = np.where(is_merged[start], [start, end], [end, start])
    gates = np.flatnonzero(touches & ~inside)
    near, far = np.full(groups, grid.nodes), np.full(groups, -1)
    for ends, pick in ((near, np.minimum), (far, np.maximum)):
        pick.at(ends, group[inner[gates]], outer[gates])
        ends[group[~is_merged]] = np.flatnonzero(~is_merged)

    # Groups do not touch, so one solve for all near ends and one for all far ends give every weight.
    is_far = outer[gates] != near[group[inner[gates]]]
    fed, weights = np.zeros((grid.nodes, 2), dtype=complex), np.zeros((2, grid.nodes), dtype=complex)
    np.add.at(fed, (inner[gates], is_far.astype(int)), 1 / branches.impedance[gates])
    weights[0, ~is_merged] = 1
    weights[:, merged] = splu(grid.admittance[merged][:, merged].tocsc()).solve(fed[merged]).T

    # By reciprocity, each line's charging is shared between its group's two ends by the same weights.
    shunts = np.zeros((2, groups), dtype=complex)
    for node, shunt in ((start[touches], branches.from_shunt[touches]), (end[touches], branches.to_shunt[touches])):
        owner = group[inner[touches]]
        is_at_far = near[group[node]] != near[owner]
        np.add.at(shunts[0], owner, shunt * weights[0, node] * ~is_at_far)
        np.add.at(shunts[1], owner, shunt * (weights[1, node] + is_at_far))

    last = gates[is_far]  # one for each chain
    chain, impedance = group[inner[last]], branches.impedance[last] / weights[0, inner[last]]
    is_dead = _dead_ends(grid, is_merged)
    on_path = np.flatnonzero(touches & ~is_dead[start] & ~is_dead[end])
    on_path = on_path[np.lexsort((allowed_current[on_path], group[inner[on_path]]))]
    weakest = on_path[np.searchsorted(group[inner[on_path]], chain)]

    is_free = ~is_merged & (np.arange(grid.nodes) < grid.free_nodes)
    links_left = np.r_[start[~touches], near[chain]], np.r_[end[~touches], far[chain]]
    free, pattern = minimum_degree_order(np.flatnonzero(is_free), *links_left)
    kept, number = np.r_[free, grid.free_nodes : grid.nodes], np.zeros(grid.nodes, dtype=np.int64)
    number[kept] = np.arange(len(kept))
    dead_end_shunt = np.zeros(len(kept), dtype=complex)
    np.add.at(dead_end_shunt, number[near], shunts[0] * (near == far))
    chains = replace(
        _taken(branches, weakest),
        from_node=number[near[chain]],
        to_node=number[far[chain]],
        impedance=impedance,
        reverse_impedance=impedance,
        from_shunt=shunts[0, chain],
        to_shunt=shunts[1, chain],
    )
    return Reduction(
        kept=kept,
        near=number[near[group]],
        far=number[far[group]],
        near_weight=weights[0],
        far_weight=weights[1],
        kept_branches=np.flatnonzero(~touches),
        chains=chains,
        dead_end_shunt=dead_end_shunt,
        pattern=pattern,
    )


def _passive(grid: Grid, in_use: np.ndarray) -> np.ndarray:
    branches = grid.branches
    is_passive = (grid.shunt == 0) & (grid.held_vm_pu == 0) & (grid.generator_mw == 0)
    # A dead end's losses are not counted once it is a shunt, so lines with shunt conductance stay.
    stays = np.array([each.table != "line" for each in branches.elements], dtype=bool) | (branches.from_shunt.real != 0)
    stays |= branches.from_node == branches.to_node
    for nodes in (in_use, grid.elements.node, branches.from_node[stays], branches.to_node[stays]):
        is_passive[np.asarray(nodes, dtype=np.int64)] = False
    is_passive[grid.free_nodes :] = False
    return is_passive


def _dead_ends(grid: Grid, is_passive: np.ndarray) -> np.ndarray:
    """For each node: whether it is removed when passive leaves are pruned repeatedly."""
    ends = np.r_[grid.branches.from_node, grid.branches.to_node]
    degree, neighbours = np.bincount(ends, minlength=grid.nodes), np.zeros(grid.nodes, dtype=np.int64)
    np.add.at(neighbours, ends, np.roll(ends, len(ends) // 2))  # their sum: at a leaf, its one neighbour
    leaves, is_dead = np.flatnonzero(is_passive & (degree == 1)).tolist(), np.zeros(grid.nodes, dtype=bool)
    while leaves:
        leaf = leaves.pop()
        parent, is_dead[leaf] = neighbours[leaf], True
        degree[parent] -= 1
        neighbours[parent] -= leaf
        if is_passive[parent] and degree[parent] == 1:
            leaves.append(parent)
    return is_dead


def _taken(branches: Branches, rows: np.ndarray) -> Branches:
    arrays = {name: getattr(branches, name)[rows] for name in _BRANCH_ARRAYS}
    return Branches(elements=tuple(branches.elements[row] for row in rows), **arrays)
