"""Keeps a result from being worse than no control at all. A local optimum or a rough network model can be."""

from dataclasses import replace

import numpy as np

from opf_core.devices.fleet import Fleet
from opf_core.dispatch.solution import Solution
from opf_core.dispatch.some_steps import Dispatch, step_costs
from opf_core.feeder import Feeder
from opf_core.formulations.objective import Objective

_SOLVER_TOLERANCE = 1e-6  # of what the largest site trades over the horizon
_NOTE = "The devices are left idle, because the method's schedule cost more than that or broke the limits further."
_ADVICE = " The default method will probably find a better schedule."


def no_worse_than_idle(dispatch: Dispatch, feeder: Feeder, fleet: Fleet) -> Solution:
    """The method's solution, or the idle schedule if that is better in the exact power flow.

    A device that cannot stand idle keeps its schedule.
    """
    solution = dispatch(feeder, fleet)
    idle = {device.name: operation for device in fleet.devices if (operation := device.idle()) is not None}
    if not idle:
        return solution
    schedule = solution.schedule | idle
    true = replace(feeder, sites_bear_negative_prices=False) if feeder.shifted_price_per_mwh.any() else feeder
    idle_cost, cost = (step_costs(true, fleet, each).total for each in (schedule, solution.schedule))
    tolerance = _SOLVER_TOLERANCE * Objective(true, fleet.size_mw).money_unit * len(feeder.profiles.horizon)
    if not np.isfinite(idle_cost) or cost <= idle_cost + tolerance:
        return solution
    note = _NOTE + _ADVICE * (solution.report.method != "ac")
    return replace(solution, schedule=schedule, report=replace(solution.report, notes=(note,), model_cost_error=None))
