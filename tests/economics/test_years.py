"""Later years on one line of 1 km, which carries 1.73 MW and costs 80,000 to double."""

from dataclasses import replace

import numpy as np
import pandapower as pp
import pytest
import pyxirr

from opf_core.analyses.later_years import operated
from opf_core.analyses.run import revalue, value_outcomes, with_later_years
from opf_core.economics.streams import STREAMS
from opf_core.opf.solve import operate
from opf_core.scenarios.calendar import feeder_in
from opf_core.study import BASELINE, Economics, Measure, Method, Plan, Study
from opf_core.study.growth import Growth
from opf_core.study.inputs import NetworkSource
from tests.engine.feeders import LOAD, PRICE, SUN, battery, feeder_of, one_line, plan_of, pv

METHOD = Method(bound="never")
CABLE = Plan(name="Cable", measure=(Measure(table="line", index=0),))
NO_FADE = {"battery_fade_rate": 0, "pv_fade_rate": 0}


def line(load_mw=1.5, r_ohm=0.001, **series):
    return feeder_of(one_line(r_ohm, load_mw=load_mw, max_i_ka=0.1), **series)


def result_of(feeder, *plans, growth=0.0, **money):
    study = Study(
        network=NetworkSource(file="unread.json"),
        growth=Growth(load_rate=growth),
        economics=Economics(**money),
        method=METHOD,
        plan=plans,
    )
    baseline, *outcomes = (operate(feeder, plan, METHOD) for plan in (BASELINE, *plans))
    return with_later_years(value_outcomes(study, feeder, baseline, outcomes))


def cost_of_cable(bought_year, last=15):
    flows = np.zeros(last + 1)
    flows[bought_year], flows[bought_year + 1 :] = 80_000, 800
    flows[last] -= 80_000 * (1 - (last - bought_year) / 40)
    return pyxirr.npv(0.05, flows)


@pytest.fixture(scope="module")
def growing():
    small, large = plan_of(battery(1, 0.2, 3)), plan_of(battery(1, 1, 8)).replace(name="Large")
    return result_of(line(), CABLE, small, large, growth=0.03, count_deferral=True, **NO_FADE)


def test_the_first_violation_comes_when_the_peak_outgrows_the_line(growing):
    peak_mw = 1.5 * LOAD.max() * 1.03 ** np.arange(15)
    expected = [1 + np.argmax(peak_mw - shaved_mw > 3**0.5) for shaved_mw in (0, 0.2)]
    assert expected == [8, 12]
    assert growing.baseline_first_breach_year == 8
    assert [plan.appraisal.first_breach_year for plan in growing.plans] == [None, 12, None]


def test_deferral_is_the_baselines_cable_less_the_plans(growing):
    expected = [cost_of_cable(7), cost_of_cable(7) - cost_of_cable(11), cost_of_cable(7)]
    assert [plan.appraisal.deferral_value for plan in growing.plans] == pytest.approx(expected)
    assert growing.plans[0].appraisal.npv == pytest.approx(cost_of_cable(7) - cost_of_cable(0), abs=150)


def test_each_measure_is_bought_when_it_is_needed():
    net = one_line(0.001, load_mw=1.5, max_i_ka=0.1)
    second = pp.create_bus(net, 10)
    pp.create_line_from_parameters(net, 0, second, 1, 0.001, 0.001, 0, 0.1)
    pp.create_load(net, second, 1.3)
    result = result_of(feeder_of(net), CABLE, growth=0.03, count_deferral=True)
    overloaded = [1 + np.argmax(mw * LOAD.max() * 1.03 ** np.arange(15) > 3**0.5) for mw in (1.5, 1.3)]
    assert [[year for year, _ in way] for way in result.outlooks[BASELINE].reinforcements] == [overloaded] * 2
    assert result.plans[0].appraisal.deferral_value == pytest.approx(cost_of_cable(overloaded[0] - 1))


def test_one_large_cable_is_taken_over_two_small_ones_in_turn():
    result = result_of(line(1.7), CABLE, growth=0.07, count_deferral=True)
    peak_mw = 1.7 * LOAD.max() * 1.07 ** np.arange(15)
    first, second = (1 + np.argmax(peak_mw > cables * 3**0.5) for cables in (1, 2))
    at_once, stepwise = result.outlooks[BASELINE].reinforcements
    assert [year for year, _ in at_once] == [first]
    assert [year for year, _ in stepwise] == [first, second]
    assert result.plans[0].appraisal.deferral_value == pytest.approx(
        cost_of_cable(first - 1) - cost_of_cable(second - 1)
    )


def test_the_way_with_the_least_present_cost_is_taken_though_it_builds_more(growing):
    (cable,), outlook = CABLE.measure, growing.outlooks[BASELINE]
    ways = (((1, cable),), ((13, cable), (14, cable)))
    result = replace(growing, outlooks=growing.outlooks | {BASELINE: replace(outlook, reinforcements=ways)})
    deferred = revalue(result, result.study.economics).plans[0].appraisal.deferral_value
    assert deferred == pytest.approx(cost_of_cable(12) + cost_of_cable(13))


