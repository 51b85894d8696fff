from itertools import combinations

import cvxpy as cp
import numpy as np
import pytest

from opf_core.analyses.siting import daily, epso, mixed_integer
from opf_core.analyses.siting.allowed import Wish, allowed_sites
from opf_core.analyses.siting.bound import gap_per_year
from opf_core.analyses.siting.cone_problem import cone_problem
from opf_core.analyses.siting.few_days import few_days
from opf_core.analyses.siting.problem import siting_problem_of
from opf_core.analyses.siting.sizing import Candidate, evaluate, size
from opf_core.economics.appraisal import capital_of
from opf_core.opf import solvers
from opf_core.opf.integer_solvers import solve_integer
from opf_core.study import Study
from tests.engine.feeders import feeder_of, one_line, random_net

PEAK = feeder_of(random_net(3, buses=6), load=1, sun=1, price=[50, 50], limits={"max_vm_pu": 1.1})
TRADE = feeder_of(random_net(3, buses=3), load=0.5, sun=[1, 0.5, 0, 0], price=[10, 20, 300, 200], step_hours=6)
LEAST_LOSSES = {"objective": "losses", "pv": {"max_power_mw": 3}}
CLASSES = [{"name": "Dear", "c_rate": 0.25, "cost_per_kw": 9000}, {"name": "Slow", "c_rate": 0.125, "cost_per_kw": 50}]
STORAGE = {"max_power_mw": 1, "max_energy_mwh": 8, "min_energy_mwh": 1, "converter": CLASSES}
SMALL_SWARM = {"particles": 4, "generations": 3, "runs": 1}
METHODS = pytest.mark.parametrize("method", [mixed_integer, daily, epso])


def asked(feeder, study=None, **siting):
    return siting_problem_of(Study(network={"file": "unused.json"}, siting=siting, **(study or {})), feeder)


def proposed(method, problem):
    return method.propose(problem, lambda *_: None)


def score(problem, proposal):
    return evaluate(problem, problem.feeder, proposal.sites).score


def brute_force(problem):
    choices = combinations(problem.buses.tolist(), problem.siting.max_sites)
    trials = (size(problem, problem.feeder, [Candidate(bus, problem.kinds[0]) for bus in buses]) for buses in choices)
    return min(trials, key=lambda trial: trial.rank)


@pytest.mark.parametrize("max_sites", [1, 2])
def test_mixed_integer_finds_what_brute_force_finds_and_the_bound_lies_below(max_sites):
    problem = asked(PEAK, max_sites=max_sites, **LEAST_LOSSES)
    best, proposal = brute_force(problem), proposed(mixed_integer, problem)
    assert {site.bus for site in proposal.sites} == {site.bus for site in best.sites}
    assert score(problem, proposal) == pytest.approx(best.score, rel=1e-3)
    assert proposal.gap_per_year == pytest.approx(0, abs=5e-3 * best.score)
    nothing = evaluate(problem, PEAK, ())
    assert nothing.score - best.score <= gap_per_year(problem, PEAK, nothing)[0] <= nothing.score


def test_the_bound_can_be_turned_off():
    problem = asked(PEAK, {"method": {"bound": "never"}}, **LEAST_LOSSES)
    assert gap_per_year(problem, PEAK, evaluate(problem, PEAK, ())) == (None, "")


def test_without_a_solution_in_time_it_says_so_and_rounds_the_relaxation():
    proposal = proposed(mixed_integer, asked(PEAK, time_limit_seconds=1e-9, **LEAST_LOSSES))
    assert "found no solution" in proposal.notes[0]
    assert "continuous relaxation" in proposal.notes[1]
    assert len(proposal.sites) == 1
    assert proposal.gap_per_year > 0


@pytest.mark.filterwarnings("ignore:Argument sub")
def test_the_problem_compiles_for_mosek_and_scip_takes_over_when_mosek_fails(monkeypatch):
    import mosek

    integers = []

    def expired(task):
        integers.append(task.getnumintvar())
        raise cp.SolverError("the licence has expired")

    monkeypatch.setattr(solvers, "mosek_is_licensed", lambda: True)
    monkeypatch.setattr(mosek.Task, "optimize", expired)
    problem = asked(PEAK, **LEAST_LOSSES)
    search = solve_integer(cone_problem(problem, PEAK, integer=True).socp, 60)
    assert integers == [2 * len(problem.buses)]
    assert (search.solver, search.proven) == ("SCIP", True)


@METHODS
def test_each_method_keeps_to_the_budget_the_bounds_and_the_catalogue(method):
    money = {"economics": {"fixed_cost_per_site": 20_000, "battery_cost_per_kwh": 100}}
    problem = asked(TRADE, money, budget=400_000, battery=STORAGE, **SMALL_SWARM)
    (site,) = proposed(method, problem).sites
    assert site.energy_mwh == pytest.approx(8 * site.power_mw, rel=1e-4)
    assert site.cost_per_kw == 50
    least = 200_000 if method is epso else 399_500  # a small swarm need not reach the optimum
    assert least < capital_of(site, problem.study.economics) <= 400_000


