"""Operates the baseline or a plan in every year of every scenario, and keeps the extremes."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from opf_core.analyses.forecast.findings import FirstViolation, ForecastResult, ScenarioForecast
from opf_core.analyses.forecast.parts import PARTS, drawn_mw, feeder_of_bus
from opf_core.analyses.later_years.operated import OperatedYears
from opf_core.analyses.run import StudyResult, baseline_with, check_plans, in_scenario
from opf_core.errors import InputError
from opf_core.feeder import Feeder, feeder_for, load_feeder
from opf_core.network.model import Element
from opf_core.opf.causes.explain import hours_under_control
from opf_core.opf.outcome import Outcome, Violation
from opf_core.opf.solve import operate
from opf_core.opf.violations import depth_of
from opf_core.progress import Progress, part_of
from opf_core.scenarios.calendar import calendar_years, feeder_in, scenario_weights
from opf_core.study import BASELINE, TECHNOLOGIES, Plan, Study

_TOTALS = (
    "peak_import_mw",
    "peak_export_mw",
    "losses_mwh",
    "min_vm_pu",
    "max_vm_pu",
    "max_loading_percent",
    "hours_outside_limits",
    "hours_under_control",
)


class _Year(NamedTuple):
    """A row for each table of a `ScenarioForecast`, by the table's name."""

    rows: dict[str, dict[str, float]]
    violations: tuple[Violation, ...] = ()
    unsolved: str = ""
    is_scheduled: bool = False


def forecast(study: Study, *, progress: Progress | None = None) -> StudyResult:
    """The baseline, with the screening of every year and scenario in the result's `forecast`."""
    return baseline_with(study, forecast=find_forecast(study, progress=progress))


def find_forecast(study: Study, feeder: Feeder | None = None, *, progress: Progress | None = None) -> ForecastResult:
    feeder, report = feeder or load_feeder(study), part_of(progress)
    check_plans(study, feeder)
    plan, years, weights = _plan_of(study), calendar_years(study, feeder), scenario_weights(study)
    screened: dict[str, dict[int, _Year]] = {name: {} for name in weights}
    limits: dict[Element, tuple[str, float]] = {}
    for position, name in enumerate(weights):
        aged = _ageing(in_scenario(study, name), feeder, plan)
        for year, calendar_year in enumerate(years, 1):
            report((position + (year - 1) / len(years)) / len(weights), f"{calendar_year} in “{name}”")
            built = aged(year)
            then = feeder_for(feeder_in(study, feeder, year, name), built)
            screened[name][calendar_year] = _screened(study, then, built)
            for branch, limit in zip(then.limits.branches, then.limits.max_loading_percent.tolist(), strict=True):
                if branch not in limits:
                    limits[branch] = then.network.name_of(branch), limit
    horizon = feeder.profiles.horizon
    return ForecastResult(
        plan=study.forecast.plan,
        scenarios=tuple(_joined(feeder, name, weights[name], by_year) for name, by_year in screened.items()),
        planning_scenario=study.scenario_named().name,
        branches={str(branch): (branch, name) for branch, (name, _) in limits.items()},
        max_loading_percent={str(branch): limit for branch, (_, limit) in limits.items()},
        is_scheduled=any(each.is_scheduled for by_year in screened.values() for each in by_year.values()),
        horizon_days=None if horizon.is_whole_year else horizon.total_hours / 24,
    )


def _plan_of(study: Study) -> Plan:
    if (name := study.forecast.plan) is None:
        return BASELINE
    plans = {plan.name: plan for plan in study.plan}
    if name not in plans:
        raise InputError(f'"{study.name}" has no plan "{name}". Its plans are: {", ".join(plans) or "none"}.')
    return plans[name]


def _ageing(study: Study, feeder: Feeder, plan: Plan) -> Callable[[int], Plan]:
    """For each year from 1, what the plan has built by then, after the same fade as in its appraisal."""
    if not (plan.battery or plan.pv):
        return lambda year: plan.built_by(feeder.first_year + year - 1)
    feeder = feeder_in(study, feeder, 1)
    first = operate(feeder, plan, study.method.replace(bound="never"))
    return partial(OperatedYears(study, feeder, first).faded, plan)


