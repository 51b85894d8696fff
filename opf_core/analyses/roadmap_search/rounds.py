"""Solves the programme and tries its answer in turn, until the answer holds."""

from collections.abc import Callable, Sequence
from math import inf
from typing import NamedTuple

from opf_core.analyses.roadmap_search.cuts import Choice
from opf_core.analyses.roadmap_search.programme import Narrowing, Solution, solve
from opf_core.analyses.roadmap_search.variables import Future, Question

# Rounds times integers, after which the search stops looking for better kinds of plan and completes the one at hand.
_FREE_EFFORT = 12_000
_MOST_FREE_ROUNDS, _LEAST_FREE_ROUNDS = 30, 6
_FREE_ROUNDS_OF_LARGE = 3  # where the trials take the time, and not the programme
_ROUNDS_TO_COMPLETE = 6  # with the other options fixed; and as many again in which purchases are only added
_MOST_ROUNDS = _MOST_FREE_ROUNDS + 3 * _ROUNDS_TO_COMPLETE
_MOST_SIZINGS = 8
_MOST_WHOLE_CHECKS = 8
_MOST_COST_ROUNDS = 3  # in which an answer holds, but loses more than was thought
_COST_TOLERANCE = 1e-3  # of the money unit, in one year
_NEAR_ENOUGH = 2e-3  # of the money unit, between an answer that holds and the bound


class Found(NamedTuple):
    choices: list[Choice]
    gap: float | None  # of the objective to its lower bound, in money; none where the limits cannot be held
    options: int  # how many entered the programme


def objective_of(question: Question, choices: Sequence[Choice]) -> float:
    pairs = [(future, future.estimate(choice)) for future, choice in zip(question.futures, choices, strict=True)]
    if question.is_of_regret:
        return max(cost - future.best_cost for future, cost in pairs)
    return sum(future.weight * cost for future, cost in pairs)


def on_whole_years(question: Question, tell: Callable[[str], None]) -> Found:
    """For one scenario. Each year is operated whole, and one that fails adds its days and its cuts."""
    (future,) = question.futures
    trials, has_repriced = future.trials, False
    for _ in range(_MOST_WHOLE_CHECKS):
        tell("choosing among the options")
        solution = on_critical_days(question)
        (choice,), (conceded,) = solution.choices, solution.conceded
        tell("checking every year")
        plan, before = trials.offers.dated_plan(choice, future.given), future.estimate(choice)
        verdicts = trials.days.exact_verdicts(plan, [year for year in trials.days.years if year not in conceded])
        if trials.learn_from_whole(choice, verdicts):
            continue
        if has_repriced or future.estimate(choice) - before < _NEAR_ENOUGH * question.money_unit:
            break
        has_repriced = True  # its contracts are called more often than was thought
    return with_gap(question, solution)


def with_gap(question: Question, solution: Solution) -> Found:
    """The bound rests on the sound cuts alone."""
    bound: Solution | None = solution
    are_sound = [cut.is_sound for future in question.futures for cut in future.trials.cuts if not cut.is_clash]
    if any(solution.conceded) or not any(are_sound) or (question.is_large and not question.is_own_best):
        bound = None
    elif solution.bound == -inf or not all(are_sound):
        bound = solve(question, Narrowing(is_quick=question.is_large or not question.is_own_best, is_sound=True))
    gap = bound and max(objective_of(question, solution.choices) - bound.bound, 0.0)
    return Found(solution.choices, gap, (bound or solution).options)


def on_critical_days(question: Question) -> Solution:
    """The cheapest choices found that hold there, or else the last that were tried. The bound is -inf if unknown.

    A large programme is searched in part. For one scenario's own best plan, all of it is searched afterwards: to the
    end if the study has no other, and else once, which gives the bound.
    """
    holding: list[Solution] = []
    # Of a large programme over several scenarios only the first decisions are taken, and each scenario completes them.
    last = _search(question, holding, 1 if question.is_large and question.futures[1:] else _MOST_ROUNDS, is_quick=True)
    if last.is_quick and holding and question.is_own_best and not question.is_large:
        rounds = _MOST_ROUNDS if len(question.futures[0].trials.days.study.scenarios) == 1 else 1
        quick, last = last, _search(question, holding, rounds, is_quick=False)
        last = last._replace(bound=max(last.bound, quick.bound))

    def rank(solution: Solution) -> tuple[int, float]:
        return sum(map(len, solution.conceded)), objective_of(question, solution.choices)

    return min(holding, key=rank, default=last)._replace(bound=last.bound, options=last.options)


def _search(question: Question, holding: list[Solution], rounds: int, *, is_quick: bool) -> Solution:
    """Adds to `holding`, and gives the last solution, with the last bound that no narrowing has raised."""
    futures, tolerance = question.futures, _COST_TOLERANCE * question.money_unit
    last = Solution([future.given.choice for future in futures], -inf, [set() for _ in futures], 0, 0, inf)
    bound, effort, narrowed, cost_rounds = -inf, 0, 0, 0
    free_rounds = _MOST_FREE_ROUNDS
    if question.is_large:  # a top-up starts from the cuts of the scenario's own best plan
        free_rounds = _FREE_ROUNDS_OF_LARGE if question.is_own_best else 1
    for done in range(rounds):
        narrowed += done >= free_rounds or (done >= _LEAST_FREE_ROUNDS and effort > _FREE_EFFORT)
        narrowing = _narrowing(last, narrowed) if narrowed else Narrowing(is_quick=is_quick)
        if (narrowed and holding) or (solution := solve(question, narrowing)) is None:
            break
        last, effort = solution, effort + solution.integers
        bound = bound if narrowed else solution.bound
        if held := _holding(question, solution):
            holding.append(held)
            pairs = zip(futures, held.choices, strict=True)
            costs_more = sum(future.trials.learn_costs(choice, tolerance) for future, choice in pairs)
            cost_rounds += bool(costs_more)
            if (held is solution and not costs_more) or cost_rounds > _MOST_COST_ROUNDS:
                break
        # The programme is optimistic, so a choice that holds and costs as little as its own cannot be bettered by it.
        near_enough = solution.objective + _NEAR_ENOUGH * question.money_unit
        if any(objective_of(question, each.choices) <= near_enough for each in holding if not any(each.conceded)):
            break
    return last._replace(bound=bound)


def _narrowing(last: Solution, rounds: int) -> Narrowing:
    chosen = {option for choice in last.choices for state in choice.states for option in state}
    return Narrowing(proposals=chosen, kept=last.choices if rounds > _ROUNDS_TO_COMPLETE else (), is_quick=True)


def _holding(question: Question, solution: Solution) -> Solution | None:
    return _resized(question, solution) if _learn(question.futures, solution) else solution


def _learn(futures: Sequence[Future], solution: Solution) -> bool:
    cases = zip(futures, solution.choices, solution.conceded, strict=True)
    return bool(sum(future.trials.learn(choice, conceded) for future, choice, conceded in cases))


def _resized(question: Question, solution: Solution) -> Solution | None:
    """The same purchases in sizes that hold, if there are such. That takes linear programmes only."""
    for _ in range(_MOST_SIZINGS if any(choice.sizes for choice in solution.choices) else 0):
        if (resized := solve(question, Narrowing(like=solution.choices))) is None:
            return None
        if not _learn(question.futures, resized):
            return resized
    return None
