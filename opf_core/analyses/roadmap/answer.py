"""The roadmap: compares the strategies, checks every year of the answer, and says when to order each later step."""

from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from opf_core.analyses.options import breach_of, for_comparison
from opf_core.analyses.roadmap.findings import RoadmapResult, Strategy
from opf_core.analyses.roadmap.regret import scored
from opf_core.analyses.roadmap.review import Review, review_of
from opf_core.analyses.roadmap.strategies import Strategies
from opf_core.analyses.roadmap_search.search import RoadmapSearch
from opf_core.analyses.run import StudyResult, check_plans, run_plans
from opf_core.economics.cash_flows import NO_MONEY
from opf_core.feeder import Feeder, load_feeder
from opf_core.progress import Progress, part_of
from opf_core.runs.parcel import Parcel
from opf_core.runs.tasks import values_of
from opf_core.scenarios.calendar import calendar_years
from opf_core.study import Study
from opf_core.study.names import free_name

PLAN_NAME = "Roadmap"

# Where the stages end on the progress bar.
_SCREENED, _COMPARED, _FOUND = 0.05, 0.85, 0.95


def roadmap(study: Study, *, executor: Executor | None = None, progress: Progress | None = None) -> StudyResult:
    """The study's plans with the finding `roadmap`. The answer in their scenario comes first, unless it is empty."""
    feeder = load_feeder(study)
    check_plans(study, feeder)
    found = find_roadmap(study, feeder, executor=executor, progress=part_of(progress, end=_FOUND))
    if not (plan := found.plan).is_empty:
        study = study.replace(plan=(plan.replace(name=free_name(plan.name, study.plan)), *study.plan))
    return run_plans(study, progress=part_of(progress, start=_FOUND)).with_findings(roadmap=found)


def find_roadmap(
    study: Study, feeder: Feeder | None = None, *, executor: Executor | None = None, progress: Progress | None = None
) -> RoadmapResult:
    """The finding alone. The study's own plans have no part in it."""
    study = for_comparison(study)
    feeder = feeder or load_feeder(study)
    check_plans(study, feeder)
    part_of(progress)(0.0, "the baseline in every year")
    search = RoadmapSearch(study, feeder, executor)
    compared = Strategies(study, feeder, search)
    strategies = compared.compare(part_of(progress, _SCREENED, _COMPARED))
    chosen = next((each for each in strategies if each.kind == study.roadmap.strategy), strategies[0])
    shared_until = feeder.first_year + compared.shared_years - 1 if compared.shared_years else None
    asked = [(plan, strategies[-1].plans[name], shared_until) for name, plan in chosen.plans.items()]
    reviews = dict(
        zip(chosen.plans, _reviews(study, feeder, asked, executor, part_of(progress, _COMPARED)), strict=True)
    )
    # This check has the last word, for every strategy that comes to the same plan.
    checked = [scored(_checked(each, chosen, reviews), compared.weights, compared.least_costs) for each in strategies]
    named = [
        _named(new, PLAN_NAME if old is chosen else new.label) for old, new in zip(strategies, checked, strict=True)
    ]
    answer = named[strategies.index(chosen)]
    lower_bound, bound_note = _bound(compared, named[0])
    baselines = {name: search.days(name) for name in compared.weights}
    return RoadmapResult(
        calendar_years=calendar_years(study, feeder),
        weights=compared.weights,
        planning_scenario=study.scenario_named().name,
        shared_until=shared_until,
        minimises_capital=study.roadmap.minimise == "capital",
        baseline_breaches={
            name: breach_of(days, days.first_violated_year, days.baseline[days.first_violated_year or 1])
            for name, days in baselines.items()
        },
        strategies=tuple(named),
        answer=answer,
        lower_bound=lower_bound,
        bound_note=bound_note,
        requires_n_minus_1=study.controls.n_minus_1,
        years={name: review.years for name, review in reviews.items()},
        triggers=tuple(each for review in reviews.values() for each in review.triggers),
        waiting=tuple(each for review in reviews.values() for each in review.waiting),
    )


def _reviews(
    study: Study, feeder: Feeder, asked: list[tuple[Any, ...]], executor: Executor | None, progress: Progress
) -> list[Review]:
    parcel = Parcel.of((study, feeder))
    ended = values_of(_review_task, [(parcel, *each) for each in asked], executor if len(asked) > 1 else None)
    reviews = []
    for done in range(len(asked)):
        progress(done / len(asked), "every year of the answer, and its triggers")
        reviews.append(next(ended))
    return reviews


def _review_task(parcel: Parcel[tuple[Study, Feeder]], *asked: Any) -> Review:
    return review_of(*parcel.value, *asked)


def _checked(strategy: Strategy, answer: Strategy, reviews: dict[str, Review]) -> Strategy:
    """A miss that the search has found stays, as it has the planning margin and so comes no later."""
    plans = {
        name: replace(each, miss=each.miss or reviews[name].breach) if each.plan == answer.plans[name].plan else each
        for name, each in strategy.plans.items()
    }
    return replace(strategy, plans=plans)


def _named(strategy: Strategy, name: str) -> Strategy:
    plans = {
        scenario: replace(each, plan=each.plan.replace(name=name + f", {scenario}" * (len(strategy.plans) > 1)))
        for scenario, each in strategy.plans.items()
    }
    return replace(strategy, plans=plans)


def _bound(compared: Strategies, cheapest: Strategy) -> tuple[float | None, str]:
    """A bound rests on the search's model, so a plan that was found below it shows that it does not hold."""
    bound, cost = compared.lower_bound, cheapest.expected_cost
    if bound is not None and cost is not None and cost < bound - NO_MONEY:
        return None, "No bound is stated, as a plan was found that costs less than the search's model allows."
    return bound, compared.bound_note
