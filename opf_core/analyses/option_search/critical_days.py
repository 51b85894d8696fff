"""Judges plans in any year of a scenario: quickly on a few critical days, and exactly on the whole horizon."""

from collections.abc import Generator, Iterable
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import replace

import numpy as np

from opf_core.analyses.option_search.verdicts import (
    Verdict,
    YearCheck,
    YearChecker,
    operated,
    peak_step,
    steps_per_day,
    verdict_on,
)
from opf_core.economics.sites import asset_of
from opf_core.feeder import Feeder
from opf_core.opf.outcome import Outcome
from opf_core.scenarios.calendar import changes_by_year, feeder_in
from opf_core.series.horizon import Horizon
from opf_core.study import BASELINE, Plan, Study
from opf_core.study.plan import dated_keys, works_keys

_Key = tuple[int, Plan]  # the year whose loads count, and what stands then


class CriticalDays:
    """The days on which the limits are tightest in any year. Each whole-year check that fails adds its worst days.

    Years count from 1. Verdicts are kept, and years in which the network and the plan are alike share theirs. Whole
    years are operated on the `executor`, which changes no result.
    """

    def __init__(
        self, study: Study, feeder: Feeder, scenario: str | None = None, executor: Executor | None = None
    ) -> None:
        self.study, self.feeder, self.scenario = study, feeder, scenario
        self.years = range(1, study.economics.years + 1)
        self._changes = changes_by_year(study, scenario)
        self._checker = YearChecker(study, feeder, scenario, executor)
        self._per_day = steps_per_day(feeder)
        self._days: set[int] = set()
        self._feeders: dict[int, Feeder] = {}
        self._on_days: dict[_Key, Verdict] = {}
        self._on_whole: dict[_Key, Verdict] = {}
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
        return operated(self.study, self.feeder_in(year), self._key(plan, year)[1])

    def verdict(self, plan: Plan, year: int) -> Verdict:
        """On the critical days, unless the whole horizon is known."""
        key = self._key(plan, year)
        if key in self._on_whole:
            return self._on_whole[key]
        if key not in self._on_days:
            self._on_days[key] = verdict_on(self.feeder, operated(self.study, self.feeder_in(year), key[1]))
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
            if not self.exact_verdict(plan, weakest).severity:
                return None
        with closing(self._exact_verdicts(plan, years)) as verdicts:
            year = next((year for year, verdict in verdicts if verdict.severity), None)
        if year:
            self.design_years.add(year)
        return year

    def exact_verdict(self, plan: Plan, year: int) -> Verdict:
        """On the whole horizon. If it fails, its worst days become critical."""
        return self.exact_verdicts(plan, [year])[year]

    def exact_verdicts(self, plan: Plan, years: Iterable[int] | None = None) -> dict[int, Verdict]:
        """The same for these years, by default all."""
        return dict(self._exact_verdicts(plan, self.years if years is None else years))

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

    def _key(self, plan: Plan, year: int) -> _Key:
        return year if self._changes else 1, _undated(self.in_service(plan, year), self.calendar_year(year))

    def _exact_verdicts(self, plan: Plan, years: Iterable[int]) -> Generator[tuple[int, Verdict], None, None]:
        """A year counts only once it is asked for, even if a worker is ahead, so that later days are the same."""
        keys = {year: self._key(plan, year) for year in years}
        with closing(self._checker.checks(self._unknown(keys))) as checks:
            for year, key in keys.items():
                if key not in self._on_whole:
                    check = next(checks)
                    self._on_whole[key] = check.verdict
                    self._add_days(check.worst_steps)
                yield year, self._on_whole[key]

    def _unknown(self, keys: dict[int, _Key]) -> list[tuple[int, Plan]]:
        """Each case that has no exact verdict yet, in the first of its years."""
        first_years: dict[_Key, int] = {}
        for year, key in keys.items():
            first_years.setdefault(key, year)
        return [(year, key[1]) for key, year in first_years.items() if key not in self._on_whole]

    def _screen_baseline(self) -> dict[int, Verdict]:
        """Takes the worst and the tightest days of the first, the worst and the last year with a violation."""
        keys = {year: self._key(BASELINE, year) for year in self.years}
        cases = self._unknown(keys)
        checks: dict[int, YearCheck] = dict(zip(dict(cases), self._checker.checks(cases), strict=True))
        self._on_whole |= {keys[year]: check.verdict for year, check in checks.items()}
        self.days_outside = max(check.days_outside for check in checks.values())
        violated = [year for year, check in checks.items() if check.verdict.worst]
        unsolved = [year for year, check in checks.items() if check.verdict.severity and year not in violated]
        worst = max(violated, key=lambda year: checks[year].verdict.severity, default=None)
        years = [*violated[:1], *violated[-1:], *([worst] if worst else []), *unsolved[-1:]]
        steps = [step for year in years for step in (*checks[year].worst_steps, *checks[year].tightest_steps)]
        self._add_days(steps or [peak_step(self.feeder)])
        return {year: self._on_whole[key] for year, key in keys.items()}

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


def _undated(built: Plan, calendar_year: int) -> Plan:
    """Without what does not bear on its operation, so that the same things built in other years are tried once.

    Works of several years keep them, as their order matters.
    """
    changes: dict[str, object] = {"name": BASELINE.name}
    if built.build_years:
        built = built.standing_in(calendar_year)
        kept = works_keys() if len({each.build_year for each in built.works}) > 1 else ()
        for key in (key for key in dated_keys() if key not in kept):
            changes[key] = tuple(each.model_copy(update={"build_year": None}) for each in getattr(built, key))
    changes["measure"] = tuple(sorted(built.measure, key=lambda each: each.place))
    return built.model_copy(update=changes)
