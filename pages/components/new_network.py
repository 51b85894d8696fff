"""Carries a study over to another network."""

from collections import Counter, defaultdict
from contextlib import suppress
from pathlib import Path

import pandas as pd

from opf_core.analyses.emergency.switching import switching_of, with_switching
from opf_core.errors import InputError
from opf_core.network.grid import build_grid
from opf_core.network.measures import fitting_types
from opf_core.network.model import Element, Network
from opf_core.network.part_study import with_part
from opf_core.network.read import load_network
from opf_core.report.numbers import count
from opf_core.series.assign import NOUNS
from opf_core.study import Controls, Measure, NetworkSource, Plan, Siting, Study, StudySeries
from opf_core.study.emergency import Emergency
from pages.components.examples import bundled_studies
from pages.components.plan_references import without_lost_plans

_SAME_NETWORK_SHARE = 0.8  # of the old lines, found again: below it, a namesake is a coincidence
_ENDS = {"line": ["from_bus", "to_bus"], "trafo": ["hv_bus", "lv_bus"], "switch": ["bus", "element"]}


def with_network(study: Study, source: NetworkSource) -> tuple[Study, list[str]]:
    """The study on another network, and in words what of the user's has no place there."""
    network = load_network(source)
    supplied = set(build_grid(network).node_of_bus.index)
    places: dict[int, int] = {}
    same_elements: dict[Element, int] = {}
    same_branches: dict[Element, int] = {}
    with suppress(InputError):  # the old file may be gone, which is a reason to bring a new one
        study = with_part(study, None)
        before = load_network(study.network)
        same_buses = _same_buses(before, network)
        places = {old: new for old, new in same_buses.items() if new in supplied}
        same_elements = _same_elements(before, network, same_buses)
        same_branches = _same_branches(before, network, same_buses)
    study = _without_example(study, Path(network.source).stem if source.file else network.source)
    moved = [_moved(plan, places).replace(measure=_moved_measures(plan, same_branches, network)) for plan in study.plan]
    plans = [new for old, new in zip(study.plan, moved, strict=True) if _builds(new) or not _builds(old)]
    left_out = [
        f"{each.name} ({plan.name})" for plan in study.plan for each in plan.equipment if each.bus not in places
    ]
    left_out += [f"what “{plan.name}” builds outside the part that was studied" for plan in study.network.set_aside]
    plans = [
        plan.replace(controls=plan.controls and _moved_controls(plan.controls, network, left_out)) for plan in plans
    ]
    buses = {key: places.get(getattr(study.flexibility, key)) for key in ("hosting_bus", "shunt_bus")}
    study = study.replace(
        controls=_moved_controls(study.controls, network, left_out), flexibility=study.flexibility.replace(**buses)
    )
    for old, new in zip(study.plan, moved, strict=True):
        if lost := len(old.measure) - len(new.measure):
            left_out.append(f"{count(lost, 'grid measure')} ({old.name})")
    siting = study.siting and _moved_siting(study.siting, network, places, left_out)
    study, unset = without_lost_plans(study.replace(plan=tuple(plans), siting=siting))
    left_out += unset
    series = _moved_series(study.series, same_elements, left_out)
    emergency = _moved_emergency(study.emergency, same_branches, left_out)
    kept = study.plan or (Plan(name="Plan 1"),)
    return study.replace(network=source, plan=kept, series=series, emergency=emergency), left_out


def _without_example(study: Study, name: str) -> Study:
    """What an example set, and the user left alone, was tuned for the example's network: it is not carried over."""
    alike = [
        e
        for e in bundled_studies()
        if (e.network.example, e.network.file) == (study.network.example, study.network.file)
    ]
    example = max(alike, key=lambda e: e.name == study.name, default=None)
    if example is None:
        return study
    blank = Study(name=name, network=study.network)
    untouched = {field: getattr(blank, field) for field, value in example if value == getattr(study, field)}
    return study.replace(**untouched | {"plan": tuple(plan for plan in study.plan if plan not in example.plan)})


def _same_buses(old: Network, new: Network) -> dict[int, int]:
    """For the old buses, the new ones of the same name and voltage; none where the networks have little in common."""
    namesakes = defaultdict(list)
    for bus, vn_kv in new.net.bus["vn_kv"].items():
        namesakes[new.bus_name(bus), vn_kv].append(int(bus))
    same = {}
    for bus, vn_kv in old.net.bus["vn_kv"].items():
        candidates = namesakes[old.bus_name(bus), vn_kv]
        if bus in candidates or len(candidates) == 1:
            same[int(bus)] = int(bus) if bus in candidates else candidates[0]
    # Numbered buses match between any two networks, so the lines between them must match too.
    new_lines = {frozenset(ends) for ends in new.net.line[["from_bus", "to_bus"]].to_numpy()}
    found = [frozenset(map(same.get, ends)) in new_lines for ends in old.net.line[["from_bus", "to_bus"]].to_numpy()]
    return same if sum(found) >= _SAME_NETWORK_SHARE * len(found) else {}


