"""Solves the programme and tries its answer in turn, until the answer holds."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from opf_core.analyses.roadmap_search.cuts import Choice
from opf_core.analyses.roadmap_search.programme import Narrowing, Solution, solve
from opf_core.analyses.roadmap_search.variables import Future, Question

# Rounds times integers, after which the search stops looking for better kinds of plan and completes the one at hand.
_FREE_EFFORT = 12_000
_MOST_FREE_ROUNDS, _LEAST_FREE_ROUNDS = 30, 6
_ROUNDS_TO_COMPLETE = 6  # with the other options fixed; and as many again in which purchases are only added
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
    if any(solution.conceded):
        bound = None
    elif solution.bound == -float("inf") or any(
        not cut.is_sound for future in question.futures for cut in future.trials.cuts
    ):
        bound = solve(question, Narrowing(is_sound=True))
    gap = bound and max(objective_of(question, solution.choices) - bound.bound, 0.0)
    return Found(solution.choices, gap, (bound or solution).options)


def on_critical_days(question: Question) -> Solution:
    """The cheapest choices found that hold there, or else the last that were tried. The bound is -inf if unknown."""
    futures, tolerance = question.futures, _COST_TOLERANCE * question.money_unit
    holding: list[Solution] = []
    last = Solution([future.given.choice for future in futures], -float("inf"), [set() for _ in futures], 0, 0)
    bound, effort, narrowed, cost_rounds = last.bound, 0, 0, 0
    for done in range(_MOST_FREE_ROUNDS + 3 * _ROUNDS_TO_COMPLETE):
        narrowed += done >= _MOST_FREE_ROUNDS or (done >= _LEAST_FREE_ROUNDS and effort > _FREE_EFFORT)
        if narrowed and holding:
            break
        if (solution := solve(question, _narrowing(last, narrowed))) is None:
            break
        last, effort = solution, effort + solution.integers
        bound = bound if narrowed else solution.bound
        is_as_solved = not _learn(futures, solution)
        if held := solution if is_as_solved else _resized(question, solution):
            holding.append(held)
            pairs = zip(futures, held.choices, strict=True)
            costs_more = sum(future.trials.learn_costs(choice, tolerance) for future, choice in pairs)
            cost_rounds += bool(costs_more)
            if (is_as_solved and not costs_more) or cost_rounds > _MOST_COST_ROUNDS:
                break
        near_enough = bound + _NEAR_ENOUGH * question.money_unit
        if any(objective_of(question, each.choices) <= near_enough for each in holding if not any(each.conceded)):
            break
    best = min(
        holding, key=lambda each: (sum(map(len, each.conceded)), objective_of(question, each.choices)), default=last
    )
    return best._replace(bound=bound, options=last.options)


def _narrowing(last: Solution, rounds: int) -> Narrowing:
    if not rounds:
        return Narrowing()
    chosen = {option for choice in last.choices for state in choice.states for option in state}
    return Narrowing(proposals=chosen, kept=last.choices if rounds > _ROUNDS_TO_COMPLETE else ())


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