def _screened(study: Study, feeder: Feeder, plan: Plan) -> _Year:
    new = feeder.new_customers.rows
    count, technology = new["count"].to_numpy(), new.technology.to_numpy()
    counts = {each.key: count[technology == each.key].sum() for each in TECHNOLOGIES}
    try:
        outcome = operate(feeder, plan, study.method.replace(bound="never"))
    except InputError as error:
        return _Year({"totals": counts}, unsolved=str(error))
    rows = _peaks(feeder, outcome) | _extremes(feeder, outcome)
    import_mw = outcome.totals["import_mw"].to_numpy()
    under_control = hours_under_control(feeder, outcome)
    totals = (
        max(import_mw.max(), 0.0),
        max(-import_mw.min(), 0.0),
        outcome.losses_mwh,
        min(rows["min_vm_pu"].values(), default=np.nan),
        max(rows["max_vm_pu"].values(), default=np.nan),
        max(rows["loading_percent"].values(), default=np.nan),
        outcome.hours_outside_limits,
        np.nan if under_control is None else under_control,
    )
    rows["totals"] = counts | dict(zip(_TOTALS, totals, strict=True))
    return _Year(rows, outcome.violations, is_scheduled=bool(outcome.nodes) or len(outcome.tap_pos.columns) > 0)


def _peaks(feeder: Feeder, outcome: Outcome) -> dict[str, dict[str, float]]:
    drawn, import_mw = drawn_mw(feeder, outcome), outcome.totals["import_mw"].to_numpy()
    columns = {
        "at_peak_import_mw": drawn[:, import_mw.argmax()],
        "at_peak_export_mw": drawn[:, import_mw.argmin()],
        "own_peak_mw": np.abs(drawn).max(axis=1),
    }
    return {name: dict(zip(PARTS, values.tolist(), strict=True)) for name, values in columns.items()}


def _extremes(feeder: Feeder, outcome: Outcome) -> dict[str, dict[str, float]]:
    """Voltages are those of the buses that have limits, so not the external grid's."""
    vm_pu, loading = outcome.vm_pu.to_numpy(), outcome.loading_percent
    has_limits = feeder.limits.min_vm_pu.notna().to_numpy()
    position, names = pd.factorize(feeder_of_bus(feeder.network).to_numpy()[has_limits])
    lowest, highest = np.full(len(names), np.inf), np.full(len(names), -np.inf)
    np.minimum.at(lowest, position, vm_pu.min(axis=0)[has_limits].astype(float))
    np.maximum.at(highest, position, vm_pu.max(axis=0)[has_limits].astype(float))
    return {
        "loading_percent": dict(zip(loading.columns, loading.to_numpy().max(axis=0).tolist(), strict=True)),
        "min_vm_pu": dict(zip(names, lowest.tolist(), strict=True)),
        "max_vm_pu": dict(zip(names, highest.tolist(), strict=True)),
    }


def _joined(feeder: Feeder, name: str, weight: float, by_year: dict[int, _Year]) -> ScenarioForecast:
    def table(title: str, columns: Iterable[str] | None = None) -> pd.DataFrame:
        rows = [each.rows.get(title, {}) for each in by_year.values()]
        return pd.DataFrame(rows, pd.Index(by_year, name="year"), columns=None if columns is None else list(columns))

    return ScenarioForecast(
        name=name,
        weight=weight,
        totals=table("totals", [*(each.key for each in TECHNOLOGIES), *_TOTALS]),
        at_peak_import_mw=table("at_peak_import_mw", PARTS),
        at_peak_export_mw=table("at_peak_export_mw", PARTS),
        own_peak_mw=table("own_peak_mw", PARTS),
        loading_percent=table("loading_percent"),
        min_vm_pu=table("min_vm_pu"),
        max_vm_pu=table("max_vm_pu"),
        violations=_first_violations(feeder, by_year),
        unsolved={year: each.unsolved for year, each in by_year.items() if each.unsolved},
    )


def _first_violations(feeder: Feeder, by_year: dict[int, _Year]) -> tuple[FirstViolation, ...]:
    found: dict[tuple[str, Element | None], FirstViolation] = {}
    for year, each in by_year.items():
        for violation in each.violations:
            key = violation.limit, violation.element
            first = found.setdefault(key, FirstViolation(year, violation, year, violation))
            if depth_of(feeder, violation) > depth_of(feeder, first.worst):
                found[key] = first._replace(worst_year=year, worst=violation)
    return tuple(found.values())
