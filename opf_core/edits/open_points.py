"""Moving an open point by hand, so that every bus stays supplied and no loop is closed."""

from itertools import pairwise

import networkx as nx

from opf_core.network.model import Network
from opf_core.network.topology import Link, connected_buses, links_of, source_buses_of, supply_graph
from opf_core.study import OpenPoints, Plan, free_name


def lines_between(network: Network, bus: int, other: int) -> list[int]:
    """The closed lines on the way from one bus to the other. A line between the two would close a loop through them."""
    links = [link for link in links_of(network) if link.closed]
    graph = supply_graph(links, source_buses_of(network))
    if bus not in graph or other not in graph or not nx.has_path(graph, bus, other):
        return []
    line_at = {frozenset((link.from_bus, link.to_bus)): link.element.id for link in links if _is_line(link)}
    steps = map(frozenset, pairwise(nx.shortest_path(graph, bus, other)))
    return [int(line_at[step]) for step in steps if step in line_at]


def lines_to_swap(network: Network, line: int) -> list[int]:
    """For an open line, those that may be opened in its place; for a closed one, the ties that can take over."""
    links, sources = links_of(network), source_buses_of(network)
    own = next(link for link in links if link.element == ("line", line))
    if not own.closed:
        return lines_between(network, own.from_bus, own.to_bus)
    supplied = connected_buses(links, sources)
    cut_off = supplied - connected_buses([link for link in links if link is not own], sources)
    ties = (link for link in links if _is_line(link) and not link.closed and {link.from_bus, link.to_bus} <= supplied)
    return [int(tie.element.id) for tie in ties if (tie.from_bus in cut_off) != (tie.to_bus in cut_off)]


def is_open(network: Network, line: int) -> bool:
    return not next(link.closed for link in links_of(network) if link.element == ("line", line))


def with_open_point_moved(plan: Plan, closed: int, opened: int, build_year: int | None) -> tuple[Plan, str | None]:
    """The plan, and the name of that year's switching. A line that is switched back drops out, and costs nothing."""
    old = next((each for each in plan.open_points if each.build_year == build_year), None)
    to_open, to_close = ([*old.open_lines], [*old.close_lines]) if old else ([], [])
    for line, joins, leaves in ((opened, to_open, to_close), (closed, to_close, to_open)):
        if line in leaves:
            leaves.remove(line)
        elif line not in joins:
            joins.append(line)
    others = tuple(each for each in plan.open_points if each is not old)
    if not (to_open or to_close):
        return plan.replace(open_points=others), None
    kept = (
        dict(old)
        if old
        else {"name": free_name(OpenPoints.model_fields["name"].default, plan.named_items), "build_year": build_year}
    )
    new = OpenPoints.model_validate(kept | {"open_lines": to_open, "close_lines": to_close})
    return plan.replace(open_points=(*others, new)), new.name


def _is_line(link: Link) -> bool:
    return link.element.table == "line"
