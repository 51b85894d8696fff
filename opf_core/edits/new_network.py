"""Carries a study over to another network."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from opf_core.analyses.contingency.switching import switching_of, with_switching
from opf_core.analyses.health.check import check_health
from opf_core.analyses.run import check_plans
from opf_core.edits.contingencies import moved_contingencies
from opf_core.edits.faults import with_moved_faults
from opf_core.edits.part import (
    TRIED_BUSES,
    with_island_bus,
    with_part,
    with_roadmap_candidates,
    without_choices_outside,
)
from opf_core.edits.references import without_lost_plans
from opf_core.edits.requests import moved_requests
from opf_core.edits.scenarios import moved_scenarios
from opf_core.edits.siting_bounds import first_siting, with_suitable_bounds
from opf_core.errors import InputError
from opf_core.feeder import load_feeder
from opf_core.network.catalogue import with_catalogue
from opf_core.network.conversion.grid import build_grid
from opf_core.network.measures import fitting_types
from opf_core.network.model import Element, Network
from opf_core.network.parts import part_from
from opf_core.network.read import load_network
from opf_core.network.repairs import REPAIRS
from opf_core.report.numbers import count
from opf_core.series.assign import NOUNS, ROLE_OF_TABLE, assignments, types_of
from opf_core.study import Controls, Measure, NetworkSource, Plan, Siting, Study, StudySeries
from opf_core.study.emergency import Emergency
from opf_core.study.examples import bundled_studies
from opf_core.study.inputs import HorizonSettings, RepairName
from opf_core.study.money import NEW_TARIFF
from opf_core.study.presets.bundled import NEW_PRESET
from opf_core.study.resources import DemandGroup
from opf_core.study.series import AssignedSeries
from opf_core.study.works import Works
from opf_core.works.build import fitting_works

_SAME_NETWORK_SHARE = 0.8  # of the old lines, found again: below it, a namesake is a coincidence
_ENDS = {"line": ["from_bus", "to_bus"], "trafo": ["hv_bus", "lv_bus"], "switch": ["bus", "element"]}


def with_network(study: Study, source: NetworkSource) -> tuple[Study, list[str]]:
    """The study on another network, and in words what of the user's has no place there."""
    old = study.network
    source = with_edits_of(old, source)
    proposed = [example.siting for example in _examples_on(old) if example.siting]
    first_bus, lost_switches = None, len(old.open_switches) + len(old.closed_switches)
    with suppress(InputError):  # the old file may be gone, which is a reason to bring a new one
        before, network = load_network(old), load_network(source)
        whole = before.whole or before
        proposed += [first_siting(before), first_siting(whole)]
        same_buses = _same_buses(whole, network)
        same = _same_switches(whole, network, same_buses)
        still_set = {*source.open_switches, *source.closed_switches}
        lost_switches = sum(same.get(switch) not in still_set for switch in (*old.open_switches, *old.closed_switches))
        if old.part_from_bus in same_buses:
            first_bus = part_from(network, same_buses[old.part_from_bus]).first_bus
    moved, left_out = _on_whole_network(study, source)
    if lost_switches:
        left_out.append(f"the setting of {count(lost_switches, 'switch', 'switches')}")
    left_out += [f"the repair “{REPAIRS[name].label}”" for name in old.repairs if name not in source.repairs]
    if first_bus is not None:
        moved, outside = without_choices_outside(with_part(moved, first_bus))
        left_out += outside
    elif old.part_from_bus is not None:
        left_out.append("the part that was studied")
    suited = with_suitable_bounds(moved, proposed, load_network(moved.network))
    if suited != moved:
        left_out.append("the sizes that Optimise proposed for the old network")
    return suited, left_out


