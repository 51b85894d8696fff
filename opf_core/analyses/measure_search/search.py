"""Chooses measures that hold the limits under given injections.

Each option's effect on each limit is measured by an AC power flow. A mixed-integer programme then picks the cheapest
set as if effects added up, and they are measured again around that set. Since they do not add up in a mesh, the most
promising sets that cost less than the best are tried as well.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from opf_core.analyses.measure_search.trials import COLLAPSED, Choice, MeasureTrials
from opf_core.network.model import Element
from opf_core.powerflow.injections import Injections
from opf_core.study.measures import Measure

_MOST_ROUNDS = 10
_LONG_SHOTS = 3  # cheaper sets that are tried though the added effects say that they fail
_GAP = 0.01  # proving the last percent of a large choice would take most of the time
_MOST_SWAPS_WITHOUT_GAP = 100
_LIMITS_ADDED_AT_ONCE = 5
_MOST_TRIED_ONE_BY_ONE = 400
_MOST_NODES = 200  # of the branch and bound: unlike a time limit, it gives the same answer on every machine


def cheapest_choice(trials: MeasureTrials, injections: Injections) -> Choice | None:
    """A choice of measures that holds the limits at these few steps, and from which none can be left out."""
    choice: Choice = {}
    excess = trials.worst(choice, injections)
    trials.add_options(trials.bearing_on(excess > 0))
    if excess.max() >= COLLAPSED:  # the power flow has no solution, so start from a reinforced network
        choice = {element: options[-1] for element, options in trials.options.items()}
    tried: list[Choice] = []
    failed: list[Choice] = []
    holding: list[Choice] = []
    long_shots = 0
    while choice not in tried and len(tried) < _MOST_ROUNDS:
        tried.append(choice)
        excess = trials.worst(choice, injections)
        if excess.max() > 0:
            failed.append(choice)
            trials.add_options(trials.bearing_on(excess > 0))
        else:
            holding.append(_pruned(trials, choice, injections))
        budget = min(map(trials.capital_of, holding), default=np.inf)
        choice, is_expected_to_hold = _next(trials, choice, excess, injections, failed, budget)
        long_shots += not is_expected_to_hold
        if holding and long_shots > _LONG_SHOTS:
            break
    if not holding and (resolved := _greedy_choice(trials, choice, injections)) is not None:
        holding.append(_pruned(trials, resolved, injections))
    if (best := min(holding, key=trials.capital_of, default=None)) is None or not trials.is_meshed:
        return best
    cheaper = _all_below(trials, trials.capital_of(best))
    return next(
        (_pruned(trials, each, injections) for each in cheaper if trials.worst(each, injections).max() <= 0), best
    )


def _all_below(trials: MeasureTrials, budget: float) -> list[Choice]:
    """Every choice that costs less, the cheapest first; none if they are too many to try."""
    choices: list[Choice] = [{}]
    for element, options in trials.options.items():
        more = (choice | {element: option} for choice in choices for option in options)
        choices = choices + [choice for choice in more if trials.capital_of(choice) < budget * (1 - 1e-9)]
        if len(choices) > _MOST_TRIED_ONE_BY_ONE:
            return []
    return sorted(choices, key=trials.capital_of)


def _swaps(trials: MeasureTrials) -> list[tuple[Element, Measure | None]]:
    return [(element, option) for element, options in trials.options.items() for option in (None, *options)]


def _next(
    trials: MeasureTrials,
    choice: Choice,
    excess: np.ndarray,
    injections: Injections,
    failed: Sequence[Choice],
    budget: float,
) -> tuple[Choice, bool]:
    """The cheapest choice below the budget that would hold if effects added up; or else the most promising."""
    if not (swaps := _swaps(trials)):
        return choice, False
    effects = np.zeros((len(excess), len(swaps)))
    for column, (element, option) in enumerate(swaps):
        if choice.get(element) != option:
            effects[:, column] = trials.worst(_put(choice, element, option), injections) - excess
    capital = np.array([trials.capital[option] if option else 0.0 for _, option in swaps])
    unit = capital.max() or 1.0
    owner = np.repeat(np.arange(len(trials.options)), [len(options) + 1 for options in trials.options.values()])
    allowed = [LinearConstraint(sparse.csr_array((np.ones(len(swaps)), (owner, np.arange(len(swaps))))), 1, 1)]
    for other in failed:
        same = np.array([other.get(element) == option for element, option in swaps], dtype=float)
        allowed.append(LinearConstraint(same, ub=len(trials.options) - 1))
    below = (1 - (_GAP if len(swaps) > _MOST_SWAPS_WITHOUT_GAP else 1e-4)) * budget
    # Of sets that cost the same, the one with fewer measures wins.
    columns = _least_that_holds(capital / unit + 1e-5 * (capital > 0), allowed, excess, effects)
    is_expected_to_hold = columns is not None and capital[columns].sum() < below
    if not is_expected_to_hold:
        violation = np.maximum(excess[:, None] + effects, 0).sum(axis=0)
        if budget == np.inf:
            columns = _least(violation - violation.min(), allowed[:1])
        elif trials.is_meshed:
            columns = _least(violation - violation.min(), [*allowed, LinearConstraint(capital / unit, ub=below / unit)])
        else:
            columns = None
    if columns is None:
        return choice, False
    taken = (swaps[column] for column in columns)
    return {element: option for element, option in taken if option}, is_expected_to_hold


def _greedy_choice(trials: MeasureTrials, choice: Choice, injections: Injections) -> Choice | None:
    """The greedy fallback where the search found no feasible set: add the most helpful option while one helps."""

    def violation(trial: Choice) -> float:
        return float(np.maximum(trials.worst(trial, injections), 0).sum())

    while (now := violation(choice)) > 0:
        choice = min((_put(choice, *swap) for swap in _swaps(trials)), key=violation, default=choice)
        if violation(choice) > 0.99 * now:
            return None
    return choice


def _pruned(trials: MeasureTrials, choice: Choice, injections: Injections) -> Choice:
    for element in sorted(choice, key=lambda element: -trials.capital[choice[element]]):
        if trials.worst(fewer := _put(choice, element, None), injections).max() <= 0:
            return _pruned(trials, fewer, injections)
    return choice


def _put(choice: Choice, element: Element, option: Measure | None) -> Choice:
    others = {other: measure for other, measure in choice.items() if other != element}
    return others | {element: option} if option else others


def _least_that_holds(
    weights: np.ndarray, constraints: list[LinearConstraint], excess: np.ndarray, effects: np.ndarray
) -> list[int] | None:
    """Lazy constraints: few limits bind, so each joins the programme only once an answer violates it."""
    rows = np.argsort(-excess)[:_LIMITS_ADDED_AT_ONCE]
    while True:
        holds = LinearConstraint(effects[rows] * (np.abs(effects[rows]) > 1e-6), ub=-excess[rows] - 1e-5)
        if (columns := _least(weights, [*constraints, holds])) is None:
            return None
        left = excess + effects[:, columns].sum(axis=1)
        left[rows] = 0
        if left.max() <= 0:
            return columns
        rows = np.union1d(rows, np.argsort(-left)[:_LIMITS_ADDED_AT_ONCE])


def _least(weights: np.ndarray, constraints: list[LinearConstraint]) -> list[int] | None:
    """The columns to take for the least sum of weights, if any meet the constraints."""
    limits = {"node_limit": _MOST_NODES, "mip_rel_gap": _GAP if len(weights) > _MOST_SWAPS_WITHOUT_GAP else 1e-6}
    found = milp(weights, constraints=constraints, integrality=1, bounds=Bounds(0, 1), options=limits)
    return None if found.x is None else np.flatnonzero(found.x > 0.5).tolist()
