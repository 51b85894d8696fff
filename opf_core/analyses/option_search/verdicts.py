"""What the limits say of one plan in one year, and the same for many years on an executor."""

from collections.abc import Generator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from opf_core.analyses.later_years.operated import tightest_steps
from opf_core.errors import InputError, SolveError
from opf_core.feeder import Feeder
from opf_core.opf.outcome import Outcome, Violation
from opf_core.opf.solve import operate
from opf_core.opf.violations import depth_of
from opf_core.runs.parcel import Parcel
from opf_core.runs.tasks import values_of
from opf_core.scenarios.calendar import feeder_in
from opf_core.study import Plan, Study

UNSOLVED = 1000.0  # the severity of a year in which the power flow has no solution


class Verdict(NamedTuple):
    """On one plan in one year."""

    severity: float  # the sum of its violations' depths, in 0.01 p.u. or 10 % of loading; zero if the limits hold
    worst: Violation | None
    cause: str = ""  # what the plan's equipment says of its shortfall, such as that a contract has too few calls
    violations: tuple[Violation, ...] = ()  # the worst first
    calls: float = 0.0  # of all its contracts, scaled to a year


class YearCheck(NamedTuple):
    """Of a whole horizon. It is small, as it may come from another machine."""

    verdict: Verdict
    worst_steps: tuple[int, ...] = ()  # of each kind of limit that is violated
    tightest_steps: tuple[int, ...] = ()  # of each kind of limit, where any is violated
    days_outside: int = 0  # scaled to a whole year


def operated(study: Study, feeder: Feeder, plan: Plan) -> Outcome | None:
    """None where the plan does not fit the network, or that cannot carry the power."""
    try:
        return operate(feeder, plan, study.method.replace(bound="never"))
    except (InputError, SolveError):
        return None


def verdict_on(feeder: Feeder, outcome: Outcome | None) -> Verdict:
    if outcome is None:
        return Verdict(UNSOLVED, None)
    depths = (depth_of(feeder, violation) for violation in outcome.violations)
    names = tuple(f"“{each.name}”" for each in outcome.plan.equipment)
    cause = next((note for note in outcome.solve.notes if any(name in note for name in names)), "")
    calls = outcome.horizon.year_scale * sum(outcome.calls.values()) if outcome.plan.flex_contract else 0.0
    return Verdict(float(sum(depths)), next(iter(outcome.violations), None), cause, outcome.violations, calls)


def steps_per_day(feeder: Feeder) -> int:
    return max(round(24 / feeder.profiles.horizon.step_hours), 1)


def peak_step(feeder: Feeder) -> int:
    """That of the greatest net load or feed-in."""
    injections = feeder.injections
    return int(np.abs(injections.weights.sum(axis=0).real @ injections.shapes).argmax())


class YearChecker:
    """Operates plans on the whole horizon of a scenario's years, in this process or on an executor."""

    def __init__(self, study: Study, feeder: Feeder, scenario: str | None, executor: Executor | None) -> None:
        # The copy leaves behind what the feeder has cached, which a worker has no use for.
        self._shared = Parcel.of((study, replace(feeder) if executor else feeder))
        self._scenario, self._executor = scenario, executor

    def checks(self, cases: Sequence[tuple[int, Plan]]) -> Generator[YearCheck, None, None]:
        """For each year and plan, in their order. Close it early, and the rest are spared."""
        arguments = [(self._shared, self._scenario, year, plan) for year, plan in cases]
        return values_of(_check, arguments, self._executor if len(cases) > 1 else None)


def _check(shared: Parcel[tuple[Study, Feeder]], scenario: str | None, year: int, plan: Plan) -> YearCheck:
    study, first = shared.value
    feeder = feeder_in(study, first, year, scenario)
    outcome = operated(study, feeder, plan)
    verdict = verdict_on(first, outcome)
    if outcome is None:
        return YearCheck(verdict, (peak_step(feeder),))
    if outcome.within_limits:
        return YearCheck(verdict)
    worst = {(each.limit, each.outage is None): each.time for each in reversed(outcome.violations)}
    worst_steps = tuple(int(np.argmax(outcome.horizon.times == time)) for time in worst.values())
    days = len(np.unique(np.flatnonzero(outcome.outside_limits) // steps_per_day(feeder)))
    days_a_year = min(round(days * outcome.horizon.year_scale), 365)
    return YearCheck(verdict, worst_steps, tuple(tightest_steps(outcome)), days_a_year)
