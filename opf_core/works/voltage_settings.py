"""Works that only change a setting: the source's voltage, and an off-load tap."""

import math

from opf_core.errors import InputError
from opf_core.network.costs import (
    priced,
)
from opf_core.network.model import Element, Network, numbers_in
from opf_core.study.works import OffLoadTap, SourceSetpoint
from opf_core.works.draft import Draft
from opf_core.works.kind import WorksKind, marks_at_its_place

_FIRST_RISE_PU = 0.02  # a first try, which shows the effect and keeps well within the usual band


def _set_source(draft: Draft, works: SourceSetpoint) -> None:
    """External grids at one bus can only have one voltage, so all of them follow."""
    sources = draft.net.ext_grid
    if not sources.in_service[works.ext_grid]:
        raise InputError(f"{draft.unchanged.name_of(Element('ext_grid', works.ext_grid))} is out of service.")
    sources["vm_pu"] = sources.vm_pu.astype(float).mask(sources.bus == sources.bus[works.ext_grid], works.vm_pu)


def _source_example(network: Network, source: Element) -> SourceSetpoint:
    vm_pu = round(float(network.net.ext_grid.vm_pu[source.id]) + _FIRST_RISE_PU, 3)
    return SourceSetpoint(ext_grid=source.id, vm_pu=min(max(vm_pu, 0.8), 1.2))


SOURCE_SETPOINT = WorksKind(
    settings=SourceSetpoint,
    attached_to="ext_grid",
    example=_source_example,
    apply=_set_source,
    items=lambda network, works, costs: [priced(costs, "visit_cost", "Change of the source's set-point")],
    words=lambda network, works: f"a set-point of {works.vm_pu:g} p.u. at {network.name_of(Element(*works.places[0]))}",
    marks=marks_at_its_place,
    is_asset=False,
    icon="M4 18a8 8 0 1 1 16 0M12 18l4-7",
)


def tap_positions(network: Network, trafo: int) -> range:
    """The positions of a transformer's tap; empty if the network does not say what they do."""
    rows = network.net.trafo.loc[[trafo]]
    low, high, neutral, step, has_table = (
        numbers_in(rows, f"tap_{key}")[trafo] for key in ("min", "max", "neutral", "step_percent", "dependency_table")
    )
    acts = has_table == 1 or (abs(step) > 0 and not math.isnan(neutral))
    has_side = str(rows.get("tap_side", {trafo: ""})[trafo]) in ("hv", "lv")
    return range(math.ceil(low), math.floor(high) + 1) if acts and has_side and low < high else range(0)


def _required_positions(network: Network, trafo: int) -> range:
    if not (positions := tap_positions(network, trafo)):
        raise InputError(
            f"The network gives {network.name_of(Element('trafo', trafo))} no tap: its range, neutral position, side "
            "or step is missing."
        )
    return positions


def _set_tap(draft: Draft, works: OffLoadTap) -> None:
    element = Element("trafo", works.trafo)
    name = draft.unchanged.name_of(element)
    if element in draft.regulators:
        raise InputError(f"{name} is a regulating transformer by then, and sets its own tap.")
    positions = _required_positions(draft.unchanged, works.trafo)
    if works.tap_pos not in positions:
        raise InputError(f"The tap of {name} runs from {positions[0]} to {positions[-1]}, not to {works.tap_pos}.")
    draft.set(element, {"tap_pos": works.tap_pos})
    # pandapower ignores the position of a tap that has no type.
    if str(draft.net.trafo.loc[works.trafo].get("tap_changer_type")) not in (
        "Ratio",
        "Symmetrical",
        "Ideal",
        "Tabular",
    ):
        draft.set(element, {"tap_changer_type": "Ratio"})
    note_parallel_transformers(draft, element)


def note_parallel_transformers(draft: Draft, element: Element) -> None:
    rows = draft.net.trafo
    if (rows.lv_bus[rows.in_service] == rows.lv_bus[element.id]).sum() > 1:
        draft.notes.append(
            f"{draft.unchanged.name_of(element)} shares its busbar with another transformer. Where their taps differ, "
            "a current circulates between them, which counts in their loading and losses."
        )


def _tap_example(network: Network, trafo: Element) -> OffLoadTap:
    """One step from where it stands, upwards in voltage if there is room."""
    positions, row = _required_positions(network, trafo.id), network.net.trafo.loc[trafo.id]
    standing = numbers_in(network.net.trafo, "tap_pos").fillna(numbers_in(network.net.trafo, "tap_neutral")).fillna(0)
    at = min(max(round(standing[trafo.id]), positions[0]), positions[-1])
    raising = -1 if row.tap_side == "hv" else 1
    return OffLoadTap(trafo=trafo.id, tap_pos=at + raising if at + raising in positions else at - raising)


OFF_LOAD_TAP = WorksKind(
    settings=OffLoadTap,
    attached_to="trafo",
    example=_tap_example,
    apply=_set_tap,
    items=lambda network, works, costs: [priced(costs, "visit_cost", "Change of an off-load tap")],
    words=lambda network, works: f"the tap of {network.name_of(Element(*works.places[0]))} set to {works.tap_pos}",
    marks=marks_at_its_place,
    is_asset=False,
    icon="M7 4v16M7 7h5M7 12h10M7 17h5",
)
