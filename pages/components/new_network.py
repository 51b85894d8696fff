"""Carries a study over to another network."""

from collections import defaultdict
from contextlib import suppress
from pathlib import Path

from opf_core.errors import InputError
from opf_core.network.grid import build_grid
from opf_core.network.model import Network
from opf_core.network.read import load_network
from opf_core.study import NetworkSource, Plan, Study
from pages.components.examples import example_studies

_SAME_NETWORK_SHARE = 0.8  # of the old lines, found again: below it, a namesake is a coincidence


def with_network(study: Study, source: NetworkSource) -> tuple[Study, list[str]]:
    """The study on another network, and the names of the user's sites that have no place there."""
    network = load_network(source)
    supplied = set(build_grid(network).node_of_bus.index)
    places: dict[int, int] = {}
    with suppress(InputError):  # the old file may be gone, which is a reason to bring a new one
        places = {old: new for old, new in _same_buses(load_network(study.network), network).items() if new in supplied}
    study = _without_example(study, Path(network.source).stem if source.file else network.source)
    moved = [_moved(plan, places) for plan in study.plan]
    plans = [new for old, new in zip(study.plan, moved, strict=True) if new.sites or not old.sites]
    left_out = [f"{site.name} ({plan.name})" for plan in study.plan for site in plan.sites if site.bus not in places]
    return study.replace(network=source, plan=tuple(plans) or (Plan(name="Plan 1"),)), left_out


def _without_example(study: Study, name: str) -> Study:
    """What an example set, and the user left alone, was tuned for the example's network: it is not carried over."""
    example = next((e for e in example_studies().values() if e.network.example == study.network.example), None)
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


def _moved(plan: Plan, places: dict[int, int]) -> Plan:
    kinds = {site.kind for site in plan.sites}
    kept = [site.replace(bus=places[site.bus]) for site in plan.sites if site.bus in places]
    return plan.replace(**{kind: tuple(site for site in kept if site.kind == kind) for kind in kinds})