def _same_elements(old: Network, new: Network, same_buses: dict[int, int]) -> dict[Element, int]:
    """For the old loads and generators, the new ones at the same bus: the only one there, or else the namesake."""
    same = {}
    for table in ("load", "sgen"):
        before, after = (network.net[table].groupby("bus").groups for network in (old, new))
        for bus, elements in before.items():
            there = after.get(same_buses.get(bus), [])
            for element in (Element(table, int(index)) for index in elements):
                namesakes = [index for index in there if new.name_of(Element(table, index)) == old.name_of(element)]
                matches = there if len(there) == len(elements) == 1 else namesakes
                if element.id in matches or len(matches) == 1:
                    same[element] = int(element.id if element.id in matches else matches[0])
    return same


def _same_branches(old: Network, new: Network, same_buses: dict[int, int]) -> dict[Element, int]:
    """For the old lines, transformers and couplers, the new ones between the same buses, where there is no doubt."""
    same = {}
    for table in _ENDS:
        between = defaultdict(list)
        for index, *buses in _ends(new, table).itertuples():
            between[frozenset(buses)].append(int(index))
        before = {index: frozenset(map(same_buses.get, buses)) for index, *buses in _ends(old, table).itertuples()}
        siblings = Counter(before.values())
        for index, pair in before.items():
            if index in between[pair] or len(between[pair]) == siblings[pair] == 1:
                same[Element(table, int(index))] = int(index) if index in between[pair] else between[pair][0]
    return same


def _ends(network: Network, table: str) -> pd.DataFrame:
    rows = network.net[table]
    return (rows[rows["et"] == "b"] if table == "switch" else rows)[_ENDS[table]]


def _moved_measures(plan: Plan, same: dict[Element, int], network: Network) -> tuple[Measure, ...]:
    moved = (each.replace(index=same[old]) for each in plan.measure if (old := Element(*each.place)) in same)
    return tuple(each for each in moved if each.std_type in (None, *fitting_types(network, Element(*each.place))))


def _builds(plan: Plan) -> bool:
    return not plan.is_empty


def _moved_series(series: StudySeries, same: dict[Element, int], left_out: list[str]) -> StudySeries:
    assigned = []
    for source in series.assigned:
        kept = tuple(same[element] for index in source.elements if (element := Element(source.table, index)) in same)
        if lost := len(source.elements) - len(kept):
            left_out.append(f"the series {source.file.name} of {count(lost, NOUNS[source.table])}")
        if kept or not source.elements:
            assigned.append(source.replace(elements=kept))
    return series.replace(assigned=tuple(assigned))


def _moved_emergency(emergency: Emergency, same: dict[Element, int], left_out: list[str]) -> Emergency:
    """Half of a switching state is another emergency, so it is carried over whole or not at all."""
    opened, closed = switching_of(emergency)
    if all(each in same for each in (*opened, *closed)):
        return with_switching(emergency, *([each._replace(id=same[each]) for each in old] for old in (opened, closed)))
    left_out.append("the switching state of the emergency")
    return with_switching(emergency, (), ())


def _moved_siting(siting: Siting, network: Network, places: dict[int, int], left_out: list[str]) -> Siting:
    candidates = tuple(places[bus] for bus in siting.candidates if bus in places)
    if lost := len(siting.candidates) - len(candidates):
        left_out.append(count(lost, "candidate bus", "candidate buses"))
    if siting.candidate_kv and siting.candidate_kv not in set(network.net.bus["vn_kv"]):
        left_out.append(f"candidates at {siting.candidate_kv:g} kV")
        siting = siting.replace(candidate_kv=None)
    return siting.replace(candidates=candidates)


def _moved(plan: Plan, places: dict[int, int]) -> Plan:
    def kept(kind: str) -> tuple[object, ...]:
        return tuple(each.replace(bus=places[each.bus]) for each in getattr(plan, kind) if each.bus in places)

    return plan.replace(
        **{kind: kept(kind) for kind in ("pv", "battery", "generator", "shunt", "water_heater", "hvac")}
    )


def _moved_controls(controls: Controls, network: Network, left_out: list[str]) -> Controls:
    """Without what names elements by index, which may mean others now, or needs a tap changer that is not there."""
    trafos = network.net.trafo
    if controls.taps and (controls.tap_transformers or not (trafos.in_service & trafos.tap_max.notna()).any()):
        left_out.append("the control of taps")
        controls = controls.replace(taps=False)
    types = {None, *network.net.load["type"]}
    lost = [group for group in controls.demand if group.loads or group.load_type not in types]
    left_out += [f"the demand group “{group.name}”" for group in lost]
    return controls.replace(tap_transformers=(), demand=tuple(each for each in controls.demand if each not in lost))
