"""Where the switches are, what a fault takes out, and which buses a switching state supplies."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.network.model import Element, Network
from opf_core.outage_screening.meshed import Edge, Meshed, meshed_of
from opf_core.outage_screening.states import Operation, SwitchingState
from opf_core.study.contingencies import Contingencies

OUTAGE_TABLES = ("line", "trafo", "trafo3w")
NO_EDGE = -1


class Section(NamedTuple):
    """What lies between the switches around a fault. Edges and nodes are those of the meshed grid."""

    outage: Element
    edges: frozenset[int]
    nodes: frozenset[int]
    isolation: tuple[Operation, ...]


NO_FAULT = Section(Element("", 0), frozenset(), frozenset(), ())


class Layout(NamedTuple):
    """A switching state on the meshed grid."""

    section: Section
    toggled: frozenset[int]  # the edges that restoration has opened or closed
    feeding_edge: dict[int, int]  # for each supplied node, after the node that feeds it


@dataclass(frozen=True, eq=False)
class Switchboard:
    intact: Network
    meshed: Meshed
    levels_with_switches: frozenset[float]  # in kV; at the others, every line can be opened at both ends

    @property
    def edges(self) -> tuple[Edge, ...]:
        return self.meshed.edges

    @cached_property
    def edges_of(self) -> dict[Element, list[int]]:
        rows = defaultdict(list)
        for row, edge in enumerate(self.edges):
            rows[edge.element].append(row)
        return dict(rows)

    @cached_property
    def bus_of_node(self) -> dict[int, int]:
        return {node: bus for bus, node in self.meshed.grid.node_of_bus.items()}

    @cached_property
    def sources(self) -> range:
        return range(self.meshed.grid.free_nodes, self.meshed.grid.nodes)

    @cached_property
    def neighbours(self) -> list[list[tuple[int, int]]]:
        """By node: each edge there, with the node at its other end."""
        found: list[list[tuple[int, int]]] = [[] for _ in range(self.meshed.grid.nodes)]
        for row, (start, end) in enumerate(edge.nodes for edge in self.edges):
            found[start].append((row, end))
            found[end].append((row, start))
        return found

    @cached_property
    def is_closed(self) -> list[bool]:
        return [edge.is_closed for edge in self.edges]

    @cached_property
    def is_connected(self) -> np.ndarray:
        """(edges, 2)"""
        return np.array([edge.is_connected for edge in self.edges], dtype=bool).reshape(-1, 2)

    @cached_property
    def ties(self) -> list[int]:
        return [row for row, edge in enumerate(self.edges) if not edge.is_closed]

    @cached_property
    def couplers(self) -> list[int]:
        """Those without an impedance, which merge their buses."""
        return [row for row, edge in enumerate(self.edges) if edge.merges]

    @cached_property
    def can_open(self) -> list[tuple[bool, bool]]:
        """By edge and end. Transformers, a plan's new lines and lines at a source are taken to have a switch."""
        kv, network = self.intact.net.bus.vn_kv.to_dict(), self.intact
        in_line = {element for element, regulator in network.regulators.items() if regulator.is_in_line}

        def at(edge: Edge, end: int) -> bool:
            if edge.element.table != "line":
                return edge.element.table in (*OUTAGE_TABLES, "switch") and edge.element not in in_line
            if not edge.buses or edge.has_switch[end] or edge.nodes[end] in self.sources:
                return True
            return edge.element in network.added or kv[edge.buses[end]] not in self.levels_with_switches

        return [(at(edge, 0), at(edge, 1)) for edge in self.edges]

    def is_sectionaliser(self, row: int) -> bool:
        return bool(self.edges[row].buses) and self.is_closed[row] and any(self.can_open[row])

    def section_of(self, outage: Element) -> Section:
        """Each of several circuits side by side is taken to have its own switches."""
        rows = self.edges_of[outage]
        if self.edges[rows[0]].units > 1:
            return Section(outage, frozenset(), frozenset(), ())
        inside, nodes, opened, waiting = set(rows), set(), [], list(rows)
        while waiting:
            row = waiting.pop()
            for end, node in enumerate(self.edges[row].nodes):
                if not self.is_connected[row, end] or node in nodes:
                    continue
                if self.can_open[row][end] or node in self.sources:
                    opened.append((row, node))
                    continue
                nodes.add(node)
                for other, _ in self.neighbours[node]:
                    near = self.edges[other].nodes.index(node)
                    if other in inside or not self.is_connected[other, near]:
                        continue
                    if self.can_open[other][near]:
                        opened.append((other, node))
                    else:
                        inside.add(other)
                        waiting.append(other)
        places = ((row, self.bus_of_node[node]) for row, node in sorted(opened) if node in self.bus_of_node)
        isolation = tuple(Operation("open", self.edges[row].element, bus) for row, bus in places)
        return Section(outage, frozenset(inside), frozenset(nodes), isolation)

    def layout(self, section: Section, toggled: Iterable[int] = ()) -> Layout:
        """A breadth-first search from the sources."""
        toggled, conducts = frozenset(toggled), self.is_closed.copy()
        for row in toggled:
            conducts[row] = not conducts[row]
        for row in section.edges:
            conducts[row] = False
        feeding_edge, reached = dict.fromkeys(self.sources, NO_EDGE), list(self.sources)
        for node in reached:
            for row, other in self.neighbours[node]:
                if conducts[row] and other not in feeding_edge and other not in section.nodes:
                    feeding_edge[other] = row
                    reached.append(other)
        return Layout(section, toggled, feeding_edge)

    def layout_of(self, state: SwitchingState) -> Layout:
        return self.layout(self.section_of(state.outage), (self.edges_of[each.element][0] for each in state.operations))

    def state_of(self, layout: Layout) -> SwitchingState:
        section, bus_of = layout.section, self.bus_of_node
        rows = sorted(layout.toggled, key=lambda row: (not self.is_closed[row], row))
        return SwitchingState(
            outage=section.outage,
            operations=tuple(map(self._operation, rows)),
            buses_off=frozenset(bus for node, bus in bus_of.items() if node not in layout.feeding_edge),
            faulted_buses=frozenset(bus_of[node] for node in section.nodes if node in bus_of),
            isolation=section.isolation,
        )

    def isolated(self, outage: Element) -> SwitchingState:
        """The state before any restoration."""
        return self.state_of(self.layout(self.section_of(outage)))

    def opened_end(self, row: int) -> int | None:
        """By one switch, a cable stays charged from its other end. None where the network has no switch on it."""
        has_switch = self.edges[row].has_switch
        return has_switch.index(True) if any(has_switch) else None

    def _operation(self, row: int) -> Operation:
        edge, end = self.edges[row], self.opened_end(row)
        if not edge.is_closed:
            return Operation("close", edge.element)
        return Operation("open", edge.element, None if end is None else edge.buses[end])


