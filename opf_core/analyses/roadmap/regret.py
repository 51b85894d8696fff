"""Expected cost and regret, and the choice of a strategy by them. Nothing here solves a network."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from math import inf

from opf_core.analyses.roadmap.findings import Strategy

_MONEY_DECIMALS = 2  # strategies that differ by less than a cent are equal, and the first of them is taken


def least_costs(strategies: Sequence[Strategy]) -> dict[str, float]:
    """By scenario, the least cost at which any of them holds the limits there. One where none does is left out."""
    holding = [plan for strategy in strategies for plan in strategy.plans.values() if plan.holds_limits]
    return {name: min(each.cost for each in holding if each.scenario == name) for name in {p.scenario for p in holding}}


def scored(strategy: Strategy, weights: Mapping[str, float], least: Mapping[str, float]) -> Strategy:
    """regret[s] = cost[s] - least[s], and expected cost = sum of weight[s] * cost[s], in the study's currency.

    The worst regret is Savage's criterion. A violation has no price, so a plan that has one has no regret either.
    """
    plans = {
        name: replace(plan, regret=plan.cost - least.get(name, plan.cost) if plan.holds_limits else None)
        for name, plan in strategy.plans.items()
    }
    if not strategy.holds_limits:
        return replace(strategy, plans=plans, expected_cost=None, worst_regret=None)
    return replace(
        strategy,
        plans=plans,
        expected_cost=sum(weights[name] * plan.cost for name, plan in plans.items()),
        worst_regret=max(plan.regret or 0.0 for plan in plans.values()),
    )


def of_least_expected_cost(strategies: Sequence[Strategy]) -> Strategy:
    """The first, if none holds the limits in every scenario."""
    return _least(strategies, lambda each: (each.expected_cost, each.worst_regret))


def of_least_worst_regret(strategies: Sequence[Strategy]) -> Strategy:
    return _least(strategies, lambda each: (each.worst_regret, each.expected_cost))


def best_for(strategies: Sequence[Strategy], scenario: str) -> Strategy:
    """Of equals there, the one that fares best elsewhere."""
    made_for_it = sorted(strategies, key=lambda each: each.made_for != scenario)
    return _least(made_for_it, lambda each: (each.plans[scenario].regret, each.expected_cost))


def _least(strategies: Sequence[Strategy], figures: Callable[[Strategy], tuple[float | None, ...]]) -> Strategy:
    return min(strategies, key=lambda each: [inf if x is None else round(x, _MONEY_DECIMALS) for x in figures(each)])
