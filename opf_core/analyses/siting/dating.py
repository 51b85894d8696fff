"""Gives each proposed site its build year, and sizes it until the limits hold in all years. Years count from 1."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from opf_core.analyses.later_years.fade import cycles_in
from opf_core.analyses.later_years.operated import OperatedYears
from opf_core.analyses.siting.answer import NewSites, Proposal
from opf_core.analyses.siting.problem import SitingProblem
from opf_core.analyses.siting.sizing import candidates_of, evaluate, size
from opf_core.analyses.siting.years import operated_years, with_missed_days
from opf_core.economics.sites import capital_of
from opf_core.progress import Progress
from opf_core.study import Battery

_MOST_CHECKS = 5
_MOST_SEARCHES = 2
_CYCLE_MARGIN = 1.1  # typical days miss a year's cycles by about this much


class Dated(NamedTuple):
    problem: SitingProblem  # whose stack has the sites' build years
    proposal: Proposal
    operated: OperatedYears
    holds_limits: bool  # the hard ones, in all years


def dated(problem: SitingProblem, proposal: Proposal) -> Dated:
    """The sizes stay as they are proposed."""
    return _checked(problem, proposal, _postponed(problem, proposal.sites))[0]


def dated_and_sized(problem: SitingProblem, propose: Callable[[SitingProblem], Proposal], progress: Progress) -> Dated:
    """Years and days that fail the check join the stack. If the same places cannot hold them, it searches again."""
    proposal, searches = propose(problem), 1
    problem = _with_cycles(problem, proposal.sites)
    for _ in range(_MOST_CHECKS):
        progress(0.9, "build years, and the check of all years")
        trial = size(problem, problem.days(), candidates_of(problem, proposal.sites))
        if trial.violation and not proposal.binding_cause and searches < _MOST_SEARCHES:
            proposal, searches = propose(problem), searches + 1
            trial = evaluate(problem, problem.days(), proposal.sites)
        sites = trial.sites
        if not trial.violation and (later := _postponed(problem, sites)) != sites:
            then = problem.for_sites(later)
            resized = size(then, then.days(), candidates_of(then, later))
            sites = later if resized.violation else resized.sites
        found, stricter = _checked(problem, proposal, sites)
        if trial.violation or stricter is None or stricter.timeline == problem.timeline:
            break
        problem = stricter
    return found


def paying_sites(problem: SitingProblem, sites: NewSites) -> NewSites:
    """Those without which the score is worse, whatever becomes of the limits."""
    score = evaluate(problem, problem.days(), sites).score
    return tuple(
        site for at, site in enumerate(sites) if evaluate(problem, problem.days(), _without(sites, at)).score > score
    )


def _checked(problem: SitingProblem, proposal: Proposal, sites: NewSites) -> tuple[Dated, SitingProblem | None]:
    """With the problem that also has the days on which they fail; None if they hold."""
    then, operated = problem.for_sites(sites), operated_years(problem, sites)
    missed = with_missed_days(then, sites, operated)
    found = Dated(then, replace(proposal, sites=sites), operated, holds_limits=missed is None)
    assert problem.timeline
    if missed is None:
        return found, None
    return found, problem.with_timeline(replace(missed, build_years=problem.timeline.build_years))


def _with_cycles(problem: SitingProblem, sites: NewSites) -> SitingProblem:
    """With the cycle fade of the batteries as they run in the last year, which a first search cannot know."""
    timeline, batteries = problem.timeline, [site for site in sites if isinstance(site, Battery)]
    assert timeline
    if not (batteries and problem.study.economics.battery_cycle_fade_rate):
        return problem
    in_one_year = _in_year(problem, sites, timeline.last_year)
    outcome = evaluate(in_one_year, in_one_year.days(), sites).outcome
    cycles = _CYCLE_MARGIN * max(cycles_in(outcome, site) for site in batteries)
    return problem.with_timeline(replace(timeline, cycles_per_year=cycles))


def _postponed(problem: SitingProblem, sites: NewSites) -> NewSites:
    """Each site, the dearest first, waits for the year that cannot do without it, if that scores better."""
    economics = problem.study.economics
    for at in sorted(range(len(sites)), key=lambda at: -capital_of(sites[at], economics)):
        year = _first_violation(problem, _without(sites, at))
        if year is None or year <= problem.year_of(sites[at].build_year):
            continue
        later = (*sites[:at], sites[at].replace(build_year=problem.build_year_of(year)), *sites[at + 1 :])
        both = problem.for_sites((*sites, *later))
        if evaluate(both, both.days(), later).rank < evaluate(both, both.days(), sites).rank:
            sites = later
    return sites


def _without(sites: NewSites, at: int) -> NewSites:
    """A battery that charges from PV only goes with the PV at its bus."""
    gone = sites[at]
    others = sites[:at] + sites[at + 1 :]
    return tuple(site for site in others if not (site.bus == gone.bus and getattr(site, "charge_from_pv", False)))


def _first_violation(problem: SitingProblem, sites: NewSites) -> int | None:
    """By bisection on typical days, from the year in which the network first needs anything."""
    timeline = problem.timeline
    assert timeline
    if not sites or timeline.needed_from is None:
        return timeline.needed_from and min(timeline.needed_from, timeline.last_year)

    def is_violated(year: int) -> bool:
        then = _in_year(problem, sites, year)
        built = tuple(site for site in sites if problem.year_of(site.build_year) <= year)
        return bool(evaluate(then, then.days(), built).violation)

    years = range(timeline.needed_from, timeline.last_year + 1)
    if not years or is_violated(years[0]):
        return min(timeline.needed_from, timeline.last_year)
    first = bisect_left(years, True, lo=1, key=is_violated)
    return years[first] if first < len(years) else None


def _in_year(problem: SitingProblem, sites: NewSites, year: int) -> SitingProblem:
    then = problem.for_sites(sites)
    assert then.timeline
    return then.with_timeline(replace(then.timeline, only_year=year))
