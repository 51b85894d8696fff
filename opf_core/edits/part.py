"""Turns a study to one part of its network, or back to the whole, without losing what its plans build elsewhere."""

from collections.abc import Mapping

from opf_core.analyses.contingency.switching import switching_of, with_switching
from opf_core.network.catalogue import with_catalogue
from opf_core.network.model import Network
from opf_core.network.read import load_network
from opf_core.report.numbers import count
from opf_core.study import Plan, Study
from opf_core.works.build import fitting_works

TRIED_BUSES = {
    "hosting_bus": "the bus for more PV on the Flexibility page",
    "shunt_bus": "the bus for a shunt on the Flexibility page",
}


def with_part(study: Study, first_bus: int | None) -> Study:
    """The study of all that `first_bus` supplies; with None, of the whole network.

    Sites, measures and works that lie outside wait in `network.set_aside`, and return once they lie inside again.
    """
    source = study.network.replace(part_from_bus=first_bus, set_aside=())
    network = with_catalogue(load_network(source), study.economics)
    plans = {plan.name: plan for plan in study.plan}
    waiting = []
    for aside in study.network.set_aside:
        returning, still_outside = _split(aside.with_works(()), network)
        # Works depend on each other, so those that wait are judged together with the plan's others.
        plan = plans.get(aside.name, Plan(name=aside.name))
        plan = _joined(plan, returning.with_works(aside.works))
        if aside.name in plans or not _split(plan, network)[0].is_empty:
            plans[aside.name] = plan
        else:
            still_outside = still_outside.with_works(aside.works)
        waiting.append(still_outside)
    halves = [_split(plan, network) for plan in plans.values()]
    outside: dict[str, Plan] = {}
    for plan in (*waiting, *(half for _, half in halves)):
        if not plan.is_empty:
            outside[plan.name] = _joined(outside.get(plan.name, Plan(name=plan.name)), plan)
    return study.replace(
        network=source.replace(set_aside=tuple(outside.values())), plan=tuple(inside for inside, _ in halves)
    )


def without_choices_outside(study: Study) -> tuple[Study, list[str]]:
    """The buses, lines and ties that a question names must lie in the part."""
    net = load_network(study.network).net
    buses, dropped = net.bus.index, []
    if study.siting and (lost := [bus for bus in study.siting.candidates if bus not in buses]):
        inside = tuple(bus for bus in study.siting.candidates if bus in buses)
        study = study.replace(siting=study.siting.replace(candidates=inside))
        dropped.append(count(len(lost), "candidate bus", "candidate buses"))
    study = with_roadmap_candidates(study, {bus: bus for bus in buses}, dropped)
    study = with_island_bus(study, {bus: bus for bus in buses}, dropped)
    for key, words in TRIED_BUSES.items():
        if (bus := getattr(study.flexibility, key)) is not None and bus not in buses:
            study = study.replace(flexibility=study.flexibility.replace(**{key: None}))
            dropped.append(words)
    if any(each.id not in net[each.table].index for switched in switching_of(study.emergency) for each in switched):
        study = study.replace(emergency=with_switching(study.emergency, (), ()))
        dropped.append("the switching state of the contingency")
    return study, dropped


def with_roadmap_candidates(study: Study, places: Mapping[int, int], left_out: list[str]) -> Study:
    """The roadmap's buses for batteries under their new indices. Those that have none are named in `left_out`."""
    candidates = tuple(int(places[bus]) for bus in study.roadmap.candidates if bus in places)
    if lost := len(study.roadmap.candidates) - len(candidates):
        left_out.append(count(lost, "bus", "buses") + " for the roadmap's batteries")
    return study.replace(roadmap=study.roadmap.replace(candidates=candidates))


def with_island_bus(study: Study, places: Mapping[int, int], left_out: list[str]) -> Study:
    """The same for the bus at which the island of the backup analysis begins."""
    if (bus := study.backup.from_bus) is None:
        return study
    if bus not in places:
        left_out.append("the bus at which the island begins")
    return study.replace(backup=study.backup.replace(from_bus=places.get(bus)))


def _split(plan: Plan, network: Network) -> tuple[Plan, Plan]:
    """The plan with what lies in the network, and a plan of the same name with the rest."""
    net = network.net
    inside = plan.with_equipment(each for each in plan.equipment if each.bus in net.bus.index).replace(
        measure=tuple(each for each in plan.measure if each.index in net[each.table].index)
    )
    outside = Plan(name=plan.name, measure=tuple(each for each in plan.measure if each not in inside.measure))
    # Works stay only if they can still be built: a part has none of the ties to the rest.
    inside = inside.with_works(fitting_works(network, plan.works))
    outside = outside.with_works(each for each in plan.works if each not in inside.works)
    return inside, outside.with_equipment(each for each in plan.equipment if each.bus not in net.bus.index)


def _joined(plan: Plan, more: Plan) -> Plan:
    """A name that has been taken meanwhile gets a number."""
    for each in more.equipment:
        taken, name, number = {other.name for other in plan.equipment}, each.name, 1
        while name in taken:
            number += 1
            name = f"{each.name} ({number})"
        plan = plan.with_equipment((*plan.equipment, each.replace(name=name)))
    return plan.reinforced(more.measure).with_works((*plan.works, *more.works))
