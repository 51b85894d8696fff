"""Judges plans in any year of a scenario: quickly on a few critical days, and exactly on the whole horizon."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from opf_core.analyses.later_years.operated import tightest_steps
from opf_core.economics.sites import asset_of
from opf_core.errors import InputError, SolveError
from opf_core.feeder import Feeder
from opf_core.opf.outcome import Outcome, Violation
from opf_core.opf.solve import operate
from opf_core.opf.violations import depth_of
from opf_core.scenarios.calendar import changes_by_year, feeder_in
from opf_core.series.horizon import Horizon
from opf_core.study import BASELINE, Plan, Study

UNSOLVED = 1000.0  # the severity of a year in which the power flow has no solution


class Verdict(NamedTuple):
    """On one plan in one year."""

    severity: float  # the sum of its violations' depths, in 0.01 p.u. or 10 % of loading; zero if the limits hold
    worst: Violation | None
    cause: str = ""  # what the plan's equipment says of its shortfall, such as that a contract has too few calls


class CriticalDays:
    """The days on which the limits are tightest in any year. Each whole-year check that fails adds its worst days.

    Years count from 1. Verdicts are kept, and years in which the network and the plan are alike share theirs.
    """

    def __init__(self, study: Study, feeder: Feeder, scenario: str | None = None) -> None:
        self.study, self.feeder, self.scenario = study, feeder, scenario
        self.years = range(1, study.economics.years + 1)
        self._changes = changes_by_year(study, scenario)
        self._method = study.method.replace(bound="never")
        self._per_day = max(round(24 / feeder.profiles.horizon.step_hours), 1)
        self._days: set[int] = set()
        self._feeders: dict[int, Feeder] = {}
        self._on_days: dict[tuple[int, Plan], Verdict] = {}
        self._on_whole: dict[tuple[int, Plan], Verdict] = {}
        self.days_outside = 0  # the most in any year of the baseline, scaled to a whole year
        self.baseline = self._screen_baseline()
        violated = [year for year, verdict in self.baseline.items() if verdict.severity]
        solved = [year for year in violated if self.baseline[year].worst]
        worst = max(solved, key=lambda year: self.baseline[year].severity, default=None)
        self.first_violated_year = min(violated, default=None)
        self.design_years = {*violated[:1], *solved[-1:], *violated[-1:], *([worst] if worst else [])}

    def calendar_year(self, year: int) -> int:
        return self.feeder.first_year + year - 1

    def build_year(self, year: int) -> int | None:
        """As a plan writes it."""
        return self.calendar_year(year) if year > 1 else None

    def year_of(self, build_year: int | None) -> int:
        return 1 if build_year is None else build_year - self.feeder.first_year + 1

    def whole_feeder(self, year: int) -> Feeder:
        return feeder_in(self.study, self.feeder, year, self.scenario)

    def feeder_in(self, year: int) -> Feeder:
        """On the critical days."""
        if year not in self._feeders:
            self._feeders[year] = feeder_in(self.study, self._on(sorted(self._days)), year, self.scenario)
        return self._feeders[year]

    def outcome(self, plan: Plan, year: int) -> Outcome | None:
        """On the critical days; None where the plan does not fit the network, or that cannot carry the power."""
        return self._operated(self.feeder_in(year), self.in_service(plan, year))

    def verdict(self, plan: Plan, year: int) -> Verdict:
        """On the critical days, unless the whole horizon is known."""
        key = self._key(plan, year)
        if key in self._on_whole:
            return self._on_whole[key]
        if key not in self._on_days:
            self._on_days[key] = self._verdict_on(self.outcome(plan, year))
        return self._on_days[key]

    def severity(self, plan: Plan) -> float:
        """Summed over the design years."""
        return sum(self.verdict(plan, year).severity for year in self.design_years)

    def watched_years(self, plan: Plan) -> list[int]:
        """The design years, and the last before each of the plan's purchases, when the network is at its weakest."""
        before = {calendar_year - self.feeder.first_year for calendar_year in plan.build_years}
        return sorted(self.design_years | before.intersection(self.years))

    def first_breach(self, plan: Plan) -> int | None:
        """On the critical days, by bisection between the watched years."""
        held = (self.first_violated_year or 1) - 1
        for violated in self.watched_years(plan):
            if self.verdict(plan, violated).severity:
                while violated - held > 1:
                    middle = (held + violated) // 2
                    held, violated = (held, middle) if self.verdict(plan, middle).severity else (middle, violated)
                return violated
            held = violated
        return None

    def first_exact_breach(self, plan: Plan) -> int | None:
        """On the whole horizon of every year. One that fails becomes a design year, and its worst days critical."""
        years = self.years
        if not self._changes and not plan.build_years and plan.battery:
            # All years are alike but for the batteries' fade, so all hold if the one with least energy does.
            weakest = min(years, key=lambda year: sum(each.energy_mwh for each in self.in_service(plan, year).battery))
            if not self._exact_verdict(plan, weakest).severity:
                return None
        for year in years:
            if self._exact_verdict(plan, year).severity:
                self.design_years.add(year)
                return year
        return None

    def in_service(self, plan: Plan, year: int) -> Plan:
        """What is built by then. A battery has faded as if it cycled fully on each day with a violation."""
        built = plan.built_by(self.calendar_year(year))
        if not built.battery:
            return built
        asset = asset_of("battery", 0.0, 0.0, self.study.economics, self.days_outside)

        def left(build_year: int | None) -> float:
            years_served = year - self.year_of(build_year) + 1
            return max(float(asset.capacity_share(np.array(years_served))), 1e-6)  # a battery must have a size

        return built.replace(battery=[b.replace(energy_mwh=b.energy_mwh * left(b.build_year)) for b in built.battery])

    def _key(self, plan: Plan, year: int) -> tuple[int, Plan]:
        return year if self._changes else 1, self.in_service(plan, year).model_copy(update={"name": BASELINE.name})

    def _exact_verdict(self, plan: Plan, year: int) -> Verdict:
        key = self._key(plan, year)
        if key not in self._on_whole:
            outcome = self._operated(self.whole_feeder(year), key[1])
            self._on_whole[key] = self._verdict_on(outcome)
            self._add_days(_worst_steps(outcome) if outcome else ())
        return self._on_whole[key]

    def _screen_baseline(self) -> dict[int, Verdict]:
        """Takes the worst days of the first year with a violation, and the tightest of the last and the worst year."""
        verdicts, steps = {}, {}
        for year in self.years:
            if (key := self._key(BASELINE, year)) not in self._on_whole:
                outcome = self._operated(self.whole_feeder(year), BASELINE)
                self._on_whole[key] = self._verdict_on(outcome)
                if outcome and outcome.violations:
                    steps[year] = [*_worst_steps(outcome), *tightest_steps(outcome)]
                    days = len(np.unique(np.flatnonzero(outcome.outside_limits) // self._per_day))
                    self.days_outside = max(self.days_outside, min(round(days * outcome.horizon.year_scale), 365))
            verdicts[year] = self._on_whole[key]
        years = {min(steps), max(steps), max(steps, key=lambda year: verdicts[year].severity)} if steps else set()
        net_mw = self.feeder.injections.weights.sum(axis=0).real @ self.feeder.injections.shapes
        self._add_days([step for year in years for step in steps[year]] or [int(np.abs(net_mw).argmax())])
        return verdicts

    def _add_days(self, steps: Iterable[int]) -> None:
        if new := {step // self._per_day for step in steps} - self._days:
            self._days |= new
            self._feeders.clear()
            self._on_days.clear()

    def _on(self, days: list[int]) -> Feeder:
        """Each run of days is a period, at whose end storage is back where it began."""
        profiles, whole = self.feeder.profiles, self.feeder.profiles.horizon
        steps = np.flatnonzero(np.isin(np.arange(len(whole)) // self._per_day, days))
        periods = np.split(np.arange(len(steps)), np.flatnonzero(np.diff(steps) > 1) + 1)
        previous = np.concatenate([np.roll(period, 1) for period in periods])
        horizon = Horizon(whole.times[steps], whole.step_hours, whole.hours[steps], previous)
        return replace(self.feeder, profiles=profiles.at(steps, horizon))

    def _operated(self, feeder: Feeder, plan: Plan) -> Outcome | None:
        try:
            return operate(feeder, plan, self._method)
        except (InputError, SolveError):
            return None

    def _verdict_on(self, outcome: Outcome | None) -> Verdict:
        if outcome is None:
            return Verdict(UNSOLVED, None)
        depths = (depth_of(self.feeder, violation) for violation in outcome.violations)
        names = tuple(f"“{each.name}”" for each in outcome.plan.equipment)
        cause = next((note for note in outcome.solve.notes if any(name in note for name in names)), "")
        return Verdict(float(sum(depths)), next(iter(outcome.violations), None), cause)


def _worst_steps(outcome: Outcome) -> list[int]:
    """The worst step of each kind of limit that is violated."""
    worst = {violation.limit: violation.time for violation in reversed(outcome.violations)}
    return [int(np.argmax(outcome.horizon.times == time)) for time in worst.values()]
