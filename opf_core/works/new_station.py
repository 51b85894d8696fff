"""A new transformer station, with the cable that supplies it."""

from math import isclose
from typing import Any, NamedTuple

from opf_core.errors import InputError
from opf_core.network.costs import (
    CostItem,
    cable_items,
    flat_transformer_items,
    like_transformer,
    priced,
    transformer_items,
)
from opf_core.network.measures import fitting_types
from opf_core.network.model import LOW_VOLTAGE_KV, Element, Network
from opf_core.study.measures import GridCosts
from opf_core.study.works import NewStation
from opf_core.works.draft import Draft
from opf_core.works.kind import MapMark, WorksKind
from opf_core.works.new_line import largest_cable, lay_cable
from opf_core.works.open_points import opened_marks, opened_words, switching_items
from opf_core.works.regulators import ample_rating_mva
from opf_core.works.routes import estimated_length_km, lines_to_open, require_supplied, supply_of

# Where the network has no transformer to copy: pandapower's "0.63 MVA 20/0.4 kV" and "25 MVA 110/20 kV".
_TYPICAL_MV_LV = {"vn_hv_kv": 20.0, "sn_mva": 0.63, "vk_percent": 6.0, "vkr_percent": 1.206, "pfe_kw": 1.65}
_TYPICAL_HV_MV = {"vn_hv_kv": 110.0, "sn_mva": 25.0, "vk_percent": 12.0, "vkr_percent": 0.282, "pfe_kw": 14.0}
_KW_PER_PERCENT_OF_MVA = 10


class _Design(NamedTuple):
    """A station with all that its settings leave out."""

    from_bus: int | None  # none for the upstream grid
    from_kv: float
    length_km: float
    trafo: dict[str, Any]  # its row, but for its buses and any type


def _design(network: Network, works: NewStation) -> _Design:
    """Its transformer has the ratio, tap and phase shift of the one that supplies the bus, so that it fits there."""
    require_supplied(network, works.bus, *([] if works.from_bus is None else [works.from_bus]))
    net, supply = network.net, supply_of(network)
    busbar, vn_kv = supply.busbar(works.bus), float(net.bus.vn_kv[works.bus])
    feeding = supply.fed_by.get(busbar)
    is_copied = feeding is not None and feeding.table == "trafo" and net.trafo.lv_bus[feeding.id] == busbar
    from_bus: int | None
    if feeding and is_copied:
        trafo = net.trafo.loc[feeding.id].to_dict()
        from_bus = int(trafo["hv_bus"]) if works.from_bus is None else works.from_bus
        from_kv, rating_mva = float(net.bus.vn_kv[trafo["hv_bus"]]), trafo["sn_mva"]
    else:
        trafo = dict(_TYPICAL_MV_LV if vn_kv <= LOW_VOLTAGE_KV else _TYPICAL_HV_MV)
        from_bus, rating_mva = works.from_bus, ample_rating_mva(network)
        from_kv = trafo["vn_hv_kv"] if from_bus is None else float(net.bus.vn_kv[from_bus])
        iron_percent = trafo["pfe_kw"] / trafo["sn_mva"] / _KW_PER_PERCENT_OF_MVA
        trafo |= {"vn_hv_kv": from_kv, "vn_lv_kv": vn_kv, "shift_degree": 0.0, "i0_percent": iron_percent}
    if from_kv <= vn_kv:
        raise InputError(f"A station for {network.bus_name(works.bus)} needs a supply above {vn_kv:g} kV.")
    if from_bus is not None and not isclose(net.bus.vn_kv[from_bus], from_kv):
        raise InputError(f"Its supply must have {from_kv:g} kV, and {network.bus_name(from_bus)} has not.")
    rating_mva = works.rating_mva or rating_mva
    trafo |= {"sn_mva": rating_mva, "pfe_kw": trafo["pfe_kw"] * rating_mva / trafo["sn_mva"], "std_type": None}
    length_km = works.length_km
    if length_km is None:
        length_km = estimated_length_km(network, busbar if from_bus is None else from_bus, works.bus)
    return _Design(from_bus, from_kv, length_km, trafo)


