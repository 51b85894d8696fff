"""The cheapest corrective action for one switching state, and for the outage of each line and transformer (N-1)."""

from dataclasses import replace
from functools import cache

import numpy as np

from opf_core.analyses.contingency.control_room import ControlRoom
from opf_core.analyses.contingency.findings import Circumstances, EmergencyResult, NMinus1Result, Outage
from opf_core.analyses.contingency.moments import Moments
from opf_core.analyses.contingency.restoration import Restoration
from opf_core.analyses.contingency.switching import (
    check_switching,
    supplied_buses,
    switchable,
    switched,
    switching_of,
    ties_into,
    without_line,
)
from opf_core.analyses.contingency.worst_case import WorstCases
from opf_core.analyses.later_years.asked import AskedYear, asked_year
from opf_core.analyses.run import StudyResult, baseline_with, check_plans
from opf_core.errors import InputError
from opf_core.feeder import Feeder, feeder_for
from opf_core.network.topology import links_of, source_buses_of
from opf_core.outage_screening.grids import limits_after_outage
from opf_core.outage_screening.switchboard import outages_of, switchboard_of
from opf_core.progress import Progress
from opf_core.study import BASELINE, Contingencies, Plan, Study


def emergency(
    study: Study, *, year: int | None = None, scenario: str | None = None, progress: Progress | None = None
) -> StudyResult:
    """The baseline, with the answer to the study's [emergency] in the result's `emergency`. Plans are not valued."""
    found = find_emergency(study, year=year, scenario=scenario, progress=progress)
    return baseline_with(study, year=year, scenario=scenario, emergency=found)


def outages(
    study: Study, *, year: int | None = None, scenario: str | None = None, progress: Progress | None = None
) -> StudyResult:
    """The baseline, with each single outage in the result's `outages`. Plans are not valued."""
    found = find_outages(study, year=year, scenario=scenario, progress=progress)
    return baseline_with(study, year=year, scenario=scenario, outages=found)


def find_emergency(
    study: Study,
    feeder: Feeder | None = None,
    *,
    year: int | None = None,
    scenario: str | None = None,
    progress: Progress | None = None,
) -> EmergencyResult:
    asked = asked_year(study, feeder, year, scenario)
    opened, closed = switching_of(study.emergency)
    check_switching(feeder_for(asked.feeder, _plan_of(study)).network, opened, closed)
    room = _room_at_peak(asked, _moments(asked, progress))
    limits = study.contingencies.limits_over(room.intact.chosen_limits)
    state = switched(replace(room.intact, chosen_limits=limits), opened, closed)
    response = room.respond(state, room.unchanged(state))
    return asked.dated(EmergencyResult(_circumstances(room), opened, closed, state.network, state.limits, *response))


def find_outages(
    study: Study,
    feeder: Feeder | None = None,
    *,
    year: int | None = None,
    scenario: str | None = None,
    progress: Progress | None = None,
) -> NMinus1Result:
    asked = asked_year(study, feeder, year, scenario)
    moments = _moments(asked, progress)
    if study.has_full_n_minus_1:
        return asked.dated(_at_worst_steps(moments, _allowed_steps(asked), progress))
    return asked.dated(_lines_at_peak(_room_at_peak(asked, moments), study.contingencies, progress))


def _at_worst_steps(moments: Moments, steps: np.ndarray, progress: Progress | None) -> NMinus1Result:
    feeder, settings = moments.feeder, moments.study.contingencies
    network, cases, found = feeder.network, WorstCases(moments, steps), []
    if not (elements := outages_of(feeder, settings)):
        raise InputError(f"{network.source} has no line or transformer in service, so there is no outage to study.")
    for done, element in enumerate(elements):
        if progress:
            progress(done / len(elements), f"the outage of {network.name_of(element)}")
        found.append(cases.outage(element))
    found.sort(key=_rank)
    broken = next((room.normal.violations for room in moments.rooms if room.normal.violations), ())
    circumstances = replace(_circumstances(moments.rooms[0]), time=found[0].time, already_broken=broken)
    limits = limits_after_outage(feeder, settings)
    levels = tuple(sorted(switchboard_of(feeder, settings).levels_with_switches))
    return NMinus1Result(circumstances, tuple(found), network, limits, True, len(steps), levels)


