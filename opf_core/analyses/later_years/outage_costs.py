"""The outage costs that a plan avoids in its sample years."""

from functools import cache
from weakref import WeakKeyDictionary

import numpy as np

from opf_core.analyses.interruptions.expected import reliability_of
from opf_core.analyses.later_years.operated import OperatedYears
from opf_core.feeder import Feeder
from opf_core.study import BASELINE, Study

# Every plan on a feeder is set against the same years of the baseline. They go when the feeder does.
_BASELINE_COSTS: WeakKeyDictionary[Feeder, dict[tuple[Study, int], float]] = WeakKeyDictionary()


def avoided_outage_costs(operated: OperatedYears, years: list[int]) -> np.ndarray:
    """For each of these years, all of which have a solution.

    Typical days repeat each day, which is not what a long island meets. So the first year and each year that adds
    equipment are taken whole, and what the typical days miss in them is added until the next.
    """

    @cache
    def missed(year: int) -> float:
        return _avoided(operated.whole, year) - on_few_days(year)

    @cache
    def on_few_days(year: int) -> float:
        return _avoided(operated, year)

    if operated.whole is operated:
        return np.array([on_few_days(year) for year in years])
    anchors = [1, *(year for year in operated.anchor_years if operated.whole.outcome(year, operated.plan))]
    return np.array([on_few_days(year) + missed(max(each for each in anchors if each <= year)) for year in years])


def _avoided(operated: OperatedYears, year: int) -> float:
    if operated.standing(operated.plan, year) == BASELINE:
        return 0.0
    study, known = operated.study, _BASELINE_COSTS.setdefault(operated.feeder, {})
    if (study, year) not in known:
        if (baseline := operated.outcome(year, BASELINE)) is None:
            return 0.0
        known[study, year] = reliability_of(study, operated.feeder_in(year), baseline).cost_per_year
    outcome = operated.outcome(year, operated.plan)
    assert outcome
    found = reliability_of(study, operated.feeder_in(year), outcome)
    return known[study, year] - (found.cost_per_year - found.cost_of_planned_loads)
