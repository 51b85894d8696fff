"""One point of a sweep: sites sized or replayed on the days that stand for the horizon."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from opf_core.analyses.siting import sizing
from opf_core.analyses.siting.answer import NewSites
from opf_core.analyses.siting.problem import SitingProblem, siting_problem_of
from opf_core.analyses.siting.values import marginal_values
from opf_core.economics.appraisal import appraise
from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.opf.outcome import Outcome
from opf_core.scenarios.customers import CustomerPv
from opf_core.study import BASELINE, Battery, Pv, Study

_TRIAL_HOURS = 2.0

Row = dict[str, float | bool]


class SweepDays:
    """A siting problem on the days that stand for its horizon."""

    def __init__(self, problem: SitingProblem, feeder: Feeder | None = None) -> None:
        self.problem, self.feeder = problem, feeder or problem.days()

    @cached_property
    def baseline(self) -> Outcome:
        return self.problem.operated(self.feeder, BASELINE)

    def new(self, sites: NewSites) -> NewSites:
        return tuple(site for site in sites if site not in self.problem.base.sites)

    def trial_site(self, kind: str) -> Pv | Battery:
        """Half the greatest size, at the candidate bus where one more MW is worth most."""
        problem, battery, pv = self.problem, self.problem.siting.battery, self.problem.siting.pv
        outcome = sizing.evaluate(problem, self.feeder, ()).outcome
        values = marginal_values(self.feeder, outcome, problem.study.economics)[kind]
        first_kind = next(each for each in problem.kinds if each.name == kind)
        candidates = [
            sizing.Candidate(int(bus), first_kind) for bus in values.loc[problem.buses].nlargest(len(values)).index
        ]
        candidate = next(
            (candidate for candidate in candidates if sizing.can_charge(problem, candidate, [])), candidates[0]
        )
        if kind == "pv" and pv:
            return sizing.site_of(problem, candidate, pv.max_power_mw / 2, 0.0)
        assert battery
        hours = 1 / first_kind.converter.c_rate if first_kind.converter else np.clip(_TRIAL_HOURS, *battery.hours)
        power_mw = min(battery.max_power_mw, battery.max_energy_mwh / hours) / 2
        return sizing.site_of(problem, candidate, float(power_mw), float(power_mw * hours))

    def batteries_and_pv(self, sites: NewSites) -> tuple[NewSites, NewSites]:
        if self.problem.siting.battery is None:
            raise InputError("This picture is about batteries. Allow them under [siting], or choose another picture.")
        batteries: NewSites = tuple(site for site in self.new(sites) if isinstance(site, Battery))
        return batteries or (self.trial_site("battery"),), tuple(s for s in self.new(sites) if isinstance(s, Pv))

    def best_batteries(self, batteries: NewSites, pv: NewSites) -> Row:
        """The batteries sized anew at their buses beside the PV, or none where that is better."""
        others = [self._candidate(site) for site in pv if self.problem.siting.pv]
        candidates = [self._candidate(site) for site in batteries]
        problem, feeder = self.problem, self.feeder
        budget = problem.siting.budget or np.inf
        choices = [each for each in (others, [*others, *candidates]) if sizing.least_capital(problem, each) <= budget]
        best = min((sizing.size(problem, feeder, each) for each in choices), key=lambda trial: trial.rank)
        return self.row(best.outcome, [site for site in best.sites if isinstance(site, Battery)])

    def fixed(self, varied: Sequence[Pv | Battery], others: NewSites) -> Row:
        return self.row(sizing.evaluate(self.problem, self.feeder, (*varied, *others)).outcome, varied)

    def row(self, outcome: Outcome, varied: Sequence[Pv | Battery]) -> Row:
        appraisal = appraise(self.feeder, self.baseline, outcome, self.problem.economics_of_days)
        return {
            "power_mw": sum(site.power_mw for site in varied),
            "energy_mwh": sum(site.energy_mwh for site in varied if isinstance(site, Battery)),
            "capital": appraisal.capital,
            "npv": appraisal.npv,
            "losses_mwh_per_year": outcome.losses_mwh * outcome.horizon.year_scale,
            "within_limits": outcome.within_limits,
        }

    def at_price(self, percent: float, batteries: NewSites, pv: NewSites) -> Row:
        problem = self.problem.with_study(_with_battery_price(self.problem.study, percent / 100))
        return SweepDays(problem, self.feeder).best_batteries(batteries, pv)

    def with_added_pv(self, percent: float, batteries: NewSites, pv: NewSites) -> Row:
        study, feeder, timeline = self.problem.study, self.problem.feeder, self.problem.timeline
        if timeline and percent:
            with_pv = self.problem.with_timeline(replace(timeline, changes=(CustomerPv(percent / 100),)))
            return SweepDays(with_pv).best_batteries(batteries, pv)
        sunny = (
            SweepDays(siting_problem_of(study, CustomerPv(percent / 100).apply(feeder, year=1))) if percent else self
        )
        return sunny.best_batteries(batteries, pv)

    def _candidate(self, site: Pv | Battery) -> sizing.Candidate:
        """The site's bus, with the converter class that is nearest to its C-rate."""
        kinds = [kind for kind in self.problem.kinds if kind.name == site.kind]
        c_rate = site.power_mw / site.energy_mwh if isinstance(site, Battery) else 0.0
        nearest = min(kinds, key=lambda kind: abs(kind.converter.c_rate - c_rate) if kind.converter else 0.0)
        return sizing.Candidate(site.bus, nearest._replace(build_year=site.build_year))


def _with_battery_price(study: Study, share: float) -> Study:
    economics, siting = study.economics, study.siting
    assert siting and siting.battery
    classes = tuple(each.replace(cost_per_kw=share * each.cost_per_kw) for each in siting.battery.converter)
    return study.replace(
        economics=economics.replace(
            battery_cost_per_kw=share * economics.battery_cost_per_kw,
            battery_cost_per_kwh=share * economics.battery_cost_per_kwh,
        ),
        siting=siting.replace(battery=siting.battery.replace(converter=classes)),
    )