def _lines_at_peak(room: ControlRoom, settings: Contingencies, progress: Progress | None) -> NMinus1Result:
    if settings.replace(depth=None) != Contingencies():
        raise InputError('The depth "peak" takes none of the other settings of [contingencies]. Set depth = "full".')
    intact, network = room.intact, room.intact.network
    links, sources, (lines, ties) = links_of(network), source_buses_of(network), switchable(network)
    supplied = supplied_buses(links, sources)
    lines = [line for line in lines if line.from_bus in supplied]
    if not lines:
        raise InputError(f"{network.source} has no line in service, so there is no outage to study.")

    with_tie = cache(lambda tie: switched(intact, (), (tie,)))
    found = []
    for done, (line, *_) in enumerate(lines):
        if progress:
            progress(done / len(lines), f"the outage of {network.name_of(line)}")
        left = supplied_buses(links, sources, (line,))
        lost = supplied - left
        closed = {tie.element: without_line(with_tie(tie.element), line) for tie in ties_into(ties, lost, left)}
        found.append(Restoration(room, line, lost, closed).outage())
    found.sort(key=_rank)
    return NMinus1Result(_circumstances(room), tuple(found), network, intact.limits)


def _rank(outage: Outage) -> tuple[float, ...]:
    correction = outage.correction
    lost = (-round(correction.lost_per_hour, 6), -correction.not_served_mw)
    return correction.cleared, *lost, not correction.is_needed, -correction.cost_per_hour


def _plan_of(study: Study) -> Plan:
    settings = study.emergency
    plan = (
        BASELINE if settings.plan is None else next((each for each in study.plan if each.name == settings.plan), None)
    )
    if plan is None:
        raise InputError(f'[emergency] names the plan "{settings.plan}", and the study has no such plan.')
    return plan


def _moments(asked: AskedYear, progress: Progress | None) -> Moments:
    check_plans(asked.study, asked.feeder)
    plan = asked.standing(_plan_of(asked.study))
    if progress:
        progress(0.0, "normal operation")
    return Moments(asked.study, asked.feeder, plan)


def _room_at_peak(asked: AskedYear, moments: Moments) -> ControlRoom:
    steps = _allowed_steps(asked)
    return moments.room_at(int(steps[moments.net_demand_mw[steps].argmax()]))


def _allowed_steps(asked: AskedYear) -> np.ndarray:
    """Those on the day and in the hour that are asked for."""
    feeder, settings = asked.feeder, asked.study.emergency
    settings, times = settings.replace(day=asked.day_of_series(settings.day)), feeder.profiles.horizon.times
    allowed = np.ones(len(times), dtype=bool)
    if settings.day is not None:
        allowed &= times.date == settings.day
    if settings.hour is not None:
        ends = times.hour + times.minute / 60 + feeder.profiles.horizon.step_hours
        allowed &= (times.hour <= settings.hour) & (ends > settings.hour)
    if not allowed.any():
        raise InputError(
            f"The contingency's day and hour lie outside the horizon, which runs from {times[0]:%Y-%m-%d %H:%M} to "
            f"{times[-1]:%Y-%m-%d %H:%M}. Choose a time within it, or leave them out."
        )
    return np.flatnonzero(allowed)


def _circumstances(room: ControlRoom) -> Circumstances:
    settings = room.settings
    time, has_new_loads = room.normal.horizon.times[0], bool(room.normal.plan.new_loads)
    return Circumstances(time, settings.duration_hours, settings.plan, room.normal.violations, has_new_loads)
