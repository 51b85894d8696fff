"""Operates a plan in any year, on the whole horizon or on typical days."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from opf_core.analyses.later_years.fade import cycles_in, faded
from opf_core.analyses.later_years.samples import turning_years
from opf_core.analyses.measure_search.cheapest import cheapest_measures
from opf_core.analyses.preview import is_worth_previewing, on_typical_days
from opf_core.economics.streams import ITEMS, yields_of
from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.opf.causes.explain import explained
from opf_core.opf.outcome import Outcome
from opf_core.opf.solve import operate
from opf_core.scenarios.calendar import feeder_in
from opf_core.study import BASELINE, Equipment, Measure, Plan, Study

# Every plan on a feeder is valued against the same years of the baseline. They go when the feeder does.
_BASELINE_ACCOUNTS: WeakKeyDictionary[Feeder, dict[tuple[Study, int], Outcome | None]] = WeakKeyDictionary()
_MOST_ACCOUNTS = 100  # for one feeder; an hourly year takes about 0.3 MB


class OperatedYears:
    """One plan on one feeder, operated in whichever years are asked for, each once. Years count from 1."""

    def __init__(self, study: Study, feeder: Feeder, first: Outcome, whole: "OperatedYears | None" = None) -> None:
        """Where `feeder` is on typical days, `whole` has the same on the whole horizon."""
        self.study, self.feeder, self.first, self.plan = study, feeder, first, first.whole_plan
        self.whole = whole or self
        self._outcomes: dict[tuple[int, Plan], Outcome | None] = {}
        self._latest: tuple[int, Feeder] | None = None
        if len(feeder.profiles.horizon) == len(first.horizon):
            self._outcomes[1, self.standing(self.plan, 1)] = first

    def calendar_year(self, year: int) -> int:
        return self.feeder.first_year + year - 1

    def feeder_in(self, year: int) -> Feeder:
        """Only the latest is kept, as a year's series can take tens of MB."""
        if self._latest is None or self._latest[0] != year:
            self._latest = year, feeder_in(self.study, self.feeder, year)
        return self._latest[1]

    def standing(self, plan: Plan, year: int) -> Plan:
        """What stands in that year. Before a plan has built anything, that is the baseline."""
        built = plan.standing_in(self.calendar_year(year))
        return BASELINE if built.is_empty and built.objective == BASELINE.objective else built

    def outcome(self, year: int, plan: Plan) -> Outcome | None:
        """None where the network cannot carry that year's power."""
        plan = self.standing(plan, year)
        if (year, plan) not in self._outcomes:
            feeder = self.feeder_in(year)
            method = self.study.method.replace(bound="never")
            try:
                self._outcomes[year, plan] = operate(feeder, self.faded(plan, year), method)
            except InputError:
                self._outcomes[year, plan] = None
        return self._outcomes[year, plan]

    def breaks(self, year: int, plan: Plan | None = None) -> bool:
        """`plan` is this one with further measures."""
        outcome = self.outcome(year, plan or self.plan)
        return outcome is None or not outcome.within_limits

    def items(self, year: int, *, splits_curtailment: bool = True) -> np.ndarray | None:
        plan = self.standing(self.plan, year)
        baseline = self._baseline_account(year)
        outcome = baseline if plan == BASELINE else self.outcome(year, plan)
        if baseline is None or outcome is None:
            return None
        if outcome is baseline:
            return np.zeros(len(ITEMS))
        is_split = splits_curtailment and may_avoid_curtailment(plan)
        alone = self.outcome(year, plan.replace(battery=(), measure=()).with_works(())) if is_split else None
        return yields_of(self.feeder_in(year), baseline, outcome, alone).total

    def _baseline_account(self, year: int) -> Outcome | None:
        """The baseline's outcome with its powers and costs, but without its large tables."""
        accounts = _BASELINE_ACCOUNTS.setdefault(self.feeder, {})
        if (key := (self.study, year)) in accounts:
            return accounts[key]
        if len(accounts) >= _MOST_ACCOUNTS:
            accounts.clear()
        outcome, nothing = self.outcome(year, BASELINE), pd.DataFrame()
        account = outcome and replace(outcome, vm_pu=nothing, loading_percent=nothing, shadow_prices=None)
        return accounts.setdefault(key, account)

    def reinforcement(self, violated: list[int], worst: int, plan: Plan) -> tuple[Measure, ...] | None:
        """What the plan lacks in its worst year, and in those other violated years in which the same stands.

        A measure takes the place of the one that stands on its element by then.
        """
        study, standing = self.study, self.standing(plan, worst)
        alike = [year for year in violated if self.standing(plan, year) == standing]
        # The search knows one size of the sites, so a plan with sites is reinforced for its worst year.
        years = [worst] if standing.sites else list(dict.fromkeys([worst, alike[0], alike[-1]]))
        feeder, *others = (feeder_in(study, self.feeder, year) for year in years)
        try:
            return cheapest_measures(feeder, study.economics, self.faded(standing, worst), also=others)
        except InputError:
            return None

    def faded(self, plan: Plan, year: int) -> Plan:
        """What is built by that year, after capacity fade since each site's own purchase."""
        return faded(plan, self.feeder.first_year, year, self.study.economics, self.whole.cycles_per_year)

    def first_year_of(self, equipment: Equipment) -> int:
        return max((equipment.build_year or 0) - self.feeder.first_year + 1, 1)

    def cycles_per_year(self, battery: str) -> float:
        """A battery is taken to cycle in every year as often as in its first."""
        site = next(each for each in self.plan.battery if each.name == battery)
        year = self.first_year_of(site)
        if (outcome := self.first if year == 1 else self.outcome(year, self.plan)) is None:
            return 0.0
        return cycles_in(outcome, site)

    @property
    def anchor_years(self) -> list[int]:
        """The later years in which equipment is added. Like the first, they are operated over the whole horizon."""
        return sorted({self.first_year_of(each) for each in self.plan.equipment} - {1})


