import cvxpy as cp
import numpy as np
import pandapower as pp
import pytest

from opf_core.opf import solvers
from opf_core.opf.bound import lower_bound as bound
from tests.engine.feeders import IEEE33, battery, feeder_of, one_line, operated, pv

SITES = (pv(17, 4), battery(17, 0.5, 1.0))


@pytest.fixture(scope="module")
def sunny():
    return feeder_of(IEEE33, load=[0.5, 0.5, 0.6, 0.9], sun=[0, 1, 0.8, 0], price=[60, 40, 50, 150])


@pytest.mark.parametrize(("method", "within"), [("cone-cuts", 0.002), ("cone-bisection", 0.1)])
def test_exactness_is_restored_near_the_cost_of_the_default(sunny, method, within):
    assert operated(sunny, *SITES, method="cone").solve.relaxation_exact is False
    best, outcome = operated(sunny, *SITES).costs.total, operated(sunny, *SITES, method=method)
    assert outcome.solve.relaxation_exact
    assert outcome.within_limits
    assert outcome.solve.model_cost_error == pytest.approx(0, abs=0.05)
    assert outcome.costs.total == pytest.approx(best, abs=within * (operated(sunny).costs.total - best))


def test_distflow_curtails_where_its_linear_voltage_meets_the_limit():
    outcome = operated(feeder_of(one_line(5, 2, load_mw=0), load=1, sun=1, price=[50]), pv(1, 3), method="distflow")
    assert outcome.p_mw.iloc[0, 0] == pytest.approx((1.05**2 - 1) / (2 * 0.05), rel=1e-4)
    assert outcome.solve.model_vm_error_pu == pytest.approx(1.05 - outcome.max_vm_pu, abs=1e-5)


def test_dc_divides_flow_by_reactance_and_misses_the_losses():
    net = one_line(0.5, 1, load_mw=0, max_i_ka=0.1)
    pp.create_line_from_parameters(net, 0, 1, 1.0, 0.5, 2, 0.0, 1.0)
    outcome = operated(feeder_of(net, load=1, sun=1, price=[50]), pv(1, 5), method="dc")
    assert outcome.p_mw.iloc[0, 0] == pytest.approx(1.5 * np.sqrt(3), rel=1e-4)
    assert outcome.solve.model_cost_error == pytest.approx(-50 * outcome.losses_mwh, rel=1e-4)


@pytest.mark.parametrize(
    ("method", "most_at_once"), [("cone-cuts", 9), ("cone-bisection", 9), ("distflow", 0), ("dc", 0)]
)
def test_each_method_and_each_bound_compiles_for_mosek(monkeypatch, method, most_at_once):
    pytest.importorskip("mosek")  # it has no wheel for Intel Macs
    compiled, real_solve = [], cp.Problem.solve

    def solve(problem, solver, **options):
        if solver == "MOSEK":
            compiled.append(None)
            compiled[-1] = problem.get_problem_data(solver)[1].solver.name()
            raise cp.SolverError("the licence has expired")
        return real_solve(problem, solver=solver, **options)

    monkeypatch.setattr(solvers, "mosek_is_licensed", lambda: True)
    monkeypatch.setattr(cp.Problem, "solve", solve)
    monkeypatch.setattr(bound, "_MOST_AT_ONCE", most_at_once)
    monkeypatch.setattr("opf_core.opf.socp._HALVINGS", 1)
    net = one_line() if method == "dc" else one_line(5, 2)  # DC would not hold the voltage on a weak line
    feeder = feeder_of(net, 1, [0, 1], [90, 40], peak_charge_per_kw_year=10, max_export_mw=5)
    outcome = operated(feeder, pv(1, 4), battery(1, 0.1), method=method, bound="always")
    assert outcome.solve.lower_bound is not None
    assert len(compiled) > outcome.solve.rounds
    assert set(compiled) == {"MOSEK"}
