"""A new line between two buses."""

from math import isclose
from typing import Any

from opf_core.errors import InputError
from opf_core.network.catalogue import cable_types_for
from opf_core.network.costs import (
    CostItem,
    cable_items,
    measure_items,
)
from opf_core.network.faults import NOT_RATED_KA
from opf_core.network.model import Element, Network
from opf_core.study.measures import GridCosts, Measure
from opf_core.study.works import NewLine, Works
from opf_core.works.draft import Draft
from opf_core.works.kind import MapMark, WorksKind
from opf_core.works.open_points import opened_marks, opened_words, switching_items
from opf_core.works.routes import estimated_length_km, lines_to_open, require_supplied, supply_of

# They stand in until a type is given, where the network has no line of that voltage.
_BLANK_LINE = {"r_ohm_per_km": 1.0, "x_ohm_per_km": 1.0, "c_nf_per_km": 0.0, "g_us_per_km": 0.0, "max_i_ka": 1.0}


def model_line(network: Network, vn_kv: float, buses: tuple[int, ...] = ()) -> int | None:
    """The strongest line at these buses, or else of that voltage."""
    line = network.net.line
    level = line[line.from_bus.map(network.net.bus.vn_kv) == vn_kv]
    near = level[level.from_bus.isin(buses) | level.to_bus.isin(buses)]
    among = near if len(near) else level
    among = among.assign(max_i_ka=among.max_i_ka.where(among.max_i_ka < NOT_RATED_KA, 0))
    ranked = among.sort_values(["max_i_ka", "r_ohm_per_km"], ascending=[False, True], kind="stable")
    return int(ranked.index[0]) if len(ranked) else None


def lay_cable(
    draft: Draft,
    works: Works,
    ends: tuple[int, int],
    length_km: float,
    std_type: str | None,
    count: int = 1,
    **more: Any,
) -> None:
    """Without a type it is like `model_line`, from which it also takes its zero sequence in proportion."""
    network, vn_kv = draft.unchanged, float(draft.net.bus.vn_kv[ends[0]])
    model = model_line(network, vn_kv, ends)
    if model is None and std_type is None:
        raise InputError(f"The network has no line of {vn_kv:g} kV to copy. Choose a type of cable.")
    if std_type is not None and std_type not in (fitting := cable_types_for(network, vn_kv)):
        choice = f"Choose one of: {'; '.join(fitting)}." if fitting else "It has none."
        raise InputError(f'The catalogue has no cable "{std_type}" for {vn_kv:g} kV. {choice}')
    data = _BLANK_LINE if model is None else network.net.line.loc[model].to_dict()
    place = {"from_bus": ends[0], "to_bus": ends[1], "length_km": length_km, "geo": None}
    state = {"name": works.name, "in_service": True, "parallel": count, "df": 1.0}
    line = draft.add(works, "line", data | place | state | more)
    if std_type is not None:
        draft.give_type(Element("line", line), std_type, count)


def length_of(network: Network, works: NewLine) -> float:
    """In km."""
    return works.length_km or estimated_length_km(network, works.from_bus, works.to_bus)


def _build(draft: Draft, works: NewLine) -> None:
    network, ends = draft.unchanged, (works.from_bus, works.to_bus)
    require_supplied(network, *ends)
    from_kv, to_kv = network.net.bus.vn_kv[list(ends)]
    if not isclose(from_kv, to_kv):
        raise InputError(
            f"A line cannot join {network.bus_name(ends[0])} at {from_kv:g} kV to {network.bus_name(ends[1])} at "
            f"{to_kv:g} kV. Choose buses of one voltage, or build a station."
        )
    lay_cable(draft, works, ends, length_of(network, works), works.std_type, works.count)
    draft.open(works.open_lines)


def new_line_between(network: Network, from_bus: int, to_bus: int) -> NewLine:
    """Of the largest cable that fits, with the line opened that keeps the network radial."""
    if from_bus == to_bus:
        raise InputError("A new line needs two different buses.")
    require_supplied(network, from_bus, to_bus)
    return NewLine(
        from_bus=from_bus,
        to_bus=to_bus,
        std_type=largest_cable(network, float(network.net.bus.vn_kv[from_bus])),
        open_lines=lines_to_open(network, from_bus, to_bus),
    )


def largest_cable(network: Network, vn_kv: float) -> str | None:
    return next(reversed(cable_types_for(network, vn_kv)), None)


def _example(network: Network, bus: Element) -> NewLine:
    """A feeder split: from the bus to its busbar, or from a busbar to the furthest bus that it feeds."""
    require_supplied(network, bus.id)
    supply = supply_of(network)
    if (busbar := supply.busbar(bus.id)) != bus.id:
        return new_line_between(network, bus.id, int(busbar))
    fed = [each for each in supply.parent if each != busbar and supply.busbar(each) == busbar]
    if not fed:
        raise InputError(f"{network.bus_name(bus.id)} feeds no other bus of its voltage.")
    return new_line_between(network, bus.id, int(max(fed, key=supply.distance_km.__getitem__)))


def _items(network: Network, works: NewLine, costs: GridCosts) -> list[CostItem]:
    vn_kv = float(network.net.bus.vn_kv[works.from_bus])
    model = model_line(network, vn_kv, (works.from_bus, works.to_bus))
    length_km = works.count * length_of(network, works)
    if works.std_type is None and model is not None:
        like = measure_items(network, Measure(table="line", index=model, terrain=works.terrain), costs)
        cable = [item._replace(quantity=length_km) for item in like]
    else:
        cable = cable_items(costs, works.std_type, vn_kv, length_km, works.terrain)
    return cable + switching_items(network, costs, works.open_lines)


def _words(network: Network, works: NewLine) -> str:
    line = "a new line" if works.length_km else "a new line of estimated length"
    ends = f"from {network.bus_name(works.from_bus)} to {network.bus_name(works.to_bus)}"
    return f"{line} {ends}{opened_words(network, works.open_lines)}"


NEW_LINE = WorksKind(
    settings=NewLine,
    attached_to="bus",
    example=_example,
    apply=_build,
    items=_items,
    words=_words,
    marks=lambda _, works: [MapMark("new", buses=(works.from_bus, works.to_bus)), *opened_marks(works.open_lines)],
    icon="M5 16a2 2 0 1 0 .01 0M19 4a2 2 0 1 0 .01 0M6.5 16.5l11-9",
)
