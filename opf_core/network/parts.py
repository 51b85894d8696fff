"""The substations and feeders of a network. Each is known by its first bus, and is all that this bus supplies."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import networkx as nx

from opf_core.errors import InputError
from opf_core.network.model import Element, Network
from opf_core.network.topology import NO_PARENT, links_of, source_buses_of, supply_forest

_TRANSFORMERS = ("trafo", "trafo3w")


@dataclass(frozen=True)
class Part:
    kind: Literal["substation", "feeder"]
    name: str  # of the transformer or line that supplies it, or else of its first bus
    first_bus: int
    buses: frozenset[int]

    def __str__(self) -> str:
        return f"{self.kind} {self.name}"


class _Supply:
    """The trees along which the buses are supplied."""

    def __init__(self, network: Network) -> None:
        links = [link for link in links_of(network) if link.closed]
        forest = supply_forest(links, source_buses_of(network))
        between = {frozenset((link.from_bus, link.to_bus)): link.element for link in reversed(links)}
        self.network = network
        self.tree = nx.from_edgelist(((parent, bus) for bus, parent in forest.parent.items()), nx.DiGraph)
        self.fed_by: dict[int, Element] = {
            bus: Element("bus", bus) if parent == NO_PARENT else between[frozenset((bus, parent))]
            for bus, parent in forest.parent.items()
        }

    def part(self, first_bus: int) -> Part:
        buses = {first_bus} | nx.descendants(self.tree, first_bus)
        element = self.fed_by[first_bus]
        name = self.network.name_of(element)
        is_substation = element.table in (*_TRANSFORMERS, "bus")
        return Part("substation" if is_substation else "feeder", name, int(first_bus), frozenset(map(int, buses)))

    def leaving(self, busbar: int) -> list[int]:
        """The far ends of the lines that leave a busbar, including its sections behind closed switches."""
        switches = nx.subgraph_view(self.tree, filter_edge=lambda _, bus: self.fed_by[bus].table == "switch")
        joined = {busbar} | nx.descendants(switches, busbar)
        return [head for _, head in self.tree.out_edges(joined) if self.fed_by[head].table in ("line", "impedance")]


_supply_of = lru_cache(maxsize=4)(_Supply)


def part_from(network: Network, first_bus: int) -> Part:
    supply = _supply_of(network)
    if first_bus not in supply.fed_by:
        cause = "is not supplied" if first_bus in network.net.bus.index else "it does not have"
        raise InputError(
            f"{network.source}: the part to study begins at bus {first_bus}, which {cause}. "
            "Study the whole network, or set part_from_bus under [network] to a supplied bus."
        )
    return supply.part(first_bus)


def substations_of(network: Network) -> list[Part]:
    """What each transformer supplies, and each external grid that feeds lines directly; by name."""
    supply = _supply_of(network)
    parts = (
        supply.part(bus)
        for bus, element in supply.fed_by.items()
        if element.table in _TRANSFORMERS or (element.table == "bus" and supply.leaving(bus))
    )
    return sorted(parts, key=lambda part: (part.name, part.first_bus))


def feeders_of(network: Network, substation: Part) -> list[Part]:
    """The lines that leave the substation's busbar, or the first fork after it; the largest first."""
    supply = _supply_of(network)
    heads = supply.leaving(substation.first_bus)
    while len(heads) == 1:
        heads = supply.leaving(heads[0])
    return sorted(map(supply.part, heads), key=lambda part: (-len(part.buses), part.first_bus))
