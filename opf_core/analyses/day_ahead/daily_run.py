"""Schedule each day from the days before it, and see how that fared. Each day is a task of its own."""

import re
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from opf_core.analyses.day_ahead.back_test import back_test, joined
from opf_core.analyses.day_ahead.days import chosen_days, chosen_plan
from opf_core.analyses.day_ahead.findings import STRATEGIES, BackTest, DayAheadResult
from opf_core.analyses.day_ahead.heat import devices_of_day, with_comfort_price
from opf_core.analyses.day_ahead.scenarios import expected, scenarios_for
from opf_core.analyses.day_ahead.schedule import SetPoints, schedule_day
from opf_core.analyses.later_years.asked import asked_year
from opf_core.analyses.run import StudyResult, baseline_with
from opf_core.devices.thermal import missing_load_notes
from opf_core.errors import InputError, SolveError
from opf_core.feeder import Feeder, feeder_for
from opf_core.opf.security.requirement import intact_only, requires_n_minus_1, unsecured
from opf_core.opf.solve import check_sites
from opf_core.progress import Progress
from opf_core.runs.portable import Portable
from opf_core.runs.tasks import cause_of, run_all
from opf_core.scenarios.calendar import feeder_in, in_scenario
from opf_core.scenarios.forecast import Forecast
from opf_core.study import Method, Plan, Study
from opf_core.tariffs import demand_charge_names, without_demand_charges

_NOTICED_K = 0.05


class _Tested(NamedTuple):
    """One day."""

    by_strategy: dict[str, BackTest]
    by_comfort_price: list[tuple[float, float]]  # cost without comfort, and discomfort
    stochastic: SetPoints
    notes: tuple[str, ...]


