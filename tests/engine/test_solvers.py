import cvxpy as cp
import mosek
import pytest

from opf_core import SolveError
from opf_core.opf import solvers
from tests.engine.feeders import IEEE33, battery, feeder_of, operated, pv


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A home folder with no licence in it."""
    monkeypatch.setattr(solvers.Path, "home", lambda: tmp_path)
    monkeypatch.delenv("MOSEKLM_LICENSE_FILE", raising=False)
    solvers.mosek_is_licensed.cache_clear()
    yield tmp_path
    solvers.mosek_is_licensed.cache_clear()


def write_licence(home):
    (home / "mosek").mkdir()
    (home / "mosek" / "mosek.lic").write_text("not a licence")
    return home / "mosek" / "mosek.lic"


def test_without_a_licence_an_open_solver_is_used_and_named(home):
    assert operated(feeder_of(IEEE33), battery(17)).solve.solver == "PIQP"


def test_a_licence_that_mosek_refuses_is_not_used(home, monkeypatch):
    monkeypatch.setenv("MOSEKLM_LICENSE_FILE", str(write_licence(home)))
    assert not solvers.mosek_is_licensed()


def test_a_licence_that_mosek_accepts_puts_it_first(home, monkeypatch):
    write_licence(home)
    monkeypatch.setattr(mosek.Env, "checkoutlicense", lambda *_: None)
    assert solvers.solvers_for(cp.Problem(cp.Minimize(0)))[0] == "MOSEK"


@pytest.mark.parametrize("method", ["ac", "cone"])
@pytest.mark.parametrize("reactive", ["none", "inverter"])
def test_each_problem_compiles_for_mosek_and_falls_back_when_it_fails(monkeypatch, method, reactive):
    compiled, real_solve = [], cp.Problem.solve

    def solve(problem, solver, **options):
        if solver == "MOSEK":
            compiled.append(problem.get_problem_data(solver)[1].solver.name())
            raise cp.SolverError("the licence has expired")
        return real_solve(problem, solver=solver, **options)

    monkeypatch.setattr(solvers, "mosek_is_licensed", lambda: True)
    monkeypatch.setattr(cp.Problem, "solve", solve)
    feeder = feeder_of(IEEE33, load=0.5, sun=[0, 1], price=[90, 40], peak_charge_per_kw_year=10, max_export_mw=5)
    outcome = operated(feeder, pv(17, 2, reactive=reactive), battery(17), method=method)
    assert compiled == ["MOSEK"] * outcome.solve.rounds
    assert outcome.solve.solver in ("PIQP", "QOCO", "CLARABEL")


def test_an_inaccurate_answer_goes_to_the_next_solver_and_is_the_last_resort(monkeypatch):
    x = cp.Variable(5)
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [cp.SOC(cp.Constant(1), x)])
    monkeypatch.setitem(solvers._OPTIONS, "SCS", {"eps": 1e-15, "max_iters": 25})
    monkeypatch.setattr(solvers, "solvers_for", lambda _: ("SCS", "CLARABEL"))
    assert solvers.solve(problem) == "CLARABEL"
    monkeypatch.setattr(solvers, "solvers_for", lambda _: ("SCS",))
    assert solvers.solve(problem) == "SCS (reduced accuracy)"
    assert problem.value == pytest.approx(-(5**0.5), rel=0.05)


def test_when_all_solvers_fail_each_is_named():
    x = cp.Variable()
    with pytest.raises(SolveError, match=r"PIQP, CLARABEL.*contradict each other"):
        solvers.solve(cp.Problem(cp.Minimize(x), [x >= 1, x <= 0]))
