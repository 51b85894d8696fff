"""The way into the search: the plan of least cost for each scenario, alone or with its first decisions shared."""

from collections.abc import Collection, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property

from opf_core.analyses.option_search.critical_days import CriticalDays
from opf_core.analyses.option_search.rule import worst_branch_rule
from opf_core.analyses.options import Breach
from opf_core.analyses.roadmap_search.offers import Offers
from opf_core.analyses.roadmap_search.prices import Prices
from opf_core.analyses.roadmap_search.proposals import proposals_for
from opf_core.analyses.roadmap_search.rivals import is_allowed, is_far_dearer, single_kinds
from opf_core.analyses.roadmap_search.rounds import on_critical_days, on_whole_years, with_gap
from opf_core.analyses.roadmap_search.routes import Route, Valuer, with_bound
from opf_core.analyses.roadmap_search.terms import capital_by_year, check_terms, decided_by, with_margin
from opf_core.analyses.roadmap_search.trials import Trials
from opf_core.analyses.roadmap_search.variables import Future, Question
from opf_core.economics.appraisal import Appraisal
from opf_core.feeder import Feeder
from opf_core.progress import Progress, part_of
from opf_core.study import BASELINE, Measure, Plan, Study

NAME = "Roadmap"

_MOST_SHARED_TRIES = 3  # of first decisions that are no single scenario's own
_LEAST_MONEY_UNIT = 1000.0


