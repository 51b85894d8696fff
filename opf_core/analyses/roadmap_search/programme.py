"""The mixed-integer programme: what stands in each year of each scenario, under all the cuts that are known."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from opf_core.analyses.roadmap_search.cuts import Choice, Cut, Option
from opf_core.analyses.roadmap_search.linear import LinearProgramme, Solved, Terms, combined
from opf_core.analyses.roadmap_search.shortlist import shortlist
from opf_core.analyses.roadmap_search.variables import ONE, Future, Question, Variables

_FEW_INTEGERS = 600
_HARDLY_USED = 1e-4
_GAP_OF_FEW, _GAP_OF_MANY = 5e-4, 5e-3
_NODES_OF_FEW, _NODES_OF_MANY = 2000, 100
_EXPECTED_COST_AS_TIE_BREAK = 1e-3  # beside the worst regret
_CONCEDED = 1e-6  # units
_LEEWAY = 1.02  # on the least violation, so that no fortune is spent on its last percent


class Solution(NamedTuple):
    choices: list[Choice]
    bound: float  # on the objective, in money
    conceded: list[set[int]]  # for each scenario, the years in which nothing holds the limits
    integers: int
    options: int  # with the places for batteries and contracts
    objective: float  # of these choices
    is_quick: bool = False  # only a part of the programme was searched


@dataclass(frozen=True)
class Narrowing:
    """Limits on the search beyond the question's own."""

    proposals: Collection[Option] | None = None  # of the options other than cables and transformers, only these
    kept: Sequence[Choice] = ()  # what stands in their last year must do so again
    like: Sequence[Choice] = ()  # all but the sizes are as in these
    is_quick: bool = False  # a large programme builds only where its relaxation does, or an earlier choice did
    is_sound: bool = False  # only the cuts that may enter the lower bound count


def solve(question: Question, narrowing: Narrowing) -> Solution | None:
    """The cheapest choices under the cuts. Where none meets them, the cheapest of those that come nearest."""
    programme = _Programme(question, narrowing, is_elastic=False)
    solved = programme.quickly() if narrowing.is_quick and programme.is_large else programme.cheapest()
    if solved is None and not narrowing.like and not narrowing.is_sound:
        programme = _Programme(question, narrowing, is_elastic=True)
        solved = programme.nearest()
    return solved and programme.solution(solved)


