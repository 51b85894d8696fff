"""A plan's PV sites scaled together: firm, with storage, and on a flexible connection."""

from dataclasses import replace

import numpy as np
import pandas as pd

from opf_core.analyses.hosting.capacity import capacities
from opf_core.analyses.hosting.findings import Together
from opf_core.errors import InputError
from opf_core.feeder import Feeder, feeder_for
from opf_core.network.layout.drawing import layout_of
from opf_core.network.limits import LOADING_TOLERANCE_PERCENT, VM_TOLERANCE_PU
from opf_core.network.model import Element
from opf_core.opf.causes.curtailment import curtailment_by_cause
from opf_core.opf.outcome import Outcome
from opf_core.opf.solve import operate
from opf_core.progress import Progress
from opf_core.series.horizon import Horizon
from opf_core.study import BASELINE, Battery, Method, Plan, Pv, Tariff
from opf_core.study.hosting import Hosting

_METHOD = Method(bound="never")
_FLEXIBLE_SCALES = (1.0, 1.25, 1.5, 2.0, 3.0)
_PRECISION = 0.005
_HARD_DAYS = 4
_MOST_CHECKS = 5
_MOST_SIZES = 24  # enough to double or halve the plan's own size 16 times, and then to reach the precision


def together(feeder: Feeder, baseline: Outcome, plan: Plan, settings: Hosting, progress: Progress) -> Together:
    feeder, baseline, counted = with_changes_of(plan, feeder, baseline, settings)
    ratings_mw, firm_mw = np.array([site.power_mw for site in plan.pv]), firm_capacity_mw(feeder, baseline, plan)
    if not 0 < firm_mw < np.inf:
        cause = "No limit stops" if firm_mw else "There is no room at all for"
        raise InputError(f'{cause} the PV sites of "{plan.name}", so they cannot be scaled. Move them.')
    power_mw = sum(site.power_mw for site in plan.battery) or settings.storage_share * firm_mw
    energy_mwh = sum(site.energy_mwh for site in plan.battery) or settings.storage_hours * power_mw
    template = (plan.battery or (Battery(name="Storage", bus=0, power_mw=1, energy_mwh=1),))[0]
    feeder, with_storage = _for_limits_alone(feeder, baseline), []
    for done, buses in enumerate(([site.bus for site in plan.pv], [_substation(feeder, site.bus) for site in plan.pv])):
        progress(0.3 * done, "storage at the " + ("substation" if done else "sites"))
        batteries = tuple(
            template.replace(
                name=f"Storage {n}",
                bus=bus,
                power_mw=share * power_mw,
                energy_mwh=share * energy_mwh,
                charge_from_pv=False,
            )
            for n, (bus, share) in enumerate(zip(buses, ratings_mw / ratings_mw.sum(), strict=True))
        )
        with_storage.append(_with_storage(feeder, plan, batteries, firm_mw))
    progress(0.6, "flexible connection")
    sizes_mw = pd.Index(firm_mw * np.array(_FLEXIBLE_SCALES), name="capacity_mw")
    shares = np.array([_curtailed_shares(feeder, plan, size_mw) for size_mw in sizes_mw])
    flexible, for_export = (pd.DataFrame(shares[:, :, part], sizes_mw, ["without", "with"]) for part in range(2))
    found = Together(plan.name, firm_mw, power_mw, energy_mwh, with_storage[0], with_storage[1], flexible, counted)
    return found if feeder.tariff.max_export_mw is None else replace(found, for_export_limit=for_export)


def with_changes_of(
    plan: Plan, feeder: Feeder, baseline: Outcome, settings: Hosting
) -> tuple[Feeder, Outcome, tuple[str, ...]]:
    """The feeder and its baseline on the network that the plan makes, and what of the plan counts in it."""
    changes = Plan(name=plan.name, measure=plan.measure if settings.count_measures else ()).with_works(plan.works)
    if changes.is_empty:
        return feeder, baseline, ()
    # The changed network stands in for the baseline's, so that the trial plans need only their sites.
    feeder = replace(feeder_for(feeder, changes), measures=(), works=(), unreinforced=None)
    counted = tuple(name for name, held in (("works", changes.works), ("measures", changes.measure)) if held)
    return feeder, operate(feeder, BASELINE, _METHOD), counted


def firm_capacity_mw(feeder: Feeder, baseline: Outcome, plan: Plan) -> float:
    """The largest sum of the sites' ratings, with no storage, no curtailment and no reactive power."""
    if feeder.network.regulators:
        return _firm_under_regulators(_for_limits_alone(feeder, baseline), plan)
    ratings_mw, sun = np.array([site.power_mw for site in plan.pv]), np.clip(feeder.profiles.pv_pu, 0, 1)
    nodes = np.array([[feeder.node_of(site) for site in plan.pv]])
    return float(capacities(feeder, sun, 1, nodes, ratings_mw / ratings_mw.sum()).capacity_mw.iloc[0])


def _firm_under_regulators(feeder: Feeder, plan: Plan) -> float:
    """By bisection over the whole horizon, since a regulator's position depends on the size and on earlier steps."""
    low, high, size_mw = 0.0, np.inf, sum(site.power_mw for site in plan.pv)
    for _ in range(_MOST_SIZES):
        low, high = (low, size_mw) if len(_violated_steps(feeder, _scaled(plan, size_mw))) else (size_mw, high)
        if high <= low * (1 + _PRECISION):
            return low
        size_mw = min(2 * size_mw, (low + high) / 2)
    return low if high < np.inf else np.inf