class RoadmapSearch:
    """Answers questions on one study, and keeps what it learns from one to the next."""

    def __init__(self, study: Study, feeder: Feeder, executor: Executor | None = None) -> None:
        check_terms(study, feeder)
        self._study, self._feeder, self._executor = study, feeder, executor
        self._planned = with_margin(study, feeder)
        self._days: dict[str, CriticalDays] = {}
        self._valuers: dict[str, Valuer] = {}
        self._rules: dict[str, Plan] = {}
        self._trials: dict[tuple[str, Plan, tuple[Measure, ...]], Trials] = {}
        self._alone: dict[tuple[str, Plan, int, frozenset[str]], tuple[Route, float]] = {}

    def days(self, scenario: str) -> CriticalDays:
        """Judges plans in that scenario, with the planning margin."""
        if scenario not in self._days:
            self._days[scenario] = CriticalDays(self._study, self._planned, scenario, self._executor)
        return self._days[scenario]

    def appraisal(self, plan: Plan, scenario: str) -> Appraisal:
        """As on the Economics page, without deferral."""
        return self._valuer(scenario).appraisal(plan)

    def route_of(self, plan: Plan, scenario: str) -> Route:
        """Any plan, checked and valued as the search's own are. With a margin, the limits must hold without it too."""
        judges = [self.days(scenario), *([self._valuer(scenario).days] if self._study.roadmap.margin else [])]
        for days in judges:
            if year := days.first_exact_breach(plan):
                verdict = days.exact_verdict(plan, year)
                miss = Breach(days.calendar_year(year), verdict.worst, verdict.cause)
                return Route(plan, self._valuer(scenario).cost(plan), miss)
        return Route(plan, self._valuer(scenario).cost(plan))

    def least_cost_plans(
        self,
        weights: Mapping[str, float],
        *,
        shared_years: int = 0,
        given: Plan = BASELINE,
        given_until: int = 0,
        best_costs: Mapping[str, float] | None = None,
        options: Collection[str] | None = None,
        progress: Progress | None = None,
    ) -> dict[str, Route]:
        """A route for each scenario in `weights`, of least expected cost, or with `best_costs` of least worst regret.

        What is decided in the first `shared_years` is the same in all. `given` is decided already, and nothing else is
        up to the year `given_until`; an option serves from its lead time after its decision. `options` leaves out some
        of the kinds that the study allows.
        """
        kinds = frozenset(
            self._study.roadmap.options if options is None else {*options} & {*self._study.roadmap.options}
        )
        is_shared = len(weights) > 1 and shared_years > given_until
        own = self._each(weights, given, given_until, kinds, part_of(progress, 0.0, 0.5 if is_shared else 1.0))
        firsts = list(dict.fromkeys(self._decided(route.plan, given, shared_years) for route in own.values()))
        if not is_shared or len(firsts) == 1:
            return own
        total = sum(weights.values())

        def objective(routes: Mapping[str, Route]) -> float:
            if best_costs is None:
                return sum(weights[name] / total * route.cost for name, route in routes.items())
            return max(route.cost - best_costs[name] for name, route in routes.items())

        def rank(routes: Mapping[str, Route]) -> tuple[float, ...]:
            misses = [route.miss.calendar_year for route in routes.values() if route.miss]
            expected = sum(weights[name] * route.cost for name, route in routes.items())
            return len(misses), -min(misses, default=0), objective(routes), expected

        tell = part_of(progress, 0.5, 1.0)
        tried = {first: self._each(weights, first, shared_years, kinds, None) for first in firsts}
        futures = []
        for name, route in own.items():
            # The programme's costs differ from the exact ones by what the given plan buys, and by its estimates.
            offset = route.cost - self._alone[name, given.replace(name=NAME), given_until, kinds][1]
            best_cost = best_costs[name] - offset if best_costs else 0.0
            futures.append(replace(self._future(name, given), weight=weights[name] / total, best_cost=best_cost))
        money_unit = max(_LEAST_MONEY_UNIT, *(abs(route.cost) for route in own.values()))
        question = Question(tuple(futures), kinds, money_unit, given_until, shared_years, best_costs is not None)
        for attempt in range(1 if question.is_large else _MOST_SHARED_TRIES):
            tell(attempt / _MOST_SHARED_TRIES, "the decisions that all scenarios share")
            found = with_gap(question, on_critical_days(question))
            plan = futures[0].trials.offers.dated_plan(found.choices[0], futures[0].given)
            if is_known := (first := self._decided(plan, given, shared_years)) in tried:
                break
            tried[first] = self._each(weights, first, shared_years, kinds, None)
        best = min(tried.values(), key=rank)
        gap = None
        if found.gap is not None and is_known and all(route.holds for route in best.values()):
            gap = found.gap + objective(best) - objective(tried[first])
        return {name: with_bound(self._study, route, gap, found.options) for name, route in best.items()}

    def _each(
        self, names: Collection[str], given: Plan, until: int, kinds: frozenset[str], progress: Progress | None
    ) -> dict[str, Route]:
        given, routes = given.replace(name=NAME), {}
        for done, name in enumerate(names):
            key, free = (name, given, until, kinds), self._alone.get((name, Plan(name=NAME), 0, kinds))
            if key not in self._alone:
                tell = part_of(progress, done / len(names), (done + 1) / len(names))
                is_its_own = free and until and self._decided(free[0].plan, BASELINE, until) == given
                self._alone[key] = free if free and is_its_own else self._cheapest(*key, tell)
            routes[name] = self._alone[key][0]
        return routes

    def _cheapest(
        self, name: str, given: Plan, until: int, kinds: frozenset[str], progress: Progress
    ) -> tuple[Route, float]:
        """The route, and its cost in the programme's terms."""
        days, where = self.days(name), f"{name}: " if self._study.scenario else ""
        progress(0.0, f"{where}finding what breaks")
        if days.first_exact_breach(given) is None:
            route = self.route_of(given, name)
            return replace(route, lower_bound=route.cost, bound_note="Nothing more is needed to hold the limits."), 0.0
        if name not in self._rules:
            self._rules[name] = worst_branch_rule(days).plan.replace(name=NAME)
        future, rule = self._future(name, given), self._rules[name]
        question = Question((future,), kinds, max(self._capital(rule), _LEAST_MONEY_UNIT), until)
        found = on_whole_years(question, lambda task: progress(0.3, where + task))
        progress(0.8, f"{where}valuing the plan")
        own = self.route_of(future.trials.offers.dated_plan(found.choices[0], future.given), name)
        rivals = [rule] if all(each in rule.builds for each in given.builds) and not given.controls else []
        if not own.holds:
            rivals.append(worst_branch_rule(days, given, until + 1).plan)
        rivals += single_kinds(days, kinds) if given.is_empty and not until else ()
        routes = [own]
        for plan in rivals:
            is_outdone = own.holds and is_far_dearer(question, plan, found.choices[0])
            if not is_outdone and is_allowed(days, plan, given, until, kinds):
                routes.append(self.route_of(plan.replace(name=NAME), name))
        best = min((each for each in routes if each.holds), key=lambda each: each.cost, default=own)
        gap = found.gap + best.cost - own.cost if found.gap is not None and own.holds else None
        estimate = future.estimate(found.choices[0]) + best.cost - own.cost
        return with_bound(self._study, best, gap, found.options), estimate

    def _future(self, name: str, plan: Plan) -> Future:
        """A plan with things that the search does not offer needs trials of its own."""
        offers = self._offers
        given = offers.given(plan.replace(name=NAME))
        if (key := (name, given.rest, given.odd_measures)) not in self._trials:
            if given.odd_measures:
                offers = Offers(self._study, self._feeder, [*offers.proposals.values()], offers.places, key[2])
            self._trials[key] = Trials(self.days(name), offers, self._prices, given.rest)
        return Future(self._trials[key], given)

    def _decided(self, plan: Plan, given: Plan, year: int) -> Plan:
        """All that was given, and what else is decided by that year."""
        decided = decided_by(self._study, self._feeder, plan, year)
        if given.is_empty:
            return decided
        kept = {
            key: (*items, *(each for each in getattr(decided, key) if not _is_among(each, items)))
            for key, items in given
            if isinstance(items, tuple)
        }
        return decided.replace(**kept)

    def _capital(self, plan: Plan) -> float:
        return sum(capital_by_year(self._study, self._feeder, plan).values())

    def _valuer(self, scenario: str) -> Valuer:
        if scenario not in self._valuers:
            self._valuers[scenario] = Valuer(self._study, self._feeder, scenario)
        return self._valuers[scenario]

    @cached_property
    def _offers(self) -> Offers:
        return Offers(
            self._study, self._feeder, *proposals_for([self.days(each.name) for each in self._study.scenarios])
        )

    @cached_property
    def _prices(self) -> Prices:
        return Prices(self._offers)


def _is_among(item: object, items: tuple[object, ...]) -> bool:
    """A contract that was cut off has its name still."""
    return any(each == item or getattr(each, "name", None) == getattr(item, "name", "") for each in items)


def least_cost_plans(
    study: Study,
    feeder: Feeder,
    weights: Mapping[str, float],
    *,
    shared_years: int = 0,
    given: Plan = BASELINE,
    given_until: int = 0,
    best_costs: Mapping[str, float] | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> dict[str, Route]:
    """One question; see `RoadmapSearch.least_cost_plans`."""
    return RoadmapSearch(study, feeder, executor).least_cost_plans(
        weights,
        shared_years=shared_years,
        given=given,
        given_until=given_until,
        best_costs=best_costs,
        progress=progress,
    )
