import itertools

import numpy as np
import pandapower.networks
import pytest
from pydantic import ValidationError

from opf_core import InputError, Study
from opf_core.analyses.siting import methods
from opf_core.analyses.siting.problem import siting_problem_of
from opf_core.analyses.siting.search import propose
from opf_core.analyses.siting.sizing import Candidate, evaluate, site_of, size
from opf_core.analyses.siting.values import marginal_values
from opf_core.economics.appraisal import appraise, capital_of
from opf_core.network.read import load_network
from opf_core.study import NetworkSource, Siting
from tests.engine.feeders import (
    IEEE33,
    LOAD,
    PRICE,
    SUN,
    battery,
    feeder_of,
    one_line,
    operated,
    plan_of,
    pv,
    random_net,
)

BATTERY = {"max_power_mw": 2, "max_energy_mwh": 8}
CHEAP = {"battery_cost_per_kw": 60, "battery_cost_per_kwh": 60}
DAY = {"load": LOAD[::3], "sun": SUN[::3], "price": PRICE[::3], "step_hours": 3.0}


def study_of(economics=None, plan=(), **siting):
    settings = {"network": {"example": "ieee33"}, "method": {"bound": "never"}, "economics": economics or {}}
    return Study(**settings, siting=siting, plan=plan)


def asked(feeder, economics=None, plan=(), **siting):
    return siting_problem_of(study_of(economics, plan, **siting), feeder)


def proposed(problem):
    return propose(problem, lambda *_: None)


def npv_of(problem, sites):
    feeder = problem.feeder
    return appraise(feeder, operated(feeder), operated(feeder, *sites), problem.study.economics).npv


@pytest.mark.parametrize(
    ("example", "buses_from_one", "losses_kw"),
    [
        ("ieee33", [6], 103.97),
        ("ieee33", [13, 30], 85.91),
        ("ieee33", [14, 24, 30], 71.46),
        ("ieee69", [61], 83.22),
        ("ieee69", [17, 61], 71.67),
        ("ieee69", [11, 18, 61], 69.43),
    ],
)
def test_the_proven_optima_for_least_losses(example, buses_from_one, losses_kw):
    feeder = feeder_of(load_network(NetworkSource(example=example)).net, load=1, sun=1, price=[50])
    problem = asked(feeder, objective="losses", max_sites=len(buses_from_one), pv={"max_power_mw": 3})
    proposal = proposed(problem)
    assert sorted(site.bus + 1 for site in proposal.sites) == buses_from_one
    assert 1000 * problem.over_full_horizon(proposal.sites).losses_mwh == pytest.approx(losses_kw, abs=0.006)
    assert len(proposal.runners_up) == 3
    assert all(other.behind_per_year >= 0 for other in proposal.runners_up)


@pytest.mark.parametrize("seed", range(4))
def test_it_finds_what_trying_every_pair_finds(seed):
    net = random_net(seed, buses=5, loops=seed % 2)
    lowest = operated(feeder_of(net, **DAY)).min_vm_pu
    feeder = feeder_of(net, **DAY, limits={"min_vm_pu": lowest + 0.003 * (seed < 2), "max_vm_pu": 1.03})
    problem = asked(feeder, max_sites=2, **({"battery": BATTERY} if seed < 2 else {"pv": {"max_power_mw": 8}}))
    pairs = itertools.combinations(problem.buses.tolist(), 2)
    best = min(
        (size(problem, feeder, [Candidate(bus, problem.kinds[0]) for bus in pair]) for pair in pairs),
        key=lambda t: t.rank,
    )
    found = evaluate(problem, feeder, proposed(problem).sites)
    assert found.outcome.within_limits
    assert found.score <= best.score + 2e-3 * sum(map(problem.yearly_capital_cost, best.sites))