@METHODS
def test_each_method_builds_nothing_where_the_fixed_cost_is_too_high(method):
    money = {"economics": {"fixed_cost_per_site": 1e9}}
    problem = asked(TRADE, money, battery=STORAGE, pv={"max_power_mw": 1}, **SMALL_SWARM)
    assert proposed(method, problem).sites == ()


@METHODS
def test_each_method_builds_on_top_of_the_base_plan(method):
    feeder = feeder_of(one_line(1, 1, load_mw=2), load=1, sun=1, price=[50, 50])
    plans = {"plan": [{"name": "Now", "pv": [{"name": "Old", "bus": 1, "power_mw": 0.5, "curtailable": False}]}]}
    options = {"max_power_mw": 3, "curtailable": False}
    problem = asked(feeder, plans, objective="losses", base_plan="Now", candidates=[1], pv=options, **SMALL_SWARM)
    (site,) = proposed(method, problem).sites
    assert site.power_mw == pytest.approx(1.5, abs=0.2 if method is epso else 0.01)


@METHODS
def test_each_method_seeks_profit_with_a_battery_only_where_it_can_charge(method):
    battery = {"max_power_mw": 0.1, "max_energy_mwh": 0.4, "charge_from_pv": True}
    problem = asked(TRADE, objective="profit", battery=battery, **SMALL_SWARM)
    assert [site.bus for site in proposed(method, problem).sites] == TRADE.network.net.sgen.bus.tolist()


@pytest.mark.parametrize(("percentile", "power_mw"), [(50, 0.6), (100, 1.0)])
def test_daily_sizes_follow_each_days_load_and_the_percentile_chooses_among_them(percentile, power_mw):
    feeder = feeder_of(one_line(1, 1), load=np.repeat([0.5, 1, 0.6], 2), sun=1, price=[50] * 6, step_hours=12)
    options, shares = {"max_power_mw": 3, "curtailable": False}, []
    problem = asked(feeder, objective="losses", candidates=[1], percentile=percentile, pv=options)
    proposal = daily.propose(problem, lambda share, _: shares.append(share))
    assert proposal.tables["daily_sizes"]["PV at Bus 1 (MW)"].tolist() == pytest.approx([0.5, 1, 0.6], abs=0.01)
    assert proposal.sites[0].power_mw == pytest.approx(power_mw, abs=0.01)
    assert shares == sorted(shares)


def test_epso_comes_close_to_brute_force_and_repeats_itself_for_a_seed():
    problem = asked(PEAK, particles=4, generations=4, runs=2, **LEAST_LOSSES)
    proposal = proposed(epso, problem)
    curves = proposal.tables["convergence"]
    assert curves.shape == (5, 2)
    assert (curves.diff().dropna() <= 0).all(axis=None)
    assert score(problem, proposal) == pytest.approx(curves.iloc[-1].min(), rel=5e-3)
    assert score(problem, proposal) == pytest.approx(brute_force(problem).score, rel=0.02)
    tiny = {"particles": 2, "generations": 1, "runs": 1, **LEAST_LOSSES}
    first, again, other = (proposed(epso, asked(PEAK, seed=seed, **tiny)).sites for seed in (0, 0, 1))
    assert first == again != other


def test_epso_leaves_out_capacity_that_is_always_curtailed():
    feeder = feeder_of(one_line(1, 1), load=1, sun=0.5, price=[50, 50])
    problem = asked(feeder, objective="losses", candidates=[1], pv={"max_power_mw": 30}, **SMALL_SWARM)
    assert proposed(epso, problem).sites[0].power_mw == pytest.approx(2, abs=0.02)


def test_wishes_are_brought_within_the_bounds_and_the_last_give_way_to_the_budget():
    battery = {"max_power_mw": 2, "min_power_mw": 0.5, "max_energy_mwh": 3, "min_hours": 2}
    problem = asked(TRADE, max_sites=2, battery=battery)
    wishes = [
        Wish(Candidate(int(bus), problem.kinds[0]), mw, 0.1)
        for bus, mw in zip(problem.buses[:2], (5, 0.1), strict=True)
    ]
    assert [(site.power_mw, site.energy_mwh) for site in allowed_sites(problem, wishes)] == [(1.5, 3), (0.5, 1)]
    (site,) = allowed_sites(asked(TRADE, max_sites=2, battery=battery, budget=500_000), wishes)
    assert capital_of(site, problem.study.economics) == pytest.approx(500_000)


def test_a_few_days_keep_the_peak_and_stand_for_the_days_like_them():
    feeder = feeder_of(one_line(), load=np.repeat([0.5, 0.4, 1, 0.6], 2), sun=0, price=[50] * 8, step_hours=12)
    few = few_days(feeder, 2).profiles
    assert few.shapes[:, 0].tolist() == [0.5, 0.5, 1, 1]
    assert few.horizon.hours.tolist() == [36, 36, 12, 12]
