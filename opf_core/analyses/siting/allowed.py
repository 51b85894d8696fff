"""Adjusts the sizes that a method proposes to the bounds and the budget of the siting problem."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from opf_core.analyses.siting.answer import NewSites
from opf_core.analyses.siting.problem import SitingProblem
from opf_core.analyses.siting.sizing import Candidate, can_charge, hours_of, site_of
from opf_core.economics.appraisal import capital_of

_SMALLEST_SHARE = 1e-3  # of the greatest power


class Wish(NamedTuple):
    candidate: Candidate
    power_mw: float
    energy_mwh: float = 0.0


def allowed_sites(problem: SitingProblem, wishes: Sequence[Wish]) -> NewSites:
    """Over the budget, all shrink towards their least sizes; if even those cost too much, the last are left out."""
    candidates = [wish.candidate for wish in wishes]
    wanted = [_within_bounds(problem, wish) for wish in wishes if can_charge(problem, wish.candidate, candidates)]
    least = [_within_bounds(problem, Wish(each.candidate, 0.0)) for each in wanted]
    budget = (problem.siting.budget or np.inf) * (1 - 1e-12)  # so that rounding cannot exceed it

    def sites(share: float) -> NewSites:
        sizes = [
            np.array(low[1:]) * (1 - share) + np.array(high[1:]) * share
            for low, high in zip(least, wanted, strict=True)
        ]
        return tuple(site_of(problem, each.candidate, *size.tolist()) for each, size in zip(wanted, sizes, strict=True))

    low, high = (sum(capital_of(site, problem.study.economics) for site in sites(share)) for share in (0, 1))
    if high <= budget:
        return sites(1)
    return allowed_sites(problem, wishes[:-1]) if low > budget else sites((budget - low) / (high - low))


def _within_bounds(problem: SitingProblem, wish: Wish) -> Wish:
    kind, pv, battery = wish.candidate.kind, problem.siting.pv, problem.siting.battery
    options = pv if kind.name == "pv" else battery
    assert options is not None
    low_mw, high_mw = options.min_power_mw, options.max_power_mw
    if kind.name == "pv":
        return Wish(wish.candidate, min(max(wish.power_mw, low_mw, _SMALLEST_SHARE * high_mw), high_mw))
    assert battery is not None
    shortest, longest = hours_of(problem, kind)
    high_mw = min(high_mw, battery.max_energy_mwh / shortest) if shortest else high_mw
    power_mw = min(max(wish.power_mw, low_mw, battery.min_energy_mwh / longest, _SMALLEST_SHARE * high_mw), high_mw)
    low_mwh = max(battery.min_energy_mwh, shortest * power_mw, _SMALLEST_SHARE * battery.max_energy_mwh)
    return Wish(
        wish.candidate, power_mw, min(max(wish.energy_mwh, low_mwh), longest * power_mw, battery.max_energy_mwh)
    )
