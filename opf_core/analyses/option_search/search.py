"""Chooses among one kind's candidates, tops them up with cables, and builds each as late and as small as it may be."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from opf_core.analyses.measure_search.cheapest import cheapest_measures
from opf_core.analyses.option_search.candidates import Candidate, OptionKind, plan_of, situation_under
from opf_core.analyses.option_search.critical_days import CriticalDays
from opf_core.analyses.option_search.verdicts import Verdict
from opf_core.economics.measures import measure_capital
from opf_core.errors import InputError, SolveError
from opf_core.rounding import rounded_up
from opf_core.study import BASELINE, Measure

_MOST_CHECKS = 5  # of all years on the whole horizon; each that fails adds critical days
_LEAST_GAIN = 0.05  # of the mildest year's severity: a candidate that does less is not worth a place
_SIZE_DIGITS = 2
_SIZE_TOLERANCE = 0.04  # as a share of the size; about the step between sizes of two digits
_SMALLEST_SHARE = 1 / 64  # of a proposed size


class Remedy(NamedTuple):
    """What one kind of option can do."""

    own: tuple[Candidate, ...]  # empty where it cannot help
    cables: tuple[Candidate, ...] = ()  # the cables and transformers that it needs besides
    breach_year: int | None = None  # the first, from 1, in which a limit is violated with both
    obstacle_year: int | None = None  # the first in which one is violated without the cables, or else with both
    obstacle: Verdict | None = None  # what is violated then
    why_not: str = ""


def remedy_by(kind: OptionKind, days: CriticalDays, reference: Sequence[Measure] = ()) -> Remedy:
    """The baseline must violate a limit in some year. The answer is checked on the whole horizon of every year.

    `reference` holds the limits by itself. The part of it that is still needed tops the kind up, with no new search.
    """
    own: Sequence[Candidate] = ()
    gives_out = None  # the year in which it fails for a reason that single days do not show, such as too many calls
    for _ in range(_MOST_CHECKS):
        if gives_out is None:
            own, has_proposed = _chosen(kind, days)
            if not has_proposed:
                return Remedy((), why_not=kind.why_not(situation_under(days, BASELINE)))
        remedy = _completed(kind, days, own, gives_out, _as_candidates(days, reference))
        if not remedy.own:
            return remedy
        plan = plan_of([*remedy.own, *remedy.cables])
        year = days.first_exact_breach(plan)
        if year is None:
            return remedy if remedy.cables else Remedy(remedy.own)
        if remedy.breach_year and year >= remedy.breach_year:
            break
        is_own_fault = all(year < days.year_of(cable.item.build_year) for cable in remedy.cables)
        if is_own_fault and (outcome := days.outcome(plan, year)) and outcome.within_limits:
            own, gives_out = [each for each in remedy.own if days.year_of(each.item.build_year) <= year], year
    assert year  # a plan that holds has been returned
    return remedy._replace(breach_year=year, obstacle_year=year, obstacle=days.verdict(plan, year))


def cables_alone(days: CriticalDays) -> Remedy:
    """Cables and transformers for the baseline, each built when it is needed."""
    for _ in range(_MOST_CHECKS):
        cables = _trimmed(days, [], _cables_for(days, (), days.first_violated_year or 1))[1]
        if (year := days.first_exact_breach(plan_of(cables))) is None or not cables:
            break
    return Remedy((), tuple(cables), year, year, days.verdict(plan_of(cables), year) if year else None)


def _completed(
    kind: OptionKind, days: CriticalDays, own: Sequence[Candidate], gives_out: int | None, cables: list[Candidate]
) -> Remedy:
    """With cables from the first year that it does not hold, as far as the critical days show."""
    year = min(filter(None, (days.first_breach(plan_of(own)), gives_out)), default=None)
    if year is None:
        return Remedy(tuple(_trimmed(days, own, [])[0]))
    obstacle, defers = days.verdict(plan_of(own), year), year > (days.first_violated_year or 1)
    if kind.is_stop_gap:
        in_time = (each for each in own if days.year_of(each.item.build_year) < year)
        own = [each.changed(last_year=days.calendar_year(year - 1)) for each in in_time]
    if own and days.first_breach(plan_of([*own, *cables])):
        cables = _cables_for(days, own, year)
    if own and cables:
        own, cables = _trimmed(days, own, cables)
        return Remedy(tuple(own), tuple(cables) if own else (), None, year, obstacle)
    return Remedy(tuple(own) if defers else (), (), year, year, obstacle)


def _chosen(kind: OptionKind, days: CriticalDays) -> tuple[list[Candidate], bool]:
    """The cheapest set seen that holds in the design years, or else the best; and whether anything was proposed.

    The set grows by the candidate that ends most violation for its cost. All are built when the baseline first fails.
    """
    chosen: list[Candidate] = []
    holding: list[list[Candidate]] = []
    build_year, has_proposed = days.build_year(days.first_violated_year or 1), False
    for _ in range(kind.most * len(days.feeder.grid.source_voltage)):
        plan, taken = plan_of(chosen), {candidate.slot for candidate in chosen}
        proposed = dict.fromkeys(kind.propose(situation_under(days, plan)))
        has_proposed |= bool(proposed)
        before = days.severity(plan)
        mildest = min(filter(None, (days.verdict(plan, year).severity for year in days.design_years)), default=0.0)
        gains = {}
        for candidate in sorted(proposed, key=lambda each: each.cost):
            trial = [*chosen, candidate.changed(build_year=build_year)]
            if candidate.slot in taken or (holding and _cost(trial) >= _cost(holding[-1])):
                continue
            if not (left := days.severity(plan_of(trial))):
                holding.append(trial)
            elif before - left > _LEAST_GAIN * mildest:
                gains[trial[-1]] = (before - left) / max(candidate.cost, 1.0)
        if not gains:
            break
        chosen.append(max(gains, key=gains.__getitem__))
    return holding[-1] if holding else chosen, has_proposed


def _cost(candidates: Sequence[Candidate]) -> float:
    return sum(candidate.cost for candidate in candidates)


def _cables_for(days: CriticalDays, own: Sequence[Candidate], year: int) -> list[Candidate]:
    """Those that hold the limits from that year on, all built in it; none if no set does."""
    plan, economics = plan_of(own), days.study.economics
    years = sorted({year, *(each for each in days.design_years if each > year)}, reverse=True)
    last, *others = map(days.feeder_in, years)
    try:
        measures = cheapest_measures(last, economics, days.in_service(plan, years[0]), also=others) or ()
    except (InputError, SolveError):
        return []
    return _as_candidates(days, [measure.replace(build_year=days.build_year(year)) for measure in measures])


def _as_candidates(days: CriticalDays, measures: Sequence[Measure]) -> list[Candidate]:
    network, costs = days.feeder.network, days.study.economics.grid
    return [Candidate("measure", each, measure_capital(network, each, costs), each.place) for each in measures]


def _trimmed(
    days: CriticalDays, own: Sequence[Candidate], cables: Sequence[Candidate]
) -> tuple[list[Candidate], list[Candidate]]:
    """Both without what is not needed, each built in the first year that needs it, and the option's own no larger."""
    kept = [*cables, *own]
    if days.first_breach(plan_of(kept)):  # nothing can be spared, and the whole-year check will say where it fails
        return list(own), list(cables)
    for group in (cables, own):
        for candidate in sorted(group, key=lambda each: (-each.cost, -(each.item.build_year or 0))):
            others = [other for other in kept if other is not candidate]
            year = days.first_breach(plan_of(others))
            if year is None or days.calendar_year(year) > (getattr(candidate.item, "last_year", None) or inf):
                kept = others
            elif not any(
                (each.slot, each.item.build_year) == (candidate.slot, days.build_year(year)) for each in others
            ):
                kept = [*others, candidate.changed(build_year=days.build_year(year))]
    for position in range(len(kept)):
        for size in kept[position].sizes:
            kept[position] = _smallest(days, kept[position], size, kept[:position] + kept[position + 1 :])
    kept.sort(key=lambda each: each.item.build_year or 0)
    return [each for each in kept if each.key != "measure"], [each for each in kept if each.key == "measure"]


def _smallest(days: CriticalDays, candidate: Candidate, size: str, others: list[Candidate]) -> Candidate:
    """By bisection on a logarithmic scale. The candidate must hold the limits as it is."""
    proposed = getattr(candidate.item, size)
    too_small, enough = _SMALLEST_SHARE * abs(proposed), abs(proposed)
    while enough > (1 + _SIZE_TOLERANCE) * too_small:
        middle = (too_small * enough) ** 0.5
        rounded = rounded_up(middle, _SIZE_DIGITS)
        trial = candidate.changed(**{size: rounded if proposed > 0 else -rounded})
        plan = plan_of([*others, trial])
        if any(days.verdict(plan, year).severity for year in reversed(days.watched_years(plan))):
            too_small = rounded
        else:
            candidate, enough = trial, middle
    return candidate
