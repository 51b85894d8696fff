"""Changes to plans and their sites, as pure functions."""

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

from opf_core.devices import kind_of
from opf_core.edits.references import following_rename, without_lost_plans
from opf_core.errors import InputError
from opf_core.network.model import Element, Network
from opf_core.study import BASELINE, Equipment, Measure, Plan, Study, Works
from opf_core.study.names import free_name

Named: TypeAlias = Equipment | Works  # all that a plan builds but its measures

FIRST_PLAN_NAME = "Plan 1"
_MW_PER_KV = 0.1  # about 60 A, which an ordinary line of any level can carry
_SHARE_OF_NETWORK = 0.25


def sensible_power_mw(network: Network, bus: int) -> float:
    """A round first size: a quarter of the network's load or generation, within what suits the voltage level."""
    net = network.net
    most_mw = _MW_PER_KV * net.bus.at[bus, "vn_kv"]
    size_mw = max((net[table]["p_mw"] * net[table]["scaling"]).abs().sum() for table in ("load", "sgen"))
    power_mw = min(most_mw, max(_SHARE_OF_NETWORK * size_mw, most_mw / 10))
    decade = math.floor(math.log10(power_mw) + 1e-9)
    return max(size for step in (1, 2, 3, 5) if (size := float(f"{step}e{decade}")) <= power_mw * (1 + 1e-6))


def new_site(kind: str, name: str, bus: int, network: Network) -> Equipment:
    site: Equipment = kind_of(kind).example(name, bus, sensible_power_mw(network, bus))
    return site


def site_named(plan: Plan | None, name: str | None) -> Named | None:
    return next((site for site in plan.named_items if site.name == name), None) if plan else None


def with_site(plan: Plan, site: Named, instead_of: str | None = None) -> Plan:
    """The plan with a further site, or with a site in the place of another."""
    if site.name != instead_of and site_named(plan, site.name):
        raise InputError(f"This plan already has a site named “{site.name}”. Choose another name.")
    return plan.replace(**{site.kind: _put(getattr(plan, site.kind), site, instead_of)})


def without_site(plan: Plan, site: Named) -> Plan:
    return plan.replace(**{site.kind: tuple(other for other in getattr(plan, site.kind) if other != site)})


def measures_on(plan: Plan, element: Element) -> list[Measure]:
    """In the order in which they are built."""
    return sorted((each for each in plan.measure if each.place == element), key=lambda each: each.build_year or 0)


def measure_shown(plan: Plan, element: Element, calendar_year: int) -> Measure | None:
    """The element's last measure up to that year, or else its first."""
    measures = measures_on(plan, element)
    built = [each for each in measures if (each.build_year or 0) <= calendar_year]
    return built[-1] if built else next(iter(measures), None)


def with_measure(plan: Plan, measure: Measure | None, instead_of: Measure | None = None) -> Plan:
    """The plan with a further measure, or with one or none in the place of another."""
    others = [each for each in plan.measure if each != instead_of]
    if measure is None:
        return plan.replace(measure=others)
    if any((each.place, each.build_year) == (measure.place, measure.build_year) for each in others):
        raise InputError("It has another measure in that year. Choose another year, or raise the number of that one.")
    if instead_of not in plan.measure:
        return plan.replace(measure=(*others, measure))
    return plan.replace(measure=[measure if each == instead_of else each for each in plan.measure])


def edit_sites(
    plan: Plan, edit: Mapping[str, Any], network: Network, build_year: int | None = None
) -> tuple[Plan, str | None]:
    """The plan after an `add`, `copy`, `move` or `delete`, and the site to select. A new site gets the `build_year`.

    An edit whose site or bus has gone meanwhile, by an undo or in another tab, changes nothing.
    """
    action, name = edit["action"], edit["name"]
    site = site_named(plan, edit.get("original", name))
    if action == "delete":
        return without_site(plan, site) if site else plan, None
    if edit["bus"] not in network.net.bus.index:
        return plan, None
    if action == "add":
        site = new_site(edit["kind"], name, edit["bus"], network)
    if not isinstance(site, Equipment):
        return plan, None
    if action == "move":
        return with_site(plan, site.replace(bus=edit["bus"]), instead_of=name), name
    name = free_name(name, plan.named_items)
    return with_site(plan, site.replace(name=name, bus=edit["bus"], build_year=build_year or site.build_year)), name


def plan_named(study: Study, name: str | None) -> Plan:
    """That plan, or else an empty one of that name, so that a first site needs no plan to be made for it."""
    name = name or FIRST_PLAN_NAME
    return next((plan for plan in study.plan if plan.name == name), Plan(name=name))


def with_plan(study: Study, plan: Plan, instead_of: str | None = None) -> Study:
    """The study with the plan in the place of its namesake, or of the one that it is renamed from, or else added."""
    if instead_of not in (None, plan.name) and plan.name in [other.name for other in (BASELINE, *study.plan)]:
        raise InputError(f"The name “{plan.name}” is taken. Choose another.")
    study = following_rename(study, instead_of, plan.name) if instead_of else study
    return study.replace(plan=_put(study.plan, plan, instead_of or plan.name))


def without_plan(study: Study, name: str) -> tuple[Study, list[str]]:
    """The study without that plan, and in words the analyses that were set to it."""
    return without_lost_plans(study.replace(plan=tuple(plan for plan in study.plan if plan.name != name)))


def _put(things: tuple[Any, ...], new: Named | Plan, instead_of: str | None) -> tuple[Any, ...]:
    if all(thing.name != instead_of for thing in things):
        return (*things, new)
    return tuple(new if thing.name == instead_of else thing for thing in things)
