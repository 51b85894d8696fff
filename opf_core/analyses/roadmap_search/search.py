"""The way into the search."""

from collections.abc import Collection, Mapping
from concurrent.futures import Executor

from opf_core.analyses.option_search.critical_days import CriticalDays
from opf_core.analyses.option_search.rule import worst_branch_rule
from opf_core.analyses.roadmap_search.routes import Miss, Route, Valuer
from opf_core.analyses.roadmap_search.terms import with_margin
from opf_core.economics.appraisal import Appraisal
from opf_core.feeder import Feeder
from opf_core.progress import Progress
from opf_core.study import BASELINE, Plan, Study


class RoadmapSearch:
    """Answers questions on one study, and keeps what it learns from one to the next."""

    def __init__(self, study: Study, feeder: Feeder, executor: Executor | None = None) -> None:
        names = [each.name for each in study.scenarios]
        self._days = {name: CriticalDays(study, with_margin(study, feeder), name) for name in names}
        self._valuers = {name: Valuer(study, feeder, name) for name in names}

    def days(self, scenario: str) -> CriticalDays:
        """Judges plans in that scenario, with the planning margin."""
        return self._days[scenario]

    def appraisal(self, plan: Plan, scenario: str) -> Appraisal:
        """As on the Economics page, without deferral."""
        return self._valuers[scenario].appraisal(plan)

    def route_of(self, plan: Plan, scenario: str) -> Route:
        """Any plan, checked and valued as the search's own are."""
        days = self.days(scenario)
        year = days.first_exact_breach(plan)
        miss = Miss(days.calendar_year(year), *days.exact_verdict(plan, year)[1:3]) if year else None
        return Route(plan, self._valuers[scenario].cost(plan), miss)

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
        plans = {name: worst_branch_rule(self.days(name), given, given_until + 1).plan for name in weights}
        return {name: self.route_of(plan.replace(name="Roadmap"), name) for name, plan in plans.items()}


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
