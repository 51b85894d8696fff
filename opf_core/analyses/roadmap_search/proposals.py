"""The places and sizes at which each kind of option is tried. The kinds of Compare the options propose them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from opf_core.analyses.measure_search.options import options_for
from opf_core.analyses.option_search.candidates import Candidate, OptionKind, Situation, plan_of
from opf_core.analyses.option_search.critical_days import CriticalDays
from opf_core.analyses.option_search.kinds import OPTION_KINDS
from opf_core.analyses.option_search.problems import Problem
from opf_core.analyses.roadmap_search.cuts import BATTERY, Place, Slot
from opf_core.analyses.roadmap_search.limits import distinct
from opf_core.network.model import Element
from opf_core.rounding import rounded_up
from opf_core.study import BASELINE

_MOST_PROBLEMS = 6  # in one year, each at another end of the network
_MOST_OVERLOADS_LOOKED_AT = 12
_SMALLER_SHARES = (0.7, 0.45, 0.25)  # of a proposed capacitor, as a smaller one may do beside other options
_ALL_KEPT = ("setpoint", "taps", "inverter-curves", "open-points")  # they are few, and cost next to nothing
_ONE_FOR_A_FEEDER = {"new-line": "split", "new-station": "split", "line-regulator": "line-regulator"}


class Proposal(NamedTuple):
    kind: str
    slot: Slot
    parts: tuple[Candidate, ...]  # they are built in one year


def proposals_for(scenarios: Sequence[CriticalDays]) -> tuple[list[Proposal], list[Place]]:
    """For the violations of each scenario's first and worst years; and the places for batteries and contracts."""
    settings = scenarios[0].study.roadmap
    kinds = [kind for kind in OPTION_KINDS if kind.name in settings.options]
    proposals: dict[tuple[object, ...], Proposal] = {}
    places = [Place(BATTERY, bus) for bus in settings.candidates if "batteries" in settings.options]
    for days in scenarios:
        by_year = {year: found for year in sorted(days.design_years) if (found := _problems(days, year))}
        for kind in kinds if by_year else ():
            if kind.name in ("batteries", "flexibility"):
                if kind.name == "flexibility" or not settings.candidates:
                    items = (each.item for each in kind.propose(Situation(days, BASELINE, by_year)))
                    places += [Place(getattr(item, "direction", BATTERY), item.bus) for item in items]
                continue
            for proposal in _of_kind(kind, days, by_year):
                proposals.setdefault(tuple(part.item for part in proposal.parts), proposal)
    return list(proposals.values()), list(dict.fromkeys(places))


def _problems(days: CriticalDays, year: int) -> list[Problem]:
    if (outcome := days.outcome(BASELINE, year)) is None:
        return []
    feeder = days.feeder_in(year)
    problems = [Problem(feeder, outcome, each) for each in distinct(feeder, outcome.violations)]
    of_voltage = [each for each in problems if each.is_of_voltage]
    by_end: dict[object, Problem] = {}
    for problem in [each for each in problems if not each.is_of_voltage][:_MOST_OVERLOADS_LOOKED_AT]:
        by_end.setdefault((tuple(problem.path[-1:]), getattr(problem.violation.element, "table", "")), problem)
    worst_first = sorted([*of_voltage, *by_end.values()], key=lambda each: outcome.violations.index(each.violation))
    return worst_first[:_MOST_PROBLEMS]


def _of_kind(kind: OptionKind, days: CriticalDays, by_year: dict[int, list[Problem]]) -> Iterator[Proposal]:
    if kind.name == "open-points":
        for candidate in kind.propose(Situation(days, BASELINE, by_year)):
            yield Proposal(kind.name, (kind.name, 0), (candidate,))
        return
    # What suits a feeder's last violation of a limit is proposed, and earlier years have the same to choose from.
    latest = {
        (_feeder_of(problem), problem.violation.limit): (year, problem)
        for year, problems in by_year.items()
        for problem in reversed(problems)
    }
    for (feeder_bus, _), (year, problem) in latest.items():
        candidates = list(dict.fromkeys(kind.propose(Situation(days, BASELINE, {year: [problem]}))))
        for candidate in candidates if kind.name in _ALL_KEPT else _most_promising(days, year, candidates):
            yield from _variants(kind.name, days, candidate, feeder_bus)


def _feeder_of(problem: Problem) -> int:
    """The first bus behind the busbar."""
    return next((hop.bus for hop in problem.last_level), -1)


def _most_promising(days: CriticalDays, year: int, candidates: list[Candidate]) -> list[Candidate]:
    """The one that ends most violation, the one that does so for its price, and the same in the first year."""
    kept = []
    for each_year in dict.fromkeys((year, days.first_violated_year or year)):
        before = days.verdict(BASELINE, each_year).severity
        gains = {each: before - days.verdict(plan_of([each]), each_year).severity for each in candidates}
        if helping := sorted((each for each in candidates if gains[each] > 0), key=lambda each: each.cost):
            kept.append(max(helping, key=lambda each: gains[each] / max(each.cost, 1.0)))
            kept.append(max(helping, key=gains.__getitem__))
    return list(dict.fromkeys(kept))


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
