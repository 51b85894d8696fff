"""The years that a search over all years stacks into one problem. Years count from 1."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from opf_core.analyses.later_years.fade import share_left
from opf_core.analyses.siting.scenarios import TypicalDays
from opf_core.economics.cash_flows import discount_factors
from opf_core.scenarios.calendar import scenario_in
from opf_core.scenarios.scenario import Change, Scenario
from opf_core.study import Economics, Study

_DAYS_IN_ALL = 20
_FEWEST_DAYS_OF_A_YEAR = 8
_MOST_DAYS_OF_A_YEAR = 14


@dataclass(frozen=True)
class Timeline:
    """Each stretch between two build years stands in the stack with its first and its last year."""

    last_year: int  # the last whose power the network can carry
    needed_from: int | None  # the first in which a limit is violated without new sites
    build_years: frozenset[int] = frozenset({1})  # in which a new site may be built
    hard_years: frozenset[int] = frozenset()  # these two: where an answer failed its check
    hard_steps: frozenset[int] = frozenset()
    cycles_per_year: float = 0.0  # of the batteries, for their fade
    changes: tuple[Change, ...] = ()  # in every year
    only_year: int | None = None  # if given, it stands for all years

    def stretches(self, economics: Economics) -> list[tuple[range, list[int]]]:
        """Each with the years that stand for it. One in which no limit is violated needs only its middle."""
        if self.only_year:
            return [(range(1, economics.years + 1), [self.only_year])]
        found = []
        for start, stop in pairwise(sorted({1, *self.build_years, economics.years + 1})):
            end = min(stop - 1, self.last_year)
            weakest = (built + economics.battery_life_years - 1 for built in self.build_years)
            is_quiet = self.needed_from is not None and stop <= self.needed_from
            years = {(start + end) // 2} if is_quiet else {min(start, end), end, *weakest}
            found.append(
                (range(start, stop), sorted(y for y in years | self.hard_years if min(start, end) <= y <= end))
            )
        return found

    def weights(self, economics: Economics) -> dict[int, float]:
        """By year in the stack, the latest first: its share of the sum of (1 + r)^-y over all years y.

        A year that is not in the stack is shared between its two neighbours, as a straight line would have it.
        """
        discount, weights = discount_factors(economics), dict[int, float]()
        for stretch, years in self.stretches(economics):
            for year, is_it in zip(years, np.eye(len(years)), strict=True):
                share = float(np.interp(stretch, years, is_it) @ discount[stretch] / discount[1:].sum())
                weights[year] = weights.get(year, 0.0) + share
        return dict(sorted(weights.items(), reverse=True))

    def scenarios(self, study: Study) -> list[Scenario]:
        """The latest comes first, as a stack takes its year from that, and all sites must be built in it."""
        weights = self.weights(study.economics)
        count = int(np.clip(_DAYS_IN_ALL // len(weights), _FEWEST_DAYS_OF_A_YEAR, _MOST_DAYS_OF_A_YEAR))
        changes = (*self.changes, TypicalDays(count, tuple(sorted(self.hard_steps))))
        years = ((scenario_in(study, year), weight) for year, weight in weights.items())
        return [replace(each, weight=weight, changes=(*each.changes, *changes)) for each, weight in years]

    def shares_left(self, kind: str, built: int, economics: Economics) -> np.ndarray:
        """Of a site's capacity in each year of the stack; zero before it is built."""
        cycles = self.cycles_per_year if kind == "battery" else 0.0
        years = self.weights(economics)
        return np.array([share_left(kind, built, year, economics, cycles) * (year >= built) for year in years])
