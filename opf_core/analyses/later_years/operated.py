"""Operates a plan in any year, on the whole horizon or on typical days."""

import numpy as np

from opf_core.analyses.measure_search.cheapest import cheapest_measures
from opf_core.analyses.preview import is_worth_previewing, on_typical_days
from opf_core.economics.sites import asset_of
from opf_core.economics.streams import ITEMS, yields_of
from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.opf.outcome import Outcome
from opf_core.opf.solve import operate
from opf_core.scenarios.scaling import growth_scenario
from opf_core.study import BASELINE, Measure, Plan, Study
from opf_core.study.growth import Growth


class OperatedYears:
    """One plan on one feeder, operated in whichever years are asked for, each once."""

    def __init__(self, study: Study, feeder: Feeder, first: Outcome) -> None:
        self.study, self.feeder, self.first, self.plan = study, feeder, first, first.plan
        is_whole = len(feeder.profiles.horizon) == len(first.horizon)
        self._outcomes: dict[tuple[int, Plan], Outcome | None] = {(1, self.plan): first} if is_whole else {}

    def outcome(self, year: int, plan: Plan) -> Outcome | None:
        """None where the network cannot carry that year's power."""
        if (year, plan) not in self._outcomes:
            feeder = growth_scenario(self.study, year).apply(self.feeder)
            method = self.study.method.replace(bound="never")
            try:
                self._outcomes[year, plan] = operate(feeder, self._faded(plan, year), method)
            except InputError:
                self._outcomes[year, plan] = None
        return self._outcomes[year, plan]

    def breaks(self, year: int, built: tuple[Measure, ...] = ()) -> bool:
        outcome = self.outcome(year, self.plan.reinforced(built) if built else self.plan)
        return outcome is None or not outcome.within_limits

    def items(self, year: int) -> np.ndarray | None:
        plan = self.plan
        baseline, outcome = self.outcome(year, BASELINE), self.outcome(year, plan)
        if baseline is None or outcome is None:
            return None
        if outcome is baseline:
            return np.zeros(len(ITEMS))
        alone = self.outcome(year, plan.replace(battery=(), measure=())) if may_avoid_curtailment(plan) else None
        return yields_of(growth_scenario(self.study, year).apply(self.feeder), baseline, outcome, alone).total

    def reinforcement(
        self, violated: list[int], worst: int, built: tuple[Measure, ...] = ()
    ) -> tuple[Measure, ...] | None:
        """What must be added to the plan and to `built`, to hold the limits in the sample years that violate them."""
        plan, study = self.plan.reinforced(built), self.study
        # The search knows one size of the sites, so a plan with sites is reinforced for its worst year.
        years = [worst] if plan.sites else list(dict.fromkeys([worst, violated[0], violated[-1]]))
        feeder, *others = (growth_scenario(study, year).apply(self.feeder) for year in years)
        try:
            return cheapest_measures(feeder, study.economics, self._faded(plan, worst), also=others)
        except InputError:
            return None

    def _faded(self, plan: Plan, year: int) -> Plan:
        """The plan after capacity fade: PV loses power, and a battery loses energy but keeps its converter's power.

        Each battery is taken to cycle as often as in the first year.
        """
        horizon = self.first.horizon

        def left(kind: str, cycles_per_year: float = 0.0) -> float:
            asset = asset_of(kind, 0.0, 0.0, self.study.economics, cycles_per_year)
            return max(float(asset.capacity_share(np.array(year))), 1e-6)  # a site must have a size

        batteries = []
        for site in plan.battery:
            discharged_mwh = horizon.year_scale * (horizon.hours @ self.first.p_mw[site.name].clip(lower=0).to_numpy())
            share = left("battery", discharged_mwh / site.energy_mwh)
            batteries.append(site.replace(energy_mwh=share * site.energy_mwh))
        pv = tuple(site.replace(power_mw=left("pv") * site.power_mw) for site in plan.pv)
        return plan.replace(battery=tuple(batteries), pv=pv)


def on_few_days(whole: OperatedYears) -> OperatedYears:
    """Uses typical days where they save time and give the same verdict on the first year's limits."""
    study, feeder, first = whole.study, whole.feeder, whole.first
    if not (first.nodes or len(first.tap_pos.columns)) or is_thinned(feeder) or not is_worth_previewing(feeder):
        return whole
    steps = tightest_steps(first)
    if study.growth != Growth() and (last := whole.outcome(study.economics.years, BASELINE)):
        steps += tightest_steps(last)  # growth can move the worst day, say from a winter evening to a summer noon
    few = OperatedYears(study, on_typical_days(feeder, include=steps), first)
    is_solved = few.outcome(1, first.plan) and few.outcome(1, BASELINE)
    # A battery that holds a limit by carrying energy from day to day cannot do so on single days.
    return few if is_solved and not (first.within_limits and few.breaks(1)) else whole


def is_thinned(feeder: Feeder) -> bool:
    return bool(feeder.profiles.horizon.hours.max() > feeder.profiles.horizon.step_hours)


def tightest_steps(outcome: Outcome) -> list[int]:
    vm_pu, loading = outcome.vm_pu.to_numpy(), outcome.loading_percent.to_numpy()
    tightness = (-np.nanmin(vm_pu, axis=1), np.nanmax(vm_pu, axis=1), loading.max(axis=1, initial=0.0))
    return [int(series.argmax()) for series in tightness]


def may_avoid_curtailment(plan: Plan) -> bool:
    return any(site.curtailable for site in plan.pv) and bool(plan.battery or plan.measure)
