"""Paths through a network: how long a new line is, and which line to open so that the network stays radial."""

from functools import lru_cache

import networkx as nx
import numpy as np

from opf_core.errors import InputError
from opf_core.network.layout.drawing import layout_of
from opf_core.network.model import Element, Network
from opf_core.network.topology import NO_PARENT, links_of, source_buses_of, supply_forest

_SHORTEST_KM = 0.01  # buses at one place still need a cable between them


class Supply:
    """How each supplied bus is reached from its source."""

    def __init__(self, network: Network) -> None:
        self.links = links_of(network)
        closed = [link for link in self.links if link.closed]
        sources = source_buses_of(network)
        forest = supply_forest(closed, sources)
        between = {frozenset((link.from_bus, link.to_bus)): link.element for link in reversed(closed)}
        self.parent, self.distance_km = forest.parent, forest.distance_km
        self.fed_by = {bus: between[frozenset((bus, up))] for bus, up in self.parent.items() if up != NO_PARENT}
        # A path between two sources counts as a loop.
        self.loops = sum(link.from_bus in self.parent for link in closed) - len(self.fed_by)

    def path(self, bus: int) -> list[int]:
        """From the bus up to its source."""
        buses = []
        while bus != NO_PARENT:
            buses.append(bus)
            bus = self.parent[bus]
        return buses

    def busbar(self, bus: int) -> int:
        """Where the bus's voltage level is fed: below a transformer, or at the source."""
        path = self.path(bus)
        return next((each for each in path[:-1] if self.fed_by[each].table.startswith("trafo")), path[-1])


supply_of = lru_cache(maxsize=8)(Supply)


def require_supplied(network: Network, *buses: int) -> None:
    for bus in buses:
        if bus not in supply_of(network).parent:
            raise InputError(f"{network.bus_name(bus)} is not supplied.")


def estimated_length_km(network: Network, from_bus: int, to_bus: int) -> float:
    """The length of a new line: the way along the present lines, or on a map the straight way if that is shorter.

    The straight way is multiplied by the network's own detour: all lines' length over the distance between their ends.
    """
    ways_km = []
    graph = _graph_of(network)
    if nx.has_path(graph, from_bus, to_bus):
        ways_km.append(nx.shortest_path_length(graph, from_bus, to_bus, weight="km"))
    if km_per_unit := _km_per_unit_of_map(network):
        xy = layout_of(network).xy
        ways_km.append(km_per_unit * float(np.linalg.norm(xy.loc[from_bus] - xy.loc[to_bus])))
    if not ways_km:
        ends = f"{network.bus_name(from_bus)} to {network.bus_name(to_bus)}"
        raise InputError(f"The distance from {ends} cannot be estimated. Give the length.")
    return round(max(min(ways_km), _SHORTEST_KM), 3)


@lru_cache(maxsize=8)
def _graph_of(network: Network) -> nx.MultiGraph:
    graph = nx.MultiGraph()
    graph.add_nodes_from(network.net.bus.index)
    graph.add_edges_from((link.from_bus, link.to_bus, {"km": link.length_km}) for link in supply_of(network).links)
    return graph


@lru_cache(maxsize=8)
def _km_per_unit_of_map(network: Network) -> float | None:
    layout, line = layout_of(network), network.net.line
    if not layout.geographic or line.empty:
        return None
    straight = np.linalg.norm(layout.xy.loc[line.from_bus].to_numpy() - layout.xy.loc[line.to_bus].to_numpy(), axis=1)
    return float(line.length_km.sum() / straight.sum()) if straight.any() else None


def line_to_open(network: Network, from_bus: int, to_bus: int) -> int | None:
    """Of the loop that a link between two buses closes, the line that would carry least; none if it has no line.

    With the link closed, a flow x = -sum(r f) / sum(r) is added all round the loop, where f is each line's flow in MW
    at the rated loads, in the loop's direction, and r its resistance. The line with the least |f + x| is opened.
    """
    supply, net = supply_of(network), network.net
    require_supplied(network, from_bus, to_bus)
    load = net.load[net.load.in_service]
    below_mw = dict.fromkeys([NO_PARENT, *supply.parent], 0.0)
    below_mw |= (load.p_mw * load.scaling).groupby(load.bus).sum().to_dict()
    for bus, parent in reversed(supply.parent.items()):
        below_mw[parent] += below_mw[bus]
    up, down = supply.path(to_bus), supply.path(from_bus)
    kv = net.bus.vn_kv
    flows_mw = {
        supply.fed_by[bus].id: sign * below_mw[bus]
        for sign, path, other in ((1, up, set(down)), (-1, down, set(up)))
        for bus in path[:-1]
        if bus not in other and supply.fed_by[bus].table == "line" and kv[bus] == kv[to_bus]
    }
    if not flows_mw:
        return None
    lines, flow_mw = net.line.loc[list(flows_mw)], np.array(list(flows_mw.values()))
    ohm = (lines.r_ohm_per_km * lines.length_km / lines.parallel).to_numpy()
    loop_mw = -np.average(flow_mw, weights=ohm if ohm.any() else None)
    return int(lines.index[np.abs(flow_mw + loop_mw).argmin()])


def lines_to_open(network: Network, from_bus: int, to_bus: int) -> tuple[int, ...]:
    """`line_to_open`, as the setting `open_lines` takes it."""
    line = line_to_open(network, from_bus, to_bus)
    return () if line is None else (line,)


def line_names(network: Network, lines: tuple[int, ...]) -> str:
    return network.names_of(tuple(Element("line", line) for line in lines))
