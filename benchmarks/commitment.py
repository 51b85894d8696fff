"""On/off generators on the 33-bus day, against branch and bound on the SOCP relaxation."""

from collections.abc import Iterator

import cvxpy as cp
import pandapower.networks

from benchmarks.cases import DEFAULT_METHOD, feeder_of_net, some_days, spread_sites
from benchmarks.measuring import Row, timed
from opf_core.devices import devices_of
from opf_core.devices.fleet import Fleet, FleetModel
from opf_core.devices.generator import GeneratorDevice
from opf_core.feeder import Feeder
from opf_core.opf.formulations.branch_flow import branch_flow
from opf_core.opf.formulations.objective import Objective
from opf_core.opf.integer_solvers import Search, solve_integer
from opf_core.opf.solve import operate
from opf_core.study import Generator, Limits, Plan

_BUSES = (7, 12, 15, 17, 24, 29, 32)
_DAY = 20
_SECONDS = 90


def against_mixed_integer() -> Iterator[Row]:
    limits = Limits(min_vm_pu=0.95, max_vm_pu=1.05)
    feeder = some_days(feeder_of_net(pandapower.networks.case33bw(), limits), _DAY, 1)
    price = float(feeder.import_price_per_mwh.mean())  # costs near it make the decisions close
    generators = tuple(
        Generator(
            name=f"Engine {bus}",
            bus=bus,
            power_mw=0.25 + 0.05 * number,
            min_power_mw=0.1 + 0.02 * number,
            cost_per_mwh=price * (0.85 + 0.04 * number),
            cost_per_mw2h=0.2 * price,
            running_cost_per_hour=0.06 * price,
            on_off=True,
        )
        for number, bus in enumerate(_BUSES)
    )
    plan = spread_sites(feeder, 6, 6, 0.3, 0.1).replace(generator=generators)
    operate(feeder, plan.replace(generator=()), DEFAULT_METHOD)
    outcome, seconds = timed(operate, feeder, plan, DEFAULT_METHOD)
    (search, money_unit), their_seconds = timed(_branch_and_bound, feeder, plan)
    gap = outcome.costs.total / (money_unit * search.lower_bound) - 1 if search.lower_bound else float("nan")
    against = "the proven optimum" if search.proven else "the lower bound at the time limit"
    yield Row(
        "The 33-bus day with 7 on/off generators, 6 PV sites and 6 batteries",
        f"{100 * gap:.3f} % above {against}; {seconds:.1f} s against {search.solver}'s {their_seconds:.1f} s",
        "within 0.1 %, and sooner",
        outcome.within_limits and gap <= 1e-3 and seconds < their_seconds,
    )


def _branch_and_bound(feeder: Feeder, plan: Plan) -> tuple[Search, float]:
    fleet, steps = Fleet(tuple(devices_of(plan, feeder))), len(feeder.profiles.horizon)
    models = [
        each.model_under(cp.Variable(steps, boolean=True)) if isinstance(each, GeneratorDevice) else each.model()
        for each in fleet.devices
    ]
    model, objective = FleetModel(fleet, models), Objective(feeder, fleet.size_mw)
    network = branch_flow(objective, model)
    exchange = objective.of_exchange(network.import_mw, network.losses_mw, -feeder.injections.dense().real.sum(axis=0))
    constraints = [*model.constraints, *network.constraints, *exchange.constraints, network.violation <= 0]
    problem = cp.Problem(cp.Minimize(model.cost / objective.money_unit + exchange.cost), constraints)
    return solve_integer(problem, _SECONDS), objective.money_unit