def test_the_cable_that_is_needed_anyway_is_counted_once():
    appraisal = result_of(line(2.0), CABLE, count_deferral=True, tax_rate=0.3).plans[0].appraisal
    assert appraisal.capital == 80_000
    assert appraisal.npv == pytest.approx(0.7 * appraisal.stream_values["losses"])


def test_a_plan_that_brings_a_violation_about_pays_for_it():
    result = result_of(line(0.1), plan_of(pv(1, 2.5, curtailable=False)), count_deferral=True, **NO_FADE)
    assert (result.baseline_first_breach_year, result.plans[0].appraisal.first_breach_year) == (None, 1)
    assert result.plans[0].appraisal.deferral_value == pytest.approx(-cost_of_cable(0))


def test_a_financial_change_needs_no_solve_and_equals_a_new_run(growing, monkeypatch):
    money = {"discount_rate": 0.08, "tax_rate": 0.3, "battery_cost_per_kwh": 100, "count_deferral": True, **NO_FADE}
    fresh = result_of(line(), growing.study.plan[1], growth=0.03, **money).plans[0].appraisal
    monkeypatch.delattr(operated, "operate")
    assert revalue(growing, Economics(**money)).plans[1].appraisal.npv == pytest.approx(fresh.npv)
    assert revalue(growing, Economics(**NO_FADE)).plans[1].appraisal.deferral_value == 0


def test_every_year_is_close_to_a_study_of_that_year_alone():
    money = {"battery_fade_rate": 0.04, "battery_life_years": 6, "price_escalation_rate": 0.03, "years": 9}
    result = result_of(line(0.6, 2.0), plan_of(battery(1, 0.5, 3, wear_cost_per_mwh=15)), growth=0.04, **money)
    benefit = result.plans[0].appraisal.cash_flows["benefit"]
    for year, age in ((2, 1), (5, 4), (6, 5), (7, 0), (8, 1), (9, 2)):
        feeder = line(0.6 * 1.04 ** (year - 1), 2.0, price=PRICE * 1.03 ** (year - 1))
        plans = (BASELINE, plan_of(battery(1, 0.5, 3 * 0.96**age, wear_cost_per_mwh=15)))
        before, after = (operate(feeder, plan, METHOD).costs.total for plan in plans)
        is_sample = year in result.outlooks[result.study.plan[0]].years
        assert benefit[year] == pytest.approx(365 * (before - after), rel=1e-4 if is_sample else 0.01)


def test_a_battery_with_energy_to_spare_loses_nothing_by_fade():
    result = result_of(line(0.5), plan_of(battery(1, 0.1, 5)))
    benefit = result.plans[0].appraisal.cash_flows["benefit"]
    assert benefit[15] == pytest.approx(benefit[1], rel=1e-4)
    unfaded = revalue(result, Economics(**NO_FADE)).plans[0].appraisal.cash_flows["benefit"]
    assert unfaded[15] == pytest.approx(benefit[1], rel=1e-4)


def test_curtailment_avoided_is_what_the_pv_could_not_sell_without_the_cable():
    result = result_of(line(0.0), CABLE.replace(pv=(pv(1, 3.0),)), **NO_FADE)
    flows = result.plans[0].appraisal.cash_flows
    assert flows["curtailment"][1] == pytest.approx(365 * PRICE @ np.maximum(3 * SUN - 3**0.5, 0), rel=0.01)
    saving = result.baseline.costs.total - result.plans[0].outcome.costs.total
    assert flows.loc[1, list(STREAMS)].sum() == pytest.approx(365 * saving, rel=1e-12)


def test_typical_days_are_anchored_to_the_whole_first_year():
    level = np.repeat(np.random.default_rng(1).uniform(0.6, 1, 34), 24)
    series = {"load": level * np.tile(LOAD, 34), "sun": np.tile(SUN, 34), "price": level[::-1] * np.tile(PRICE, 34)}
    plan = plan_of(battery(1, 0.5, 2))
    result = result_of(line(1.0, **series), plan, years=8)
    benefit = result.plans[0].appraisal.cash_flows["benefit"]
    saving = result.baseline.costs.total - result.plans[0].outcome.costs.total
    faded = operate(result.feeder, plan_of(battery(1, 0.5, 2 * 0.98**7)), METHOD)
    assert result.outlooks[plan].on_typical_days
    assert benefit[1] == pytest.approx(saving * 365 / 34, rel=1e-12)
    assert benefit[8] == pytest.approx((result.baseline.costs.total - faded.costs.total) * 365 / 34, rel=0.01)


def test_loads_and_generators_grow_each_at_their_own_rate():
    net = one_line(load_mw=1.0)
    years_on = Study(network=NetworkSource(file="unread.json"), growth=Growth(load_rate=0.1, generation_rate=0.5))
    pp.create_sgen(net, 1, 0.4)
    grown = feeder_in(years_on, feeder_of(net), 3)
    assert grown.injections.dense().real.sum(axis=0) == pytest.approx(0.4 * 2.25 * SUN - 1.21 * LOAD)


def test_growth_beyond_what_the_network_can_carry_is_a_violation_and_is_said():
    result = result_of(line(1.0, 5.0), CABLE, growth=0.3)
    appraisal = result.plans[0].appraisal
    assert result.baseline_first_breach_year < appraisal.first_breach_year
    assert np.isfinite(appraisal.npv)
    assert "cannot carry" in " ".join(appraisal.notes)