def with_edits_of(old: NetworkSource, new: NetworkSource) -> NetworkSource:
    """The whole of `new`. A version of `old` without edits of its own takes its switch settings and repairs."""
    new = new.replace(part_from_bus=None, set_aside=())
    if new.repairs or new.open_switches or new.closed_switches:
        return new
    with suppress(InputError, OSError):
        if old.file and new.file and old.file.read_bytes() == new.file.read_bytes():
            return old.replace(file=new.file, part_from_bus=None, set_aside=())
        # Buses are known again by their repaired voltages, while islands depend on the switches.
        repaired = _with_needed_repairs(new, [name for name in old.repairs if name != "drop-islands"])
        before, network = load_network(old.replace(part_from_bus=None)), load_network(repaired)
        if same_buses := _same_buses(before, network):
            same = _same_switches(before, network, same_buses)
            switched = repaired.replace(
                open_switches=tuple(same[each] for each in old.open_switches if each in same),
                closed_switches=tuple(same[each] for each in old.closed_switches if each in same),
            )
            return _with_needed_repairs(switched, old.repairs)
    return new


def _with_needed_repairs(source: NetworkSource, repairs: Sequence[RepairName]) -> NetworkSource:
    """Only those that the health check offers again: a file that is corrected already must not be scaled twice."""
    for name in repairs:
        if name not in source.repairs and name in {each.repair for each in check_health(load_network(source)).findings}:
            source = source.replace(repairs=(*source.repairs, name))
    return source


def _on_whole_network(study: Study, source: NetworkSource) -> tuple[Study, list[str]]:
    network = with_catalogue(load_network(source), study.economics)
    supplied = set(build_grid(network).node_of_bus.index)
    places: dict[int, int] = {}
    same_elements: dict[Element, int] = {}
    same_branches: dict[Element, int] = {}
    same_sources: dict[Element, int] = {}
    with suppress(InputError):
        study = with_part(study, None)
        before = load_network(study.network)
        same_buses = _same_buses(before, network)
        places = {old: new for old, new in same_buses.items() if new in supplied}
        same_elements = _same_elements(before, network, same_buses)
        same_branches = _same_branches(before, network, same_buses)
        same_sources = _same_sources(before, network, same_buses)
    study = _without_example(study, Path(network.source).stem if source.file else network.source)
    moved = [_moved(plan, places).replace(measure=_moved_measures(plan, same_branches, network)) for plan in study.plan]
    same_places = same_branches | same_sources | {Element("bus", old): new for old, new in places.items()}
    typed = with_catalogue(network, study.economics)
    moved = [plan.with_works(_moved_works(plan, same_places, typed)) for plan in moved]
    plans = [new for old, new in zip(study.plan, moved, strict=True) if _builds(new) or not _builds(old)]
    left_out = [
        f"{each.name} ({plan.name})" for plan in study.plan for each in plan.equipment if each.bus not in places
    ]
    left_out += [f"what “{plan.name}” builds outside the part that was studied" for plan in study.network.set_aside]
    carry = partial(_moved_controls, source=source, same=same_elements | same_branches, left_out=left_out)
    plans = [
        plan.replace(**{key: carry(own) for key in ("controls", "unused_controls") if (own := getattr(plan, key))})
        for plan in plans
    ]
    flexibility = study.flexibility
    for key, words in TRIED_BUSES.items():
        if (bus := getattr(flexibility, key)) is not None:
            flexibility = flexibility.replace(**{key: places.get(bus)})
            left_out += [] if bus in places else [words]
    study = study.replace(controls=carry(study.controls), flexibility=flexibility)
    for old, new in zip(study.plan, moved, strict=True):
        carried = {each.name for each in new.works}
        left_out += [f"{each.name} ({old.name})" for each in old.works if each.name not in carried]
        if lost := len(old.measure) - len(new.measure):
            left_out.append(f"{count(lost, 'grid measure')} ({old.name})")
    siting = study.siting and _moved_siting(study.siting, network, places, left_out)
    study, unset = without_lost_plans(study.replace(plan=tuple(plans), siting=siting))
    left_out += unset
    series = _moved_series(study.series, network, same_elements, left_out)
    study = moved_requests(study, places, left_out)
    study = moved_scenarios(study, network, places, left_out)
    emergency = _moved_emergency(study.emergency, same_branches, left_out)
    study = _with_moved_fixed_lines(study, same_branches, left_out)
    study = moved_contingencies(study, same_places | same_elements, left_out)
    study = with_island_bus(study, places, left_out)
    study = with_roadmap_candidates(study, places, left_out)
    study = with_moved_faults(study, network, places, left_out)
    kept = study.plan or (Plan(name="Plan 1"),)
    return study.replace(network=source, plan=kept, series=series, emergency=emergency), left_out