def test_no_size_on_a_grid_has_a_higher_npv():
    problem = asked(feeder_of(one_line(6, 3), **DAY, limits={"min_vm_pu": 0.8}), CHEAP, candidates=[1], battery=BATTERY)
    (found,) = proposed(problem).sites
    pick, npv = Candidate(1, problem.kinds[0]), npv_of(problem, [found])
    for power, energy in itertools.product([0.8, 1, 1.2], repeat=2):
        other = site_of(problem, pick, min(found.power_mw * power, 2), min(found.energy_mwh * energy, 8))
        assert npv_of(problem, [other]) <= npv * (1 + 1e-4)


def test_building_nothing_comes_with_the_price_at_which_that_changes():
    feeder = feeder_of(one_line(), load=1, sun=0, price=[60] * 4 + [80] * 4, step_hours=3)
    proposal = proposed(asked(feeder, battery=BATTERY))
    assert proposal.sites == ()
    for factor, builds in ((0.95, True), (1.1, False)):
        share = factor * proposal.break_even_share
        costs = {"battery_cost_per_kw": 290 * share, "battery_cost_per_kwh": 250 * share}
        assert bool(proposed(asked(feeder, costs, battery=BATTERY)).sites) == builds


def test_each_bound_on_a_battery_holds():
    def built(options, economics=CHEAP, **siting):
        return proposed(asked(feeder_of(one_line(), **DAY), economics, battery=BATTERY | options, **siting)).sites

    assert built({})[0].energy_mwh / built({})[0].power_mw > 2.5
    assert built({"max_hours": 2})[0].energy_mwh == pytest.approx(4, rel=1e-3)
    assert built({"min_hours": 8})[0].power_mw == pytest.approx(1, rel=1e-3)
    (within_budget,) = built({}, budget=100_000)
    assert 99_900 < capital_of(within_budget, study_of(CHEAP, battery=BATTERY).economics) <= 100_000
    assert built({}, CHEAP | {"fixed_cost_per_site": 5e6}) == ()
    classes = [{"name": "Fast", "c_rate": 1, "cost_per_kw": 300}, {"name": "Slow", "c_rate": 0.25, "cost_per_kw": 40}]
    (classed,) = built({"converter": classes})
    assert (classed.cost_per_kw, classed.energy_mwh / classed.power_mw) == (40, pytest.approx(4, rel=1e-3))


def test_least_investment_holds_the_limits_with_no_more_than_it_must():
    feeder = feeder_of(one_line(4, 4), load=[0.2, 1.5], sun=0, price=[10, 90], limits={"min_vm_pu": 0.95})
    problem = asked(feeder, objective="investment", battery=BATTERY)
    (store,) = proposed(problem).sites
    assert problem.over_full_horizon((store,)).min_vm_pu == pytest.approx(0.95, abs=1e-4)
    (larger,) = proposed(asked(feeder, objective="investment", battery=BATTERY | {"min_power_mw": 0.6})).sites
    assert store.power_mw < larger.power_mw == 0.6


def test_both_kinds_share_a_bus_on_top_of_a_plan():
    options = {"battery": BATTERY | {"charge_from_pv": True}, "pv": {"max_power_mw": 1}}
    problem = asked(
        feeder_of(IEEE33, **DAY), CHEAP, [plan_of(pv(17, 0.2))], base_plan="Plan", candidates=[5, 29], **options
    )
    field, store = sorted(sites := proposed(problem).sites, key=lambda site: site.kind == "battery")
    assert field.bus == store.bus
    assert [site.name for site in problem.plan_with(sites).pv] == ["Field", field.name]


