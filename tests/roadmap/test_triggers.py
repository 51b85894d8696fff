"""Triggers and the value of waiting, for given plans, against closed forms and pandapower."""

import pandapower as pp
import pytest

from opf_core import Battery, Measure, Plan, forecast, run
from opf_core.analyses.roadmap.actions import actions_of
from opf_core.analyses.roadmap.findings import ScenarioPlan
from opf_core.analyses.roadmap.review import review_of
from opf_core.feeder import load_feeder
from tests.roadmap.one_cable import CABLE, SHAPE, one_cable
from tests.scenarios.village import village_study

EIGHT_YEARS = {"years": 8}


def cable_in(year, **more):
    return Plan(name="Cable", measure=[Measure(table="line", index=0, build_year=year)], **more)


def reviewed(study, plan, reference=None):
    feeder, name = load_feeder(study), study.scenario_named().name
    plans = (ScenarioPlan(name, each, actions_of(study, feeder, each), 0, 0, 0) for each in (plan, reference or plan))
    return review_of(study, feeder, *plans, None)


@pytest.mark.parametrize(("lead", "margin", "year"), [(0, 0, 2032), (2, 0, 2032), (4, 0, 2032), (1, 0.05, 2031)])
def test_the_trigger_is_the_limit_less_the_growth_until_the_cable_serves(tmp_path, lead, margin, year):
    settings = {"lead_years": {"cables": lead}, "margin": margin}
    (trigger,) = reviewed(one_cable(tmp_path, growth={"load_rate": 0.05}, roadmap=settings), cable_in(year)).triggers
    exact_mw = 1 / (1 + margin) / 1.05 ** (lead + 1)
    assert trigger.peak_mw == pytest.approx(exact_mw, abs=0.002)  # rounded down, on a straight line between the years
    assert (trigger.order_year, trigger.place, trigger.direction) == (year - lead, "Valley cable", "load")
    first_above = next(each for each in range(2027, 2033) if 0.8 * 1.05 ** (each - 2027) > trigger.peak_mw)
    assert first_above + 1 == trigger.order_year


def test_a_rising_voltage_is_watched_by_the_power_that_its_feeder_sends_back(tmp_path):
    settings = {"growth": {"generation_rate": 0.05}, "limits": {"max_vm_pu": 1.05}}
    study = one_cable(tmp_path, -0.85, ohms=21, rating_mw=5, **settings)
    (trigger,) = reviewed(study, cable_in(2031)).triggers
    net = pp.from_json(str(study.network.file))
    net.sgen["p_mw"] = 20**2 * 1.05 * 0.05 / 21 / 1.05  # U² v (v - 1) / R reaches the limit, and this is a year before
    pp.runpp(net, numba=False)
    assert (trigger.direction, trigger.need.worst.limit) == ("feed-in", "max_vm_pu")
    assert trigger.peak_mw == pytest.approx(-net.res_line.p_from_mw[0], abs=0.0015)


def test_the_counts_lie_between_those_of_the_two_years_before_the_order(tmp_path):
    uptake = [{"year": 2031, "chargers": 40, "rooftop_pv": 8}]
    study = village_study(tmp_path, scenario=[{"name": "Cars", "uptake": uptake}])
    years = forecast(study).forecast.of()
    loading = years.loading_percent["trafo 0"]
    study = study.replace(limits={"min_vm_pu": 0.5}, roadmap={"lead_years": {"transformers": 1}})
    net = pp.from_json(str(study.network.file))
    net.trafo["df"] = (loading[2030] + loading[2031]) / 200
    net.line["max_i_ka"] = 5.0
    pp.to_json(net, str(study.network.file))
    plan = Plan(name="Station", measure=[Measure(table="trafo", index=0, build_year=2031)])
    (trigger,) = reviewed(study, plan).triggers
    assert (trigger.place, trigger.order_year) == ("Station", 2030)
    assert trigger.counts in ({"chargers": 14}, {"chargers": 15})  # halfway from 10 in 2028 to 20 in 2029
    assert trigger.peak_mw == pytest.approx(years.totals.peak_import_mw.loc[2028:2029].mean(), abs=0.001)


def test_a_spot_load_is_its_own_trigger(tmp_path):
    spots = [{"name": name, "bus": 1, "power_mw": mw, "year": 2031} for name, mw in (("Dairy", 0.3), ("Kiosk", 0.001))]
    study = one_cable(tmp_path, scenario=[{"name": "Dairy", "load_rate": 0.01, "spot": spots}])
    (trigger,) = reviewed(study, cable_in(2031)).triggers
    assert (trigger.spots, trigger.peak_mw) == (("Dairy",), None)