def _examples_on(source: NetworkSource) -> list[Study]:
    return [e for e in bundled_studies() if (e.network.example, e.network.file) == (source.example, source.file)]


def _without_example(study: Study, name: str) -> Study:
    """What an example set, and the user left alone, was tuned for the example's network: it is not carried over."""
    example = max(_examples_on(study.network), key=lambda e: e.name == study.name, default=None)
    if example is None:
        return study
    # Another preset or currency moves the example's figures without the user touching them.
    example = example.with_prices_of(study)
    blank = Study(name=name, network=study.network, tariff=NEW_TARIFF).with_prices_of(study)
    untouched = {field: getattr(blank, field) for field, value in example if value == getattr(study, field)}
    own_plans = tuple(plan for plan in study.plan if plan not in example.plan)
    is_new = {"name", "economics"} <= untouched.keys() and not own_plans
    if study.scenario == example.scenario:
        untouched["planning_scenario"] = None
    elif study.scenario:  # the user's own scenarios keep the years that they were written for
        economics = untouched.get("economics", study.economics).replace(years=study.economics.years)
        untouched |= {"first_year": study.first_year, "economics": economics}
    study = study.replace(**untouched | {"plan": own_plans})
    return study.replace(preset=study.preset or NEW_PRESET) if is_new and study.price_basis.per_eur else study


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
    for table in ROLE_OF_TABLE:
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


def _same_sources(old: Network, new: Network, same_buses: dict[int, int]) -> dict[Element, int]:
    """For the old external grids, the new ones at the same bus."""
    at_bus = {bus: int(index) for index, bus in new.net.ext_grid["bus"].items()}
    moved = ((int(index), same_buses.get(bus)) for index, bus in old.net.ext_grid["bus"].items())
    return {Element("ext_grid", index): at_bus[bus] for index, bus in moved if bus in at_bus}


def _same_switches(old: Network, new: Network, same_buses: dict[int, int]) -> dict[int, int]:
    """For the old switches, the new ones at the same bus and towards the same buses, where there is no doubt."""
    there = defaultdict(list)
    for index, place in _switch_places(new, {bus: bus for bus in new.net.bus.index}).items():
        there[place].append(index)
    before = _switch_places(old, same_buses)
    siblings = Counter(before.values())
    return {
        index: index if index in there[place] else there[place][0]
        for index, place in before.items()
        if index in there[place] or len(there[place]) == siblings[place] == 1
    }


def _switch_places(network: Network, buses: dict[int, int]) -> dict[int, tuple[object, ...]]:
    """Each switch's kind, its bus and the buses of what it switches, with the numbers that `buses` gives them."""
    ends = {"l": _ends(network, "line"), "t": _ends(network, "trafo")}
    ends_of = {(kind, index): pair for kind, rows in ends.items() for index, *pair in rows.itertuples()}
    places: dict[int, tuple[object, ...]] = {}
    for index, bus, kind, element in network.net.switch[["bus", "et", "element"]].itertuples():
        far_side = [element] if kind == "b" else ends_of.get((kind, element), [])
        places[int(index)] = (kind, buses.get(bus), frozenset(map(buses.get, far_side)))
    return places


def _ends(network: Network, table: str) -> pd.DataFrame:
    rows = network.net[table]
    return (rows[rows["et"] == "b"] if table == "switch" else rows)[_ENDS[table]]


def _moved_measures(plan: Plan, same: dict[Element, int], network: Network) -> tuple[Measure, ...]:
    moved = (each.replace(index=same[old]) for each in plan.measure if (old := Element(*each.place)) in same)
    return tuple(each for each in moved if each.std_type in (None, *fitting_types(network, Element(*each.place))))