def _build(draft: Draft, works: NewStation) -> None:
    network, design = draft.unchanged, _design(draft.unchanged, works)
    high_side = design.from_bus if design.from_bus is not None else _new_source(draft, works, design.from_kv)
    if design.length_km:
        supplying, high_side = high_side, draft.add_bus(works, f"{works.name}, high side", design.from_kv, works.bus)
        cable = largest_cable(network, design.from_kv)
        lay_cable(draft, works, (supplying, high_side), design.length_km, cable, name=f"{works.name}, cable")
    place = {"hv_bus": high_side, "lv_bus": works.bus, "name": works.name, "in_service": True, "parallel": 1, "df": 1.0}
    trafo = Element("trafo", draft.add(works, "trafo", design.trafo | place))
    if works.std_type is not None:
        if works.std_type not in (fitting := fitting_types(draft.network, trafo)):
            choice = f"Choose one of: {'; '.join(fitting)}." if fitting else "Give a rating in its place."
            raise InputError(f'The catalogue has no transformer "{works.std_type}" for these voltages. {choice}')
        draft.give_type(trafo, works.std_type)
    draft.open(works.open_lines)


def _new_source(draft: Draft, works: NewStation, vn_kv: float) -> int:
    """A bus of the upstream grid, with the voltage in p.u. of the source that supplies the station's bus today."""
    network = draft.unchanged
    root, sources = supply_of(network).path(works.bus)[-1], network.net.ext_grid
    present = sources[sources.in_service & (sources.bus == root)]
    vm_pu, va_degree = present[["vm_pu", "va_degree"]].iloc[0] if len(present) else (1.0, 0.0)
    name = f"{works.name}, upstream grid"
    bus = draft.add_bus(works, name, vn_kv, near=works.bus)
    values = {"name": name, "bus": bus, "vm_pu": vm_pu, "va_degree": va_degree, "slack_weight": 1.0}
    draft.add(works, "ext_grid", values)
    draft.notes.append(
        f'"{works.name}" is supplied by the upstream grid, taken to have {vn_kv:g} kV and {vm_pu:g} p.u. at all times.'
    )
    return bus


def _example(network: Network, bus: Element) -> NewStation:
    require_supplied(network, bus.id)
    busbar = supply_of(network).busbar(bus.id)
    works = NewStation(bus=bus.id, open_lines=lines_to_open(network, busbar, bus.id))
    if not works.open_lines:
        raise InputError(f"{network.bus_name(bus.id)} is a station's busbar already. Choose a bus along a feeder.")
    _design(network, works)
    return works


def _items(network: Network, works: NewStation, costs: GridCosts) -> list[CostItem]:
    design = _design(network, works)
    vn_kv = float(network.net.bus.vn_kv[works.bus])
    rating_mva = float(design.trafo["sn_mva"])
    std_type = works.std_type or like_transformer(costs, rating_mva, design.from_kv, vn_kv)
    items = [priced(costs, "station_cost", "Station")]
    items += transformer_items(costs, std_type) if std_type else flat_transformer_items(costs, rating_mva, vn_kv)
    if design.length_km:
        items += cable_items(costs, largest_cable(network, design.from_kv), design.from_kv, design.length_km)
    return items + switching_items(network, costs, works.open_lines)


def _words(network: Network, works: NewStation) -> str:
    cable = " on a cable of estimated length" if works.length_km is None else ""
    return f"a new station at {network.bus_name(works.bus)}{cable}{opened_words(network, works.open_lines)}"


NEW_STATION = WorksKind(
    settings=NewStation,
    attached_to="bus",
    example=_example,
    apply=_build,
    items=_items,
    words=_words,
    marks=lambda _, works: [MapMark("new", Element("bus", works.bus)), *opened_marks(works.open_lines)],
    marker="h",
    icon="M4 21V9l8-6 8 6v12zM13 9l-3 5h4l-3 5",
)