def day_ahead(
    study: Study,
    *,
    year: int | None = None,
    scenario: str | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> StudyResult:
    """The baseline, with the schedules and their back-test in the result's `day_ahead`. Plans are not valued."""
    found = find_day_ahead(study, year=year, scenario=scenario, executor=executor, progress=progress)
    return baseline_with(study, year=year, scenario=scenario, day_ahead=found)


def find_day_ahead(
    study: Study,
    *,
    year: int | None = None,
    scenario: str | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> DayAheadResult:
    """Back-test the stochastic, the deterministic and the perfect-foresight schedule on the days of `[day_ahead]`."""
    study = in_scenario(study, scenario)
    portable = Portable.of(study)
    asked = asked_year(study, portable.feeder, year)
    chosen = asked.standing(chosen_plan(study, asked.feeder.calendar_year))
    feeder, plan, method = _operated(asked.feeder, chosen, study)
    first_day = asked.day_of_series(study.day_ahead.first_day)
    days = chosen_days(feeder.profiles.horizon, study.day_ahead.replace(first_day=first_day))
    on_days = replace(feeder, profiles=feeder.profiles.during(np.concatenate(list(days.values()))))
    check_sites(on_days, plan)

    tested: dict[date, _Tested] = {}
    errors: dict[date, BaseException] = {}
    dates = list(days)
    tasks = [(portable, chosen, feeder.year, steps) for steps in days.values()]
    for done in run_all(_tested, tasks, executor, progress, label="Days"):
        if done.error is None:
            tested[dates[done.index]] = done.value
        else:
            errors[dates[done.index]] = done.error
    if not tested:
        error = errors[dates[0]]
        if not isinstance(error, InputError | SolveError):
            raise error
        raise type(error)(f"No day could be scheduled. On {dates[0]}: {error}")

    in_order, last = [tested[day] for day in sorted(tested)], max(tested)
    back_tests = {name: joined([day.by_strategy[name] for day in in_order]) for name in STRATEGIES}
    scenarios = scenarios_for(feeder.profiles, days[last], study.day_ahead)
    imports = {
        each.name: back_test(feeder, plan, each.profiles, tested[last].stochastic, method) for each in scenarios
    } | {"Actual": tested[last].by_strategy["stochastic"]}
    comfort = pd.DataFrame(
        np.reshape(np.sum([day.by_comfort_price for day in in_order], axis=0), (-1, 2)),
        columns=["operating_cost", "discomfort_kh"],
    )
    comfort.insert(0, "price_per_kh", np.array(_comfort_prices(study, plan), dtype=float))
    notes = (
        *_caveats(study, chosen, back_tests),
        *missing_load_notes(on_days, devices_of_day(plan, on_days)),
        *_solvers_notes(tested),
    )
    found = DayAheadResult(
        settings=study.day_ahead.replace(plan=chosen.name, first_day=asked.dated(dates[0]), days=len(dates)),
        plan=chosen,
        **back_tests,
        comfort=comfort,
        scenarios=tuple(scenarios),
        scenario_import_mw=pd.DataFrame({name: test.totals["import_mw"] for name, test in imports.items()}),
        failed_days={day: cause_of(errors[day]) for day in sorted(errors)},
        notes=notes,
    )
    return asked.dated(found)


def _operated(feeder: Feeder, plan: Plan, study: Study) -> tuple[Feeder, Plan, Method]:
    """For least cost, and without demand charges, of which no single day can know its share."""
    plan = unsecured(plan).replace(objective="cost")
    feeder = replace(intact_only(feeder_for(feeder, plan)), tariff=without_demand_charges(feeder.tariff))
    return feeder, plan, study.method.replace(bound="never")


def _tested(portable: Portable, plan: Plan, year: int, steps: np.ndarray) -> _Tested:
    study = portable.study
    feeder, plan, method = _operated(feeder_in(study, portable.feeder, year), plan, study)
    actual, scenarios = feeder.profiles.during(steps), scenarios_for(feeder.profiles, steps, study.day_ahead)
    forecasts: dict[str, Sequence[Forecast]] = {
        "perfect": [Forecast.of("Actual", 1.0, actual)],
        "stochastic": scenarios,
        "deterministic": [Forecast.of("Mean", 1.0, expected(scenarios))],
    }
    schedules = {name: schedule_day(feeder, plan, each, study.day_ahead, method) for name, each in forecasts.items()}
    by_comfort_price = []
    for price_per_kh in _comfort_prices(study, plan):
        priced = with_comfort_price(plan, price_per_kh)
        test = back_test(
            feeder, priced, actual, schedule_day(feeder, priced, scenarios, study.day_ahead, method), method
        )
        by_comfort_price.append((test.operating_cost + test.by_day["heat_cost"].sum(), test.discomfort_kh))
    return _Tested(
        {name: back_test(feeder, plan, actual, each, method) for name, each in schedules.items()},
        by_comfort_price,
        schedules["stochastic"],
        tuple(note for each in schedules.values() for note in each.notes),
    )


def _comfort_prices(study: Study, plan: Plan) -> list[float]:
    return sorted(set(study.day_ahead.comfort_prices_per_kh)) if plan.thermal_loads else []


def _caveats(study: Study, plan: Plan, back_tests: dict[str, BackTest]) -> Iterator[str]:
    if plan.objective != "cost":
        yield f'"{plan.name}" is scheduled for least cost here, though it is otherwise operated for {plan.objective}.'
    if requires_n_minus_1(study, plan):
        yield "These schedules are for the intact network, and keep no charge for outages, though N-1 is required."
    for charge in demand_charge_names(study.tariff):
        yield f"The {charge} is left out, as no single day decides it. An import limit keeps the peak down."
    if any(each.charge_from_pv for each in plan.battery):
        yield (
            "A battery that charges from PV only does so in every scenario. On a day with less sun than any of them, "
            "it keeps its schedule and takes the rest from the grid."
        )
    if study.day_ahead.comfort_prices_per_kh and not plan.thermal_loads:
        yield f'No prices of discomfort are compared, since "{plan.name}" has no water heater or HVAC.'
    if len({test.hours_outside_limits for test in back_tests.values()}) > 1:
        yield (
            "The schedules violate the network's limits for different lengths of time. A violation is never counted as "
            "money, so read VSS and EVPI together with those hours."
        )
    for load in (each for each in plan.thermal_loads if each.comfort == "hard"):
        misses = []
        for name, test in back_tests.items():
            course_c = test.temperature_c[load.name]
            if (miss_k := max(load.min_c - course_c.min(), course_c.max() - load.max_c)) > _NOTICED_K:
                misses.append(f"{miss_k:.1f} K under the {name} schedule")
        if misses:
            yield (
                f'"{load.name}" left its hard comfort band, by up to {" and ".join(misses)}. '
                'That is not counted as money; set comfort = "priced" to count it.'
            )


def _solvers_notes(tested: dict[date, _Tested]) -> Iterator[str]:
    """Of notes that differ only in their figures, the first."""
    alike: dict[str, dict[date, str]] = {}
    for day in sorted(tested):
        for note in tested[day].notes:
            alike.setdefault(re.sub(r"\d+", "", note), {}).setdefault(day, note)
    for by_day in alike.values():
        day, note = next(iter(by_day.items()))
        yield f"On {day}{f', the first of {len(by_day)} such days' * (len(by_day) > 1)}: {note}"
