from dataclasses import replace

import cvxpy as cp
import mosek
import numpy as np
import pandapower as pp
import pytest

from opf_core import SolveError
from opf_core.devices.pv import PvDevice
from opf_core.opf import sequential, solvers, whole_network
from opf_core.opf.solve import operate
from opf_core.study import Controls, Method
from tests.engine.feeders import battery, feeder_of, one_line, operated, plan_of, pv

FEEDER = feeder_of(one_line(1.0, 1.0), load=1, sun=[0, 1], price=[20, 200])


def unsolved(_):
    raise SolveError("No solver found a schedule.")


def test_a_schedule_that_violates_a_limit_which_idle_holds_gives_way():
    feeder = feeder_of(one_line(2.0, 2.0), load=1, sun=0, price=[20, 200], limits={"min_vm_pu": 0.97})
    outcome = operated(feeder, battery(1, 2, 4), method="dc")  # it sees no voltage
    assert outcome.within_limits
    assert outcome.costs.total == pytest.approx(operated(feeder).costs.total)
    assert "left idle" in outcome.solve.notes[0]


@pytest.mark.parametrize(("method", "sun"), [("dc", [0.5, 1]), ("ac", [0, 0]), ("cone", [0, 0])])
def test_reactive_power_that_a_method_cannot_use_stays_as_it_is(method, sun):
    net = one_line(1.0, 1.0)
    pp.create_sgen(net, 1, 0.5)
    plan = plan_of(pv(1, reactive="band")).replace(controls=Controls(reactive="band"))
    outcome = operate(feeder_of(net, load=1, sun=sun, price=[20, 200]), plan, Method(name=method))
    assert outcome.q_mvar.sum(axis=1).to_numpy() == pytest.approx(0, abs=1e-3)


def test_a_method_that_no_solver_manages_falls_back_to_the_default(monkeypatch):
    monkeypatch.setattr(whole_network, "solve", unsolved)
    outcome = operated(FEEDER, battery(), method="cone")
    assert outcome.solve.method == "ac"
    assert '"cone", so the default is used' in outcome.solve.notes[0]
    assert outcome.costs.total == pytest.approx(operated(FEEDER, battery()).costs.total)


def test_a_round_that_fails_is_tried_again(monkeypatch):
    expected, solves = operated(FEEDER, battery()).costs.total, iter([unsolved])
    monkeypatch.setattr(sequential, "solve", lambda problem: next(solves, solvers.solve)(problem))
    assert operated(FEEDER, battery()).costs.total == pytest.approx(expected, abs=0.01)


def test_rounds_that_keep_failing_give_the_best_schedule_so_far(monkeypatch):
    solves = iter([solvers.solve])
    monkeypatch.setattr(sequential, "_SETTLED_SHARE", -1)
    monkeypatch.setattr(sequential, "solve", lambda problem: next(solves, unsolved)(problem))
    outcome = operated(FEEDER, battery())
    assert not outcome.solve.settled
    assert outcome.costs.total < operated(FEEDER).costs.total


def test_where_the_usual_settings_fail_others_are_tried(monkeypatch):
    real_solve = cp.Problem.solve

    def solve(problem, solver, **options):
        if options.get("equilibrate_enable", True):
            raise cp.SolverError("stalled")
        return real_solve(problem, solver=solver, **options)

    monkeypatch.setattr(cp.Problem, "solve", solve)
    assert operated(FEEDER, battery()).solve.solver == "CLARABEL"


@pytest.mark.parametrize("error", [cp.SolverError, type("PanicException", (BaseException,), {})])
def test_when_nothing_solves_the_error_says_what_to_change_in_our_words(monkeypatch, error):
    def solve(*_, **__):
        raise error("Try another solver, or solve with verbose=True")

    monkeypatch.setattr(cp.Problem, "solve", solve)
    with pytest.raises(SolveError, match="Remove sites that are tiny") as raised:
        operated(FEEDER, battery(), method="cone")
    assert "verbose" not in str(raised.value)


def test_a_cost_under_an_unknown_name_raises(monkeypatch):
    real_model = PvDevice.model
    monkeypatch.setattr(PvDevice, "model", lambda self: replace(real_model(self), costs={"rent": cp.Constant(-5.0)}))
    with pytest.raises(ValueError, match='"Field" has the cost "rent"'):
        operated(FEEDER, pv())


@pytest.mark.parametrize(("switch", "is_used"), [("off", False), ("", True)])
def test_mosek_can_be_switched_off(monkeypatch, tmp_path, switch, is_used):
    checked_out = []
    monkeypatch.setenv("MOSEKLM_LICENSE_FILE", str(tmp_path / "mosek.lic"))
    monkeypatch.setenv("FEEDERPLAN_MOSEK", switch)
    monkeypatch.setattr(mosek.Env, "checkoutlicense", lambda _, feature: checked_out.append(feature))
    assert solvers.mosek_is_licensed.__wrapped__() == is_used
    assert len(checked_out) == is_used


def test_mosek_is_told_to_return_its_licence_after_each_solve(monkeypatch):
    keeps_licence = []

    def optimize(task):
        keeps_licence.append(task.getintparam(mosek.iparam.cache_license))
        raise RuntimeError("there is no licence")

    monkeypatch.setattr(solvers, "mosek_is_licensed", lambda: True)
    monkeypatch.setattr(mosek.Task, "optimize", optimize)
    x = cp.Variable(2)
    for _ in range(2):
        solvers.solve(cp.Problem(cp.Minimize(cp.sum(x)), [x >= np.ones(2)]))
    assert keeps_licence == [0, 0]
