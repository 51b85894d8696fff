"""The least cost that the SOCP relaxation allows: in one problem, or in pieces for a long horizon.

These problems hold the true costs alone, with no tie-break and no penalty, and their limits are hard.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from opf_core.devices.base import Device, PowerBounds
from opf_core.devices.fleet import Fleet, FleetModel
from opf_core.devices.model import DeviceModel
from opf_core.errors import SolveError
from opf_core.feeder import Feeder
from opf_core.opf.formulations.branch_flow import BranchFlow, branch_flow
from opf_core.opf.formulations.objective import VM_UNIT_PU, Objective
from opf_core.opf.formulations.valid_cuts import flow_ranges, has_ranges
from opf_core.opf.solvers import solve
from opf_core.series.horizon import Horizon
from opf_core.tariffs.base import CostTerm, EnergyRate
from opf_core.tariffs.energy import EnergyCost

_TOLERATED_VIOLATION = 0.0101  # units: a schedule counts as holding its limits up to 0.01
_BRANCH_STEPS_OF_A_PIECE = 2500
_REACH_MARGIN = 1e-3  # of the fleet's size, for the solver's tolerance


class RelaxedCost(NamedTuple):
    cost: float
    inexact: np.ndarray  # for each step, whether the relaxation invents losses


class Multipliers(NamedTuple):
    """Prices on what ties the steps together. Any values give a true bound; those of the optimum give the best."""

    per_mvah: np.ndarray  # (the fleet's nodes, steps): of active + j reactive energy
    peak_per_mw: np.ndarray  # each step's part of the demand charges: none negative, and in sum no more than those


@dataclass(frozen=True, eq=False)
class _AnyPower(Device):
    """Stands for a node's devices, with nothing but their reach to hold it."""

    within: PowerBounds

    def model(self) -> DeviceModel:
        low, span = self.within.low_mva, self.within.high_mva - self.within.low_mva
        p, q = (cp.Variable(len(low), bounds=[0, 1]) for _ in range(2))
        return DeviceModel(low.real + cp.multiply(span.real, p), low.imag + cp.multiply(span.imag, q))

    def reach(self) -> PowerBounds:
        return self.within

    def unmanaged_mw(self) -> np.ndarray:
        return self.within.high_mva.real


class _Relaxation(NamedTuple):
    network: BranchFlow
    cost: cp.Expression  # of energy and losses
    constraints: list[cp.Constraint]
    money_unit: float


def cost_at_once(feeder: Feeder, fleet: Fleet, reach: PowerBounds) -> RelaxedCost:
    """The least cost of operation over the horizon, in money, under `branch_flow` and its valid cuts.

    Every AC power flow within the limits is feasible in this problem, so its optimum is a lower bound.
    """
    model = fleet.model()
    network, cost, constraints, unit = _relaxation(feeder, model, reach)
    charges, caps = _modelled(feeder.terms.demand_charges, network)
    cost += model.cost + charges
    constraints += caps
    return RelaxedCost(_least(cost, constraints + model.constraints, unit), network.inexact_steps())


def cost_in_pieces(feeder: Feeder, fleet: Fleet, reach: PowerBounds, prices: Multipliers) -> RelaxedCost:
    """A lower bound in money, by Lagrangian relaxation of the balance between the devices and the network.

        min_devices (own costs - sum_t h lambda · s) + sum_pieces min_network (tariff + sum_t h lambda · s)

    s is the power fed in at the fleet's nodes, in MW and Mvar, h the hours of a step, and lambda the prices per MWh and
    Mvarh. By weak duality it is a bound at any prices. The devices' problem keeps storage coupled over the horizon.
    """
    hours, devices = feeder.profiles.horizon.hours, fleet.model()
    per_mva, unit = prices.per_mvah * hours, Objective(feeder, fleet.size_mw).money_unit
    total = _least(devices.cost - _value_of_power(devices, per_mva), devices.constraints, unit)
    inexact = np.zeros(len(hours), dtype=bool)
    for steps, model, piece in _pieces(feeder, fleet, reach, np.arange(len(hours))):
        cost = (
            piece.cost + _value_of_power(model, per_mva[:, steps]) + prices.peak_per_mw[steps] @ piece.network.import_mw
        )
        total += _least(cost, piece.constraints, piece.money_unit)
        inexact[steps] = piece.network.inexact_steps()
    return RelaxedCost(total, inexact)


