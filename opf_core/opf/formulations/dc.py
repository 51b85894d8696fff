"""The DC power flow: active power alone, divided by reactance, at nominal voltage and without losses."""

import cvxpy as cp
import numpy as np
from scipy import sparse

from opf_core.devices.fleet import FleetModel
from opf_core.opf.formulations.network_model import NetworkModel, fleet_mw, placement
from opf_core.opf.formulations.objective import LOADING_UNIT_PERCENT, Objective


def dc_flow(objective: Objective, model: FleetModel) -> NetworkModel:
    """The network of the DC OPF, as in Abreu (2019). Powers are per unit of the fleet's size, and angles in radians.

        sum_k P_jk - sum_i P_ij = p_j           at each node but the upstream grid's
        x_ij P_ij = theta_i - theta_j - shift   needed only where there are loops
        |P_ij| <= rating_ij (max_loading_percent + LOADING_UNIT_PERCENT b) / 100

    b >= 0 is the step's deepest violation, in units.
    """
    feeder, size_mw = objective.feeder, model.fleet.size_mw
    grid, branches = feeder.grid, feeder.grid.branches
    free, steps = grid.free_nodes, len(feeder.profiles.horizon)
    incidence = placement(branches.from_node, grid.nodes) - placement(branches.to_node, grid.nodes)
    flow_pu = cp.Variable((len(branches.elements), steps))
    fed_mw = feeder.injections.dense().real + (grid.generator_mw - grid.shunt.real)[:, None]
    short_pu = incidence @ flow_pu - (fed_mw + fleet_mw(model, grid.nodes)) / size_mw
    constraints = [short_pu[:free] == 0]
    if len(branches.elements) > free:  # in a tree the balances alone set the flows
        start = grid.start_voltage
        shift = np.angle(start[branches.from_node] / branches.ratio / start[branches.to_node])
        scale = np.abs(branches.impedance).max()
        drop = sparse.diags_array(branches.impedance.imag / scale) @ flow_pu - shift[:, None] / (scale * size_mw)
        constraints.append(drop == incidence[:free].T @ cp.Variable((free, steps)))

    violation = cp.Variable((1, steps), nonneg=True)
    percent = feeder.limits.max_loading_percent.reindex([str(element) for element in branches.elements]).to_numpy()
    rating_pu = np.minimum(branches.from_rating, branches.to_rating) / size_mw
    if len(rated := np.flatnonzero(np.isfinite(rating_pu * percent))):
        loading = sparse.diags_array(1 / rating_pu[rated]) @ flow_pu[rated]
        allowed = (percent[rated, None] + np.full((len(rated), 1), LOADING_UNIT_PERCENT) @ violation) / 100
        constraints += [loading <= allowed, -loading <= allowed]
    return NetworkModel(
        constraints=constraints,
        import_mw=size_mw * cp.sum(short_pu[free:], axis=0),
        losses_mw=cp.Constant(np.zeros(steps)),
        violation=violation,
        vm_squared=cp.Constant(np.ones((grid.nodes, steps))),
        unbalanced_losses_mw=None,
    )
