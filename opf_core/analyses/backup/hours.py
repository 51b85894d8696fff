"""How long a plan's islands supply their loads, under its own reserve of charge and under others."""

from collections.abc import Sequence

import numpy as np

from opf_core.analyses.backup.findings import BackupHours, BackupResult, IslandBackup, ReserveCase
from opf_core.analyses.islands.endurance import Islanding
from opf_core.analyses.islands.layout import Equipped, Island
from opf_core.analyses.islands.loads import loads_of
from opf_core.analyses.islands.sources import sources_of
from opf_core.analyses.later_years.asked import asked_year
from opf_core.analyses.run import StudyResult, baseline_with, check_plans
from opf_core.errors import InputError
from opf_core.feeder import Feeder, feeder_for
from opf_core.network.downstream import downstream_nodes
from opf_core.opf.outcome import Outcome
from opf_core.opf.solve import operate
from opf_core.progress import Progress, part_of
from opf_core.series.homes import require_supplied
from opf_core.study import Battery, Plan, Study

_HOW_TO_FORM = "Switch on “Grid-forming” in a battery's settings."


def backup(
    study: Study,
    *,
    plan: str | None = None,
    year: int | None = None,
    scenario: str | None = None,
    progress: Progress | None = None,
) -> StudyResult:
    """The baseline, with the hours of backup and the cost of a reserve in the result's `backup`."""
    if plan is not None:
        study = study.replace(emergency=study.emergency.replace(plan=plan))
    found = find_backup(study, year=year, scenario=scenario, progress=progress)
    return baseline_with(study, year=year, scenario=scenario, backup=found)


def find_backup(
    study: Study,
    feeder: Feeder | None = None,
    *,
    year: int | None = None,
    scenario: str | None = None,
    progress: Progress | None = None,
) -> BackupResult:
    asked, report = asked_year(study, feeder, year, scenario), part_of(progress)
    study, settings, method = asked.study, study.backup, study.method.replace(bound="never")
    check_plans(study, asked.feeder)
    plan = asked.standing(_plan_of(study))
    if not _forms_grid(plan):
        raise InputError(f'"{plan.name}" has no grid-forming battery yet in {asked.feeder.calendar_year}.')
    built = feeder_for(asked.feeder, plan)
    cut_off = _nodes_cut_off(built, settings.from_bus)
    report(0.0, "the plan's schedule")
    outcome = operate(asked.feeder, plan, method)
    sources = sources_of(built, plan, own_generation=settings.own_generation)
    equipped = Equipped(built, loads_of(study, built, outcome), sources, plan.battery)
    islands = equipped.islands_in(cut_off, critical_only=settings.loads == "critical")
    if not islands:
        bus = settings.from_bus
        where = "the network" if bus is None else f"the island from {built.network.bus_name(bus)}"
        raise InputError(f'In {where}, no grid-forming battery of "{plan.name}" is connected to a load.')
    islandings = [Islanding(island) for island in islands]

    def backup_under(schedule: Outcome) -> list[BackupHours]:
        found = (each.endurance(schedule, settings.longest_hours) for each in islandings)
        return [BackupHours(schedule.horizon, each.hours, each.end) for each in found]

    names = {each.name for island in islands for each in island.batteries}
    variants = [_with_reserve(plan, names, reserve) for reserve in (0.0, *settings.reserves)]
    variants = list(dict.fromkeys([*variants, plan]))
    cases, cost_without = [], 0.0
    for done, variant in enumerate(variants):
        report((done + 1) / (len(variants) + 1), "the cost of a reserve")
        schedule = outcome if variant == plan else operate(asked.feeder, variant, method)
        cost = schedule.costs.total * schedule.horizon.year_scale
        cost_without = cost_without if done else cost
        by_island = backup_under(schedule)
        if variant == plan:
            described = tuple(_described(equipped, *pair) for pair in zip(islands, by_island, strict=True))
        reserve, reserve_mwh = _reserve_of([each for each in variant.battery if each.name in names])
        outside_hours, first_dark = schedule.hours_outside_limits, _first_dark(by_island)
        cases.append(ReserveCase(reserve, reserve_mwh, variant == plan, cost - cost_without, outside_hours, first_dark))
    unreached = _unreached_buses(equipped, cut_off, islands, critical_only=settings.loads == "critical")
    reserves = tuple(sorted(cases, key=lambda case: case.reserve))
    return asked.dated(BackupResult(plan.name, settings, built.network, described, unreached, reserves))


def _plan_of(study: Study) -> Plan:
    if (name := study.emergency.plan) is None:
        if plan := next(filter(_forms_grid, study.plan), None):
            return plan
        raise InputError(f"No plan has a grid-forming battery, so no island can be supplied. {_HOW_TO_FORM}")
    if (plan := next((each for each in study.plan if each.name == name), None)) is None:
        raise InputError(f'The backup is asked of the plan "{name}", and the study has no such plan.')
    if not _forms_grid(plan):
        raise InputError(f'"{name}" has no grid-forming battery, so no island can be supplied. {_HOW_TO_FORM}')
    return plan


def _forms_grid(plan: Plan) -> bool:
    return any(each.grid_forming for each in plan.battery)


def _nodes_cut_off(feeder: Feeder, from_bus: int | None) -> set[int]:
    if from_bus is None:
        return set(range(feeder.grid.nodes))
    require_supplied(feeder.network, set(feeder.grid.node_of_bus.index), from_bus, "The island begins at")
    return set(downstream_nodes(feeder.grid, int(feeder.grid.node_of_bus[from_bus])).tolist())


def _with_reserve(plan: Plan, names: set[str], reserve: float) -> Plan:
    return plan.replace(
        battery=tuple(each.replace(backup_reserve=reserve) if each.name in names else each for each in plan.battery)
    )


def _reserve_of(batteries: Sequence[Battery]) -> tuple[float, float]:
    """As a share of their usable range, and in MWh."""
    usable_mwh = np.array([(each.max_soc - each.min_soc) * each.energy_mwh for each in batteries])
    reserve_mwh = float(usable_mwh @ [each.backup_reserve for each in batteries])
    return reserve_mwh / float(usable_mwh.sum()), reserve_mwh


def _first_dark(by_island: Sequence[BackupHours]) -> BackupHours:
    hours, ends = np.array([each.hours for each in by_island]), np.array([each.end for each in by_island])
    return BackupHours(by_island[0].horizon, hours.min(axis=0), ends[hours.argmin(axis=0), np.arange(hours.shape[1])])


def _described(equipped: Equipped, island: Island, found: BackupHours) -> IslandBackup:
    return IslandBackup(
        batteries=tuple(each.name for each in island.batteries),
        left_out=tuple(each.name for each in island.left_out),
        load_buses=tuple(sorted(set(equipped.loads.rows.bus.iloc[island.served].tolist()))),
        serves_all=island.serves_all,
        peak_load_mw=float(island.load_mw.max()),
        peak_generation_mw=float(island.available_mw.max()),
        backup=found,
    )


def _unreached_buses(
    equipped: Equipped, cut_off: set[int], islands: Sequence[Island], *, critical_only: bool
) -> tuple[int, ...]:
    rows = equipped.loads.rows
    wanted = rows[rows.node.isin(cut_off)]
    if critical_only and wanted.is_critical.any():
        wanted = wanted[wanted.is_critical]
    served = np.concatenate([island.served for island in islands])
    return tuple(sorted(set(wanted.bus[~wanted.index.isin(served)].tolist())))
