"""A part of a grid that stands alone, with one of its nodes as the source."""

from collections.abc import Collection
from dataclasses import fields, replace

import networkx as nx
import numpy as np

from opf_core.network.ordering import minimum_degree_order
from opf_core.network.perunit import Branches, Grid


def graph_of(grid: Grid, nodes: Collection[int]) -> nx.Graph:
    """Of these nodes, and the branches between them."""
    graph, branches = nx.Graph(), grid.branches
    graph.add_nodes_from(map(int, nodes))
    ends = zip(branches.from_node.tolist(), branches.to_node.tolist(), strict=True)
    graph.add_edges_from((a, b) for a, b in ends if a in graph and b in graph)
    return graph


def without_dead_ends(graph: nx.Graph, needed: Collection[int]) -> list[int]:
    """The nodes that are needed, and those on a path between two of them."""
    graph = graph.copy()
    ends = list(graph)
    while ends:
        node = ends.pop()
        if node in graph and node not in needed and graph.degree[node] <= 1:
            ends += graph[node]
            graph.remove_node(node)
    return sorted(graph)


def subgrid(grid: Grid, nodes: Collection[int], source: int, vm_pu: float) -> tuple[Grid, np.ndarray]:
    """The grid of these nodes, and for each node of the whole grid its number there, or -1.

    It keeps their loads and static generators. No other generator holds a voltage in it.
    """
    inside, branches = np.zeros(grid.nodes, dtype=bool), grid.branches
    inside[list(nodes)] = True
    is_kept = inside[branches.from_node] & inside[branches.to_node]
    others = np.setdiff1d(np.flatnonzero(inside), [source])
    free, pattern = minimum_degree_order(others, branches.from_node[is_kept], branches.to_node[is_kept])
    order = np.append(free, source)
    number = np.full(grid.nodes, -1, dtype=np.int64)
    number[order] = np.arange(len(order))
    buses, elements = grid.node_of_bus[inside[grid.node_of_bus]], grid.elements[inside[grid.elements.node]]
    part = replace(
        grid,
        node_of_bus=buses.map(number.__getitem__),
        source_voltage=np.array([vm_pu], dtype=complex),
        branches=_kept(branches, is_kept, number),
        shunt=grid.shunt[order],
        pattern=pattern,
        elements=elements.assign(node=number[elements.node]),
        held_vm_pu=np.zeros(len(order)),
        generator_mw=np.zeros(len(order)),
        generator_mvar_limits=grid.generator_mvar_limits[:, order],
    )
    return part, number


def _kept(branches: Branches, is_kept: np.ndarray, number: np.ndarray) -> Branches:
    arrays = {each.name: getattr(branches, each.name)[is_kept] for each in fields(branches) if each.name != "elements"}
    ends = {end: number[arrays[end]] for end in ("from_node", "to_node")}
    elements = tuple(each for each, kept in zip(branches.elements, is_kept, strict=True) if kept)
    return Branches(elements=elements, **arrays | ends)
