"""Regulating transformers and line regulators: tap changers that follow the voltage of their own bus."""

import math
from typing import Any

from opf_core.errors import InputError
from opf_core.network.costs import (
    CostItem,
    measure_items,
    priced,
)
from opf_core.network.faults import NOT_RATED_KA
from opf_core.network.model import LOW_VOLTAGE_KV, Element, Network, Regulator
from opf_core.study.measures import GridCosts, Measure
from opf_core.study.works import LineRegulator, RegulatingTransformer, Regulation
from opf_core.works.draft import Draft
from opf_core.works.kind import WorksKind, marks_at_its_place
from opf_core.works.routes import Supply, supply_of
from opf_core.works.voltage_settings import note_parallel_transformers

# Assumptions, in percent of the power that passes: only about a tenth of it is transformed, in an autotransformer.
_REGULATOR_DATA = {"vk_percent": 0.5, "vkr_percent": 0.1, "i0_percent": 0.02}
_REGULATOR_IRON_KW_PER_MVA = 0.15
# For an exported network: it passes the zero sequence on, as a line does.
_REGULATOR_ZERO_SEQUENCE = {
    "vector_group": "YNyn",
    "vk0_percent": _REGULATOR_DATA["vk_percent"],
    "vkr0_percent": _REGULATOR_DATA["vkr_percent"],
    "mag0_percent": 1e9,
    "mag0_rx": 0.0,
    "si0_hv_partial": 0.5,
}
_RATING_PER_LOAD = 2.0  # where nothing else gives a rating, this leaves room for growth


def _tap_changer(works: Regulation, side: str) -> dict[str, Any]:
    """The rated voltage of that side is multiplied by 1 + position * step_percent / 100."""
    return {
        "tap_side": side,
        "tap_neutral": 0,
        "tap_pos": 0,
        "tap_min": -works.steps,
        "tap_max": works.steps,
        "tap_step_percent": works.step_percent,
        "tap_step_degree": 0.0,
        "tap_changer_type": "Ratio",
        "tap_dependency_table": False,
    }


def _require_live(network: Network, element: Element) -> None:
    supply = supply_of(network)
    if not any(link.element == element and link.closed and link.to_bus in supply.parent for link in supply.links):
        raise InputError(f"{network.name_of(element)} is open or not supplied, so there is nothing to regulate.")


def _regulate_transformer(draft: Draft, works: RegulatingTransformer) -> None:
    element = Element("trafo", works.trafo)
    _require_live(draft.unchanged, element)
    draft.set(element, _tap_changer(works, "hv"))
    if works.std_type:
        draft.give_type(element, works.std_type)
    draft.regulators[element] = Regulator(works.setpoint_pu, works.deadband_pu)
    note_parallel_transformers(draft, element)


def _transformer_example(network: Network, trafo: Element) -> RegulatingTransformer:
    _require_live(network, trafo)
    return RegulatingTransformer(trafo=trafo.id)


def _transformer_items(network: Network, works: RegulatingTransformer, costs: GridCosts) -> list[CostItem]:
    count = _units(network, works)
    bought = Measure(table="trafo", index=works.trafo, std_type=works.std_type, count=count)
    return [*measure_items(network, bought, costs), tap_changers(costs, count)]


def tap_changers(costs: GridCosts, count: int) -> CostItem:
    return priced(costs, "regulating_transformer_cost", "On-load tap changer", count)


def _units(network: Network, works: RegulatingTransformer) -> int:
    """One of a type takes the place of all that stand side by side."""
    return 1 if works.std_type else min(int(network.net.trafo.parallel[works.trafo]), Measure.MOST)


def _set_to(works: Regulation) -> str:
    return f"set to {works.setpoint_pu:g} p.u."


