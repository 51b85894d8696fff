"""Which buses lose supply at the moment of a fault, before anyone has switched."""

from dataclasses import dataclass, field
from functools import cached_property

import networkx as nx

from opf_core.feeder import Feeder
from opf_core.network.model import SWITCHED_TABLES, Element
from opf_core.network.topology import Link, connected_buses, links_of, source_buses_of

_TRANSFORMERS = ("trafo", "trafo3w")


@dataclass(frozen=True, eq=False)
class Protection:
    """The nearest breakers around a fault open. All between them is its zone."""

    feeder: Feeder
    clears_every_line: bool
    _lost: dict[frozenset[Element], frozenset[int]] = field(default_factory=dict)  # by zone

    def interrupted_by(self, element: Element) -> frozenset[int]:
        """The buses of its zone, and those that are supplied only through it."""
        zone = self._zone_of.get(element, frozenset())
        if zone == {element} and self.feeder.network.net[element.table].loc[element.id].get("parallel", 1) > 1:
            return frozenset()  # the units beside it have breakers of their own
        if zone not in self._lost:
            left = connected_buses((link for link in self._links if not zone & _parts_of(link)), self._sources)
            self._lost[zone] = frozenset(set(self.feeder.grid.node_of_bus.index) - left)
        return self._lost[zone]

    @cached_property
    def _links(self) -> list[Link]:
        return [link for link in links_of(self.feeder.network) if link.closed]

    @cached_property
    def _sources(self) -> tuple[int, ...]:
        return source_buses_of(self.feeder.network)

    @cached_property
    def _zone_of(self) -> dict[Element, frozenset[Element]]:
        graph = nx.Graph()
        graph.add_nodes_from(link.element for link in self._links)
        ends = ((link.element, bus) for link in self._links for bus in (link.from_bus, link.to_bus))
        graph.add_edges_from((element, Element("bus", bus)) for element, bus in ends if not self._clears(element, bus))
        return {element: zone for zone in map(frozenset, nx.connected_components(graph)) for element in zone}

    def _clears(self, element: Element, bus: int) -> bool:
        """Whether a breaker or a fuse stands between the two."""
        if (element, bus) in self._stated_breakers:
            return True
        if element.table == "switch":
            return False
        return self.clears_every_line or self._is_transformer(element) or bus in self._busbars

    def _is_transformer(self, element: Element) -> bool:
        """A line regulator is modelled as one, but has no protection of its own."""
        regulator = self.feeder.network.regulators.get(element)
        return element.table in _TRANSFORMERS and not (regulator and regulator.is_in_line)

    @cached_property
    def _busbars(self) -> set[int]:
        """Where feeders begin: at an external grid or below a transformer, with the buses that are coupled to these."""
        node_of_bus = self.feeder.grid.node_of_bus
        heads = [*self._sources, *(link.to_bus for link in self._links if self._is_transformer(link.element))]
        return set(node_of_bus.index[node_of_bus.isin(node_of_bus.reindex(heads))])

    @cached_property
    def _stated_breakers(self) -> set[tuple[Element, int]]:
        switches = self.feeder.network.net.switch
        if "type" not in switches:
            return set()
        breakers = switches.loc[switches["type"].isin(["CB"]), ["et", "element", "bus"]].itertuples()
        return {
            (Element("switch", index) if kind == "b" else Element(SWITCHED_TABLES[kind], other), bus)
            for index, kind, other, bus in breakers
        }


def _parts_of(link: Link) -> set[Element]:
    return {link.element, Element("bus", link.from_bus), Element("bus", link.to_bus)}
