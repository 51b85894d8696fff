"""A study's [siting], made ready for the methods: where sites may go, and how a plan is scored."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from opf_core.analyses.preview import on_typical_days
from opf_core.analyses.siting.answer import InScenario, NewSites
from opf_core.analyses.siting.buses import candidate_buses
from opf_core.analyses.siting.hard_limits import soft_cost, violated_steps
from opf_core.analyses.siting.scenarios import TypicalDays, blaming, scenarios_of, spacing_of
from opf_core.analyses.siting.timeline import Timeline
from opf_core.devices import devices_of
from opf_core.devices.ageing import aged
from opf_core.devices.base import Device
from opf_core.economics.appraisal import appraise, capital_of, present_values
from opf_core.errors import InputError
from opf_core.feeder import Feeder, feeder_for, load_feeder
from opf_core.opf.causes.explain import explained
from opf_core.opf.objectives import mean_price_per_mwh, price_of_aim_per_mwh, with_objective
from opf_core.opf.outcome import Outcome
from opf_core.opf.security.response import Responder
from opf_core.opf.solve import check_sites, operate, solve_opf
from opf_core.scenarios.scenario import Scenario
from opf_core.scenarios.stack import stack
from opf_core.study import BASELINE, Battery, Economics, Plan, Pv, Siting, Study
from opf_core.study.names import free_name
from opf_core.study.plan import Aim
from opf_core.study.siting import ConverterClass
from opf_core.tariffs import TARIFF_TERMS
from opf_core.tariffs.terms import Powers

_SEARCH_DAYS = 14
_FEWEST_DAYS_OF_A_SCENARIO = 8
_DAYS_ADDED_AT_ONCE = 4  # of each scenario
_AIM_OF: dict[str, Aim] = {
    "npv": "cost",
    "losses": "losses",
    "investment": "losses",
    "exchange": "exchange",
    "profit": "profit",
}
_TIE_BREAK = 1e-3


class Kind(NamedTuple):
    name: Literal["pv", "battery"]
    converter: ConverterClass | None = None
    build_year: int | None = None


class _Check(NamedTuple):
    figures: InScenario
    violated_steps: list[int]


@dataclass(frozen=True, eq=False)
class SitingProblem:
    study: Study
    siting: Siting
    feeder: Feeder  # over the full horizon, with the base plan's measures
    base: Plan  # the sites that stay, under the answer's name and operated for the objective
    buses: np.ndarray  # the candidates, one for each node
    timeline: Timeline | None = None  # where the sites are for all years
    _days: dict[tuple[int, ...], Feeder] = field(default_factory=dict, repr=False)
    _outcomes: dict[Plan, Outcome] = field(default_factory=dict, repr=False)
    _checks: dict[Plan, list[_Check]] = field(default_factory=dict, init=False, repr=False)
    _places: dict[int, str] = field(default_factory=dict, init=False, repr=False)
    _last_with_objective: list[Feeder] = field(
        default_factory=list, init=False, repr=False
    )  # the last one, before and after

    @cached_property
    def scenarios(self) -> tuple[Scenario, ...]:
        return scenarios_of(self.study)

    @cached_property
    def kinds(self) -> tuple[Kind, ...]:
        battery = self.siting.battery
        years = [self.build_year_of(year) for year in sorted(self.timeline.build_years)] if self.timeline else [None]
        classes = (battery.converter or (None,)) if battery else ()
        batteries = [Kind("battery", each, year) for year in years for each in classes]
        return (*([Kind("pv")] if self.siting.pv else []), *batteries)

    def build_year_of(self, year: int) -> int | None:
        """A year from 1, as a plan writes it."""
        return self.feeder.first_year + year - 1 if year > 1 else None

    def year_of(self, build_year: int | None) -> int:
        return max((build_year or 0) - self.feeder.first_year + 1, 1)

    def with_timeline(self, timeline: Timeline | None) -> "SitingProblem":
        return self if timeline == self.timeline else replace(self, timeline=timeline, _days={})

    def building_in(self, years: Iterable[int]) -> "SitingProblem":
        """Where it has a timeline: with these build years, from 1, and those of the base plan's sites."""
        years = frozenset({1, *years, *(self.year_of(site.build_year) for site in self.base.sites)})
        return self.with_timeline(self.timeline and replace(self.timeline, build_years=years))

    def for_sites(self, sites: NewSites) -> "SitingProblem":
        return self.building_in(self.year_of(site.build_year) for site in sites)

    def with_study(self, study: Study) -> "SitingProblem":
        """Of a study with other bounds or prices, on the same feeder and years."""
        return siting_problem_of(study, self.feeder).with_timeline(self.timeline)

    def devices(self, feeder: Feeder, sites: NewSites) -> list[Device]:
        """Those of the plan with these sites. On a stack of years, each site has its age at each step."""
        return self._devices_of(self.plan_with(sites), self.with_objective(feeder))

    def responder(self, feeder: Feeder, sites: NewSites) -> Responder:
        """For the outages of the plan with these sites, where N-1 is required."""
        return Responder(feeder, self.plan_with(sites).built_by(feeder.calendar_year), solve_opf, self._devices_of)

    def _devices_of(self, plan: Plan, feeder: Feeder) -> list[Device]:
        devices = devices_of(plan, feeder)
        shares = {site.name: self.share_left(feeder, site) for site in plan.sites} if self.timeline else {}
        return [aged(each, shares[each.name]) if each.name in shares else each for each in devices]

    def share_left(self, feeder: Feeder, site: Pv | Battery) -> np.ndarray:
        """Of its capacity, at each step of some of `days`."""
        if self.timeline is None:
            return np.ones(len(feeder.profiles.horizon))
        whole = self.feeder.profiles.horizon
        position = np.asarray((feeder.profiles.horizon.times - whole.times[0]) // spacing_of(whole))
        return self.timeline.shares_left(site.kind, self.year_of(site.build_year), self.study.economics)[position]

    @cached_property
    def economics_of_days(self) -> Economics:
        """For valuing what is operated on `days`. A stack of years has the fade and the escalation in it."""
        in_stack = ("pv_fade_rate", "battery_fade_rate", "battery_cycle_fade_rate", "price_escalation_rate")
        return self.study.economics.replace(**dict.fromkeys(in_stack if self.timeline else (), 0.0))

    @cached_property
    def own_feeder(self) -> Feeder:
        """With the study's controls. `feeder` has taken on the base plan's, which do not hold for the baseline."""
        return replace(self.feeder, controls=self.study.controls) if self.base.controls else self.feeder

    def days(self, include: Iterable[int] = ()) -> Feeder:
        """The feeder on weighted typical and extreme days, with those of the given steps.

        With scenarios it has days of each, and steps are counted on from one scenario's horizon into the next.
        """
        key, whole = tuple(sorted(include)), self.feeder.profiles.horizon
        if key not in self._days and (self.scenarios or self.timeline):
            self._days[key] = stack(
                self.feeder,
                self.timeline.scenarios(self.study) if self.timeline else self.scenarios_on_days(key),
                apart=spacing_of(whole),
                keeps_price_series=self.siting.objective == "profit",
            )
        elif key not in self._days:
            self._days[key] = on_typical_days(self.feeder, _SEARCH_DAYS, key)
        return self._days[key]

    def scenarios_on_days(self, include: Iterable[int] = ()) -> list[Scenario]:
        """Each on its own typical days. Many scenarios get fewer each, as their errors average out."""
        count = int(np.clip(2 * _SEARCH_DAYS // len(self.scenarios), _FEWEST_DAYS_OF_A_SCENARIO, _SEARCH_DAYS))
        owner, step = np.divmod(np.fromiter(include, dtype=int), len(self.feeder.profiles.horizon))
        return [
            scenario.with_change(TypicalDays(count, tuple(step[owner == at].tolist())))
            for at, scenario in enumerate(self.scenarios)
        ]

    def missed_steps(self, sites: NewSites, searched: Feeder) -> list[int]:
        """For `days`: a step of each of the worst days that violate a limit and that the search has not seen."""
        whole, seen = self.feeder.profiles.horizon, searched.profiles.horizon.times.normalize()
        if self.timeline or len(seen) == len(whole) * max(len(self.scenarios), 1):
            return []  # sites for all years are checked once they have their build years
        if self.scenarios:
            violated = [check.violated_steps for check in self._checked(sites)]
        else:
            violated = [violated_steps(self.feeder, self.over_full_horizon(sites))]
        missed: list[int] = []
        for at, steps in enumerate(np.array(each, dtype=int) for each in violated):
            is_seen = (whole.times[steps] + at * spacing_of(whole)).normalize().isin(seen)
            missed += (at * len(whole) + steps[~is_seen][:_DAYS_ADDED_AT_ONCE]).tolist()
        return missed

    def place_of(self, bus: int) -> str:
        """The bus's name, with its index where another bus has that name too."""
        if bus not in self._places:
            network = self.feeder.network
            name = network.bus_name(bus)
            self._places[bus] = f"{name} (#{bus})" if (network.net.bus["name"] == name).sum() > 1 else name
        return self._places[bus]

    def plan_with(self, sites: NewSites) -> Plan:
        pv, battery = ([site for site in sites if isinstance(site, kind)] for kind in (Pv, Battery))
        return self.base.replace(pv=(*self.base.pv, *pv), battery=(*self.base.battery, *battery))

    def over_full_horizon(self, sites: NewSites) -> Outcome:
        """The last one is kept, as the search's own check is also the answer, and so is that without new sites."""
        plan = self.plan_with(sites)
        if plan not in self._outcomes:
            for other in self._outcomes.keys() - {self.base}:
                del self._outcomes[other]
            self._outcomes[plan] = self.operated(self.feeder, plan)
        return self._outcomes[plan]

    def in_scenarios(self, sites: NewSites) -> tuple[InScenario, ...]:
        return tuple(check.figures for check in self._checked(sites))

    def operated(self, feeder: Feeder, plan: Plan, *, by_study_method: bool = False) -> Outcome:
        """The search needs the default method, whose schedules hold the limits wherever any can."""
        if self.base.controls:  # which the feeder has taken on, and which do not hold for the baseline
            feeder = replace(feeder, controls=self.study.controls)
        method = self.study.method.replace(bound="never")
        return operate(feeder, plan, method if by_study_method else method.replace(name="ac"))

    def _checked(self, sites: NewSites) -> list[_Check]:
        """Only figures are kept, so that memory does not grow with the number of scenarios."""
        plan = self.plan_with(sites)
        if plan not in self._checks:
            self._checks[plan] = [self._check(scenario, sites) for scenario in self.scenarios]
        return self._checks[plan]

    def _check(self, scenario: Scenario, sites: NewSites) -> _Check:
        feeder = scenario.apply(self.feeder)
        with blaming(scenario):
            baseline, outcome = (self.operated(feeder, plan) for plan in (BASELINE, self.plan_with(sites)))
        outcome = explained(feeder, outcome)
        violated = violated_steps(feeder, outcome)
        figures = InScenario(
            name=scenario.name,
            weight=scenario.weight,
            npv=appraise(feeder, baseline, outcome, self.study.economics).npv,
            score_per_year=self.score_per_year(feeder, outcome, sites),
            holds_hard_limits=not violated,
            hours_outside_limits=outcome.hours_outside_limits,
            baseline_hours_outside_limits=baseline.hours_outside_limits,
            min_vm_pu=outcome.min_vm_pu,
            max_vm_pu=outcome.max_vm_pu,
            max_loading_percent=outcome.max_loading_percent,
            losses_mwh=outcome.losses_mwh,
            hours_under_control=outcome.hours_under_control,
            curtailed_mwh_by_cause=outcome.curtailed_mwh_by_cause,
        )
        return _Check(figures, violated)

    def with_economics(self, **changes: Any) -> "SitingProblem":
        return replace(self, study=self.study.replace(economics=self.study.economics.replace(**changes)))

    def with_objective(self, feeder: Feeder) -> Feeder:
        """The feeder with the terms of the objective."""
        if not self._last_with_objective or self._last_with_objective[0] is not feeder:
            self._last_with_objective[:] = (
                feeder,
                with_objective(feeder, self.base.objective, self._price_of_aim_per_mwh),
            )
        return self._last_with_objective[1]

    @cached_property
    def yearly_cost_per_capital(self) -> dict[tuple[str, int | None], float]:
        """By kind and build year: the annuity of a capital of one, in 1/year, with O&M, fade, replacement and tax.

        annuity = present cost of a capital of one / present value of a first-year benefit of one.
        Without those effects it is the capital recovery factor, r / (1 - (1 + r)^-N).
        """
        weight = _TIE_BREAK if self.siting.objective == "profit" else 1.0
        values = {
            (kind, self.build_year_of(year)): present_values(kind, self.economics_of_days, year - 1)
            for kind in ("pv", "battery")
            for year in (self.timeline.build_years if self.timeline else (1,))
        }
        return {key: weight * cost / benefit for key, (benefit, cost) in values.items()}

    def yearly_capital_cost(self, site: Pv | Battery) -> float:
        return self.yearly_cost_per_capital[site.kind, site.build_year] * capital_of(site, self.study.economics)

    @property
    def score_unit(self) -> str:
        return "MWh" if self.siting.objective in ("losses", "exchange") else self.study.economics.currency

    def score_of_cost(self, feeder: Feeder, cost: float) -> float:
        """From a cost over the horizon, on the feeder from `with_objective`, to a score per year."""
        return (
            cost * feeder.profiles.horizon.year_scale / (self._price_of_aim_per_mwh if self.score_unit == "MWh" else 1)
        )

    def score_per_year(self, feeder: Feeder, outcome: Outcome, sites: NewSites) -> float:
        """What the objective minimises: operation, plus the yearly cost of the new sites' capital where it counts."""
        aimed, horizon, costs = self.with_objective(feeder), outcome.horizon, outcome.costs
        import_mw = outcome.totals["import_mw"].to_numpy()
        powers = Powers(import_mw, outcome.totals["losses_mw"].to_numpy(), outcome.p_mw.to_numpy().sum(axis=1))
        of_devices = costs.of(part for part in costs.parts if all(part != term.part for term in TARIFF_TERMS))
        if self.base.objective != "cost":
            of_devices -= costs.no_trading  # it undoes a gain on the energy bill, which this objective does not have
        cost = of_devices + sum(aimed.terms.costs(powers).values()) + soft_cost(feeder, outcome)
        return self.score_of_cost(feeder, cost + sum(map(self.yearly_capital_cost, sites)) / horizon.year_scale)

    @cached_property
    def _price_of_aim_per_mwh(self) -> float:
        if self.siting.objective == "investment":
            return self.feeder.terms.loss_price_per_mwh or mean_price_per_mwh(self.feeder)
        return price_of_aim_per_mwh(self.feeder)


def siting_problem_of(study: Study, feeder: Feeder | None = None) -> SitingProblem:
    siting = study.siting
    if siting is None:
        raise InputError(
            f'"{study.name}" has no [siting]. Add one, for example with '
            "battery = { max_power_mw = 2, max_energy_mwh = 8 }."
        )
    feeder, plans = feeder or load_feeder(study), {plan.name: plan for plan in study.plan}
    if siting.base_plan is not None and siting.base_plan not in plans:
        raise InputError(f'[siting] is on top of the plan "{siting.base_plan}", which the study does not have.')
    name = free_name("Best sites", plans)
    base = plans.get(siting.base_plan or "", Plan(name=name)).replace(name=name, objective=_AIM_OF[siting.objective])
    check_sites(feeder, base)
    return SitingProblem(
        study, siting, feeder_for(feeder, base), base, candidate_buses(siting, feeder.unreinforced or feeder)
    )
