"""The plans that are compared: nothing, each resource alone, all together, and all but one."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from opf_core.devices import kind_of
from opf_core.study import Controls, Equipment, Plan
from opf_core.study.controls import LimitControls, ShuntControls, TapControls
from opf_core.study.resources import Capability

_USUAL_SETPOINT_PU = 1.0


class _Resource(NamedTuple):
    name: str
    controls: tuple[str, ...] = ()  # its fields of `Controls`
    equipment: tuple[Equipment, ...] = ()


def cases_of(plan: Plan, controls: Controls) -> list[Plan]:
    """All keep the plan's measures, works and new loads and the firmness of the limits, and run at least cost."""
    resources = list(_resources(plan, controls))
    alone = [_case(each.name, plan, controls, [each]) for each in resources]
    to_compare = []
    if controls.taps:
        other = controls.replace(tap_setpoint_pu=None if controls.tap_setpoint_pu else _USUAL_SETPOINT_PU)
        to_compare.append(_case(_taps(other).name, plan, other, [_taps(other)]))
    together = [plan.replace(name="All together", objective="cost", controls=controls)] if len(alone) > 1 else []
    return [_case("Nothing", plan, controls, []), *to_compare, *alone, *together]


def all_but_one(plan: Plan, controls: Controls) -> dict[str, Plan]:
    """By the name of the case that is left out. Of two resources, each is the other's case alone."""
    resources = list(_resources(plan, controls))
    plans = {}
    for left_out in resources if len(resources) > 1 else ():
        others = [each for each in resources if each is not left_out]
        plans[left_out.name] = _case(", ".join(each.name for each in others), plan, controls, others)
    return plans


def _resources(plan: Plan, controls: Controls) -> Iterator[_Resource]:
    """The controls, each with the equipment that it acts on; then all other equipment, with the sites last."""
    held: dict[str, tuple[Equipment, ...]] = {}
    fixed = [each for each in plan.new_loads if each == each.uncontrolled]
    for each in plan.equipment:
        if each not in (*plan.sites, *fixed):
            name = kind_of(each).valued_as or kind_of(each).plural
            held[name] = (*held.get(name, ()), each)
    if controls.taps:
        yield _taps(controls)
    for name, keys, is_used in (
        ("Shunts", tuple(ShuntControls.model_fields), controls.shunts != "fixed"),
        ("Reactive power", ("reactive", *Capability.model_fields), controls.reactive != "fixed"),
        ("Generators", ("generators",), controls.generators),
        ("Flexible demand", ("demand",), bool(controls.demand)),
    ):
        if is_used or name in held:
            yield _Resource(name, keys, held.pop(name, ()))
    for name, equipment in held.items():
        yield _Resource(name, equipment=equipment)
    if plan.sites:
        yield _Resource(" and ".join(sorted({kind_of(site).plural for site in plan.sites})), equipment=plan.sites)


def _taps(controls: Controls) -> _Resource:
    name = f"Taps at {controls.tap_setpoint_pu:g} p.u." if controls.tap_setpoint_pu else "Optimal taps"
    return _Resource(name, tuple(TapControls.model_fields))


def _case(name: str, plan: Plan, controls: Controls, resources: Iterable[_Resource]) -> Plan:
    kept = {key: getattr(controls, key) for key in LimitControls.model_fields}
    equipment: list[Equipment] = []
    for resource in resources:
        kept |= {key: getattr(controls, key) for key in resource.controls}
        equipment += resource.equipment
    equipment += [each.uncontrolled for each in plan.new_loads if each not in equipment]
    return (
        Plan(name=name, measure=plan.measure, controls=Controls(**kept))
        .with_equipment(equipment)
        .with_works(plan.works)
    )
