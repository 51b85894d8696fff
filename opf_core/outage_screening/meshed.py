"""A network with every tie closed, converted once. The grid of any switching state is a part of it."""

import copy
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from opf_core.network.conversion.grid import build_grid
from opf_core.network.faults import lines_without_impedance
from opf_core.network.model import SWITCHED_TABLES, Element, Network
from opf_core.network.perunit import Grid
from opf_core.network.topology import connected_buses, links_of, source_buses_of

END_COLUMNS = {"line": ["from_bus", "to_bus"], "trafo": ["hv_bus", "lv_bus"], "switch": ["bus", "element"]}
_STAND_IN_OHM = 1.0  # keeps the two buses of a coupler apart in the conversion; a state merges them again


class Edge(NamedTuple):
    """A branch of the meshed grid, as it stands in the intact network. Pairs are by its from-end and its to-end."""

    element: Element
    nodes: tuple[int, int]
    buses: tuple[int, ...]  # empty where it is never switched, such as a winding of a three-winding transformer
    is_connected: tuple[bool, bool]
    has_switch: tuple[bool, bool]  # in the network's table
    units: int  # side by side
    merges: bool  # a coupler without an impedance

    @property
    def is_closed(self) -> bool:
        return all(self.is_connected)


@dataclass(frozen=True, eq=False)
class Meshed:
    """Each bus that the intact network supplies has a node of its own."""

    network: Network
    grid: Grid
    edges: tuple[Edge, ...]  # one for each of the grid's branches


@lru_cache(maxsize=8)
def meshed_of(intact: Network) -> Meshed:
    supplied = connected_buses(links_of(intact), source_buses_of(intact))
    net, original = copy.copy(intact.net), intact.net
    net.line, net.trafo, net.switch = net.line.copy(), net.trafo.copy(), net.switch.copy()
    net.line["in_service"] = True
    unusable = lines_without_impedance(net)
    net.line["in_service"] = original.line.in_service
    ends: dict[Element, tuple[int, ...]] = {}
    for kind, table in (("l", "line"), ("t", "trafo"), ("b", "switch")):
        rows = net.switch[net.switch.et == "b"] if kind == "b" else net[table]
        rows = rows.drop(index=unusable) if kind == "l" else rows
        rows = rows.loc[rows[END_COLUMNS[table]].isin(supplied).all(axis=1), END_COLUMNS[table]]
        ends |= {Element(table, int(index)): (int(start), int(end)) for index, start, end in rows.itertuples()}
        if kind == "b":
            net.switch.loc[rows.index, "closed"] = True
            net.switch.loc[rows.index[~(net.switch.z_ohm[rows.index] > 0)], "z_ohm"] = _STAND_IN_OHM
        else:
            net[table].loc[rows.index, "in_service"] = True
            net.switch.loc[(net.switch.et == kind) & net.switch.element.isin(rows.index), "closed"] = True
    network = replace(intact, net=net)
    grid = build_grid(network)
    return Meshed(network, grid, _edges(intact, grid, ends))


def _edges(intact: Network, grid: Grid, ends: dict[Element, tuple[int, ...]]) -> tuple[Edge, ...]:
    net, branches = intact.net, grid.branches
    is_closed_at: dict[tuple[Element, int], bool] = {}
    for kind, index, bus, closed in net.switch[["et", "element", "bus", "closed"]].itertuples(index=False):
        place = (Element(SWITCHED_TABLES[kind], index), bus)
        is_closed_at[place] = is_closed_at.get(place, True) and bool(closed)
    in_service = {"line": net.line.in_service, "trafo": net.trafo.in_service, "switch": net.switch.closed}
    is_on = {table: column.to_dict() for table, column in in_service.items()}
    units = {table: net[table].parallel.to_dict() for table in ("line", "trafo")}
    ohms = net.switch.z_ohm.to_dict()
    edges = []
    all_nodes = np.column_stack([branches.from_node, branches.to_node]).tolist()
    for element, (start, end) in zip(branches.elements, all_nodes, strict=True):
        count = int(units.get(element.table, {}).get(element.id, 1))
        if element not in ends:
            edges.append(Edge(element, (start, end), (), (True, True), (False, False), count, False))
            continue
        near, far = (is_closed_at.get((element, bus)) for bus in ends[element])
        on = bool(is_on[element.table][element.id])
        connected = (on and near is not False, on and far is not False)
        merges = element.table == "switch" and not ohms[element.id] > 0
        has_switch = (near is not None, far is not None)
        edges.append(Edge(element, (start, end), ends[element], connected, has_switch, count, merges))
    return tuple(edges)