@pytest.mark.parametrize(
    ("siting", "cause"),
    [
        ({"battery": {"max_power_mw": 0.1, "max_energy_mwh": 0.2}}, "held with larger sites"),
        ({"battery": BATTERY, "budget": 20_000}, "held with a larger budget"),
        ({"battery": BATTERY, "candidates": [0]}, "held with other candidate buses"),
    ],
)
def test_limits_that_cannot_be_held_name_the_cause(siting, cause):
    feeder = feeder_of(one_line(4, 4), load=[0.2, 1.5], sun=0, price=[50, 50], limits={"min_vm_pu": 0.95})
    assert cause in proposed(asked(feeder, **siting)).binding_cause


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"min_power_mw": 3}, "min_power_mw .3. must not be above"),
        ({"min_power_mw": 2, "min_hours": 6}, "needs 12 MWh"),
        ({"max_hours": 2, "converter": [{"name": "Slow", "c_rate": 0.25, "cost_per_kw": 1}]}, "Slow.*lasts 4 h"),
    ],
)
def test_contradictory_bounds_are_named(options, cause):
    with pytest.raises(ValidationError, match=cause):
        Siting(battery=BATTERY | options)


def test_questions_that_do_not_fit_the_study_are_named():
    for siting, cause in (
        ({"candidates": [99]}, "candidate 99 is no bus"),
        ({"candidate_kv": 0.4}, "12.66 kV"),
        ({"base_plan": "Gone"}, "Gone"),
        ({"budget": 10, "pv": {"max_power_mw": 1, "min_power_mw": 0.1}}, "below the 60,000 EUR"),
    ):
        with pytest.raises(InputError, match=cause):
            methods.find_sites(study_of(**{"pv": {"max_power_mw": 1}} | siting).replace(horizon={"days": 1}))
    assert asked(feeder_of(IEEE33), candidate_rule="ends", battery=BATTERY).buses.tolist() == [17, 21, 24, 32]


def test_a_day_that_the_typical_ones_miss_is_added():
    # The highest peak is short, and a lower one on another day lasts long enough to need more energy.
    load = np.full((60, 8), 0.3) + np.random.default_rng(0).uniform(0, 0.2, (60, 8))
    load[10, 6], load[40, 3:6] = 1.5, 1.3
    price = np.tile(PRICE[::3], 60)
    feeder = feeder_of(one_line(4, 4), load.ravel(), 0, price, step_hours=3, limits={"min_vm_pu": 0.955})
    problem = asked(feeder, objective="investment", candidates=[1], battery=BATTERY)
    first = size(problem, problem.days(), [Candidate(1, problem.kinds[0])])
    assert not problem.over_full_horizon(first.sites).within_limits
    assert problem.over_full_horizon(proposed(problem).sites).within_limits


def test_the_value_map_matches_the_npv_of_a_small_site():
    feeder, economics = feeder_of(IEEE33), study_of(battery=BATTERY).economics
    baseline = operated(feeder)
    values = marginal_values(feeder, baseline, economics)
    for site in (pv(17, 0.001), battery(17, 0.001, 0.002)):
        appraisal = appraise(feeder, baseline, operated(feeder, site), economics)
        tolerance = 0.002 if site.kind == "pv" else 0.05
        assert values[site.kind][17] == pytest.approx(1000 * appraisal.npv, abs=tolerance * 1000 * appraisal.capital)
    assert values.pv[17] > values.pv[1]


@pytest.mark.parametrize("reactive", ["none", "inverter"])
def test_the_best_bus_is_found_under_negative_prices_and_no_runner_up_is_better(reactive):
    day = DAY | {"price": [69, 46, 29, 5, -42, 62, 110, 101]}
    wide = {"min_vm_pu": 0.8, "max_vm_pu": 1.2, "max_loading_percent": 1000}  # limits would come before the score
    feeder = feeder_of(pandapower.networks.example_multivoltage(), **day, limits=wide)
    options = {"max_power_mw": 5, "max_energy_mwh": 20, "reactive": reactive}
    problem = asked(feeder, CHEAP, battery=options, candidates=list(range(36, 45)))
    scores = {bus: size(problem, feeder, [Candidate(bus, problem.kinds[0])]).score for bus in problem.buses.tolist()}
    proposal = proposed(problem)
    assert proposal.sites[0].bus == min(scores, key=scores.get)
    assert all(other.behind_per_year >= 0 for other in proposal.runners_up)
