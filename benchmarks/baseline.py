"""The plain way, to compare with: one SOCP relaxation a day, in cvxpy with Clarabel.

It is written for speed within that frame: no loop over steps, hard limits only, and no replay.
"""

from functools import cache

import cvxpy as cp
import numpy as np
from scipy import sparse

from benchmarks.cases import oberrhein, oberrhein_study, some_days
from benchmarks.measuring import seconds_of
from opf_core.devices import devices_of
from opf_core.devices.fleet import Fleet
from opf_core.feeder import Feeder
from opf_core.study import Plan

SAMPLE_DAYS = range(15, 365, 30)
_BASE_MVA = 10.0


@cache
def baseline_day_seconds() -> float:
    """The mean over one day of each month, on Oberrhein with two PV sites and two batteries."""
    plan = oberrhein_study().plan[0]
    return seconds_of(lambda: [solve_day(some_days(oberrhein(), day, 1), plan) for day in SAMPLE_DAYS]) / len(
        SAMPLE_DAYS
    )


def solve_day(feeder: Feeder, plan: Plan) -> float:
    grid, branches, fleet = feeder.grid, feeder.grid.branches, Fleet(tuple(devices_of(plan, feeder)))
    model, free, count = fleet.model(), grid.free_nodes, len(branches.elements)
    leaves, enters, sites = (
        sparse.csr_array((np.ones(len(nodes)), (nodes, np.arange(len(nodes)))), (grid.nodes, len(nodes)))
        for nodes in (branches.from_node, branches.to_node, fleet.nodes)
    )
    z, turns = branches.impedance[:, None] * _BASE_MVA, np.abs(branches.ratio)[:, None] ** -2
    shunt = (leaves @ (branches.from_shunt * turns[:, 0]) + enters @ branches.to_shunt + grid.shunt)[
        :, None
    ] / _BASE_MVA
    p, q, current, v = (cp.Variable((rows, 24)) for rows in (count, count, count, grid.nodes))
    v_from, fed = cp.multiply(turns, leaves.T @ v), feeder.injections.dense() / _BASE_MVA
    drawn_p = leaves @ p - enters @ (p - cp.multiply(z.real, current)) + cp.multiply(shunt.real, v) - fed.real
    drawn_p -= sites @ cp.vstack(model.channels) / _BASE_MVA
    drawn_q = leaves @ q - enters @ (q - cp.multiply(z.imag, current)) - cp.multiply(shunt.imag, v) - fed.imag
    drop = 2 * (cp.multiply(z.real, p) + cp.multiply(z.imag, q)) - cp.multiply(np.abs(z) ** 2, current)
    lowest, highest = feeder.vm_limits_by_node
    most = branches.to_rating * feeder.limits.max_loading_percent.max() / 100 / _BASE_MVA
    sides = [cp.vec(each, order="F") for each in (current + v_from, 2 * p, 2 * q, current - v_from)]
    constraints = [
        drawn_p[:free] == 0,
        drawn_q[:free] == 0,
        enters.T @ v == v_from - drop,
        cp.SOC(sides[0], cp.vstack(sides[1:]), axis=0),
        v[free:] == np.abs(grid.source_voltage)[:, None] ** 2,
        v[lowest.index.to_numpy()] >= lowest.to_numpy()[:, None] ** 2,
        v[highest.index.to_numpy()] <= highest.to_numpy()[:, None] ** 2,
        current <= most[:, None] ** 2,
    ]
    cost = _BASE_MVA * feeder.import_price_per_mwh @ cp.sum(drawn_p[free:], axis=0)
    problem = cp.Problem(cp.Minimize(cost / 1000), constraints + model.constraints)
    problem.solve(solver=cp.CLARABEL)
    if problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise RuntimeError(f"The baseline's problem is {problem.status}, so its time would mean nothing.")
    return 1000 * problem.value
