"""A generator holds its voltage until its reactive power reaches a limit, and then feeds in that limit."""

import numpy as np

from opf_core.network.perunit import Grid
from opf_core.powerflow.injections import Injections
from opf_core.powerflow.newton import newton

_MOST_ROUNDS = 20
# Margins above the solver's own error, so that a generator right at its limit does not switch back and forth.
_MARGIN_MVAR = 1e-7
_MARGIN_PU = 1e-9
# The state of a generator's node at a step. At its upper limit, the voltage lies below the set point.
_AT_LOWER, _HOLDS, _AT_UPPER = -1, 0, 1


def solve_within_limits(grid: Grid, injections: Injections) -> np.ndarray:
    """The voltages (nodes, steps) in p.u., by Newton-Raphson with PV-PQ switching; NaN at steps without a solution.

    At a generator's node one of three holds: |V| = set-point with Q_min <= Q <= Q_max; Q = Q_max with |V| below the
    set-point; or Q = Q_min with |V| above it. Q is in Mvar.
    """
    holding = np.full((len(grid.held_nodes), injections.steps), _HOLDS)
    if not grid.has_reactive_limits:
        return newton(grid, injections.dense(), injections.dense_laws(), holding != _HOLDS)
    voltage = _switch_until_settled(grid, injections, holding, may_return=True)
    if len(left := np.flatnonzero(np.isnan(voltage[0]))):
        # On a resistive feeder, no reactive power at all may reach the set point.
        part = injections.at(left)
        voltage[:, left] = _switch_until_settled(grid, part, _states_from_idle(grid, part), may_return=True)
    if len(left := np.flatnonzero(np.isnan(voltage[0]))):
        # Generators that switch each other in a circle stay at the limit that they first reach.
        voltage[:, left] = _switch_until_settled(grid, injections.at(left), holding[:, left], may_return=False)
    return voltage


def at_reactive_limit(grid: Grid, voltage: np.ndarray) -> np.ndarray:
    """(held nodes, steps) of a solved flow: whether the generators there have switched from PV to PQ."""
    nodes = grid.held_nodes
    is_limited = np.isfinite(grid.generator_mvar_limits[:, nodes]).any(axis=0)
    return is_limited[:, None] & (np.abs(np.abs(voltage[nodes]) - grid.held_vm_pu[nodes, None]) > _MARGIN_PU)


def generator_mvar(grid: Grid, injections: Injections, voltage: np.ndarray) -> np.ndarray:
    """(held nodes, steps): what the generators there feed in."""
    nodes = grid.held_nodes
    into_grid = voltage[nodes] * (grid.admittance[nodes] @ voltage).conj()
    return (into_grid - injections.at_voltage(voltage, nodes)).imag


def _switch_until_settled(grid: Grid, injections: Injections, states: np.ndarray, *, may_return: bool) -> np.ndarray:
    nodes = grid.held_nodes
    lower, upper = grid.generator_mvar_limits[:, nodes, None]
    voltage = np.full((grid.nodes, injections.steps), np.nan, dtype=complex)
    left = np.arange(injections.steps)
    for _ in range(_MOST_ROUNDS):
        part = injections.at(left)
        fixed_mvar = np.select([states == _AT_LOWER, states == _AT_UPPER], [lower, upper], 0.0)
        solved = _solve_with(grid, part, fixed_mvar, states != _HOLDS)
        mvar = generator_mvar(grid, part, solved)
        following = states.copy()
        following[(states == _HOLDS) & (mvar > upper + _MARGIN_MVAR)] = _AT_UPPER
        following[(states == _HOLDS) & (mvar < lower - _MARGIN_MVAR)] = _AT_LOWER
        if may_return:
            above_set_point_pu = np.abs(solved[nodes]) - grid.held_vm_pu[nodes, None]
            following[(states * above_set_point_pu > _MARGIN_PU) & (lower < upper)] = _HOLDS
        is_settled = (following == states).all(axis=0)
        voltage[:, left[is_settled]] = solved[:, is_settled]
        left = left[~is_settled]
        states = following[:, ~is_settled]
        if not len(left):
            break
    return voltage


def _states_from_idle(grid: Grid, injections: Injections) -> np.ndarray:
    """Each at the limit that moves its voltage towards the set point, from where it is with the least Q."""
    nodes = grid.held_nodes
    lower, upper = grid.generator_mvar_limits[:, nodes, None]
    idle_mvar = np.clip(np.zeros((len(nodes), injections.steps)), lower, upper)
    is_limited = np.broadcast_to(np.isfinite(lower) | np.isfinite(upper), idle_mvar.shape)
    is_low = np.abs(_solve_with(grid, injections, idle_mvar, is_limited)[nodes]) < grid.held_vm_pu[nodes, None]
    return np.select([is_low & np.isfinite(upper), ~is_low & np.isfinite(lower)], [_AT_UPPER, _AT_LOWER], _HOLDS)


def _solve_with(grid: Grid, injections: Injections, mvar: np.ndarray, released: np.ndarray) -> np.ndarray:
    power_mva = injections.dense()
    power_mva[grid.held_nodes] += 1j * mvar
    return newton(grid, power_mva, injections.dense_laws(), released)
