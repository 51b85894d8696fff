"""The places and sizes at which each kind of option is tried. The kinds of Compare the options propose them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from opf_core.analyses.measure_search.options import options_for
from opf_core.analyses.option_search.candidates import Candidate, OptionKind, Situation, plan_of
from opf_core.analyses.option_search.critical_days import CriticalDays
from opf_core.analyses.option_search.kinds import OPTION_KINDS
from opf_core.analyses.option_search.problems import Problem, as_problems
from opf_core.analyses.roadmap_search.cuts import BATTERY, Place, Slot
from opf_core.analyses.roadmap_search.limits import distinct
from opf_core.network.model import Element
from opf_core.opf.violations import depth_of
from opf_core.rounding import rounded_up
from opf_core.study import BASELINE

_MOST_PROBLEMS = 6  # in one year, each at another end of the network
_MOST_OVERLOADS_LOOKED_AT = 12
_SMALLER_SHARES = (0.5, 0.3, 0.15)  # of a proposed capacitor, as a smaller one may do beside other options
_ALL_KEPT = ("setpoint", "taps", "inverter-curves")  # they are few, and cost next to nothing
# Each proposal is operated in every year, and most works need a grid of their own. So only the worst feeders get them.
_MOST_FEEDERS_FOR_WORKS = 2
_MOST_FEEDERS = {"setpoint": 4, "taps": 4, "inverter-curves": 4, "capacitors": 3}
_ONE_FOR_A_FEEDER = {"new-line": "split", "new-station": "split", "line-regulator": "line-regulator"}


class Proposal(NamedTuple):
    kind: str
    slot: Slot
    parts: tuple[Candidate, ...]  # they are built in one year


class _Case(NamedTuple):
    days: CriticalDays
    year: int
    problem: Problem

    @property
    def situation(self) -> Situation:
        return Situation(self.days, BASELINE, {self.year: [self.problem]})


def proposals_for(scenarios: Sequence[CriticalDays]) -> tuple[list[Proposal], list[Place]]:
    """For each feeder's worst violation of each limit, in any year and scenario; and the places for any size."""
    settings = scenarios[0].study.roadmap
    kinds = [kind for kind in OPTION_KINDS if kind.name in settings.options]
    situations = [each for each in map(_situation, scenarios if kinds else ()) if each.problems]
    cases = [_Case(days, year, each) for days, _, by_year in situations for year in by_year for each in by_year[year]]
    cases.sort(key=lambda case: depth_of(case.problem.feeder, case.problem.violation))
    worst = list({(_feeder_of(case.problem), case.problem.violation.limit): case for case in cases}.values())
    deepest_first = sorted(worst, key=cases.index, reverse=True)
    proposals: list[Proposal] = []
    places = [Place(BATTERY, bus) for bus in settings.candidates if "batteries" in settings.options]
    for kind in kinds if cases else ():
        if kind.name == "flexibility" or (kind.name == "batteries" and not settings.candidates):
            items = (each.item for case in worst for each in kind.propose(case.situation))
            places += [Place(getattr(item, "direction", BATTERY), item.bus) for item in items]
        elif kind.name == "open-points":  # their search is long, so it runs in one scenario, if possible the plans'
            planned = scenarios[0].study.scenario_named().name
            situation = next((each for each in situations if each.days.scenario == planned), situations[-1])
            proposals += [Proposal(kind.name, (kind.name, 0), (each,)) for each in kind.propose(situation)]
        elif kind.name != "batteries":
            tried = deepest_first[: _MOST_FEEDERS.get(kind.name, _MOST_FEEDERS_FOR_WORKS)]
            proposals += [proposal for case in tried for proposal in _of_kind(kind, case)]
    by_items = {tuple(part.item for part in each.parts): each for each in proposals}
    return list(by_items.values()), list(dict.fromkeys(places))


def _situation(days: CriticalDays) -> Situation:
    by_year = {year: _problems(days, year) for year in sorted(days.design_years)}
    return Situation(days, BASELINE, {year: problems for year, problems in by_year.items() if problems})


def _problems(days: CriticalDays, year: int) -> list[Problem]:
    if (outcome := days.outcome(BASELINE, year)) is None:
        return []
    feeder = days.feeder_in(year)
    problems = as_problems(feeder, outcome, distinct(feeder, outcome.violations))
    of_voltage = [each for each in problems if each.is_of_voltage]
    by_end: dict[object, Problem] = {}
    for problem in [each for each in problems if not each.is_of_voltage][:_MOST_OVERLOADS_LOOKED_AT]:
        by_end.setdefault((tuple(problem.path[-1:]), getattr(problem.violation.element, "table", "")), problem)
    worst_first = sorted([*of_voltage, *by_end.values()], key=lambda each: outcome.violations.index(each.violation))
    return worst_first[:_MOST_PROBLEMS]


def _of_kind(kind: OptionKind, case: _Case) -> Iterator[Proposal]:
    candidates = list(dict.fromkeys(kind.propose(case.situation)))
    if kind.name == "capacitors":  # each place comes in two sizes, and the larger one's shares cover the smaller
        candidates = list({each.slot: each for each in candidates}.values())
    if kind.name not in _ALL_KEPT:
        candidates = _most_promising(case.days, case.year, candidates)[: 1 if kind.name == "capacitors" else None]
    for candidate in candidates:
        yield from _variants(kind.name, case.days, candidate, _feeder_of(case.problem))


def _feeder_of(problem: Problem) -> int:
    """The first bus behind the busbar."""
    return next((hop.bus for hop in problem.last_level), -1)


def _most_promising(days: CriticalDays, year: int, candidates: list[Candidate]) -> list[Candidate]:
    """The one that ends most violation, and the one that does so for its price."""
    before = days.verdict(BASELINE, year).severity
    gains = {each: before - days.verdict(plan_of([each]), year).severity for each in candidates}
    if not (helping := sorted((each for each in candidates if gains[each] > 0), key=lambda each: each.cost)):
        return []
    best_buy = max(helping, key=lambda each: gains[each] / max(each.cost, 1.0))
    return list(dict.fromkeys((best_buy, max(helping, key=gains.__getitem__))))


def _variants(kind: str, days: CriticalDays, candidate: Candidate, feeder_bus: int) -> Iterator[Proposal]:
    item = candidate.item
    if kind == "regulating-transformer":
        # It shares its slot with plain transformers, and may be larger than the one that it replaces.
        yield Proposal(kind, ("trafo", item.trafo), (candidate,))
        network, element = days.feeder.network, Element("trafo", item.trafo)
        violated = (each.element for verdict in days.baseline.values() for each in verdict.violations)
        if element in violated:
            for measure in options_for(network, element, days.study.economics.grid):
                if measure.std_type and measure.count == 1:
                    yield Proposal(kind, element, (Candidate("measure", measure, 0.0, element), candidate))
    elif kind == "capacitors":
        for share in (1.0, *_SMALLER_SHARES):
            rating_mvar = rounded_up(share * abs(item.rating_mvar), 2) * (1 if item.rating_mvar > 0 else -1)
            yield Proposal(kind, (kind, item.bus), (candidate.changed(rating_mvar=rating_mvar),))
    elif kind in _ONE_FOR_A_FEEDER:
        yield Proposal(kind, (_ONE_FOR_A_FEEDER[kind], feeder_bus), (candidate,))
    else:
        index = item.bus if kind == "inverter-curves" else item.places[0][1]
        yield Proposal(kind, (kind, index), (candidate,))