def test_a_step_ahead_of_need_has_a_date_alone_and_one_that_is_ordered_now_has_no_trigger(tmp_path):
    study = one_cable(tmp_path, growth={"load_rate": 0.05})
    review = reviewed(study, cable_in(2029))
    assert [(each.order_year, each.need, each.peak_mw) for each in review.triggers] == [(2029, None, None)]
    assert review.waiting == []
    slow = study.replace(roadmap=study.roadmap.replace(lead_years={"cables": 5}))
    assert reviewed(slow, cable_in(2032)).triggers == []


def test_a_battery_that_holds_the_peak_down_does_not_hide_the_trigger(tmp_path):
    study = one_cable(tmp_path, 0.98, growth={"load_rate": 0.05}, economics={"battery_fade_rate": 0})
    battery = Battery(name="Store", bus=1, power_mw=0.15, energy_mwh=2, network_only=True, build_year=2028)
    review = reviewed(study, cable_in(2031, battery=[battery]))
    assert review.breach is None
    assert [each.build_year for each in review.triggers] == [2028, 2031]
    assert 0.98 * 1.05**2 < review.triggers[1].peak_mw < 0.98 * 1.05**3


def test_waiting_is_worth_the_interest_and_upkeep_and_takes_the_excess_power(tmp_path):
    study = one_cable(tmp_path, growth={"load_rate": 0.05}, economics=EIGHT_YEARS)
    (waiting,) = reviewed(study, cable_in(2032)).waiting
    excess_mw = 0.8 * 1.05**5 - 1
    assert waiting.worth_per_year == pytest.approx(CABLE * (0.1 + 0.01), abs=1)
    assert (waiting.need_mw, waiting.need_mwh) == pytest.approx((excess_mw, 3 * excess_mw), rel=1e-3)
    assert waiting.worth_per_kw_year == pytest.approx(11 / excess_mw, rel=1e-3)
    assert (waiting.bus, waiting.hours) == (1, pytest.approx(8760 / len(SHAPE)))
    assert reviewed(study.replace(economics=study.economics.replace(years=6)), cable_in(2032)).waiting == []


def test_at_that_price_a_year_of_waiting_has_the_same_npv_with_losses_tax_and_residual_value(tmp_path):
    money = EIGHT_YEARS | {"residual_value": True, "tax_rate": 0.25}
    study = one_cable(tmp_path, ohms=4, growth={"load_rate": 0.05}, economics=money)
    (waiting,) = reviewed(study, Plan(name="Nothing"), reference=cable_in(2032)).waiting
    now, later = run(study.replace(plan=[cable_in(2032), cable_in(2033).replace(name="Later")])).plans
    assert not waiting.is_of_answer
    assert waiting.worth_per_year * 0.75 / 1.1**6 == pytest.approx(later.appraisal.npv - now.appraisal.npv, rel=1e-3)


def test_two_feeders_that_break_in_one_year_have_a_trigger_each(tmp_path):
    study = one_cable(tmp_path, growth={"load_rate": 0.05}, economics=EIGHT_YEARS)
    net = pp.from_json(str(study.network.file))
    pp.create_line_from_parameters(net, 0, pp.create_bus(net, 20), 2.0, 0.001, 0.001, 0.0, 2 / 3**0.5 / 20, name="Hill")
    pp.create_load(net, 2, p_mw=1.6)
    pp.to_json(net, str(study.network.file))
    review = reviewed(
        study, Plan(name="Both", measure=[Measure(table="line", index=n, build_year=2032) for n in (0, 1)])
    )
    assert {each.place: each.peak_mw for each in review.triggers} == {"Valley cable": 0.952, "Hill": 1.9}
    assert [each.worth_per_year for each in review.waiting] == pytest.approx([22_000, 11_000], abs=5)

    net.load.loc[1, "p_mw"] = 1.0  # the second cable is then built ahead of need
    pp.to_json(net, str(study.network.file))
    both = [Measure(table="line", index=n, build_year=2032) for n in (0, 1)]
    triggers = reviewed(study, Plan(name="Both", measure=both)).triggers
    assert {each.actions[0].name: each.peak_mw for each in triggers} == {"Valley cable": 0.952, "Hill": None}
