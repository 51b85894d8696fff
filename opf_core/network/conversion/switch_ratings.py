"""A switch's rated current, `in_ka`, as the rating of the branch whose current it carries."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from opf_core.network.faults import NOT_RATED_KA
from opf_core.network.model import SWITCHED_TABLES, Element, Finding, Network, finding_on
from opf_core.network.perunit import Grid


def with_switch_ratings(network: Network, grid: Grid) -> Grid:
    """A coupler with an impedance is a branch of its own. The switch of a line or transformer rates that end."""
    net, branches = network.net, grid.branches
    if "in_ka" not in net.switch:
        return grid
    is_rated = net.switch.in_ka.astype(float).between(0, NOT_RATED_KA, inclusive="neither")
    switches = net.switch[is_rated & net.switch.closed & net.switch.bus.isin(grid.node_of_bus.index)]
    if switches.empty:
        return grid
    rows_of = defaultdict(list)
    for row, element in enumerate(branches.elements):
        rows_of[element].append(row)
    ratings, nodes = np.array([branches.from_rating, branches.to_rating]), (branches.from_node, branches.to_node)
    unchecked, weaker = [], []
    for index, bus, switched, kind, in_ka in switches[["bus", "element", "et", "in_ka"]].itertuples():
        rating = in_ka * np.sqrt(3) * net.bus.vn_kv[bus]
        rows = rows_of[Element("switch", index) if kind == "b" else Element(SWITCHED_TABLES[kind], switched)]
        if kind == "b":
            ratings[:, rows] = rating
            unchecked += [] if rows else [index]
            continue
        for end, row in ((end, row) for row in rows for end in (0, 1) if nodes[end][row] == grid.node_of_bus[bus]):
            if rating < ratings[end, row] and not np.isclose(rating, ratings[end, row]):
                ratings[end, row] = rating
                weaker.append(index)
    findings: list[Finding] = finding_on(
        network,
        "switch-rating-not-checked",
        "switch",
        unchecked,
        "The rated current of a bus coupler without an impedance is not checked: {}. "
        "Give it a z_ohm to have it checked.",
    ) + finding_on(
        network,
        "switch-limits-branch",
        "switch",
        weaker,
        "These switches are rated below their line or transformer, whose loading is therefore that of the switch: {}. "
        "Reinforcing the branch does not replace the switch.",
    )
    rated = replace(branches, from_rating=ratings[0], to_rating=ratings[1])
    return replace(grid, branches=rated, findings=(*grid.findings, *findings))
