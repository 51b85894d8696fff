import numpy as np
import pytest

from opf_core.analyses.siting import sizing
from opf_core.analyses.siting.plain_pv import size_plain_pv
from opf_core.analyses.siting.sizing import Candidate, fleet_of, size
from tests.engine.feeders import IEEE33, PRICE, feeder_of, random_net
from tests.siting.test_default import asked

FREE_PV = {"pv_cost_per_kw": 1}


def candidates_at(problem, *buses):
    return [Candidate(bus, problem.kinds[0]) for bus in buses]


def by_newton(problem, *buses):
    feeder = problem.feeder
    return size_plain_pv(problem.with_objective(feeder), fleet_of(problem, feeder, candidates_at(problem, *buses)))


def assert_as_the_rounds(monkeypatch, problem, *buses):
    quick = size(problem, problem.feeder, candidates_at(problem, *buses))
    nothing = size(problem, problem.feeder, [])
    monkeypatch.setattr(sizing, "size_plain_pv", lambda *_: None)
    thorough = size(problem, problem.feeder, candidates_at(problem, *buses))
    assert quick.score == pytest.approx(thorough.score, abs=5e-4 * abs(nothing.score - thorough.score))
    assert [site.power_mw for site in quick.sites] == pytest.approx([s.power_mw for s in thorough.sites], rel=0.02)
    return quick


@pytest.mark.parametrize("seed", range(4))
def test_sizes_for_least_losses_are_those_of_the_rounds(monkeypatch, seed):
    feeder = feeder_of(random_net(seed, loops=seed % 2), limits={"min_vm_pu": 0.5, "max_vm_pu": 1.5})
    problem = asked(feeder, objective="losses", pv={"max_power_mw": 3, "curtailable": False})
    buses = problem.buses[[4, 9]].tolist()
    assert by_newton(problem, *buses)
    assert assert_as_the_rounds(monkeypatch, problem, *buses).sites


@pytest.mark.parametrize(("fee", "stops"), [(5, True), (60, False)])
def test_it_stands_still_at_a_negative_price_unless_that_costs_more(monkeypatch, fee, stops):
    feeder = feeder_of(IEEE33, price=np.where(np.arange(24) == 12, -40, PRICE))
    problem = asked(feeder, FREE_PV, pv={"max_power_mw": 0.5, "curtailment_cost_per_mwh": fee})
    assert by_newton(problem, 17)
    outcome = assert_as_the_rounds(monkeypatch, problem, 17).outcome
    assert (outcome.p_mw.iloc[12, 0] == 0) == stops
    assert outcome.costs.curtailment == pytest.approx(fee * outcome.curtailed_mw.sum().sum())


@pytest.mark.parametrize(
    "siting",
    [
        {"objective": "losses", "pv": {"max_power_mw": 3}},
        {"budget": 100, "pv": {"max_power_mw": 0.5}},
        {"pv": {"max_power_mw": 0.5, "reactive": "inverter"}},
        {"battery": {"max_power_mw": 1, "max_energy_mwh": 2}},
    ],
    ids=["curtailed in part", "budget", "reactive power", "battery"],
)
def test_all_else_is_left_to_the_rounds(siting):
    assert by_newton(asked(feeder_of(IEEE33), FREE_PV, **siting), 17) is None


def test_sizes_that_violate_a_limit_are_not_taken(monkeypatch):
    feeder = feeder_of(IEEE33, limits={"min_vm_pu": 0.85, "max_vm_pu": 1.02})
    problem = asked(feeder, FREE_PV, pv={"max_power_mw": 3, "curtailable": False})
    unlimited = by_newton(problem, 17).schedule["PV at Bus 17"].states["power_share"]
    trial = assert_as_the_rounds(monkeypatch, problem, 17)
    assert trial.outcome.within_limits
    assert trial.sites[0].power_mw < 0.9 * 3 * unlimited