def _for_limits_alone(feeder: Feeder, baseline: Outcome) -> Feeder:
    """The feeder with a flat price, so that only limits cause curtailment.

    Its limits are no tighter than the baseline's worst values.
    """
    limits, tariff, import_mw = feeder.limits, feeder.tariff, baseline.totals["import_mw"]
    vm_pu, loading = baseline.vm_pu, baseline.loading_percent
    widened = replace(
        limits,
        min_vm_pu=np.minimum(limits.min_vm_pu, vm_pu.min() + VM_TOLERANCE_PU / 10),
        max_vm_pu=np.maximum(limits.max_vm_pu, vm_pu.max() - VM_TOLERANCE_PU / 10),
        max_loading_percent=np.maximum(limits.max_loading_percent, loading.max() - LOADING_TOLERANCE_PERCENT / 10),
    )
    flat = Tariff(
        import_price_per_mwh=1,
        export_price_per_mwh=1,
        max_import_mw=None if tariff.max_import_mw is None else max(tariff.max_import_mw, import_mw.max()),
        max_export_mw=None if tariff.max_export_mw is None else max(tariff.max_export_mw, -import_mw.min()),
    )
    return replace(feeder, limits=widened, tariff=flat)


def _substation(feeder: Feeder, bus: int) -> int:
    """The last bus of the same voltage on the way to the source, but none that lies within works."""
    parent, vn_kv, last = layout_of(feeder.network).parent, feeder.network.net.bus["vn_kv"], bus
    while parent[bus] != -1 and vn_kv[parent[bus]] == vn_kv[bus]:
        bus = int(parent[bus])
        last = last if Element("bus", bus) in feeder.network.added else bus
    return last


def _scaled(
    plan: Plan,
    total_mw: float,
    batteries: tuple[Battery, ...] = (),
    *,
    curtailable: bool = False,
    reactive: bool = False,
) -> Plan:
    scale = total_mw / sum(site.power_mw for site in plan.pv)
    sites = tuple(
        Pv(
            name=f"PV {n}",
            bus=site.bus,
            power_mw=scale * site.power_mw,
            curtailable=curtailable,
            reactive="inverter" if reactive else "none",
        )
        for n, site in enumerate(plan.pv)
    )
    return Plan(name=plan.name, pv=sites, battery=batteries)


def _violated_steps(feeder: Feeder, plan: Plan) -> np.ndarray:
    """The steps with a violation, the worst of each limit first."""
    try:
        outcome = operate(feeder, plan, _METHOD)
    except InputError:  # the network collapses under so much power
        return np.argsort(-feeder.profiles.pv_pu)[: np.count_nonzero(feeder.profiles.pv_pu)]
    worst = outcome.horizon.times.get_indexer([violation.time for violation in outcome.violations])
    steps = np.flatnonzero(outcome.outside_limits)
    return pd.unique(np.concatenate([worst, steps[np.argsort(-feeder.profiles.pv_pu[steps])]]))


def _on_steps(feeder: Feeder, steps: np.ndarray) -> Feeder:
    horizon = feeder.profiles.horizon
    return replace(
        feeder, profiles=feeder.profiles.at(steps, Horizon.continuous(horizon.times[steps], horizon.step_hours))
    )


def _with_storage(feeder: Feeder, plan: Plan, batteries: tuple[Battery, ...], firm_mw: float) -> float:
    """The capacity with storage, by bisection on the hardest days.

    Days that fail the check over the whole horizon are added to them.
    """
    horizon = feeder.profiles.horizon
    day = pd.factorize(horizon.times.normalize())[0]
    high = firm_mw + 4 * sum(site.power_mw for site in batteries) / min(feeder.profiles.pv_pu.max(), 1)
    violated, days = _violated_steps(feeder, _scaled(plan, (firm_mw + high) / 2)), np.empty(0, dtype=int)
    for _ in range(_MOST_CHECKS):
        days = np.union1d(days, pd.unique(day[violated])[:_HARD_DAYS])
        hard, low = _on_steps(feeder, np.flatnonzero(np.isin(day, days))) if len(days) else feeder, firm_mw
        while high > low * (1 + _PRECISION):
            middle = (low + high) / 2
            low, high = (
                (low, middle) if len(_violated_steps(hard, _scaled(plan, middle, batteries))) else (middle, high)
            )
        if low == firm_mw or not len(violated := _violated_steps(feeder, _scaled(plan, low, batteries))):
            return low
        # Storage carries energy into the next day, so the days around a violated one matter too.
        days, high = np.union1d(days, [day[violated[0]] - 1, day[violated[0]] + 1]), low
    return firm_mw


def _curtailed_shares(feeder: Feeder, plan: Plan, total_mw: float) -> np.ndarray:
    """Without and with reactive power, the whole share and the export limit's part of it.

    Steps are independent, so only those that would violate a limit are solved.
    """
    steps = np.sort(_violated_steps(feeder, _scaled(plan, total_mw)))
    if not len(steps):
        return np.zeros((2, 2))
    available_mwh = total_mw * feeder.profiles.horizon.hours @ np.clip(feeder.profiles.pv_pu, 0, 1)
    plans = (_scaled(plan, total_mw, curtailable=True, reactive=reactive) for reactive in (False, True))
    part = _on_steps(feeder, steps)
    return np.array([_curtailed_mwh(part, operate(part, each, _METHOD)) for each in plans]) / available_mwh


def _curtailed_mwh(feeder: Feeder, outcome: Outcome) -> tuple[float, float]:
    """In all, and for the export limit."""
    if not outcome.within_limits:
        return np.nan, np.nan
    if feeder.tariff.max_export_mw is None:
        return outcome.curtailed_mwh, 0.0
    for_export_mw = curtailment_by_cause(feeder, outcome)["export_limit"].to_numpy().sum(axis=1)
    return outcome.curtailed_mwh, float(outcome.horizon.hours @ for_export_mw)
