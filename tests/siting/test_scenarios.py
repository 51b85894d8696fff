import copy
import itertools
from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from opf_core import InputError
from opf_core.analyses.monte_carlo.draws import mid_life_scenario
from opf_core.analyses.run import value_outcomes
from opf_core.analyses.siting.methods import answer_to, with_answers
from opf_core.analyses.siting.sizing import Candidate, evaluate, site_of
from opf_core.economics.appraisal import appraise
from opf_core.report import siting as words
from opf_core.report.pdf.chapters import CHAPTERS
from tests.engine.feeders import LOAD, PRICE, SUN, feeder_of, in_pandapower, one_line, operated, random_net
from tests.siting.test_default import BATTERY, CHEAP, DAY, asked, study_of


def scenario(name, weight, load=1.0, generation=1.0, price=1.0):
    return {"name": name, "weight": weight, "load_factor": load, "generation_factor": generation, "price_factor": price}


def built_apart(net, given, limits=None, **tariff):
    """A scenario's feeder from a scaled network, with none of the code under test."""
    net = copy.deepcopy(net)
    net.load.scaling *= given["load_factor"]
    net.sgen.scaling *= given["generation_factor"]
    tariff = {name: given["price_factor"] * price for name, price in tariff.items()}
    return feeder_of(net, **DAY | {"price": given["price_factor"] * DAY["price"]}, limits=limits, **tariff)


def result_of(problem, answer):
    return with_answers(value_outcomes(problem.study, problem.feeder, operated(problem.feeder), []), [answer])


def test_no_bus_and_size_on_a_grid_has_a_higher_expected_npv():
    net, limits = random_net(1, buses=4), {"max_vm_pu": 1.03}
    given = [scenario("Dear", 0.7, load=1.4, price=1.3), scenario("Sunny", 0.3, load=0.4, generation=2, price=0.6)]
    buses = net.load.bus.tolist()[-2:]
    options = {"max_power_mw": 12, "curtailable": False}
    problem = asked(feeder_of(net, **DAY, limits=limits), pv=options, candidates=buses, scenario=given)
    feeders = [built_apart(net, each, limits) for each in given]
    baselines = [operated(feeder) for feeder in feeders]

    def expected_npv(*sites):
        total = 0.0
        for each, feeder, baseline in zip(given, feeders, baselines, strict=True):
            if not (outcome := operated(feeder, *sites)).within_limits:
                return -np.inf
            total += each["weight"] * appraise(feeder, baseline, outcome, problem.study.economics).npv
        return total

    answer = answer_to(problem)
    grid = itertools.product(buses, np.linspace(1.5, 12, 8))
    values = [expected_npv(site_of(problem, Candidate(bus, problem.kinds[0]), power_mw)) for bus, power_mw in grid]
    assert min(values) == -np.inf
    assert answer.expected_npv == pytest.approx(expected_npv(*answer.proposal.sites), rel=1e-4)
    assert answer.expected_npv >= max(values) > 0
    assert [other.npv < answer.expected_npv for other in answer.proposal.runners_up] == [True]

    outcome = operated(feeders[1], *answer.proposal.sites)
    highest = in_pandapower(feeders[1], outcome, int(outcome.vm_pu.max(axis=1).argmax())).res_bus.vm_pu.max()
    assert answer.scenarios[1].max_vm_pu == pytest.approx(highest, abs=1e-5)


def test_an_unlikely_scenario_sizes_the_battery_that_holds_the_limit():
    feeder = feeder_of(one_line(), **DAY, max_import_mw=1.0)
    given = [scenario("A", 0.99), scenario("B", 0.01, 1.2)]
    problem = asked(feeder, {"battery_cost_per_kw": 2000}, battery=BATTERY, candidates=[1], scenario=given)
    answer = answer_to(problem)
    assert answer.proposal.sites[0].power_mw == pytest.approx(1.2 * DAY["load"].max() - 1, rel=0.01)
    assert [each.baseline_hours_outside_limits > 0 for each in answer.scenarios] == [False, True]
    assert answer.hours_outside_limits == 0

    result = result_of(problem, answer)
    hours = answer.scenarios[1].baseline_hours_outside_limits
    assert answer.scenarios[1].hours_under_control >= hours
    assert "in both scenarios, in the first year, only under control (needed for up to " in words.headline(result)
    table = next(
        block for block in CHAPTERS["siting"].write(result).blocks if getattr(block, "title", "") == "By scenario"
    )
    assert table.frame["Load / generation / price"].tolist() == ["1 / 1 / 1", "1.2 / 1 / 1"]


def test_a_scenario_that_cannot_be_held_is_named():
    feeder = feeder_of(one_line(), **DAY, max_import_mw=1.0)
    small = {"max_power_mw": 0.05, "max_energy_mwh": 2}
    problem = asked(feeder, battery=small, candidates=[1], scenario=[scenario("A", 0.5), scenario("Boom", 0.5, 1.2)])
    answer = answer_to(problem)
    assert "is outside them in “Boom”" in words.headline(result_of(problem, answer))
    assert "larger sites" in answer.proposal.binding_cause


