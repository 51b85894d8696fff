"""The drawing of a network that a plan has changed. The network's own buses and branches keep their places."""

import hashlib
import json
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from opf_core.entry.inputs import Element, Link, Network, links_of, tie_route, with_works
from opf_core.study import Plan
from pages.components.canvas.scene import graph_of

_ALONG = 0.35  # how far a new bus lies from its first neighbour towards its second, clear of the middle's marks
_ASIDE = np.array([0.025, 0.04])  # where a new bus lies from its only neighbour; the drawing spans 0 to 1


def graph_with(network: Network, plan: Plan, calendar_year: int) -> dict[str, Any]:
    """With the plan's works up to that year, and its later lines marked as `later`."""
    built = with_works(network, plan.built_by(calendar_year).works)
    return _changed_graph(network, built, with_works(network, plan.works))


@lru_cache(maxsize=8)
def _changed_graph(network: Network, built: Network, finished: Network) -> dict[str, Any]:
    """`built` is the network in the year that is shown, and `finished` with all that the plan will build."""
    graph = graph_of(network)
    if built is network and finished is network:
        return graph
    own = {edge["element"] for edge in graph["edges"]}
    links = links_of(built)
    closed = {str(link.element): link.closed for link in links if link.element.table == "line"}
    added = [link for link in links if str(link.element) not in own]
    xy = {bus: np.array(point) for bus, *point in zip(graph["buses"], graph["x"], graph["y"], strict=True)}
    new_buses = [int(bus) for bus in built.net.bus.index if bus not in xy]
    ends = {frozenset((link.from_bus, link.to_bus)) for link in added}
    coming = [
        link
        for link in links_of(finished)
        if str(link.element) not in own and (pair := frozenset((link.from_bus, link.to_bus))) not in ends
        if pair <= xy.keys()
    ]
    for bus in new_buses:
        xy[bus] = _place(bus, added, links, xy)
    edges = [edge | {"closed": bool(closed.get(edge["element"], edge["closed"]))} for edge in graph["edges"]]
    edges += [_edge(built, link, xy, is_bent=not {link.from_bus, link.to_bus} & set(new_buses)) for link in added]
    edges += [
        _edge(finished, link, xy, is_bent=True) | {"element": f"later {link.element}", "later": True} for link in coming
    ]
    appended = {
        "buses": new_buses,
        "x": [float(xy[bus][0]) for bus in new_buses],
        "y": [float(xy[bus][1]) for bus in new_buses],
        "names": [built.name_of(Element("bus", bus)) for bus in new_buses],
        "kv": built.net.bus.loc[new_buses, "vn_kv"].round(3).tolist(),
        "supplied": [True] * len(new_buses),
        "sources": [bus for bus in new_buses if bus in built.net.ext_grid["bus"].to_numpy()],
    }
    digest = hashlib.sha256(json.dumps([appended, edges[len(graph["edges"]) :]]).encode()).hexdigest()[:16]
    longer = {key: [*graph[key], *more] for key, more in appended.items()}
    return graph | longer | {"edges": edges, "id": f"{graph['id']}-{digest}"}


def _place(bus: int, added: list[Link], links: list[Link], xy: dict[int, np.ndarray]) -> np.ndarray:
    """Near the bus that a new transformer joins it to, which is where the new equipment stands."""
    ordered = [*sorted(added, key=lambda link: link.element.table != "trafo"), *links]
    others = (link.from_bus + link.to_bus - bus for link in ordered if bus in (link.from_bus, link.to_bus))
    near = [xy[other] for other in dict.fromkeys(others) if other in xy]
    if len(near) < 2:
        return (near[0] if near else np.zeros(2)) + _ASIDE
    way = _ALONG * (near[1] - near[0])
    return near[0] + way * min(1, np.linalg.norm(_ASIDE) / (np.linalg.norm(way) or 1))


def _curve(ends: np.ndarray, buses: np.ndarray) -> np.ndarray:
    """As a tie's, but to the other side if that keeps it in the picture, which is not fitted anew for it."""
    route = tie_route(ends, KDTree(buses))
    mirrored = 2 * np.linspace(ends[0], ends[1], len(route)) - route

    def outside(points: np.ndarray) -> float:
        return round(float(np.abs(points - points.clip(buses.min(axis=0), buses.max(axis=0))).max()), 6)

    return min((route, mirrored), key=outside)


def _edge(network: Network, link: Link, xy: dict[int, np.ndarray], *, is_bent: bool) -> dict[str, Any]:
    ends = np.array([xy[link.from_bus], xy[link.to_bus]])
    return {
        "element": str(link.element),
        "name": network.name_of(link.element),
        "ends": [int(link.from_bus), int(link.to_bus)],
        "closed": bool(link.closed),
        "transformer": link.element.table.startswith("trafo"),
        "route": (_curve(ends, np.array(list(xy.values()))) if is_bent else ends).round(6).tolist(),
        "new": True,
    }
