"""Sizes PV by Newton's method, where each site runs in full or not at all and the limits are left aside.

The sizes are then the only unknowns. Compiling a convex problem would take far longer than finding them.
"""

import numpy as np
from scipy.optimize import lsq_linear

from opf_core.devices.fleet import Fleet, Schedule
from opf_core.devices.model import Operation
from opf_core.devices.pv import PvDevice
from opf_core.feeder import Feeder
from opf_core.opf.outcome import SolveReport
from opf_core.opf.replay import tariff_prices
from opf_core.opf.solution import Solution
from opf_core.powerflow.flow import solve_power_flow

_MOST_STEPS = 7
_SETTLED_SHARE = 2e-3  # of the largest size; the step after it is about ten times smaller


def size_plain_pv(feeder: Feeder, fleet: Fleet) -> Solution | None:
    """None unless it settles within the budget, with the nodal prices agreeing on when each site runs."""
    sites = [each for each in fleet.devices if isinstance(each, PvDevice) and each.site.reactive == "none"]
    sizings = [site.sizing for site in sites if site.sizing]
    if not sizings or len(sizings) < len(fleet.devices):
        return None
    grid, hours, nodes = feeder.grid, feeder.profiles.horizon.hours, np.array([site.node for site in sites])
    most_mw = np.array([site.site.power_mw * site.sun_pu for site in sites])
    fee = np.array([[site.site.curtailment_cost_per_mwh] for site in sites])
    floor = np.where([[site.site.curtailable] for site in sites], -fee, -np.inf)  # the price below which it stops
    least, capital = np.array([(each.least_shares[0], each.capital_at_most[0]) for each in sizings]).T
    cost = capital * [each.cost_per_capital for each in sizings]
    impedance = grid.impedance_columns(nodes)[nodes]
    resistance = (impedance + impedance.conj().T) / 2

    shares, runs = least, most_mw > 0
    for number in range(_MOST_STEPS):
        flow = solve_power_flow(grid, feeder.injections.plus(nodes, shares[:, None] * most_mw * runs))
        if not flow.solved.all():
            return None
        prices = tariff_prices(feeder, flow)
        nodal = prices.at_nodes(flow, nodes).real + feeder.terms.site_price_per_mwh
        if not number:
            runs &= nodal > floor
        loss_price = np.maximum(prices.import_per_mwh + prices.losses_per_mwh, 0)
        current = most_mw * runs / flow.voltage[nodes].conj()
        curvature = 2 * (resistance * ((current.conj() * hours * loss_price) @ current.T)).real
        slope = cost - (np.where(runs, nodal, -fee) * most_mw) @ hours
        step = _newton_step(slope, curvature, least - shares, 1 - shares)
        shares = np.clip(shares + step, least, 1)
        if number and np.abs(step).max() <= _SETTLED_SHARE * shares.max():
            break
    else:
        return None

    offered_mw = shares[:, None] * most_mw
    # A price at the floor is known only as well as the sizes are.
    doubt = 2 * np.abs(resistance).sum(axis=1)[:, None] * loss_price * 2 * _SETTLED_SHARE * offered_mw.max()
    would_switch = np.where(runs, floor - nodal, nodal - floor) > doubt
    is_too_dear = fleet.budget is not None and capital @ shares + sum(s.fixed_capital for s in sizings) > fleet.budget
    if is_too_dear or would_switch[offered_mw > 0].any():
        return None
    return Solution(_schedule(sites, shares, offered_mw, runs), SolveReport("ac", ""), prices)


def _newton_step(slope: np.ndarray, curvature: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The least of `slope · d + d · curvature · d / 2` between the bounds."""
    scale = max(np.abs(slope).max(), curvature.max(), 1e-12)
    root = np.linalg.cholesky(curvature / scale + 1e-9 * np.eye(len(slope)))
    return lsq_linear(root.T, -np.linalg.solve(root, slope / scale), (low, high + 1e-12), method="bvls").x


def _schedule(sites: list[PvDevice], shares: np.ndarray, offered_mw: np.ndarray, runs: np.ndarray) -> Schedule:
    schedule = {}
    for site, share, p_mw, curtailed_mw in zip(sites, shares, offered_mw * runs, offered_mw * ~runs, strict=True):
        costs = {"curtailment": site.site.curtailment_cost_per_mwh * float(site.hours @ curtailed_mw)}
        states = {"curtailed_mw": curtailed_mw, "power_share": np.asarray(share)}
        schedule[site.name] = Operation(p_mw + 0j, costs, states)
    return schedule
