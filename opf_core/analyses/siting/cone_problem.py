"""The whole siting problem as one mixed-integer SOCP, with a binary variable for each candidate."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from opf_core.analyses.siting.few_days import few_days, steps_by_day
from opf_core.analyses.siting.problem import SitingProblem
from opf_core.analyses.siting.sizing import Candidate, can_charge, fleet_of
from opf_core.devices.model import DeviceModel
from opf_core.feeder import Feeder
from opf_core.opf.formulations.branch_flow import BranchFlow, branch_flow
from opf_core.opf.formulations.network_model import placement
from opf_core.opf.formulations.objective import Objective
from opf_core.opf.formulations.valid_cuts import flow_ranges, has_ranges
from opf_core.opf.solvers import solve

_AFFORDABLE_BRANCH_STEPS = 2500
_FEWEST_DAYS = 2
_LEAST_LOSS_PRICE = 0.01  # of the typical price
_UNUSED_SHARE = 1e-4  # of the greatest power
_VM_MARGIN_PU = 2e-4


@dataclass(frozen=True, eq=False)
class ConeProblem:
    problem: SitingProblem
    feeder: Feeder
    socp: cp.Problem
    network: BranchFlow
    models: dict[Candidate, DeviceModel]
    money_unit: float
    is_relaxation: bool  # whether every plan that holds the limits is in it, at its true cost

    def score_per_year(self, value: float) -> float:
        return self.problem.score_of_cost(self.feeder, value * self.money_unit)

    def solve_relaxed(self) -> float | None:
        """Solve it without integers. Returns its least value, unless that was found only roughly."""
        solve(self.socp)
        return float(np.asarray(self.socp.value)) if self.socp.status == cp.OPTIMAL else None

    def most_used(self, sites: int) -> list[Candidate]:
        """After a solve: the picks at the buses that feed in or draw the most, with one converter class at each."""
        used = {candidate: float(np.abs(model.operation().power_mva).max()) for candidate, model in self.models.items()}
        by_bus: dict[int, dict[str, Candidate]] = {}
        for candidate in sorted(used, key=lambda each: -used[each]):
            if used[candidate] > _UNUSED_SHARE * self._greatest_mw(candidate):
                by_bus.setdefault(candidate.bus, {}).setdefault(candidate.kind.name, candidate)
        return [candidate for kinds in list(by_bus.values())[:sites] for candidate in kinds.values()]

    def _greatest_mw(self, candidate: Candidate) -> float:
        return getattr(self.problem.siting, candidate.kind.name).max_power_mw


def candidates_at(problem: SitingProblem, buses: list[int]) -> list[Candidate]:
    """All that can be built at these buses."""
    by_bus = ([Candidate(bus, kind) for kind in problem.kinds] for bus in buses)
    return [
        candidate for candidates in by_bus for candidate in candidates if can_charge(problem, candidate, candidates)
    ]


def affordable_days(feeder: Feeder) -> Feeder:
    """As many of the feeder's days as a problem with the whole network can take."""
    cones_a_day = steps_by_day(feeder).shape[1] * len(feeder.grid.branches.elements)
    return few_days(feeder, max(_AFFORDABLE_BRANCH_STEPS // cones_a_day, _FEWEST_DAYS))


def cone_problem(
    problem: SitingProblem, feeder: Feeder, *, integer: bool = False, to_bound: bool = False
) -> ConeProblem:
    """Limits are elastic, so that the problem is always feasible and gives the plan that violates them least.

    At a negative price the relaxation would earn from fictitious losses. That gain is removed, unless it is `to_bound`.
    """
    candidates = candidates_at(problem, problem.buses.tolist())
    fleet, with_objective = (
        fleet_of(problem, feeder, candidates, optional=True, integer=integer),
        problem.with_objective(feeder),
    )
    objective, model = Objective(with_objective, fleet.size_mw, fleet.capital_cost), fleet.model()
    network, models = (
        branch_flow(objective, model),
        dict(zip(candidates, model.models[-len(candidates) :], strict=True)),
    )
    expected_mw = -feeder.injections.dense().real.sum(axis=0)
    exchange = objective.of_exchange(network.import_mw, network.losses_mw, expected_mw)
    goal = objective.device_cost(model) / objective.money_unit + exchange.cost
    goal += objective.penalty_per_unit * cp.sum(network.violation)
    constraints = model.constraints + network.constraints + exchange.constraints + _choices(problem, models, integer)

    buying, selling = with_objective.import_price_per_mwh, with_objective.export_price_per_mwh
    loss_price = with_objective.terms.least_price_of_losses_per_mwh
    is_relaxation = bool((buying >= selling).all())
    if to_bound and has_ranges(feeder.grid):
        constraints += flow_ranges(with_objective, fleet.nodes, fleet.reach, _VM_MARGIN_PU).cuts(network)
    elif not to_bound and (loss_price < 0).any():
        charge = np.where(loss_price < 0, _LEAST_LOSS_PRICE * objective.typical_price_per_mwh - loss_price, 0)
        goal += (objective.weights * charge) @ network.losses_mw
        is_relaxation = False
    socp = cp.Problem(cp.Minimize(goal), constraints)
    return ConeProblem(problem, feeder, socp, network, models, objective.money_unit, is_relaxation)


def _choices(problem: SitingProblem, models: dict[Candidate, DeviceModel], integer: bool) -> list[cp.Constraint]:
    """No more buses than allowed, and at each at most one PV site and one battery."""
    count = len(problem.buses)
    is_site = cp.Variable(count, boolean=True) if integer else cp.Variable(count, bounds=[0, 1])
    place = {int(bus): row for row, bus in enumerate(problem.buses)}
    constraints = [cp.sum(is_site) <= problem.siting.max_sites]
    for name in sorted({kind.name for kind in problem.kinds}):
        candidates = [candidate for candidate in models if candidate.kind.name == name]
        at_bus = placement(np.array([place[candidate.bus] for candidate in candidates]), count)
        constraints.append(at_bus @ cp.hstack([models[candidate].built for candidate in candidates]) <= is_site)
    return constraints
