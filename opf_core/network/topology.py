"""Which buses are joined, and how each is reached from its source."""

import heapq
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import networkx as nx

from opf_core.network.model import Element, Network

NO_PARENT = -1
_BRANCHES = {
    "line": ("l", ["from_bus", "to_bus"]),
    "trafo": ("t", ["hv_bus", "lv_bus"]),
    "trafo3w": ("t3", ["hv_bus", "mv_bus", "lv_bus"]),
    "impedance": (None, ["from_bus", "to_bus"]),
}


class Link(NamedTuple):
    """A branch or bus-bus switch between two buses. It is closed if it can carry power from one to the other."""

    element: Element
    from_bus: int
    to_bus: int
    closed: bool
    length_km: float


@dataclass(frozen=True)
class Forest:
    """Trees of buses. In `parent`, every bus comes after its own parent."""

    parent: dict[int, int]
    distance_km: dict[int, float]

    def children(self) -> dict[int, list[int]]:
        """Each bus's children, the one that leads furthest first. The roots are the children of NO_PARENT."""
        children: dict[int, list[int]] = {bus: [] for bus in (NO_PARENT, *self.parent)}
        height = dict.fromkeys(children, 0)
        for bus, parent in reversed(self.parent.items()):
            children[parent].append(bus)
            height[parent] = max(height[parent], height[bus] + 1)
        return {bus: sorted(below, key=lambda child: (-height[child], child)) for bus, below in children.items()}

    def depth_first(self) -> list[int]:
        tree = nx.from_dict_of_lists(self.children(), nx.DiGraph)
        return list(nx.dfs_preorder_nodes(tree, NO_PARENT))[1:]


def links_of(network: Network) -> list[Link]:
    """Of branches and bus-bus switches. A three-winding transformer gives two, from its first connected winding."""
    net = network.net
    live = set(net.bus.index[net.bus["in_service"]])
    opened = set(net.switch.loc[~net.switch["closed"], ["et", "element", "bus"]].itertuples(index=False, name=None))
    links = []
    for table, (kind, ends) in _BRANCHES.items():
        lengths_km = net.line["length_km"].to_dict() if table == "line" else {}
        for index, in_service, *buses in net[table][["in_service", *ends]].itertuples():
            connected = [bus for bus in buses if in_service and bus in live and (kind, index, bus) not in opened]
            hub = connected[0] if len(connected) > 1 else buses[0]
            buses.remove(hub)
            for bus in buses:
                closed = hub in connected and bus in connected
                links.append(Link(Element(table, index), hub, bus, closed, lengths_km.get(index, 0.0)))
    for index, bus, other, closed in net.switch.loc[net.switch["et"] == "b", ["bus", "element", "closed"]].itertuples():
        links.append(Link(Element("switch", index), bus, other, closed and {bus, other} <= live, 0.0))
    return links


def source_buses_of(network: Network) -> tuple[int, ...]:
    """The buses of the external grids, and of generators that act as one."""
    net = network.net
    grids, slacks = net.ext_grid[net.ext_grid["in_service"]], net.gen[net.gen["in_service"] & net.gen["slack"]]
    buses = dict.fromkeys([*grids["bus"], *slacks["bus"]])
    return tuple(int(bus) for bus in buses if net.bus.at[bus, "in_service"])


def supply_graph(links: Iterable[Link], sources: Iterable[int]) -> nx.Graph:
    """The closed links. Every source is joined to NO_PARENT, so that a path between two of them counts as a loop."""
    graph = nx.Graph()
    nx.add_star(graph, [NO_PARENT, *sources])
    graph.add_edges_from((link.from_bus, link.to_bus) for link in links if link.closed)
    return graph


def connected_buses(links: Iterable[Link], sources: Iterable[int]) -> set[int]:
    """The buses that closed links join to a source."""
    return nx.node_connected_component(supply_graph(links, sources), NO_PARENT) - {NO_PARENT}


def supply_forest(links: Iterable[Link], sources: Iterable[int]) -> Forest:
    """The supplied buses, each on its shortest path to a source."""
    forest = Forest({}, {})
    _grow(forest, _neighbours(link for link in links if link.closed), sources)
    return forest


def spanning_forest(links: Iterable[Link], roots: Iterable[int], buses: Iterable[int]) -> Forest:
    """All buses. Open links are crossed only where no closed path exists; an island gets a root of its own."""
    forest, neighbours = Forest({}, {}), _neighbours(links)
    _grow(forest, neighbours, roots)
    for bus in buses:
        _grow(forest, neighbours, [bus])
    return forest


def _neighbours(links: Iterable[Link]) -> dict[int, list[tuple[int, Link]]]:
    neighbours = defaultdict(list)
    for link in links:
        neighbours[link.from_bus].append((link.to_bus, link))
        neighbours[link.to_bus].append((link.from_bus, link))
    return neighbours


def _grow(forest: Forest, neighbours: dict[int, list[tuple[int, Link]]], roots: Iterable[int]) -> None:
    """Dijkstra's algorithm. Paths are ranked by open links crossed, then by length, then by the number of links.

    networkx takes five times as long with such a weight, and needs a second pass to break ties by the bus index.
    """
    queue = sorted((0, 0.0, 0, root, NO_PARENT) for root in roots)
    while queue:
        crossed, distance_km, hops, bus, parent = heapq.heappop(queue)
        if bus in forest.parent:
            continue
        forest.parent[bus], forest.distance_km[bus] = parent, distance_km
        for other, link in neighbours[bus]:
            if other not in forest.parent:
                onward_km = distance_km + (link.length_km if link.closed else 0.0)
                heapq.heappush(queue, (crossed + (not link.closed), onward_km, hops + 1, other, bus))
