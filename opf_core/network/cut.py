"""Cuts one part out of a network, so that it keeps the voltage that it has in the whole. Indices stay."""

import copy
from collections import defaultdict
from itertools import combinations
from math import pi
from typing import TYPE_CHECKING

import networkx as nx
import pandas as pd

from opf_core.network.model import BUS_COLUMNS, SWITCHED_TABLES, Element, Finding, Network
from opf_core.network.parts import Part, part_from
from opf_core.network.topology import NO_PARENT, links_of, source_buses_of, supply_graph

if TYPE_CHECKING:
    from pandapower import pandapowerNet

_MOVED_TABLES = ("load", "sgen", "storage", "motor", "ward", "shunt", "asymmetric_load", "asymmetric_sgen")
_HOLDING_TABLES = ("gen", "xward", "dcline")  # they hold the voltage of their own bus, so they cannot be moved
_LEAST_CHARGING_MVAR = 0.005  # the charging of low-voltage cables is far smaller, and does not affect voltages


def cut_out(whole: Network, first_bus: int) -> Network:
    """All that `first_bus` supplies, and every path from there to a source.

    What branches off those paths is dropped, and its loads and generators move to the bus where it branches off.
    """
    part = part_from(whole, first_bus)
    graph = _graph_of(whole)
    sources = source_buses_of(whole)
    kept, anchor_of = _kept_and_anchors(graph, sources, set(part.buses))
    if holding := _holding_buses(whole.net, kept | anchor_of.keys()) - kept:
        kept, anchor_of = _kept_and_anchors(graph, sources, kept | holding)
    windings = whole.net.trafo3w[["hv_bus", "mv_bus", "lv_bus"]]
    kept |= set(windings[windings.isin(kept).sum(axis=1) > 1].to_numpy().ravel().tolist())  # also an open winding

    net = copy.deepcopy(whole.net)
    moved = _move_to_anchors(net, anchor_of)
    _add_charging(net, kept, anchor_of)
    _keep_only(net, kept)
    findings = (_finding(whole, part, len(net.bus), moved), *whole.findings)
    return Network(net, f"{whole.source} ({part})", findings, whole, first_bus)


def as_studied(network: Network, whole: Network) -> Network:
    """Cuts from `whole` the part that `network` is. `whole` may be a changed copy of the network it came from."""
    if network.part_from_bus is None:
        return whole
    return network if whole is network.whole else cut_out(whole, network.part_from_bus)


def _graph_of(network: Network) -> nx.Graph:
    """The windings of a three-winding transformer form a triangle, so that the cut never passes through one."""
    links = [link for link in links_of(network) if link.closed]
    graph = supply_graph(links, source_buses_of(network))
    ends: dict[Element, set[int]] = defaultdict(set)
    for link in links:
        ends[link.element] |= {link.from_bus, link.to_bus}
    graph.add_edges_from(pair for buses in ends.values() for pair in combinations(buses, 2))
    return graph


def _kept_and_anchors(graph: nx.Graph, sources: tuple[int, ...], wanted: set[int]) -> tuple[set[int], dict[int, int]]:
    """The buses on any path from a wanted one to a source; and for the others, the kept bus that they hang on.

    With one more node, joined to the wanted buses and to the sources' common parent, each such path closes a cycle.
    So the kept buses are one biconnected component. What hangs on a source changes no voltage, and gets no anchor.
    """
    closing = "closing node"
    nx.add_star(graph, [closing, NO_PARENT, *wanted])
    kept = next(block for block in nx.biconnected_components(graph) if {closing, NO_PARENT} <= block)
    graph.remove_node(closing)
    hangs_on: dict[int, int] = {}
    for parent, bus in nx.bfs_edges(graph, NO_PARENT):
        if bus not in kept:
            hangs_on[bus] = hangs_on.get(parent, parent)
    stiff = {NO_PARENT, *sources}
    return kept - {closing, NO_PARENT}, {bus: anchor for bus, anchor in hangs_on.items() if anchor not in stiff}


