"""The parts of the network that rules speak of: a bus's voltage level, its feeder and its line section."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from opf_core.feeder import Feeder
from opf_core.network.model import LOW_VOLTAGE_KV, Element
from opf_core.network.topology import NO_PARENT
from opf_core.works.routes import Supply, supply_of

_SAME_LEVEL_SHARE = 0.25  # 0.4 kV and 0.416 kV are one level


class Level(NamedTuple):
    """One LV or MV network. A line regulator does not end it."""

    nodes: np.ndarray
    nodes_with_those_below: np.ndarray


def level_of(feeder: Feeder, bus: int) -> Level:
    grid, vn_kv = feeder.grid, feeder.network.net.bus.vn_kv
    ratio = np.full(grid.nodes, np.nan)  # of each node's voltage to the bus's; an element's inner point has none
    ratio[grid.node_of_bus.to_numpy()] = vn_kv[grid.node_of_bus.index] / vn_kv[bus]
    is_inside = ratio <= 1 + _SAME_LEVEL_SHARE
    ends = np.array([grid.branches.from_node, grid.branches.to_node])
    ends = ends[:, is_inside[ends].all(axis=0)]
    links = sparse.coo_array((np.ones(ends.shape[1]), tuple(ends)), (grid.nodes, grid.nodes))
    _, part = connected_components(links, directed=False)
    is_joined = part == part[grid.node_of_bus[bus]]
    return Level(np.flatnonzero(is_joined & (ratio >= 1 - _SAME_LEVEL_SHARE)), np.flatnonzero(is_joined))


def primary_bus(feeder: Feeder, bus: int) -> int:
    """The nearest bus above 1 kV on the way to the source; the bus itself where there is none."""
    vn_kv = feeder.network.net.bus.vn_kv
    return next((each for each in supply_of(feeder.network).path(bus) if vn_kv[each] > LOW_VOLTAGE_KV), bus)


def circuit_of(feeder: Feeder, bus: int) -> set[int]:
    """The buses of the primary feeder that supplies a bus. For a busbar, all that it supplies."""
    return _supplied_through(supply_of(feeder.network), _way_to_busbar(feeder, bus)[-1])


def section_of(feeder: Feeder, bus: int) -> set[int]:
    """The buses of that feeder beyond the nearest circuit breaker upstream; without one, all of them."""
    supply, switch = supply_of(feeder.network), feeder.network.net.switch
    breakers = switch[switch["type"].astype(str).str.upper() == "CB"]
    with_breaker = {Element("line", line) for line in breakers.element[breakers.et == "l"]}
    with_breaker |= {Element("switch", index) for index in breakers.index}
    way = _way_to_busbar(feeder, bus)
    return _supplied_through(supply, next((each for each in way if supply.fed_by.get(each) in with_breaker), way[-1]))


def _way_to_busbar(feeder: Feeder, bus: int) -> list[int]:
    """From the primary bus up to the feeder's first bus, or the busbar alone if the way starts there."""
    node, vn_kv = feeder.grid.node_of_bus, feeder.network.net.bus.vn_kv
    path = supply_of(feeder.network).path(primary_bus(feeder, bus))
    level = [each for each in path if vn_kv[each] <= (1 + _SAME_LEVEL_SHARE) * vn_kv[path[0]]]
    return [each for each in level if node[each] != node[level[-1]]] or level[-1:]


def _supplied_through(supply: Supply, head: int) -> set[int]:
    buses = {head}
    for bus, parent in supply.parent.items():  # each comes after its parent
        if parent != NO_PARENT and parent in buses:
            buses.add(bus)
    return buses
