"""The convex subproblem of the sequential AC OPF: the network as its exact derivatives at one operating point.

The variable is the `move` from that point: (channels, steps), per unit of the fleet's size. A channel is the active
or the reactive power that the devices feed in at one node.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from opf_core.devices.demand_pool import AnyModel
from opf_core.devices.fleet import Fleet
from opf_core.opf.formulations.firmness import soft_prices_per_hour
from opf_core.opf.formulations.objective import Exchange, Objective
from opf_core.opf.formulations.zones import Zones
from opf_core.powerflow.derivatives import import_gradient, loss_gradient
from opf_core.powerflow.flow import PowerFlow
from opf_core.powerflow.monitored import monitored_gradients

_Bound = tuple[cp.Constraint, np.ndarray, int]  # a constraint, its rows, and -1 if it bounds their reverse

# With more, the loss term's coupling of every pair of batteries costs the solver far more than further rounds do.
_MOST_COUPLED_CHANNELS = 12
_REGULARISATION = 1e-7  # keeps the problem strictly convex in the move where losses cost nothing


class Curvature(NamedTuple):
    """For each step a matrix over the channels, given by its entries. The diagonal is always among them."""

    row: np.ndarray
    column: np.ndarray
    values_mw: np.ndarray  # (steps, entries)


@dataclass(frozen=True, eq=False)
class LimitRows:
    """Limits at single steps. Each reading is `hypot(along, across)`, both linear in the move and in units."""

    limit: np.ndarray
    step: np.ndarray
    excess: np.ndarray  # at the point
    along: np.ndarray  # (channels, rows)
    across: np.ndarray  # (channels, rows); zero for a voltage, which is far from the origin
    bound: np.ndarray  # for a current: its limit; NaN for a voltage

    def excess_after(self, move: np.ndarray) -> np.ndarray:
        at_step = move[:, self.step]
        linear = self.excess + (self.along * at_step).sum(axis=0)
        curved = np.hypot(linear + self.bound, (self.across * at_step).sum(axis=0)) - self.bound
        return np.where(np.isnan(self.bound), linear, curved)


@dataclass(frozen=True, eq=False)
class Linearisation:
    """Import and losses are linear in the move, plus the losses that the move itself causes."""

    fleet: Fleet
    import_mw: np.ndarray
    losses_mw: np.ndarray
    loss_curvature: Curvature
    point: np.ndarray  # (channels, steps), per unit of the fleet's size
    import_slope: np.ndarray  # (channels, steps), in MW
    loss_slope: np.ndarray | None  # only where losses have a price of their own
    rows: LimitRows

    def added_losses_mw(self, move: np.ndarray) -> np.ndarray:
        row, column, values_mw = self.loss_curvature
        return np.einsum("et,te,et->t", move[row], values_mw, move[column])


def linearise(
    objective: Objective, fleet: Fleet, zones: Zones, flow: PowerFlow, power_mva: np.ndarray, watched: np.ndarray
) -> Linearisation:
    """Import, losses and limits to first order, f = f0 + (df/dP, df/dQ) · move, with `powerflow.derivatives`.

    `flow` is the AC power flow under `power_mva` (nodes, steps). `watched` holds `limit * steps + step` for each row.
    """
    size_mw, prices_losses = fleet.size_mw, objective.feeder.terms.loss_price_per_mwh > 0
    point = fleet.channels(power_mva) / size_mw
    return Linearisation(
        fleet,
        flow.import_mw,
        flow.losses_mw,
        _loss_curvature(fleet, flow),
        point,
        fleet.channels(import_gradient(flow, fleet.nodes)) * size_mw,
        fleet.channels(loss_gradient(flow, fleet.nodes)) * size_mw if prices_losses else None,
        _limit_rows(fleet, zones, flow, point, *np.divmod(watched, flow.injections.steps)),
    )


def _loss_curvature(fleet: Fleet, flow: PowerFlow) -> Curvature:
    """The losses that a move itself causes, in MW: dI^H R dI, with dI = conj(dS / V).

    R is the Hermitian part of the bus impedance matrix at the fleet's nodes, kept positive semidefinite.
    """
    impedance = flow.grid.impedance_columns(fleet.nodes)[fleet.nodes]
    values, vectors = np.linalg.eigh((impedance + impedance.conj().T) / 2)
    resistance = (vectors * np.maximum(values, 0)) @ vectors.conj().T
    resistance[np.abs(resistance) < 1e-6 * np.abs(resistance).max()] = 0  # keeps separate feeders apart
    node = np.r_[np.arange(len(fleet.nodes)), fleet.reactive]
    quadrature = np.where(np.arange(len(node)) < len(fleet.nodes), 1, -1j)
    current = fleet.size_mw * quadrature / flow.voltage[fleet.nodes[node]].T.conj()
    resistance = resistance[np.ix_(node, node)]
    if len(node) > _MOST_COUPLED_CHANNELS:
        # Lump each row onto its diagonal, as if all channels moved together. The next round corrects the excess.
        alike = quadrature[:, None] == quadrature
        magnitude = np.abs(current)
        return Curvature(
            np.arange(len(node)), np.arange(len(node)), magnitude * (magnitude @ np.abs(resistance * alike))
        )
    row, column = np.nonzero((resistance != 0) | np.eye(len(node), dtype=bool))
    return Curvature(row, column, (current.conj()[:, row] * resistance[row, column] * current[:, column]).real)


def _limit_rows(
    fleet: Fleet, zones: Zones, flow: PowerFlow, point: np.ndarray, limit: np.ndarray, step: np.ndarray
) -> LimitRows:
    monitored, slope, is_current = zones.monitored_at(flow, limit, step), zones.slope[limit], zones.is_current[limit]
    phasor = monitored.phasors(flow.voltage, step)
    direction = np.exp(1j * np.angle(phasor)) * slope * fleet.size_mw
    along = fleet.channels(monitored_gradients(flow, monitored, step, direction, fleet.nodes))
    across, rows = np.zeros_like(along), np.flatnonzero(is_current)
    across[:, rows] = fleet.channels(
        monitored_gradients(flow, monitored.take(rows), step[rows], 1j * direction[rows], fleet.nodes)
    )
    excess, bound = slope * np.abs(phasor) - zones.offset[limit], np.where(is_current, zones.offset[limit], np.nan)

    # Leave out the limits that no move of the devices can violate.
    down, up = ((fleet.channels(edge) / fleet.size_mw - point)[:, step] for edge in fleet.reach)
    rise, fall = np.maximum(along * down, along * up).sum(axis=0), np.minimum(along * down, along * up).sum(axis=0)
    sideways = np.maximum(np.abs(across * down), np.abs(across * up)).sum(axis=0)
    farthest = np.maximum(excess + bound + rise, -(excess + bound + fall))
    keep = np.where(is_current, np.hypot(farthest, sideways) > bound, excess + rise > 0)
    return LimitRows(limit[keep], step[keep], excess[keep], along[:, keep], across[:, keep], bound[keep])


@dataclass(frozen=True, eq=False)
class Round:
    """One convex problem, and the parts of it that are read after the solve."""

    problem: cp.Problem
    exchange: Exchange
    curvature_weights: np.ndarray  # what a MW of added losses counts for, at each step
    at: Linearisation
    _move: cp.Variable
    _limits: list[_Bound]

    def move(self) -> np.ndarray:
        return np.reshape(np.asarray(self._move.value), self.at.point.shape)

    def expected_excess(self) -> np.ndarray:
        """For each row, the excess as the problem saw it. Without reactive power it ignores a current's angle."""
        rows = self.at.rows
        if not len(self.at.fleet.reactive):
            rows = replace(rows, across=np.zeros_like(rows.across))
        return rows.excess_after(self.move())

    def limit_prices(self) -> np.ndarray:
        """For each row, what a unit more of its reading adds to the objective: along + j across."""
        prices = np.zeros(len(self.at.rows.step), dtype=complex)
        for constraint, rows, sign in self._limits:
            if isinstance(constraint, cp.SOC):
                prices[rows] -= np.reshape(constraint.dual_value[1], (2, -1)).T @ np.array([1, 1j])
            else:
                prices[rows] += sign * np.asarray(constraint.dual_value)
        return prices


