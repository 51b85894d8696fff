"""A feeder in another switching state."""

import copy
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.network.conversion.grid import build_grid
from opf_core.network.limits import resolve_limits
from opf_core.network.model import Element, Network
from opf_core.network.topology import Link, connected_buses, links_of, source_buses_of
from opf_core.outage_screening.grids import with_elements_of
from opf_core.study.emergency import Emergency

_OPEN_IMPEDANCE_PU = 1e12


def switchable(network: Network) -> tuple[list[Link], list[Link]]:
    """The lines that can be opened, and the ties that can be closed."""
    live = set(network.net.bus.index[network.net.bus.in_service])
    links = [link for link in links_of(network) if {link.from_bus, link.to_bus} <= live]
    lines = [link for link in links if link.closed and link.element.table == "line"]
    return lines, [link for link in links if not link.closed and link.element.table in ("line", "switch")]


def switching_of(settings: Emergency) -> tuple[tuple[Element, ...], tuple[Element, ...]]:
    """What is to be opened, and what is to be closed."""

    def elements(table: str, indices: Iterable[int]) -> tuple[Element, ...]:
        return tuple(Element(table, index) for index in dict.fromkeys(indices))

    closed = elements("line", settings.close_lines) + elements("switch", settings.close_switches)
    return elements("line", settings.open_lines), closed


def with_switching(settings: Emergency, opened: Iterable[Element], closed: Iterable[Element]) -> Emergency:
    ties = sorted(closed)
    return settings.replace(
        open_lines=tuple(sorted(each.id for each in opened)),
        close_lines=tuple(each.id for each in ties if each.table == "line"),
        close_switches=tuple(each.id for each in ties if each.table == "switch"),
    )


def check_switching(network: Network, opened: tuple[Element, ...], closed: tuple[Element, ...]) -> None:
    """Refuse what cannot be switched, and a state that leaves buses unsupplied."""
    lines, ties = switchable(network)
    for chosen, possible, fault in ((opened, lines, "it is open already"), (closed, ties, "it is no open tie")):
        for element in sorted(set(chosen) - {link.element for link in possible}):
            if element.id not in network.net[element.table].index:
                raise InputError(f"[emergency] lists {element}, which {network.source} does not have.")
            raise InputError(f"{network.name_of(element)} cannot be switched: {fault}. Take it out of [emergency].")
    links, sources = links_of(network), source_buses_of(network)
    after = supplied_buses(links, sources, opened, closed)
    if lost := supplied_buses(links, sources) - after:
        helpful = tuple(tie.element for tie in ties_into(ties, lost, after))
        advice = (
            f"Close a tie that reaches them: {network.names_of(helpful)}."
            if helpful
            else "No tie reaches them, so leave a line to them closed."
        )
        buses = network.names_of(tuple(Element("bus", bus) for bus in sorted(lost)))
        raise InputError(f"Opening {network.names_of(opened)} leaves {buses} unsupplied. {advice}")


def supplied_buses(
    links: list[Link], sources: tuple[int, ...], opened: tuple[Element, ...] = (), closed: tuple[Element, ...] = ()
) -> set[int]:
    kept = (link._replace(closed=True) if link.element in closed else link for link in links)
    return connected_buses((link for link in kept if link.element not in opened), sources)


def ties_into(ties: list[Link], lost: set[int], supplied: set[int]) -> list[Link]:
    return [tie for tie in ties if (ends := {tie.from_bus, tie.to_bus}) & lost and ends & supplied]


def _switched_network(network: Network, opened: tuple[Element, ...], closed: tuple[Element, ...]) -> Network:
    net = copy.copy(network.net)
    net.line, net.switch = net.line.copy(), net.switch.copy()
    ties, couplers = ([each.id for each in closed if each.table == table] for table in ("line", "switch"))
    net.line.loc[[each.id for each in opened], "in_service"] = False
    net.line.loc[ties, "in_service"] = True
    net.switch.loc[
        net.switch.index.isin(couplers) | (net.switch.et == "l") & net.switch.element.isin(ties), "closed"
    ] = True
    return replace(network, net=net)


def switched(feeder: Feeder, opened: tuple[Element, ...], closed: tuple[Element, ...]) -> Feeder:
    network = _switched_network(feeder.network, opened, closed)
    grid = build_grid(network)
    # What a study adds beside the network's tables is in the grid alone.
    if not (is_in_tables := feeder.grid.elements.table.isin(list(network.net))).all():
        added = replace(feeder, grid=replace(feeder.grid, elements=feeder.grid.elements[~is_in_tables]))
        grid = replace(
            grid, elements=pd.concat([grid.elements, with_elements_of(added, grid).elements], ignore_index=True)
        )
    return replace(feeder, network=network, grid=grid, limits=resolve_limits(network, grid, feeder.chosen_limits))


def without_line(feeder: Feeder, line: Element) -> Feeder:
    """The line carries nothing in `grid`; `network` still has it. Only where that cuts no bus off.

    It spares a conversion by pandapower, which takes far longer than the power flow.
    """
    branches = feeder.grid.branches
    is_out = np.array([element == line for element in branches.elements])
    opened = replace(
        branches,
        impedance=np.where(is_out, _OPEN_IMPEDANCE_PU, branches.impedance),
        reverse_impedance=np.where(is_out, _OPEN_IMPEDANCE_PU, branches.reverse_impedance),
        from_shunt=branches.from_shunt * ~is_out,
        to_shunt=branches.to_shunt * ~is_out,
    )
    return replace(feeder, grid=replace(feeder.grid, branches=opened))