def switchboard_of(feeder: Feeder, settings: Contingencies) -> Switchboard:
    return _switchboard(feeder.network, (feeder.unreinforced or feeder).network, settings.switches)


@lru_cache(maxsize=8)
def _switchboard(network: Network, before_works: Network, switches: str) -> Switchboard:
    """A file in which only the ties have switches does not say where the others are."""
    net = before_works.net
    levels = network.net.bus.vn_kv if switches == "network" else net.bus.vn_kv.iloc[:0]
    if switches == "auto":
        on_lines = net.switch[net.switch.et == "l"]
        ties = {*on_lines.element[~on_lines.closed], *net.line.index[~net.line.in_service]}
        levels = net.bus.vn_kv[on_lines.bus[~on_lines.element.isin(ties)]]
    return Switchboard(network, meshed_of(network), frozenset(levels.tolist()))


def outages_of(feeder: Feeder, settings: Contingencies) -> tuple[Element, ...]:
    """The lines and transformers that carry supply, or those of them that are listed. Line regulators are bypassed."""
    board, network = switchboard_of(feeder, settings), feeder.network
    carrying = [
        element
        for element, rows in board.edges_of.items()
        if element.table in OUTAGE_TABLES and board.is_closed[rows[0]]
        if board.edges[rows[0]].buses or element.table == "trafo3w"
    ]
    listed = {Element("line", index) for index in settings.lines}
    listed |= {Element("trafo", index) for index in settings.transformers}
    if not listed:
        in_line = {element for element, regulator in network.regulators.items() if regulator.is_in_line}
        return tuple(element for element in carrying if element not in in_line)
    whole = network.whole or network
    for element in sorted(listed):
        if all(element.id not in each.net[element.table].index for each in (network, whole)):
            noun = "line" if element.table == "line" else "transformer"
            raise InputError(f"The {noun} {element.id} is listed as an outage, but {whole.source} has no such {noun}.")
    if not (chosen := tuple(element for element in carrying if element in listed)):
        raise InputError("None of the lines and transformers that are listed as outages carries supply. List others.")
    return chosen
