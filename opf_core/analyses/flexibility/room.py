"""How much PV that is never curtailed fits at a bus, with a case's resources working for it."""

import math
from dataclasses import replace

import numpy as np

from opf_core.errors import InputError, SolveError
from opf_core.feeder import Feeder
from opf_core.opf.outcome import Outcome, Violation
from opf_core.opf.solve import operate
from opf_core.series.horizon import Horizon
from opf_core.study import Method, Plan, Pv

_METHOD = Method(bound="never")
_PRECISION = 0.01
_MOST_DOUBLINGS = 20
_MOST_HALVINGS = 12
_MOST_SELECTIONS = 4


def room_mw(feeder: Feeder, outcome: Outcome, bus: int, guess_mw: float) -> float:
    """Searched on the hardest days. The answer is checked on the whole horizon, and a day that fails joins them."""
    held = (outcome.plan.controls or feeder.controls).replace(voltage_limits="hard", loading_limits="hard")
    plan = outcome.plan.replace(controls=held)
    whole = outcome if plan == outcome.plan else operate(feeder, plan, _METHOD)
    days, sun = feeder.profiles.horizon.times.normalize(), feeder.profiles.pv_pu
    surplus_mw = guess_mw * sun - outcome.totals["import_mw"].to_numpy()
    chosen = days.isin(days[[sun.argmax(), surplus_mw.argmax()]])
    for _ in range(_MOST_SELECTIONS):
        if chosen.all():
            break
        part = _on_steps(feeder, np.flatnonzero(chosen))
        guess_mw = _bisected(part, operate(part, plan, _METHOD), bus, guess_mw)
        if guess_mw in (0, math.inf):
            return guess_mw
        worse = _made_worse(feeder, whole, bus, guess_mw)
        if worse == []:
            return guess_mw
        failing = days.isin([each.time.normalize() for each in (worse or [])[:2]])
        if not (failing & ~chosen).any():
            break
        chosen |= failing
    return _bisected(feeder, whole, bus, guess_mw)


def _on_steps(feeder: Feeder, steps: np.ndarray) -> Feeder:
    """The feeder on the whole days of these steps, each a period of its own."""
    horizon = feeder.profiles.horizon
    times = horizon.times[steps]
    days = np.split(np.arange(len(steps)), np.flatnonzero(np.diff(times.normalize().asi8)) + 1)
    previous = np.concatenate([np.roll(day, 1) for day in days])
    shorter = Horizon(times, horizon.step_hours, horizon.hours[steps], previous)
    return replace(feeder, profiles=feeder.profiles.at(steps, shorter))


def _bisected(feeder: Feeder, without: Outcome, bus: int, guess_mw: float) -> float:
    low, high = 0.0, guess_mw
    for doubling in range(_MOST_DOUBLINGS):
        if _made_worse(feeder, without, bus, high) != []:
            break
        # The first step is small, since many resources add nothing to the guess.
        low, high = high, max(2 * high, feeder.exchange_unit_mw) if doubling else high * (1 + _PRECISION)
    else:
        return math.inf
    for _ in range(_MOST_HALVINGS):
        if high - low <= _PRECISION * high:
            break
        middle = (low + high) / 2
        low, high = (middle, high) if _made_worse(feeder, without, bus, middle) == [] else (low, middle)
    return low


def _made_worse(feeder: Feeder, without: Outcome, bus: int, power_mw: float) -> list[Violation] | None:
    """The limits that the PV violates, or violates further or for longer. None if the network has no solution."""
    plan: Plan = without.plan
    name = "+".join(["New PV", *(each.name for each in plan.equipment)])
    plan = plan.replace(pv=(*plan.pv, Pv(name=name, bus=bus, power_mw=power_mw, curtailable=False)))
    try:
        violations = operate(feeder, plan, _METHOD).violations
    except (SolveError, InputError):
        return None
    before = {(each.limit, each.element): abs(each.value - each.bound) for each in without.violations}
    hours = {(each.limit, each.element): each.hours for each in without.violations}
    return [
        each
        for each in violations
        if abs(each.value - each.bound) > before.get((each.limit, each.element), -math.inf) + 1e-4 * abs(each.bound)
        or each.hours > hours.get((each.limit, each.element), 0.0)
    ]
