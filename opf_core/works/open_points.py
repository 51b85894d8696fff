"""Open points that are moved for good."""

from opf_core.errors import InputError
from opf_core.network.costs import (
    CostItem,
    priced,
)
from opf_core.network.model import LOW_VOLTAGE_KV, Element, Network
from opf_core.network.topology import connected_buses, source_buses_of
from opf_core.study.measures import GridCosts
from opf_core.study.works import OpenPoints
from opf_core.works.draft import Draft
from opf_core.works.kind import MapMark, WorksKind
from opf_core.works.routes import line_names, lines_to_open, supply_of


def _switch(draft: Draft, works: OpenPoints) -> None:
    draft.close(works.close_lines)
    draft.open(works.open_lines)


def _example(network: Network, line: Element) -> OpenPoints:
    """An open line is closed and another of its loop opened. A closed one is opened, and a tie takes over."""
    supply = supply_of(network)
    link = next(each for each in supply.links if each.element == line)
    if not link.closed:
        return OpenPoints(close_lines=(line.id,), open_lines=lines_to_open(network, link.from_bus, link.to_bus))
    left = connected_buses((each for each in supply.links if each is not link), source_buses_of(network))
    if not (lost := supply.parent.keys() - left):
        return OpenPoints(open_lines=(line.id,))
    for tie in (each for each in supply.links if each.element.table == "line" and not each.closed):
        if (ends := {tie.from_bus, tie.to_bus}) & lost and ends & left:
            return OpenPoints(open_lines=(line.id,), close_lines=(tie.element.id,))
    raise InputError(f"{network.name_of(line)} cannot be opened: no open line reaches the buses behind it.")


def switching_items(
    network: Network, costs: GridCosts, opened: tuple[int, ...], closed: tuple[int, ...] = ()
) -> list[CostItem]:
    """A line without a switch needs one, unless the network has no line switches at all and so does not say."""
    switched = set(network.net.switch.element[network.net.switch.et == "l"])
    net, lacking = network.net, set(opened) - switched if switched else set()
    at_low_voltage = sum(bool(net.bus.vn_kv[net.line.from_bus[line]] <= LOW_VOLTAGE_KV) for line in lacking)
    items = [
        priced(costs, "open_point_cost", "Line opened or closed", len(opened) + len(closed)),
        priced(costs, "switch_cost", "Switch", len(lacking) - at_low_voltage),
        priced(costs, "lv_switch_cost", "LV switch", at_low_voltage),
    ]
    return [item for item in items if item.quantity]


def _words(network: Network, works: OpenPoints) -> str:
    done = ((works.open_lines, "opened"), (works.close_lines, "closed"))
    return " and ".join(f"{line_names(network, lines)} {verb}" for lines, verb in done if lines)


def opened_marks(lines: tuple[int, ...]) -> list[MapMark]:
    return [MapMark("opened", Element("line", line)) for line in lines]


def opened_words(network: Network, lines: tuple[int, ...]) -> str:
    return f" (with {line_names(network, lines)} opened)" if lines else ""


OPEN_POINTS = WorksKind(
    settings=OpenPoints,
    attached_to="line",
    example=_example,
    apply=_switch,
    items=lambda network, works, costs: switching_items(network, costs, works.open_lines, works.close_lines),
    words=_words,
    marks=lambda _, works: [
        *opened_marks(works.open_lines),
        *(MapMark("closed", Element("line", line)) for line in works.close_lines),
    ],
    is_asset=False,
    icon="M2 15h6l8-7M16 15h6",
)
