"""The nearest buses at which the whole request would be firm."""

from dataclasses import replace
from itertools import compress

import networkx as nx
import numpy as np

from opf_core.analyses.connect.findings import OtherBus
from opf_core.analyses.connect.outages import holds_after_outages
from opf_core.analyses.connect.room import fits_at, usage_of
from opf_core.analyses.connect.situation import Situation
from opf_core.network.topology import links_of

_MOST_CANDIDATES = 400  # the nearest; one beyond these is no longer the same site
_MOST_FAILURES = 10  # of buses that pass at the hardest steps, and fail over the horizon or under N-1


def other_buses(situation: Situation, steps: np.ndarray) -> tuple[OtherBus, ...]:
    """Each bus is tried at the hardest `steps` first. One that fails over the whole horizon adds its worst step."""
    found: list[OtherBus] = []
    failures, few = 0, situation.at(steps)
    candidates = _nearest_first(situation)[:_MOST_CANDIDATES]
    nodes = situation.feeder.grid.node_of_bus[[each.bus for each in candidates]].to_numpy(dtype=np.int64)
    for case in few.cases if situation.settings.other_buses else ():
        fits = fits_at(case, nodes)
        candidates, nodes = list(compress(candidates, fits)), nodes[fits]
    for candidate, node in zip(candidates, nodes.tolist(), strict=True):
        if len(found) == situation.settings.other_buses or failures == _MOST_FAILURES:
            break
        screened = few.with_plant(bus=candidate.bus)
        if _worst_steps(few, node) or not (screened.passes_rules() and holds_after_outages(screened, few.suspects[:])):
            continue
        there = situation.with_plant(bus=candidate.bus)
        if missed := _worst_steps(situation, node):
            steps = np.union1d(steps, missed)
            few = situation.at(steps)
        if not missed and there.passes_rules() and holds_after_outages(there):
            found.append(candidate)
        else:
            failures += 1
    return tuple(found)


def _worst_steps(situation: Situation, node: int) -> list[int]:
    """Of the first direction in which the request does not fit at that node; empty if it fits."""
    for case in situation.cases:
        if (usage := usage_of(replace(case, node=node))).any():
            return [int(usage.argmax())]
    return []


def _nearest_first(situation: Situation) -> list[OtherBus]:
    """One supplied bus of the request's voltage for each other node."""
    network, node_of_bus, own = situation.feeder.network, situation.feeder.grid.node_of_bus, situation.plant.bus
    graph = nx.MultiGraph()
    graph.add_node(own)
    graph.add_weighted_edges_from((link.from_bus, link.to_bus, link.length_km) for link in links_of(network))
    distance_km = nx.single_source_dijkstra_path_length(graph, own)
    vn_kv, node_of = network.net.bus.vn_kv.to_dict(), node_of_bus.to_dict()
    by_node: dict[int, OtherBus] = {}
    for bus in sorted(distance_km, key=lambda bus: (distance_km[bus], bus)):
        if bus in node_of and vn_kv[bus] == vn_kv[own] and node_of[bus] != node_of[own]:
            by_node.setdefault(node_of[bus], OtherBus(int(bus), float(distance_km[bus])))
    return list(by_node.values())
