"""The cheapest corrective action for one switching state, and for the outage of each line (N-1)."""

from dataclasses import replace
from functools import cache, lru_cache

import numpy as np
import pandas as pd

from opf_core.analyses.contingency.control_room import ControlRoom
from opf_core.analyses.contingency.findings import Circumstances, EmergencyResult, NMinus1Result, Outage
from opf_core.analyses.contingency.restoration import Restoration
from opf_core.analyses.contingency.shedding import moment_of
from opf_core.analyses.contingency.switching import (
    check_switching,
    supplied_buses,
    switchable,
    switched,
    switching_of,
    ties_into,
    without_line,
)
from opf_core.analyses.later_years.asked import AskedYear, asked_year
from opf_core.analyses.run import StudyResult, baseline_with, check_plans
from opf_core.errors import InputError
from opf_core.feeder import Feeder, feeder_for
from opf_core.network.topology import links_of, source_buses_of
from opf_core.opf.solve import operate
from opf_core.progress import Progress
from opf_core.study import BASELINE, Method, Plan, Study
from opf_core.study.emergency import Emergency
from opf_core.tariffs import without_demand_charges


def emergency(
    study: Study, *, year: int | None = None, scenario: str | None = None, progress: Progress | None = None
) -> StudyResult:
    """The baseline, with the answer to the study's [emergency] in the result's `emergency`. Plans are not valued."""
    found = find_emergency(study, year=year, scenario=scenario, progress=progress)
    return baseline_with(study, year=year, scenario=scenario, emergency=found)


def outages(
    study: Study, *, year: int | None = None, scenario: str | None = None, progress: Progress | None = None
) -> StudyResult:
    """The baseline, with the outage of each line in the result's `outages`. Plans are not valued."""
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
    room = _control_room(asked, progress)
    state = switched(room.intact, opened, closed)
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
    room = _control_room(asked, progress)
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
    return asked.dated(NMinus1Result(_circumstances(room), tuple(found), network))


def _rank(outage: Outage) -> tuple[bool, float, bool, float]:
    correction = outage.correction
    return correction.cleared, -correction.not_served_mw, not correction.is_needed, -correction.cost_per_hour


def _plan_of(study: Study) -> Plan:
    settings = study.emergency
    plan = (
        BASELINE if settings.plan is None else next((each for each in study.plan if each.name == settings.plan), None)
    )
    if plan is None:
        raise InputError(f'[emergency] names the plan "{settings.plan}", and the study has no such plan.')
    return plan


def _control_room(asked: AskedYear, progress: Progress | None) -> ControlRoom:
    study, feeder = asked.study, asked.feeder
    settings = study.emergency.replace(day=asked.day_of_series(study.emergency.day))
    check_plans(study, feeder)
    plan = asked.standing(_plan_of(study))
    step, stored_mwh = _step(feeder, settings), {}
    if plan.battery:
        if progress:
            progress(0.0, "the batteries' charge")
        stored_mwh = _stored_mwh(feeder, plan, study.method).iloc[feeder.profiles.horizon.previous[step]].to_dict()
    feeder = feeder_for(feeder, plan)
    controls = feeder.controls.replace(
        voltage_limits="hard", loading_limits="hard", tap_moves_per_day=None, shunt_moves_per_day=None
    )
    feeder = replace(feeder, controls=controls, tariff=without_demand_charges(feeder.tariff))
    return ControlRoom(moment_of(feeder, step), plan, stored_mwh, settings)


def _step(feeder: Feeder, settings: Emergency) -> int:
    """The highest net demand of the network's own elements, on the day and in the hour that are asked for."""
    times, injections = feeder.profiles.horizon.times, feeder.injections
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
    return int(np.where(allowed, injections.weights.sum(axis=0).real @ injections.shapes, np.inf).argmin())


def _circumstances(room: ControlRoom) -> Circumstances:
    settings = room.settings
    time, has_new_loads = room.normal.horizon.times[0], bool(room.normal.plan.new_loads)
    return Circumstances(time, settings.duration_hours, settings.plan, room.normal.violations, has_new_loads)


@lru_cache(maxsize=2)  # users try several switching states in a row, and a year's schedule takes seconds
def _stored_mwh(feeder: Feeder, plan: Plan, method: Method) -> pd.DataFrame:
    return operate(feeder, plan, method.replace(bound="never")).soc_mwh