def build_round(
    objective: Objective, model: AnyModel, zones: Zones, at: Linearisation, marginal: np.ndarray, damping: np.ndarray
) -> Round:
    """One round's quadratic or second-order cone problem in the move d, in the objective's unit.

        minimise    tariff(import0 + a · d) + devices' costs + penalty(b) + sum_t (w[t] dI^H R dI + mu[t] |d[t]|²)
        subject to  the devices' constraints
                    vm0 + a_vm · d <= vm_max + b,  and likewise for vm_min
                    |I0 + a_I · d| <= I_max + b

    The slopes a are those of `linearise`, and b >= 0 are the violations, in units. w is what a MW of losses costs, and
    follows from `marginal`: what a MW of import at each step is expected to add to the objective. mu is the trust
    region's `damping`.
    """
    channels, steps = at.point.shape
    move = cp.Variable(channels * steps)
    constraints = [*model.constraints, move == model.flat_channels / at.fleet.size_mw - at.point.ravel()]

    def linear(at_point: np.ndarray, slope: np.ndarray) -> cp.Expression:
        return at_point + _rows_matrix(slope, np.arange(steps), steps) @ move

    losses_mw = None if at.loss_slope is None else linear(at.losses_mw, at.loss_slope)
    exchange = objective.of_exchange(linear(at.import_mw, at.import_slope), losses_mw, at.import_mw)
    curvature_weights = np.maximum(marginal + objective.weights * objective.feeder.terms.loss_price_per_mwh, 0)
    quadratic = _quadratic_matrix(at.loss_curvature, curvature_weights, damping + _REGULARISATION)
    cost = objective.of_devices(model) + exchange.cost + cp.quad_form(move, cp.psd_wrap(quadratic))

    limits: list[_Bound] = []
    if len(at.rows.step):
        penalty, limits = _limits(objective, zones, at, move)
        cost += penalty
    constraints += exchange.constraints + [constraint for constraint, _, _ in limits]
    return Round(cp.Problem(cp.Minimize(cost), constraints), exchange, curvature_weights, at, move, limits)