def on_few_days(whole: OperatedYears) -> OperatedYears:
    """Uses typical days where they save time, and give the same verdict on the years that were operated whole."""
    study, feeder, first, plan = whole.study, whole.feeder, whole.first, whole.plan
    if is_thinned(feeder) or not is_worth_previewing(feeder):
        return whole
    if plan.flex_contract:
        return whole  # its calls are limited by the year, and typical days would miscount them
    known = {1: first} | {year: outcome for year in whole.anchor_years if (outcome := whole.outcome(year, plan))}
    if not any(outcome.nodes or len(outcome.tap_pos.columns) for outcome in known.values()):
        return whole
    steps = [step for outcome in known.values() for step in tightest_steps(outcome)]
    # Growth can move the worst day, say from a winter evening to a summer noon.
    for year in turning_years(study, feeder.first_year):
        if baseline := whole.outcome(year, BASELINE):
            steps += tightest_steps(baseline)
    few = OperatedYears(study, on_typical_days(feeder, include=steps), first, whole)
    is_solved = few.outcome(1, plan) and few.outcome(1, BASELINE)
    # A battery that holds a limit by carrying energy from day to day cannot do so on single days.
    is_stricter = any(outcome.within_limits and few.breaks(year) for year, outcome in known.items())
    return few if is_solved and not is_stricter else whole


def outcome_in(study: Study, feeder: Feeder, first: Outcome, year: int, of_year: Feeder | None = None) -> Outcome:
    """A later year of the plan whose first year on `feeder` is `first`. `of_year` may have it on other days."""
    of_year, plan = of_year or feeder_in(study, feeder, year), first.whole_plan
    try:
        outcome = operate(of_year, OperatedYears(study, feeder, first).faded(plan, year), study.method)
        return explained(of_year, outcome).of_plan(plan)
    except InputError as error:
        raise InputError(f"In {of_year.calendar_year}: {error}") from None


def is_thinned(feeder: Feeder) -> bool:
    return bool(feeder.profiles.horizon.hours.max() > feeder.profiles.horizon.step_hours)


def tightest_steps(outcome: Outcome) -> list[int]:
    vm_pu, loading = outcome.vm_pu.to_numpy(), outcome.loading_percent.to_numpy()
    tightness = (-np.nanmin(vm_pu, axis=1), np.nanmax(vm_pu, axis=1), loading.max(axis=1, initial=0.0))
    return [int(series.argmax()) for series in tightness]


def may_avoid_curtailment(plan: Plan) -> bool:
    return any(site.curtailable for site in plan.pv) and bool(plan.battery or plan.measure or plan.works)