class _Programme:
    def __init__(self, question: Question, narrowing: Narrowing, is_elastic: bool) -> None:
        self._question, self._narrowing, self._is_elastic = question, narrowing, is_elastic
        all_trials = [future.trials for future in question.futures]
        self._offers = offers = all_trials[0].offers
        options = [] if narrowing.like else shortlist(all_trials, question.kinds, is_wide=is_elastic)
        if narrowing.proposals is not None:
            options = [each for each in options if offers.is_unit(each) or each in narrowing.proposals]
        chosen = {
            option for choice in (*narrowing.kept, *narrowing.like) for state in choice.states for option in state
        }
        self._linear = LinearProgramme()
        self._variables = Variables(self._linear, question, sorted(chosen.union(options)))
        self._unused: list[int] = []
        self._slacks: list[tuple[int, Future, int]] = []
        costs = [self._cost_of(future) for future in question.futures]
        for future in question.futures:
            for cut in future.trials.cuts:
                if cut.is_sound or not narrowing.is_sound:
                    self._add_cut(future, cut)
        self._objective = self._objective_of(costs)
        for future, choice in zip(question.futures, narrowing.kept, strict=False):
            for option in sorted(choice.states[-1]):
                self._linear.require(self._variables.stands(future, option, len(choice.states)), inf, 1.0)
        for future, choice in zip(question.futures, narrowing.like, strict=False):
            self._variables.fix(future, choice)

    def _cost_of(self, future: Future) -> Terms:
        """In the variables' `money_unit`."""
        variables, parts = self._variables, [(1.0, self._variables.purchases[future])]
        running: dict[int, int] = {}
        for cut in future.trials.cost_cuts:
            if cut.year not in running:
                running[cut.year] = self._linear.variable(-inf)
            cost = combined((cut.constant, {ONE: 1.0}), *self._standing(future, cut, cut.effects.items()))
            self._linear.require(combined((1 / variables.money_unit, cost), (-1.0, {running[cut.year]: 1.0})))
        return combined(*parts, (1.0, dict.fromkeys(running.values(), 1.0)))

    def _objective_of(self, costs: list[Terms]) -> Terms:
        futures = self._question.futures
        expected = combined(*((future.weight, cost) for future, cost in zip(futures, costs, strict=True)))
        if not self._question.is_of_regret:
            return expected
        regret = self._linear.variable(-inf)
        for future, cost in zip(futures, costs, strict=True):
            self._linear.require(cost | {regret: -1.0}, future.best_cost / self._variables.money_unit)
        return combined((1.0, {regret: 1.0}), (_EXPECTED_COST_AS_TIE_BREAK, expected))

    def _standing(self, future: Future, cut: Cut, effects: Iterable[tuple[Option, float]]) -> list[tuple[float, Terms]]:
        known, stands = self._variables.options, self._variables.stands
        return [(effect, stands(future, option, cut.year)) for option, effect in effects if option in known]

    def _add_cut(self, future: Future, cut: Cut) -> None:
        variables = self._variables
        switches = [variables.stands(future, option, cut.year) for option in cut.needs]
        switches += [variables.runs(future, cut.contract, cut.year)] if cut.contract else []
        effects = {option: effect for option, effect in cut.effects.items() if option in variables.options}
        constant = cut.constant - cut.credited(future.given.choice.sizes, future.trials.capacity_share)
        most = constant + sum(effect for effect in effects.values() if effect > 0)
        if most <= 0 or not all(switches):
            return
        # No option need do more than the most that the cut can lack, and saying so tightens the relaxation.
        parts = self._standing(future, cut, ((option, max(effect, -most)) for option, effect in effects.items()))
        parts += [(-1.0, variables.credited(future, cut)), (constant - most * len(switches), {ONE: 1.0})]
        parts += [(most, switch) for switch in switches]
        if self._is_elastic and not cut.is_clash:
            slack = self._linear.variable()
            self._slacks.append((slack, future, cut.year))
            parts.append((-1.0, {slack: 1.0}))
        self._linear.require(combined((1 / min(most, 1.0), combined(*parts))))

    def cheapest(self) -> Solved | None:
        return self._minimise(self._objective)

    @property
    def is_large(self) -> bool:
        return sum(self._linear.is_integer) > _FEW_INTEGERS

    def quickly(self) -> Solved | None:
        """The bound is that of the relaxation."""
        if (relaxed := self._linear.relaxed().minimise(self._objective)) is None:
            return None
        used = set().union(*(future.trials.used for future in self._question.futures))
        self._unused = [
            variable
            for place, variables in self._variables.by_place.items()
            if place not in used and relaxed.values[list(variables)].max() < _HARDLY_USED
            for variable in variables
        ]
        for variable in self._unused:
            self._linear.highest[variable] = 0.0
        if solved := self.cheapest():
            return solved._replace(bound=relaxed.bound)
        while self._unused:
            self._linear.highest[self._unused.pop()] = 1.0
        return self.cheapest()

    def nearest(self) -> Solved | None:
        """First the least violation, in which early years weigh most, and then the least cost of it."""
        violation = {slack: 1 / year for slack, _, year in self._slacks}
        # Most often a strategy is too late, and then the relaxation violates as much as any choice does.
        if self._question.is_large and (relaxed := self._linear.relaxed().minimise(violation)):
            self._concede(relaxed)
            if solved := self.quickly():
                return solved
            for slack in violation:
                self._linear.highest[slack] = inf
        if (least := self._minimise(violation)) is None:
            return None
        self._concede(least)
        return self.cheapest() or least

    def _concede(self, least: Solved) -> None:
        for slack, _, _ in self._slacks:
            value = float(least.values[slack])
            self._linear.highest[slack] = _LEEWAY * value if value > _CONCEDED else max(value, 0.0)

    def _minimise(self, objective: Terms) -> Solved | None:
        gap, nodes = (_GAP_OF_MANY, _NODES_OF_MANY) if self.is_large else (_GAP_OF_FEW, _NODES_OF_FEW)
        return self._linear.minimise(objective, gap, nodes)

    def solution(self, solved: Solved) -> Solution:
        futures, variables = self._question.futures, self._variables
        is_short = np.asarray(self._linear.highest) > _CONCEDED
        return Solution(
            choices=[variables.choice(future, solved.values) for future in futures],
            bound=variables.money_unit * solved.bound - variables.most_steering,
            conceded=[
                {year for slack, of, year in self._slacks if of is future and is_short[slack]} for future in futures
            ],
            integers=sum(self._linear.is_integer) - len(self._unused),
            is_quick=bool(self._unused),
            options=len(variables.options) + len(variables.places),
            objective=variables.money_unit * sum(cost * solved.values[each] for each, cost in self._objective.items()),
        )