def _moved_works(plan: Plan, same: dict[Element, int], network: Network) -> tuple[Works, ...]:
    return fitting_works(network, filter(None, (each.moved(same) for each in plan.works)))


def _builds(plan: Plan) -> bool:
    return not plan.is_empty


def _moved_series(series: StudySeries, network: Network, same: dict[Element, int], left_out: list[str]) -> StudySeries:
    assigned = []
    for source in series.assigned:
        kept = tuple(same[element] for index in source.elements if (element := Element(source.table, index)) in same)
        if lost := len(source.elements) - len(kept):
            left_out.append(f"the series {source.file.name} of {count(lost, NOUNS[source.table])}")
        if kept or (not source.elements and _finds_elements(source, network)):
            assigned.append(source.replace(elements=kept))
        elif not source.elements:
            which = f"of the type “{source.type}”" if source.type else "that its columns name"
            left_out.append(f"the series {source.file.name} of the {NOUNS[source.table]}s {which}")
    return series.replace(assigned=tuple(assigned))


def _finds_elements(source: AssignedSeries, network: Network) -> bool:
    if source.type:
        return source.type in types_of(network, source.table)
    try:
        assignments(StudySeries(assigned=(source,)), network)
    except InputError:
        return False
    return True


def _with_moved_fixed_lines(study: Study, same: dict[Element, int], left_out: list[str]) -> Study:
    fixed = [Element("line", line) for line in study.open_points.fixed_lines]
    kept = tuple(same[line] for line in fixed if line in same)
    if lost := len(fixed) - len(kept):
        left_out.append(f"{count(lost, 'line')} that the search for open points must not switch")
    return study.replace(open_points=study.open_points.replace(fixed_lines=kept))


def _moved_emergency(emergency: Emergency, same: dict[Element, int], left_out: list[str]) -> Emergency:
    """Half of a switching state is another contingency, so it is carried over whole or not at all."""
    opened, closed = switching_of(emergency)
    if all(each in same for each in (*opened, *closed)):
        return with_switching(emergency, *([each._replace(id=same[each]) for each in old] for old in (opened, closed)))
    left_out.append("the switching state of the contingency")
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
    return plan.with_equipment(each.replace(bus=places[each.bus]) for each in plan.equipment if each.bus in places)


def _moved_controls(
    controls: Controls, *, source: NetworkSource, same: dict[Element, int], left_out: list[str]
) -> Controls:
    """With transformers and loads under their new indices, and without what the network has nothing for."""

    def found(table: str, indices: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(same[element] for index in indices if (element := Element(table, index)) in same)

    trafos = found("trafo", controls.tap_transformers)
    are_all_found = len(trafos) == len(controls.tap_transformers)
    if controls.taps and not (are_all_found and _can_control(source, taps=True, tap_transformers=trafos)):
        left_out.append("the control of taps")
        controls = controls.replace(taps=False)
    if controls.generators and not _can_control(source, generators=True):
        left_out.append("the dispatch of generators")
        controls = controls.replace(generators=False)
    groups: list[DemandGroup] = []
    for group in controls.demand:
        moved = group.replace(loads=found("load", group.loads))
        if (group.loads and not moved.loads) or not _can_control(source, demand=(*groups, moved)):
            left_out.append(f"the demand group “{group.name}”")
            continue
        groups.append(moved)
        if lost := len(group.loads) - len(moved.loads):
            left_out.append(f"{count(lost, 'load')} of the demand group “{group.name}”")
    return controls.replace(tap_transformers=trafos, demand=tuple(groups))


def _can_control(source: NetworkSource, **controls: Any) -> bool:
    trial = Plan(name="Trial", controls=Controls(**controls))
    study = Study(network=source, horizon=HorizonSettings(days=1), plan=(trial,))
    try:
        check_plans(study, load_feeder(study))
    except InputError:
        return False
    return True
