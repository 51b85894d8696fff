"""The strategies: what each decides in the shared years, and what it then still needs in each scenario."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from opf_core.analyses.options import REFERENCE_LABEL, Breach, reference_option
from opf_core.analyses.roadmap.actions import actions_of
from opf_core.analyses.roadmap.findings import ScenarioPlan, Strategy
from opf_core.analyses.roadmap.regret import (
    best_for,
    least_costs,
    of_least_expected_cost,
    of_least_worst_regret,
    scored,
)
from opf_core.analyses.roadmap_search.routes import Route
from opf_core.analyses.roadmap_search.search import RoadmapSearch
from opf_core.analyses.roadmap_search.terms import decided_by, option_kind
from opf_core.economics.cash_flows import NO_MONEY, discount_factors
from opf_core.feeder import Feeder
from opf_core.progress import Progress, part_of
from opf_core.scenarios.calendar import scenario_weights
from opf_core.study import BASELINE, Plan, Study

_Decisions = tuple[str, ...]  # of the shared years, whatever their names and order

# Where the stages end on the progress bar.
_ALONE, _EXPECTED, _REGRET, _TOPPED_UP = 0.45, 0.6, 0.75, 0.9


class Strategies:
    """Asks the search only what is not known yet. Strategies that decide alike share what follows in each scenario."""

    def __init__(self, study: Study, feeder: Feeder, search: RoadmapSearch) -> None:
        self.study, self.feeder, self.search = study, feeder, search
        self.weights = scenario_weights(study)
        self.shared_years = min(study.roadmap.shared_years, study.economics.years) if len(self.weights) > 1 else 0
        self.least_costs: dict[str, float] = {}  # by scenario; one where nothing holds the limits is left out
        self.lower_bound: float | None = None  # on the expected cost
        self.bound_note = ""
        self._alone: dict[str, Route] = {}
        self._decided: dict[_Decisions, Plan] = {}  # in the order in which they were found
        self._plans: dict[_Decisions, dict[str, ScenarioPlan]] = {}

    def compare(self, progress: Progress | None = None) -> list[Strategy]:
        """Each criterion chooses among all that was found, so that no strategy is beaten in what it is best at."""
        self._plan_alone(part_of(progress, 0.0, _ALONE))
        hedged = self._plan_together(progress)
        self._top_up(part_of(progress, _REGRET, _TOPPED_UP))
        reference = self._reference(part_of(progress, _TOPPED_UP, 1.0))
        made_for = {self._decisions_of(route.plan): name for name, route in reversed(self._alone.items())}
        found = [self._strategy(each, made_for.get(each)) for each in dict.fromkeys([hedged, *self._plans])]
        self.least_costs = least_costs(found)
        found = [scored(each, self.weights, self.least_costs) for each in found]
        reference = scored(reference, self.weights, self.least_costs)
        expected = replace(of_least_expected_cost(found), kind="expected-cost", made_for=None)
        if len(self.weights) == 1:
            return [replace(expected, label="Least cost"), reference]
        return [
            replace(expected, label="Least expected cost"),
            replace(of_least_worst_regret(found), kind="regret", label="Least worst regret", made_for=None),
            *(replace(best_for(found, name), label=f"Best for {name}", made_for=name) for name in self.weights),
            reference,
        ]

    def _plan_alone(self, progress: Progress) -> None:
        for done, name in enumerate(self.weights):
            part = part_of(progress, done / len(self.weights), (done + 1) / len(self.weights))
            part(0.0, f"the best plan for “{name}”" if self.study.scenario else "the best plan")
            self._alone |= self.search.least_cost_plans({name: 1.0}, progress=part)
            self._keep({name: self._alone[name]})
        self._raise_bound(self._alone)

    def _plan_together(self, progress: Progress | None) -> _Decisions:
        """Gives the decisions of the least expected cost, which come nearest also where nothing holds the limits."""
        if len(self._plans) == 1:  # the best for each scenario begin alike, so there is nothing to regret
            return next(iter(self._plans))
        part = part_of(progress, _ALONE, _EXPECTED)
        part(0.0, "the least expected cost")
        routes = self.search.least_cost_plans(self.weights, shared_years=self.shared_years, progress=part)
        hedged = self._keep(routes)
        self._raise_bound(routes)
        best = {name: min(route.cost, self._alone[name].cost) for name, route in routes.items()}
        has_regret = any(route.cost > best[name] + NO_MONEY for name, route in routes.items())
        if has_regret and all(route.holds for route in (*routes.values(), *self._alone.values())):
            part = part_of(progress, _EXPECTED, _REGRET)
            part(0.0, "the least worst regret")
            shared_years = self.shared_years
            self._keep(
                self.search.least_cost_plans(self.weights, shared_years=shared_years, best_costs=best, progress=part)
            )
        return hedged

    def _top_up(self, progress: Progress) -> None:
        missing = [(each, name) for each, plans in self._plans.items() for name in self.weights if name not in plans]
        for done, (decisions, name) in enumerate(missing):
            part = part_of(progress, done / len(missing), (done + 1) / len(missing))
            part(0.0, f"what a strategy still needs in “{name}”")
            self._plans[decisions][name] = self._topped_up(self._decided[decisions], name, part)

    def _topped_up(self, given: Plan, name: str, progress: Progress) -> ScenarioPlan:
        search, alone = self.search, self._alone[name]
        route = search.least_cost_plans({name: 1.0}, given=given, given_until=self.shared_years, progress=progress)[
            name
        ]
        plan = self._scenario_plan(name, route)
        if route.holds or not alone.holds:
            return plan
        at_once = alone if given.is_empty else search.least_cost_plans({name: 1.0}, given=given)[name]
        if not at_once.holds:
            return plan
        if self._decisions_of(at_once.plan) == self._decisions_of(given):  # it needed nothing more in the shared years
            return self._scenario_plan(name, at_once)
        return replace(self._scenario_plan(name, at_once), miss=plan.miss, is_late=True)

    def _reference(self, progress: Progress) -> Strategy:
        """Where it keeps to the roadmap's terms, it also competes with the search's own plans."""
        routes = {}
        for done, name in enumerate(self.weights):
            progress(done / len(self.weights), REFERENCE_LABEL.lower())
            days = self.search.days(name)
            plan = reference_option(days).plan if days.first_violated_year else None
            routes[name] = self.search.route_of(plan or BASELINE.replace(name=REFERENCE_LABEL), name)
        plans = {name: self._scenario_plan(name, route) for name, route in routes.items()}
        needs_foresight = len({self._decisions_of(route.plan) for route in routes.values()}) > 1
        if not needs_foresight and all(each.holds_limits and self._keeps_terms(each) for each in plans.values()):
            self._keep(routes)
        return Strategy("reinforce", REFERENCE_LABEL, plans, None, None, needs_foresight=needs_foresight)

    def _keeps_terms(self, plan: ScenarioPlan) -> bool:
        settings = self.study.roadmap
        is_affordable = not settings.yearly_budget or max(plan.spending.values(), default=0) <= settings.yearly_budget
        return is_affordable and all(
            option_kind(each.item) in settings.options and each.order_year >= self.feeder.first_year
            for each in plan.actions
        )

    def _keep(self, routes: Mapping[str, Route]) -> _Decisions:
        """Gives the decisions of the last. Of two plans that begin alike, one that holds wins, and then the cheaper."""
        for name, route in routes.items():
            decisions, plan = self._decisions_of(route.plan), self._scenario_plan(name, route)
            self._decided.setdefault(decisions, self._decided_part(route.plan))
            known = self._plans.setdefault(decisions, {}).setdefault(name, plan)
            if plan.holds_limits and (not known.holds_limits or plan.cost < known.cost - NO_MONEY):
                self._plans[decisions][name] = plan
        return decisions

    def _raise_bound(self, routes: Mapping[str, Route]) -> None:
        """No strategy is cheaper than knowing the scenario, so the bounds of the plans alone hold for all."""
        if unbounded := [route for route in routes.values() if route.lower_bound is None]:
            self.bound_note = self.bound_note if self.lower_bound is not None else unbounded[0].bound_note
            return
        bound = sum(self.weights[name] * (route.lower_bound or 0.0) for name, route in routes.items())
        if self.lower_bound is None or bound > self.lower_bound:
            self.lower_bound = bound
            # That nothing is needed in one scenario would read as a verdict on all.
            building = [route for route in routes.values() if not route.plan.is_empty] or routes.values()
            self.bound_note = " ".join(dict.fromkeys(route.bound_note for route in building))

    def _decided_part(self, plan: Plan) -> Plan:
        return decided_by(self.study, self.feeder, plan, self.shared_years) if self.shared_years else BASELINE

    def _decisions_of(self, plan: Plan) -> _Decisions:
        def described(item: Any) -> str:
            settings = item.model_dump(exclude={"name", "build_year"})
            return f"{option_kind(item)} {item.build_year or self.feeder.first_year} {settings}"

        return tuple(sorted(map(described, self._decided_part(plan).builds)))

    def _strategy(self, decisions: _Decisions, made_for: str | None) -> Strategy:
        plans = {name: self._plans[decisions][name] for name in self.weights}
        shared = actions_of(self.study, self.feeder, self._decided[decisions])
        return Strategy("best-for", "", plans, None, None, made_for, shared)

    def _scenario_plan(self, name: str, route: Route) -> ScenarioPlan:
        appraisal, actions = self.search.appraisal(route.plan, name), actions_of(self.study, self.feeder, route.plan)
        discount, first_year = discount_factors(self.study.economics), self.feeder.first_year
        return ScenarioPlan(
            scenario=name,
            plan=route.plan,
            actions=actions,
            cost=route.cost,
            present_cost=0.0 - appraisal.npv,
            present_capital=float(sum(each.capital * discount[each.build_year - first_year] for each in actions)),
            miss=route.miss and Breach(*route.miss),
            notes=appraisal.notes,
        )
