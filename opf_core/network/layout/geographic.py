"""Positions from the file's own coordinates, with room found for the buses that have none."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from opf_core.network.geodata import points_of
from opf_core.network.model import Network
from opf_core.network.topology import NO_PARENT, Link, spanning_forest

_KM_PER_DEGREE = 111.2
_LEAST_SHARE_PLACED = 0.25  # with fewer places than this share of the buses, a diagram says more than a map
_NUDGE = 0.012  # of the map's size: how far apart buses at one place are drawn
_DIRECTIONS = np.array([(np.cos(angle), np.sin(angle)) for angle in np.arange(12) * np.pi / 6])


@dataclass(frozen=True, eq=False)
class Map:
    xy: dict[int, np.ndarray]  # of every bus
    routes: dict[int, np.ndarray]  # of the lines that have one, in either direction


def map_of(network: Network, links: list[Link]) -> Map | None:
    """None where the file has too few coordinates to draw from."""
    net = network.net
    xy = {bus: points[0] for bus, geo in net.bus["geo"].items() if (points := points_of(geo)) is not None}
    routes = {line: points for line, geo in net.line["geo"].items() if (points := points_of(geo)) is not None}
    xy = _without_placeholders(xy)
    if len({tuple(point) for point in xy.values()}) < max(2, _LEAST_SHARE_PLACED * len(net.bus)):
        return None
    if (stretch := _longitude_stretch(xy, links)) is not None:
        xy = {bus: point * stretch for bus, point in xy.items()}
        routes = {line: points * stretch for line, points in routes.items()}

    low, high = np.min(list(xy.values()), axis=0), np.max(list(xy.values()), axis=0)
    size = float((high - low).max())
    # A route far from every bus is in other coordinates than they are.
    routes = {line: points for line, points in routes.items() if (abs(points - (low + high) / 2) < 2 * size).all()}
    _fill_in(xy, links, net.bus.index.tolist(), size)
    _separate(xy, _NUDGE * size)
    return Map(xy, routes)


def _without_placeholders(xy: dict[int, np.ndarray]) -> dict[int, np.ndarray]:
    """(0, 0) stands for "unknown" where all other buses are far from it."""
    others = {bus: point for bus, point in xy.items() if point.any()}
    points = np.array(list(others.values()))
    return others if len(others) > 1 and np.abs(points).max() > 10 * np.ptp(points, axis=0).max() else xy


def _longitude_stretch(xy: dict[int, np.ndarray], links: list[Link]) -> np.ndarray | None:
    """The factors that undistort degrees.

    Coordinates count as degrees if the line lengths that follow from them agree with those in the file.
    """
    points = np.array(list(xy.values()))
    if (np.abs(points) > (180, 85)).any():
        return None
    stretch = np.array([np.cos(np.radians(points[:, 1].mean())), 1.0])
    ratios = [
        _KM_PER_DEGREE * np.hypot(*((xy[link.from_bus] - xy[link.to_bus]) * stretch)) / link.length_km
        for link in links
        if link.length_km > 0 and link.from_bus in xy and link.to_bus in xy
    ]
    return stretch if ratios and np.median(ratios) < 3 else None


def _fill_in(xy: dict[int, np.ndarray], links: list[Link], buses: list[int], size: float) -> None:
    """Buses on a way between two known ones are spaced along it; the rest grow outwards into free room."""
    if len(xy) == len(buses):
        return
    step = size / (2 * np.sqrt(len(buses)))
    parent = spanning_forest(links, list(xy), buses).parent
    for link in links:
        if parent[link.from_bus] != link.to_bus and parent[link.to_bus] != link.from_bus:
            way = _way_to_known(link.from_bus, parent, xy)[::-1] + _way_to_known(link.to_bus, parent, xy)
            if way[0] in xy and way[-1] in xy and way[0] != way[-1]:
                xy.update(zip(way, np.linspace(xy[way[0]], xy[way[-1]], len(way)), strict=True))

    placed = np.empty((len(buses), 2))
    placed[: len(xy)] = list(xy.values())
    below = placed[: len(xy)].min(axis=0) - (0, 2 * step)
    islands = 0
    for bus, above in parent.items():
        if bus in xy:
            continue
        if above == NO_PARENT:
            row, along = divmod(2 * step * islands, size)
            point = below + np.array([along, -2 * step * row])
            islands += 1
        else:
            point = _freest_spot(xy[above], step, placed[: len(xy)])
        placed[len(xy)] = point
        xy[bus] = point


def _way_to_known(bus: int, parent: dict[int, int], xy: dict[int, np.ndarray]) -> list[int]:
    way = [bus]
    while way[-1] not in xy and parent[way[-1]] != NO_PARENT:
        way.append(parent[way[-1]])
    return way


def _freest_spot(centre: np.ndarray, distance: float, taken: np.ndarray) -> np.ndarray:
    near = taken[(np.abs(taken - centre) < 3 * distance).all(axis=1)]
    spots = centre + distance * _DIRECTIONS
    crowding = 1 / (((spots[:, None] - near) ** 2).sum(axis=2) + 1e-6 * distance**2)
    return spots[crowding.sum(axis=1).argmin()]


def _separate(xy: dict[int, np.ndarray], distance: float) -> None:
    """The buses of one substation often share a point. They are spread around it, so that each can be picked."""
    groups = defaultdict(list)
    for bus, point in xy.items():
        groups[tuple(np.round(point / (0.01 * distance)))].append(bus)
    golden_angle = np.pi * (3 - np.sqrt(5))
    for group in groups.values():
        for rank, bus in enumerate(group[1:], start=1):
            angle = rank * golden_angle
            xy[bus] = xy[bus] + distance * np.sqrt(rank) * np.array([np.cos(angle), np.sin(angle)])
