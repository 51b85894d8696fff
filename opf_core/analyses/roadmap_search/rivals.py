"""Plans from simpler searches. The roadmap takes one where it is allowed and costs less than the programme's."""

from collections.abc import Collection, Iterator

from opf_core.analyses.option_search.candidates import plan_of
from opf_core.analyses.option_search.critical_days import CriticalDays
from opf_core.analyses.option_search.kinds import OPTION_KINDS
from opf_core.analyses.option_search.search import cables_alone, remedy_by
from opf_core.analyses.roadmap_search.cuts import Choice
from opf_core.analyses.roadmap_search.terms import capital_by_year, lead_years, option_kind
from opf_core.analyses.roadmap_search.variables import Question
from opf_core.study import Plan

# Nodes times steps times years, up to which trying each kind alone takes no longer than the programme does.
_MOST_WORK = 2_000_000
_FAR = 0.15  # of the money unit; well above the error of the estimated losses
_SIZED_BY_PROGRAMME = ("batteries", "flexibility")  # year by year, which a single purchase cannot beat


def single_kinds(days: CriticalDays, kinds: Collection[str]) -> Iterator[Plan]:
    """Each kind as Compare the options sizes it, where the study is small."""
    work = days.feeder.grid.nodes * len(days.feeder.profiles.horizon) * len(days.years)
    tried = [kind for kind in OPTION_KINDS if kind.name in kinds and kind.name not in _SIZED_BY_PROGRAMME]
    if work > _MOST_WORK or not tried or days.first_violated_year is None:
        return
    cables = cables_alone(days).cables
    yield plan_of(cables)
    for kind in tried:
        remedy = remedy_by(kind, days, [each.item for each in cables])
        if remedy.own and remedy.breach_year is None:
            yield plan_of([*remedy.own, *remedy.cables])


def is_far_dearer(question: Question, plan: Plan, choice: Choice) -> bool:
    """By the programme's estimate, which spares operating its years. False for a plan that it cannot judge."""
    (future,) = question.futures
    rival = future.trials.offers.given(plan)
    if rival.odd_measures or rival.rest != future.given.rest:
        return False
    return future.estimate(rival.choice) > future.estimate(choice) + _FAR * question.money_unit


def is_allowed(days: CriticalDays, plan: Plan, given: Plan, given_until: int, kinds: Collection[str]) -> bool:
    """Whether what it adds to the given plan is of these kinds, and keeps to the lead times and the budget."""
    study = days.study
    for item in (each for each in plan.builds if each not in given.builds):
        if option_kind(item) not in kinds or days.year_of(item.build_year) <= given_until + lead_years(study, item):
            return False
    if (budget := study.roadmap.yearly_budget) is None:
        return True
    spent, needed = (capital_by_year(study, days.feeder, each) for each in (given, plan))
    return all(capital <= max(budget, spent.get(year, 0.0)) for year, capital in needed.items())