def test_the_weights_decide_whether_a_site_pays():
    def built(weight):
        given = [scenario("Dear", weight, price=3), scenario("Cheap", 1 - weight, price=0.1)]
        feeder = feeder_of(one_line(), **DAY, import_price_per_mwh=40, export_price_per_mwh=30)
        return answer_to(asked(feeder, pv={"max_power_mw": 1}, candidates=[1], scenario=given)).proposal.sites

    assert built(0.9)
    assert not built(0.05)


@pytest.mark.parametrize("objective", ["npv", "profit"])
def test_a_trial_scores_the_weighted_mean_of_the_scenarios_alone(objective):
    net, tariff = random_net(2, buses=4), {"import_surcharge_per_mwh": 20}
    given = [scenario("A", 0.25, load=0.5, price=2), scenario("B", 0.75, generation=3)]
    asks = {"economics": CHEAP, "battery": BATTERY, "objective": objective}
    problem = asked(feeder_of(net, **DAY, **tariff), scenario=given, **asks)
    sites = (site_of(problem, Candidate(int(problem.buses[-1]), problem.kinds[0]), 0.5, 2.0),)
    alone = [asked(built_apart(net, each, **tariff), **asks) for each in given]
    scores = [evaluate(each, each.feeder, sites).score for each in alone]
    assert evaluate(problem, problem.days(), sites).score == pytest.approx(np.dot([0.25, 0.75], scores), rel=1e-3)


def test_a_day_that_violates_a_limit_in_one_scenario_joins_the_search():
    load = np.tile(DAY["load"], (30, 1)) * np.linspace(0.7, 0.75, 30)[:, None]
    load[10, 6], load[17, 4:8] = 1.0, 0.99  # the highest peak is short; a lower one needs more energy
    series = {"load": load.ravel(), "sun": np.tile(DAY["sun"], 30), "price": np.tile(DAY["price"], 30)}
    feeder = feeder_of(one_line(), **series, step_hours=3.0, max_import_mw=1.0)
    problem = asked(feeder, battery=BATTERY, candidates=[1], scenario=[scenario("A", 0.9), scenario("B", 0.1, 1.1)])
    assert {step // 8 for step in problem.missed_steps((), problem.days([]))} <= {30 + 17}
    assert problem.missed_steps((), problem.days([8 * (30 + 17)])) == []
    answer = answer_to(problem)
    assert answer.hours_outside_limits == 0
    assert answer.proposal.sites[0].energy_mwh > 12 * (1.1 * 0.99 - 1)


def test_drawn_years_are_those_of_the_other_years():
    days = 8
    scale = np.repeat(np.linspace(0.4, 1, days), 8)
    series = {"load": np.tile(LOAD[::3], days), "sun": np.tile(SUN[::3], days) * scale}
    feeder = feeder_of(one_line(), **series, price=np.tile(PRICE[::3], days), step_hours=3.0)
    problem = asked(feeder, pv={"max_power_mw": 1}, candidates=[1], drawn_years=2)
    answer, second = answer_to(problem), mid_life_scenario(problem.study, 1).apply(feeder)
    npv = appraise(second, operated(second), operated(second, *answer.proposal.sites), problem.study.economics).npv
    assert [each.weight for each in answer.scenarios] == [0.5, 0.5]
    assert answer.scenarios[1].npv == pytest.approx(npv)
    assert answer.scenarios[0].npv != pytest.approx(npv)


@pytest.mark.parametrize(
    ("siting", "cause"),
    [
        ({"scenario": [scenario("A", 0.5), scenario("B", 0.3)]}, "sum to 0.8"),
        ({"scenario": [scenario("A", 0.5), scenario("A", 0.5)]}, "scenarios"),
        ({"scenario": [scenario("A", 1)], "drawn_years": 2}, "not both"),
    ],
)
def test_scenarios_that_make_no_sense_are_refused(siting, cause):
    with pytest.raises(ValidationError, match=cause):
        study_of(battery=BATTERY, **siting)


def test_what_cannot_be_searched_names_its_cause():
    problem = asked(feeder_of(one_line(r_ohm=2), **DAY), battery=BATTERY, scenario=[scenario("Huge", 1, load=90)])
    with pytest.raises(InputError, match=r'scenario "Huge".*no solution'):
        answer_to(problem)
    with pytest.raises(InputError, match="daily method takes no scenarios"):
        answer_to(replace(problem, study=study_of(battery=BATTERY, scenario=[scenario("A", 1)])), "daily")


def test_the_mixed_integer_method_sites_for_the_scenarios_too():
    feeder = feeder_of(one_line(), **DAY, max_export_mw=1.0)
    given = [scenario("A", 0.9), scenario("Idle", 0.1, load=0)]
    options = {"max_power_mw": 3, "curtailable": False}
    answer = answer_to(
        asked(feeder, pv=options, candidates=[1], scenario=given, time_limit_seconds=0.5), "mixed-integer"
    )
    assert answer.proposal.sites[0].power_mw == pytest.approx(1 / DAY["sun"].max(), rel=1e-3)
    assert answer.holds_limits
