"""Turns a study to one part of its network, or back to the whole, without losing what its plans build elsewhere."""

from typing import Any

from opf_core.network.model import Network
from opf_core.network.read import load_network
from opf_core.study import Plan, Study

_AT_BUSES = ("pv", "battery", "generator", "shunt", "water_heater", "hvac")


def with_part(study: Study, first_bus: int | None) -> Study:
    """The study of all that `first_bus` supplies; with None, of the whole network.

    Sites and measures that lie outside wait in `network.set_aside`, and return once they lie inside again.
    """
    source = study.network.replace(part_from_bus=first_bus, set_aside=())
    network = load_network(source)
    plans = {plan.name: plan for plan in study.plan}
    waiting = []
    for aside in study.network.set_aside:
        returning, still_outside = _split(aside, network)
        if not returning.is_empty:
            plans[aside.name] = _joined(plans.get(aside.name, Plan(name=aside.name)), returning)
        waiting.append(still_outside)
    halves = [_split(plan, network) for plan in plans.values()]
    outside: dict[str, Plan] = {}
    for plan in (*waiting, *(half for _, half in halves)):
        if not plan.is_empty:
            outside[plan.name] = _joined(outside.get(plan.name, Plan(name=plan.name)), plan)
    return study.replace(
        network=source.replace(set_aside=tuple(outside.values())), plan=tuple(inside for inside, _ in halves)
    )


def _split(plan: Plan, network: Network) -> tuple[Plan, Plan]:
    """The plan with what lies in the network, and a plan of the same name with the rest."""
    net = network.net
    inside: dict[str, Any] = {
        kind: tuple(each for each in getattr(plan, kind) if each.bus in net.bus.index) for kind in _AT_BUSES
    }
    inside["measure"] = tuple(each for each in plan.measure if each.index in net[each.table].index)
    outside = {kind: tuple(each for each in getattr(plan, kind) if each not in kept) for kind, kept in inside.items()}
    return plan.replace(**inside), Plan(name=plan.name).replace(**outside)


def _joined(plan: Plan, more: Plan) -> Plan:
    """A name that has been taken meanwhile gets a number."""
    for kind in _AT_BUSES:
        for each in getattr(more, kind):
            taken, name, number = {other.name for other in plan.equipment}, each.name, 1
            while name in taken:
                number += 1
                name = f"{each.name} ({number})"
            plan = plan.replace(**{kind: (*getattr(plan, kind), each.replace(name=name))})
    return plan.reinforced(more.measure)
