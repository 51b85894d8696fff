"""Keeps a result from being worse than no control at all. A local optimum or a rough network model can be."""

from dataclasses import replace
from typing import Any

import numpy as np

from opf_core.devices.fleet import Fleet, Schedule
from opf_core.devices.model import Operation
from opf_core.feeder import Feeder
from opf_core.opf.formulations.objective import Objective
from opf_core.opf.objectives import with_unshifted_prices
from opf_core.opf.solution import Solution
from opf_core.opf.some_steps import Dispatch, step_costs

_SOLVER_TOLERANCE = 1e-6  # of what the largest site trades over the horizon
_SHARES = (0.995, 0.98, 0.95, 0.9, 0.8, 0.6, 0.3)  # dense near one, as a rough model mostly misses a limit by little
_IDLE_NOTE = (
    "The devices are left idle, because the method's schedule cost more than that or violated the limits further."
)
_SCALED_NOTE = "The method's schedule is scaled back to {:g} %, because in full it was worse than idle devices."
_ADVICE = " The default method will probably find a better schedule."


def no_worse_than_idle(dispatch: Dispatch, feeder: Feeder, fleet: Fleet) -> Solution:
    """The method's solution, scaled back as far as need be where idle devices do better in the exact power flow.

    A device that cannot stand idle keeps its schedule.
    """
    solution = dispatch(feeder, fleet)
    idle = {device.name: operation for device in fleet.devices if (operation := device.idle()) is not None}
    if not idle:
        return solution
    schedule = solution.schedule | idle
    true = with_unshifted_prices(feeder)
    idle_cost, cost = (step_costs(true, fleet, each).total for each in (schedule, solution.schedule))
    tolerance = _SOLVER_TOLERANCE * Objective(true, fleet.size_mw).money_unit * len(feeder.profiles.horizon)
    if not np.isfinite(idle_cost) or cost <= idle_cost + tolerance:
        return solution
    scalable = {device.name: idle[device.name] for device in fleet.devices if device.is_convex and device.name in idle}
    schedules = {share: solution.schedule | _scaled_back(solution.schedule, scalable, share) for share in _SHARES}
    costs = {share: step_costs(true, fleet, each).total for share, each in schedules.items() if fleet.is_possible(each)}
    better = {share: cost for share, cost in costs.items() if cost < idle_cost - tolerance}
    note = _IDLE_NOTE
    if better:
        share = min(better, key=better.__getitem__)
        schedule, note = schedules[share], _SCALED_NOTE.format(100 * share)
    note += _ADVICE * (solution.report.method != "ac")
    return replace(solution, schedule=schedule, report=replace(solution.report, notes=(note,), model_cost_error=None))


def _scaled_back(schedule: Schedule, idle: Schedule, share: float) -> Schedule:
    """The idle devices' operations, moved this share of the way to the schedule."""

    def between(active: Any, at_rest: Any) -> Any:
        return share * active + (1 - share) * at_rest

    return {
        name: Operation(
            between(schedule[name].power_mva, rest.power_mva),
            {key: between(cost, rest.costs.get(key, 0.0)) for key, cost in schedule[name].costs.items()},
            {key: between(state, rest.states[key]) for key, state in schedule[name].states.items()},
        )
        for name, rest in idle.items()
    }