REGULATING_TRANSFORMER = WorksKind(
    settings=RegulatingTransformer,
    attached_to="trafo",
    example=_transformer_example,
    apply=_regulate_transformer,
    items=_transformer_items,
    words=lambda network, works: (
        f"a regulating transformer {_set_to(works)} in the place of {network.name_of(Element('trafo', works.trafo))}"
    ),
    marks=marks_at_its_place,
    icon="M9 7a5 5 0 1 0 .01 0M15 7a5 5 0 1 0 .01 0M4 21L20 3M16 3h4v4",
)


def ample_rating_mva(network: Network) -> float:
    net = network.net
    rated_mw = ((net[table].p_mw * net[table].scaling).abs().sum() for table in ("load", "sgen"))
    return float(f"{_RATING_PER_LOAD * max(*rated_mw, 0.05):.2g}")


def regulator_rating_mva(network: Network, works: LineRegulator) -> float:
    """Its own setting, or what the line can carry: sqrt(3) * kV * kA."""
    line = network.net.line.loc[works.line]
    if works.rating_mva:
        return works.rating_mva
    if not 0 < line.max_i_ka < NOT_RATED_KA:
        return ample_rating_mva(network)
    return float(math.sqrt(3) * network.net.bus.vn_kv[line.from_bus] * line.max_i_ka * line.df * line.parallel)


def _insert_regulator(draft: Draft, works: LineRegulator) -> None:
    """The line ends at a new bus, and the regulator leads from there to the bus at which the line ended."""
    element, supply = Element("line", works.line), Supply(draft.network)
    name, line = draft.unchanged.name_of(element), draft.net.line.loc[works.line]
    end = next((end for end in ("from_bus", "to_bus") if supply.fed_by.get(line[end]) == element), None)
    if end is None:
        raise InputError(f"{name} is open, or no bus is supplied through it, so there is nothing to regulate.")
    bus = int(line[end])
    if Element("bus", bus) in draft.added:
        raise InputError(f"{name} has a regulator already.")
    vn_kv, rating_mva = float(draft.net.bus.vn_kv[bus]), regulator_rating_mva(draft.unchanged, works)
    inlet = draft.add_bus(works, f"{works.name}, inlet", vn_kv, near=bus)
    draft.net.line.at[works.line, end] = inlet
    switch = draft.net.switch
    switch.loc[switch.index.isin(draft.switches_of(works.line)) & (switch.bus == bus), "bus"] = inlet
    ends = {"hv_bus": inlet, "lv_bus": bus, "vn_hv_kv": vn_kv, "vn_lv_kv": vn_kv, "shift_degree": 0.0}
    size = {"sn_mva": rating_mva, "pfe_kw": _REGULATOR_IRON_KW_PER_MVA * rating_mva, "parallel": 1, "df": 1.0}
    trafo = draft.add(
        works, "trafo", ends | size | _REGULATOR_DATA | _REGULATOR_ZERO_SEQUENCE | _tap_changer(works, "lv")
    )
    draft.regulators[Element("trafo", trafo)] = Regulator(works.setpoint_pu, works.deadband_pu, is_in_line=True)


def _line_items(network: Network, works: LineRegulator, costs: GridCosts) -> list[CostItem]:
    is_low = network.net.bus.vn_kv[network.net.line.from_bus[works.line]] <= LOW_VOLTAGE_KV
    return [priced(costs, "lv_line_regulator_cost" if is_low else "mv_line_regulator_cost", "Line regulator")]


def _line_example(network: Network, line: Element) -> LineRegulator:
    _require_live(network, line)
    return LineRegulator(line=line.id)


LINE_REGULATOR = WorksKind(
    settings=LineRegulator,
    attached_to="line",
    example=_line_example,
    apply=_insert_regulator,
    items=_line_items,
    words=lambda network, works: f"a line regulator {_set_to(works)} on {network.name_of(Element('line', works.line))}",
    marks=marks_at_its_place,
    icon="M2 12h4M18 12h4M12 6a6 6 0 1 0 .01 0M6 20L18 4M14 4h4v4",
)
