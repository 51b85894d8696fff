"""The trigger of a later step: the peak, or the count of chargers and the like, at which it must be ordered."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import floor

import numpy as np

from opf_core.analyses.option_search.problems import Problem
from opf_core.analyses.options import Breach
from opf_core.analyses.roadmap.findings import Trigger
from opf_core.analyses.roadmap.needs import Stage, branches_to, direction_of, watched_branch
from opf_core.analyses.roadmap.years import PlanYears
from opf_core.feeder import Feeder, feeder_for
from opf_core.network.model import Element
from opf_core.opf.details import snapshot
from opf_core.powerflow.flow import solve_power_flow
from opf_core.rounding import rounded_down, rounded_up
from opf_core.study import TECHNOLOGIES

_LEAST_RISE = 1e-4  # of a peak in a year; less is no signal, as no meter would show it


def triggers_of(years: PlanYears, stage: Stage, decided_until: int) -> Iterator[Trigger]:
    """For all of a stage that is ordered after `decided_until`. `years` has the peaks that a meter would show."""
    scenario = years.feeder.scenario
    for actions, problems in stage.needs or [(stage.actions, ())]:
        later = [each for each in actions if each.order_year > decided_until]
        for order_year in sorted({each.order_year for each in later}):
            ordered = tuple(each for each in later if each.order_year == order_year)
            if problems:
                trigger = Trigger(scenario, ordered, Breach(stage.year, problems[0].violation))
                share = min(_share_of_year(stage, problem) for problem in problems)
                yield _with_signs(years, trigger, problems[0], share)
            else:
                yield Trigger(scenario, ordered, None if stage.lacking else Breach(stage.year, None))


def _with_signs(years: PlanYears, trigger: Trigger, problem: Problem, share: float) -> Trigger:
    """threshold = q(t - L - 1), where the limit is reached at the time t, and L is the lead time in years.

    q is the yearly peak or count, on a straight line between the years. A year's peak is known at its end, and what is
    ordered then serves L years later. So q first passes the threshold in the last year that leaves time to order.
    """
    branch, seen_in = watched_branch(problem), trigger.order_year - 1
    place = problem.feeder.network.name_of(branch) if branch else "The external grid"
    trigger = replace(trigger, branch=branch, place=place, direction=direction_of(problem))
    first = max(seen_in - 1, years.years[0])
    feeders = [_on_network_of(years, seen_in, year) for year in (first, first + 1)]
    steps_back = first + 1 - seen_in  # the year before the study lies on the line through its first two
    before_mw, after_mw = _moved_back([_peak_mw(feeder, branch, problem) for feeder in feeders], steps_back)
    rise_mw = after_mw - before_mw
    if spots := _spots_that_cause(years, trigger, problem, rise_mw):
        return replace(trigger, spots=spots)
    if not (before_mw > 0 and rise_mw > _LEAST_RISE * before_mw):
        return trigger
    return replace(
        trigger,
        peak_mw=_rounded_between(before_mw, after_mw, share),
        counts=_counts(feeders, steps_back, share, problem),
        watch_from=_last_rerouting(years, seen_in),
    )


def _moved_back(pair: Sequence[float], years: int) -> tuple[float, float]:
    before, after = pair
    return before - years * (after - before), after - years * (after - before)


def _rounded_between(before: float, after: float, share: float) -> float:
    """Rounded down, but not below the year before, which would then set it off a year early."""
    rounded = rounded_down(before + share * (after - before))
    return rounded_up(before) if rounded < before and rounded_up(before) < after else rounded


def _on_network_of(years: PlanYears, network_year: int, year: int) -> Feeder:
    """One year's customers on the network as it stands in another, so that years differ in customers alone."""
    return feeder_for(replace(years.feeder_in(year), year=years.years.index(network_year) + 1), years.plan)


def _share_of_year(stage: Stage, problem: Problem) -> float:
    """How far from the year before to the build year the limit is reached."""
    violation = problem.violation
    before = stage.years.reading(stage.year - 1, violation)
    if before is None or before == violation.value:
        return 0.0
    return float(np.clip((violation.bound - before) / (violation.value - before), 0.0, 1.0))


def _peak_mw(feeder: Feeder, branch: Element | None, problem: Problem) -> float:
    """The most that enters the branch at its from-end, in the direction of the violation; NaN if it is not there."""
    branches = feeder.grid.branches
    if branch is not None and branch not in branches.elements:
        return np.nan
    flow = solve_power_flow(feeder.grid, feeder.injections)
    if branch is None:
        return float((problem.sign * flow.import_mw).max())
    row = branches.elements.index(branch)
    at_from, at_to = flow.voltage[branches.from_node[row]], flow.voltage[branches.to_node[row]]
    sent_mw = (at_from * (branches.admittances[0, row] * at_from + branches.admittances[1, row] * at_to).conj()).real
    return float((np.sign(snapshot(problem.feeder, problem.outcome, problem.step).flow_mw[branch]) * sent_mw).max())


def _spots_that_cause(years: PlanYears, trigger: Trigger, problem: Problem, rise_mw: float) -> tuple[str, ...]:
    """Those behind the branch that connect after the order, and outweigh a year's growth: no peak foretells them."""
    feeds_in, network = problem.sign < 0, problem.feeder.network
    spots = [
        (spot.name, spot.bus, spot.year, spot.power_mw)
        for spot in years.study.scenario_named().spot
        if spot.is_plant == feeds_in
    ]
    spots += [
        (request.name, request.bus, request.year, power_mw)
        for request in problem.feeder.new_customers.requests
        if request.year and (power_mw := request.export_mw if feeds_in else request.import_mw)
    ]
    return tuple(
        name
        for name, bus, year, power_mw in spots
        if trigger.order_year <= year <= trigger.build_year
        and not power_mw <= rise_mw
        and bus in network.net.bus.index
        and trigger.branch in branches_to(network, [bus])
    )


def _counts(feeders: Sequence[Feeder], steps_back: int, share: float, problem: Problem) -> dict[str, int]:
    """Of the technologies that drive the violation, and grow from the one feeder's year to the other's."""
    counts = {}
    for technology in (each for each in TECHNOLOGIES if (each.table == "load") == (problem.sign > 0)):
        connected = [feeder.new_customers.of(technology.key)["count"].sum() for feeder in feeders]
        before, after = _moved_back(connected, steps_back)
        if after > before >= 0:
            counts[technology.key] = floor(min(before + share * (after - before), after - 1))
    return counts


def _last_rerouting(years: PlanYears, by_year: int) -> int | None:
    built = years.plan.built_by(by_year)
    rerouting = (*built.open_points, *built.new_line, *built.new_station)
    return max((each.build_year for each in rerouting if each.build_year), default=None)