def _limits(
    objective: Objective, zones: Zones, at: Linearisation, move: cp.Variable
) -> tuple[cp.Expression, list[_Bound]]:
    """The penalty on violations, and the limits. Hard ones share a slack by zone and step, soft ones by step."""
    rows, steps = at.rows, at.point.shape[1]
    zone = zones.zone[rows.limit]
    kind = zones.kind_of_zone[zone]
    soft_price = soft_prices_per_hour(objective.feeder)[kind] * objective.weights[rows.step]
    owner = np.where(soft_price > 0, -1 - kind, zone)
    places, first, place = np.unique(owner * steps + rows.step, return_index=True, return_inverse=True)
    violation, soft = cp.Variable(len(places), nonneg=True), np.count_nonzero(places < 0)
    penalty = objective.of_violation(violation[soft:] if soft else violation) if soft < len(places) else cp.Constant(0)
    if soft:
        penalty += soft_price[first] @ violation

    def excess(chosen: np.ndarray) -> cp.Expression:
        return rows.excess[chosen] + _rows_matrix(rows.along[:, chosen], rows.step[chosen], steps) @ move

    # With active power alone a current's angle hardly changes, so two linear bounds, one each way, replace its cone.
    turns = ~np.isnan(rows.bound) & (len(at.fleet.reactive) > 0)
    reverses = ~turns & (2 * np.abs(rows.along).sum(axis=0) > rows.excess + 2 * rows.bound)
    limits: list[_Bound] = []
    if len(chosen := np.flatnonzero(~turns)):
        limits.append((excess(chosen) <= violation[place[chosen]], chosen, 1))
    if len(chosen := np.flatnonzero(reverses)):
        limits.append((-excess(chosen) - 2 * rows.bound[chosen] <= violation[place[chosen]], chosen, -1))
    if len(chosen := np.flatnonzero(turns)):
        across = _rows_matrix(rows.across[:, chosen], rows.step[chosen], steps) @ move
        phasor = cp.vstack([excess(chosen) + rows.bound[chosen], across])
        limits.append((cp.SOC(rows.bound[chosen] + violation[place[chosen]], phasor, axis=0), chosen, 1))
    return penalty, limits


def _rows_matrix(slopes: np.ndarray, step: np.ndarray, steps: int) -> sparse.csr_array:
    """For each column of `slopes` (channels, rows), a row over the flattened move at its step."""
    channels, rows = slopes.shape
    columns = (np.arange(channels) * steps + step[:, None]).ravel()
    matrix = sparse.csr_array((slopes.T.flatten(), columns, np.arange(rows + 1) * channels), (rows, channels * steps))
    matrix.eliminate_zeros()
    return matrix


def _quadratic_matrix(curvature: Curvature, weights: np.ndarray, damping: np.ndarray) -> sparse.csc_array:
    """Over the flattened move: each step's weighted curvature, with its damping on the diagonal."""
    row, column, values_mw = curvature
    steps, step = len(weights), np.arange(len(weights))[:, None]
    values = weights[:, None] * values_mw + damping[:, None] * (row == column)
    return sparse.csc_array((values.ravel(), ((row * steps + step).ravel(), (column * steps + step).ravel())))