def narrowed_reach(feeder: Feeder, fleet: Fleet, reach: PowerBounds, at_steps: np.ndarray) -> PowerBounds:
    """Bound tightening: each node's highest infeed, in MW, is cut to the most that the relaxation can take.

    Narrower ranges make the valid cuts deeper.
    """
    high_mva = reach.high_mva.copy()
    for steps, model, piece in _pieces(feeder, fleet, reach, at_steps):
        for row, power_mw in enumerate(model.channels[: len(fleet.nodes)]):
            _least(-cp.sum(power_mw), piece.constraints, fleet.size_mw)
            most_mw = np.asarray(power_mw.value) + _REACH_MARGIN * fleet.size_mw
            high_mva.real[row, steps] = np.minimum(high_mva.real[row, steps], most_mw)
    return PowerBounds(reach.low_mva, high_mva)


def _pieces(
    feeder: Feeder, fleet: Fleet, reach: PowerBounds, at_steps: np.ndarray
) -> Iterator[tuple[np.ndarray, FleetModel, _Relaxation]]:
    """The network at a few steps at a time, which nothing ties together."""
    whole, width = feeder.profiles.horizon, max(6, _BRANCH_STEPS_OF_A_PIECE // feeder.grid.nodes)
    for first in range(0, len(at_steps), width):
        steps = at_steps[first : first + width]
        horizon = Horizon(whole.times[steps], whole.step_hours, whole.hours[steps], np.arange(len(steps)))
        within = PowerBounds(reach.low_mva[:, steps], reach.high_mva[:, steps])
        by_node = zip(fleet.nodes, *within, strict=True)
        model = Fleet(tuple(_AnyPower(str(node), node, PowerBounds(low, high)) for node, low, high in by_node)).model()
        yield steps, model, _relaxation(replace(feeder, profiles=feeder.profiles.at(steps, horizon)), model, within)


def _relaxation(feeder: Feeder, model: FleetModel, reach: PowerBounds) -> _Relaxation:
    objective, hours = Objective(feeder, model.fleet.size_mw), feeder.profiles.horizon.hours
    network = branch_flow(objective, model)
    constraints = [*network.constraints, network.violation <= _TOLERATED_VIOLATION]
    for sign, limit_mw in feeder.exchange_limits:
        constraints.append((sign * network.import_mw - limit_mw) / feeder.exchange_unit_mw <= _TOLERATED_VIOLATION)
    cost, caps = _modelled((term for term in feeder.terms.priced if isinstance(term, EnergyRate)), network)
    constraints += caps
    if has_ranges(feeder.grid):
        ranges = flow_ranges(feeder, model.fleet.nodes, reach, _TOLERATED_VIOLATION * VM_UNIT_PU)
        constraints += ranges.cuts(network)
        # Where exports earn more than imports cost the tariff is concave, and its chord lies below it.
        low, high = ranges.import_mw[0], ranges.import_mw[1] + 1e-9
        slope = (np.maximum(high, 0) - np.maximum(low, 0)) / (high - low)
        chord_mw = np.maximum(low, 0) + cp.multiply(slope, network.import_mw - low)
        for term in feeder.terms.of_type(EnergyCost):
            cost += (hours * np.minimum(term.spread_per_mwh, 0)) @ chord_mw
    return _Relaxation(network, cost, constraints, objective.money_unit)


def _modelled(terms: Iterable[CostTerm], network: BranchFlow) -> tuple[cp.Expression, list[cp.Constraint]]:
    """The terms' cost in money, and their constraints. Where the tariff is concave, it has the export price."""
    exporting_mw = np.full(network.import_mw.size, -1.0)
    models = [term.model(getattr(network, term.power), 1.0, exporting_mw) for term in terms]
    cost = sum((model.cost for model in models), cp.Constant(0))
    return cost, [cap.constraint for model in models for cap in model.caps]


def _value_of_power(model: FleetModel, per_mva: np.ndarray) -> cp.Expression:
    return cp.sum(cp.multiply(model.fleet.channels(per_mva), cp.vstack(model.channels)))


def _least(cost: cp.Expression, constraints: list[cp.Constraint], unit: float) -> float:
    problem = cp.Problem(cp.Minimize(cost / unit), constraints)
    solve(problem)
    if problem.status != cp.OPTIMAL:
        raise SolveError("The relaxation was solved only roughly.")
    return unit * float(np.asarray(problem.value))