def _holding_buses(net: "pandapowerNet", near: set[int]) -> set[int]:
    buses = set()
    for name in _HOLDING_TABLES:
        ends = net[name].loc[net[name]["in_service"].astype(bool)].filter(BUS_COLUMNS)
        buses |= set(ends[ends.isin(near).any(axis=1)].to_numpy().ravel().tolist())
    return buses


def _move_to_anchors(net: "pandapowerNet", anchor_of: dict[int, int]) -> tuple[Element, ...]:
    """Returns the buses to which loads or generators were moved."""
    anchors: set[int] = set()
    for name in _MOVED_TABLES:
        table = net[name]
        old = table["bus"][table["bus"].isin(anchor_of.keys())]
        if old.empty:
            continue
        new = old.map(anchor_of).astype(old.dtype)
        table.loc[old.index, "bus"] = new
        if name == "shunt":
            table.loc[old.index, "vn_kv"] *= new.map(net.bus["vn_kv"]) / old.map(net.bus["vn_kv"])
        anchors.update(new.tolist())
    return tuple(Element("bus", bus) for bus in sorted(anchors))


def _add_charging(net: "pandapowerNet", kept: set[int], anchor_of: dict[int, int]) -> None:
    """The dropped cables' capacitance stays as a ward, which unlike a shunt no control may switch."""
    from pandapower import create_ward

    line = net.line[net.line["in_service"] & ~net.line[["from_bus", "to_bus"]].isin(kept).all(axis=1)]
    place = anchor_of | {bus: bus for bus in kept}
    farad = 1e-9 * line["c_nf_per_km"] * line["length_km"] * line["parallel"]
    mvar = 2 * pi * net.f_hz * farad * line["from_bus"].map(net.bus["vn_kv"]) ** 2
    # A line that is open at one end is charged from the other.
    opened = net.switch[(net.switch["et"] == "l") & ~net.switch["closed"]]
    open_ends = set(zip(opened["element"], opened["bus"], strict=True))
    by_anchor: dict[int, float] = defaultdict(float)
    for index, *ends in line[["from_bus", "to_bus"]].itertuples():
        closed = [bus for bus in ends if (index, bus) not in open_ends]
        if closed and all(bus in place for bus in closed):
            by_anchor[place[closed[0]]] += mvar[index]
    for anchor, total_mvar in sorted(by_anchor.items()):
        if total_mvar >= _LEAST_CHARGING_MVAR:
            create_ward(net, anchor, 0, 0, 0, -total_mvar, name="Charging of the cables that are left out")


def _keep_only(net: "pandapowerNet", buses: set[int]) -> None:
    net["bus"] = net.bus[net.bus.index.isin(buses)]
    for name, table in list(net.items()):
        if isinstance(table, pd.DataFrame) and name != "bus" and table.columns.isin(BUS_COLUMNS).any():
            net[name] = table[table.filter(BUS_COLUMNS).isin(buses).all(axis=1)]
    for name in ("switch", "poly_cost", "pwl_cost"):
        tables = net[name]["et"].map(lambda kind: SWITCHED_TABLES.get(kind, kind))
        pairs = zip(tables, net[name]["element"], strict=True)
        net[name] = net[name].loc[[table in net and index in net[table].index for table, index in pairs]]


def _finding(whole: Network, part: Part, buses: int, anchors: tuple[Element, ...]) -> Finding:
    """The finding is a warning, so that every report states it."""
    message = f"Only {part} is studied, with its supply: {buses:,} of {len(whole.net.bus):,} buses."
    if anchors:
        message += (
            f" The loads and generators that share this supply are gathered at {whole.names_of(anchors)}, and count "
            "in its loading and in the import. Their own lines' losses and limits are left out."
        )
    return Finding("part", "warning", f"{message} Open ties to the rest are left out.", anchors)
