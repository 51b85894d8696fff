"""Where each bus and branch is drawn."""

from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from opf_core.network.layout.geographic import Map, map_of
from opf_core.network.layout.tidy_tree import tidy_tree
from opf_core.network.model import Element, Network
from opf_core.network.topology import Forest, Link, links_of, source_buses_of, spanning_forest, supply_forest

_BOW = 0.15  # how far a curved edge leaves the straight way, as a share of its length
_BOW_POINTS = 13


class Edge(NamedTuple):
    """A line, transformer, impedance or bus-bus switch. A three-winding transformer has two edges."""

    element: Element
    from_bus: int
    to_bus: int
    closed: bool  # in service, and connected at both ends
    route: tuple[tuple[float, float], ...]  # from `from_bus` to `to_bus`


@dataclass(frozen=True, eq=False)
class Layout:
    """A drawing with equal aspect and y upwards, whose longer side spans 0 to 1."""

    xy: pd.DataFrame  # x and y by bus
    edges: tuple[Edge, ...]
    geographic: bool  # the positions are the file's own, and not a diagram
    source_buses: tuple[int, ...]
    distance_km: pd.Series  # by supplied bus, along the lines from its source
    parent: pd.Series  # by supplied bus, the next one towards its source; -1 at a source
    order: tuple[int, ...]  # the supplied buses, depth first and the longest way first


@lru_cache(maxsize=8)
def layout_of(network: Network) -> Layout:
    """From the file's coordinates where it has them, and otherwise as a single-line diagram."""
    buses, links, sources = network.net.bus.index, links_of(network), source_buses_of(network)
    file_map = map_of(network, links)
    if file_map is None:
        xy, routes = _diagram(spanning_forest(links, sources, buses.tolist()), links)
    else:
        xy, routes = file_map.xy, [_map_route(link, file_map) for link in links]
    routes = _fan_out_parallels(links, routes)

    points = np.array([xy[bus] for bus in buses])
    everything = np.vstack([points, *routes])
    origin, size = everything.min(axis=0), np.ptp(everything, axis=0).max() or 1.0
    supply = supply_forest(links, sources)
    order = supply.depth_first()
    return Layout(
        xy=pd.DataFrame((points - origin) / size, buses, ["x", "y"]),
        edges=tuple(
            Edge(link.element, link.from_bus, link.to_bus, link.closed, _as_tuples((route - origin) / size))
            for link, route in zip(links, routes, strict=True)
        ),
        geographic=file_map is not None,
        source_buses=sources,
        distance_km=pd.Series(supply.distance_km, dtype=float).reindex(order),
        parent=pd.Series(supply.parent, dtype=int).reindex(order),
        order=tuple(order),
    )


def _diagram(forest: Forest, links: list[Link]) -> tuple[dict[int, np.ndarray], list[np.ndarray]]:
    positions, bends = tidy_tree(forest)
    routes, buses = [], KDTree(list(positions.values()))
    for link in links:
        start, end = positions[link.from_bus], positions[link.to_bus]
        ends = ((link.from_bus, link.to_bus), (link.to_bus, link.from_bus))
        child = next((bus for bus, other in ends if forest.parent[bus] == other), None)
        if child is None:
            direction = 1 if link.from_bus < link.to_bus else -1  # so that parallel ties are found to coincide
            routes.append(tie_route(np.array([start, end])[::direction], buses)[::direction])
        else:
            routes.append(np.array([start, bends[child], end] if child in bends else [start, end]))
    return {bus: np.array(point) for bus, point in positions.items()}, routes


def tie_route(ends: np.ndarray, buses: KDTree) -> np.ndarray:
    """Curved, or it would hide behind the row of buses that it passes, and to the side that has more room."""
    return max((_bowed(ends, _BOW), _bowed(ends, -_BOW)), key=lambda route: buses.query(route[1:-1])[0].prod())


def _map_route(link: Link, file_map: Map) -> np.ndarray:
    start, end = file_map.xy[link.from_bus], file_map.xy[link.to_bus]
    points = file_map.routes.get(link.element.id) if link.element.table == "line" else None
    if points is None:
        return np.array([start, end])
    if np.linalg.norm(points[[-1, 0]] - [start, end]) < np.linalg.norm(points[[0, -1]] - [start, end]):
        points = points[::-1]
    # Some files list the ends among a line's points, and others only the corners between them.
    corners = points[(points != start).any(axis=1) & (points != end).any(axis=1)]
    return np.vstack([start, corners, end])


def _fan_out_parallels(links: list[Link], routes: list[np.ndarray]) -> list[np.ndarray]:
    """Of the edges that would be drawn on top of each other, all but the first are bent aside."""
    seen: Counter[bytes] = Counter()
    fanned = []
    for link, route in zip(links, routes, strict=True):
        direction = 1 if link.from_bus < link.to_bus else -1
        key = route[::direction].tobytes()
        rank = seen[key]
        seen[key] += 1
        fanned.append(_bowed(route, direction * (-1) ** rank * 2 * _BOW * ((rank + 1) // 2)) if rank else route)
    return fanned


def _bowed(route: np.ndarray, share: float) -> np.ndarray:
    """A parabola between the route's ends, to the left for a positive share."""
    along = np.linspace(0, 1, _BOW_POINTS)[1:-1, None]
    dx, dy = chord = route[-1] - route[0]
    curve = route[0] + along * chord + 4 * share * along * (1 - along) * np.array([-dy, dx])
    return np.vstack([route[0], curve, route[-1]])


def _as_tuples(route: np.ndarray) -> tuple[tuple[float, float], ...]:
    return tuple((x, y) for x, y in route.tolist())
