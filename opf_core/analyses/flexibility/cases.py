"""The plans that are compared: nothing, each resource alone, and all together."""

from typing import Any

from opf_core.study import Controls, Plan
from opf_core.study.controls import LimitControls, ShuntControls, TapControls
from opf_core.study.resources import Capability

_USUAL_SETPOINT_PU = 1.0


def cases_of(plan: Plan, controls: Controls) -> list[Plan]:
    """All keep the plan's grid measures and the firmness of the limits, and are operated at least cost."""

    def case(name: str, keys: Any = (), changes: dict[str, Any] | None = None, **parts: Any) -> Plan:
        kept = {key: getattr(controls, key) for key in (*LimitControls.model_fields, *keys)}
        return Plan(name=name, measure=plan.measure, controls=Controls(**kept | (changes or {})), **parts)

    alone, to_compare = [], []
    if controls.taps:
        setpoint_pu = controls.tap_setpoint_pu or _USUAL_SETPOINT_PU
        following = case(f"Taps at {setpoint_pu:g} p.u.", TapControls.model_fields, {"tap_setpoint_pu": setpoint_pu})
        optimal = case("Optimal taps", TapControls.model_fields, {"tap_setpoint_pu": None})
        other, chosen = (following, optimal) if controls.tap_setpoint_pu is None else (optimal, following)
        to_compare.append(other)
        alone.append(chosen)
    if plan.shunt or controls.shunts != "fixed":
        alone.append(case("Shunts", ShuntControls.model_fields, shunt=plan.shunt))
    if controls.reactive != "fixed":
        alone.append(case("Reactive power", ("reactive", *Capability.model_fields)))
    if plan.generator or controls.generators:
        alone.append(case("Generators", ("generators",), generator=plan.generator))
    if controls.demand:
        alone.append(case("Flexible demand", ("demand",)))
    if plan.thermal_loads:
        alone.append(case("Water heaters and HVAC", water_heater=plan.water_heater, hvac=plan.hvac))
    if plan.sites:
        kinds = " and ".join(words for words, sites in (("Batteries", plan.battery), ("PV", plan.pv)) if sites)
        alone.append(
            case(
                kinds,
                pv=plan.pv,
                battery=plan.battery,
            )
        )
    together = [plan.replace(name="All together", objective="cost", controls=controls)] if len(alone) > 1 else []
    return [case("Nothing"), *to_compare, *alone, *together]
