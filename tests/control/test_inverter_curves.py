"""Q(U) and volt-watt, against a control loop around pandapower."""

import json

import numpy as np
import pandapower as pp
import pytest
from pydantic import ValidationError
from scipy.optimize import fsolve

import opf_core as fp
from opf_core.feeder import load_feeder
from opf_core.opf.inverters.response import injections_under_curves
from opf_core.opf.solve import operate
from opf_core.powerflow.flow import solve_power_flow
from opf_core.report.wording import schedule_sentence
from opf_core.scenarios.calendar import feeder_in
from opf_core.study import InverterCurve
from tests.control.weak_feeder import BRANCH, END, MIDDLE, SUN, network, outcome_of, study_of

NOON = 12
LOAD = np.full(24, 0.3)
BOTH = InverterCurve(name="Curves", bus=0, volt_watt=True)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return study_of(tmp_path_factory.mktemp("curves"), LOAD, pv_mw=4.0)


@pytest.fixture(scope="module")
def both(study):
    return outcome_of(study, BOTH)


def by_pandapower(net, hour, following, others_mw=None):
    """The network with the default curves on some generators, and further power at some buses."""
    net.load.scaling = LOAD[hour]
    rated_mva = net.sgen.p_mw[following].to_numpy()
    net.sgen.p_mw *= SUN[hour]
    for bus, p_mw in (others_mw or {}).items():
        pp.create_sgen(net, bus, p_mw)

    def miss(vm_pu):
        q_pu = np.interp(vm_pu, [0.93, 0.97, 1.03, 1.07], [0.44, 0, 0, -0.44])
        p_pu = np.minimum(np.minimum(SUN[hour], np.interp(vm_pu, [1.06, 1.10], [1, 0])), np.sqrt(1 - q_pu**2))
        net.sgen.loc[following, "p_mw"] = rated_mva * p_pu
        net.sgen.loc[following, "q_mvar"] = rated_mva * q_pu
        pp.runpp(net, numba=False)
        return net.res_bus.vm_pu[net.sgen.bus[following]].to_numpy() - vm_pu

    assert np.abs(miss(fsolve(miss, np.full(len(following), 1.062), xtol=1e-8))).max() < 1e-7
    return net


@pytest.mark.parametrize("hour", [9, NOON])
def test_voltages_and_lost_energy_are_those_of_a_loop_around_pandapower(both, hour):
    net = by_pandapower(network(4.0), hour, [0, 1])
    assert both.vm_pu.iloc[hour].tolist() == pytest.approx(net.res_bus.vm_pu.tolist(), abs=1e-6)
    lost_mw = 6.0 * SUN[hour] - net.sgen.p_mw[:2].sum()
    assert both.states["volt_watt_mw"].iloc[hour].sum() == pytest.approx(lost_mw, abs=1e-4)
    assert hour != NOON or lost_mw > 0.3


def test_they_follow_the_voltage_that_a_trading_battery_makes(study):
    battery = fp.Battery(name="Store", bus=END, power_mw=2.0, energy_mwh=14.0)
    outcome = outcome_of(study, BOTH, battery)
    assert outcome.within_limits
    assert outcome.solve.settled
    assert outcome.max_vm_pu == pytest.approx(1.05, abs=2e-4)
    assert not outcome_of(study, battery.replace(power_mw=1.0)).within_limits
    net = by_pandapower(network(4.0), NOON, [0, 1], {END: outcome.p_mw["Store"].iloc[NOON]})
    assert outcome.vm_pu.iloc[NOON].tolist() == pytest.approx(net.res_bus.vm_pu.tolist(), abs=1e-6)


def test_a_planned_site_follows_them_as_the_networks_own_does(tmp_path, both):
    net = network(4.0)
    net.sgen = net.sgen.drop(index=0)
    site = fp.Pv(name="Field", bus=END, power_mw=4.0, curtailable=False)
    outcome = outcome_of(study_of(tmp_path, LOAD, net=net), BOTH, site)
    assert outcome.vm_pu.to_numpy() == pytest.approx(both.vm_pu.to_numpy(), abs=1e-6)
    assert outcome.curtailed_mw["Field"].tolist() == pytest.approx(-both.p_mw["Curves at End"], abs=1e-4)
    assert outcome.q_mvar["Field"].tolist() == pytest.approx(both.q_mvar["Curves at End"], abs=1e-4)


def test_a_site_is_curtailed_only_for_what_the_curves_leave(tmp_path):
    study = study_of(tmp_path, LOAD, limits={"max_vm_pu": 1.065})
    site = fp.Pv(name="Field", bus=END, power_mw=6.0)
    outcome = outcome_of(study, BOTH, site)
    assert outcome.within_limits
    assert outcome.vm_pu[END].iloc[NOON] == pytest.approx(1.065, abs=1e-4)
    assert 0 < outcome.curtailed_mwh < 0.5 * outcome_of(study, site).curtailed_mwh


def test_a_steep_curve_settles(study):
    steep = BOTH.replace(volt_var=False, full_power_pu=1.048, no_power_pu=1.05)
    assert 1.048 < outcome_of(study, steep).max_vm_pu < 1.05


@pytest.mark.parametrize(
    ("bus", "applies_to", "acting"),
    [(END, "downstream", 1), (MIDDLE, "downstream", 2), (MIDDLE, "bus", 0), (END, "network", 2), (BRANCH, "bus", 1)],
)
def test_they_reach_the_chosen_pv_and_no_wind_turbine(study, bus, applies_to, acting):
    outcome = outcome_of(study, BOTH.replace(bus=bus, applies_to=applies_to))
    assert (outcome.q_mvar.iloc[NOON] < -0.01).sum() == acting


def test_the_narrower_of_two_curves_holds(study):
    outcome = outcome_of(study, BOTH.replace(name="Own", bus=END, volt_var=False), BOTH)
    assert outcome.q_mvar["Own"].iloc[NOON] == 0
    assert "Curves at End" not in outcome.q_mvar


def test_each_setting_moves_the_result(tmp_path):
    study = study_of(tmp_path, np.where(np.isin(np.arange(24), (7, 20)), 3.0, 0.3), pv_mw=4.0)
    feeder = load_feeder(study)

    def vm_pu(curve):
        injections = injections_under_curves(feeder, fp.Plan(name="Plan", inverter_curve=(curve,)))
        return np.abs(solve_power_flow(feeder.grid, injections).voltage)

    changes = {
        "volt_var": False,
        "volt_watt": False,
        "full_injection_pu": 0.9,
        "dead_band_low_pu": 0.98,
        "dead_band_high_pu": 1.02,
        "full_absorption_pu": 1.08,
        "max_q_share": 0.3,
        "at_night": True,
        "full_power_pu": 1.05,
        "no_power_pu": 1.08,
    }
    usual = vm_pu(BOTH)
    assert [key for key in changes if np.abs(vm_pu(BOTH.replace(**{key: changes[key]})) - usual).max() < 1e-4] == []


def test_lost_energy_is_bought_elsewhere_and_compensated(study):
    curve = BOTH.replace(volt_var=False, compensation_per_mwh=70)
    outcome, baseline = outcome_of(study, curve), outcome_of(study)
    lost_mwh = outcome.states["volt_watt_mw"].to_numpy().sum()
    imported_mwh = (outcome.totals.import_mw - baseline.totals.import_mw).sum()
    assert imported_mwh == pytest.approx(lost_mwh + outcome.losses_mwh - baseline.losses_mwh, abs=1e-5)
    assert outcome.costs.volt_watt == pytest.approx(70 * lost_mwh)
    assert lost_mwh > 1


@pytest.mark.parametrize(
    ("change", "words"),
    [({"dead_band_high_pu": 1.08}, "must rise"), ({"no_power_pu": 1.05}, "below"), ({"volt_var": False}, "no curve")],
)
def test_a_curve_that_cannot_be_followed_is_refused(change, words):
    with pytest.raises(ValidationError, match=words):
        InverterCurve(name="Curves", bus=0, **change)


def test_setting_each_inverter_is_paid_once_and_the_files_report_the_lost_energy(study, both, tmp_path):
    plan = fp.Plan(name="Plan", inverter_curve=(BOTH,))
    result = fp.run(study.replace(plan=(plan,), economics={"years": 3, "grid": {"inverter_setting_cost": 200}}))
    flows = result.plans[0].appraisal.cash_flows
    assert flows["capital"].tolist() == [-400, 0, 0, 0]
    assert not flows[["om", "residual"]].to_numpy().any()
    fp.write_results(result, tmp_path)
    written = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["plans"][0]
    assert written["volt_watt_mwh"] == pytest.approx(-both.p_mw.to_numpy().sum())
    assert f"give up {both.volt_watt_mwh:.3g} MWh" in schedule_sentence(result, result.plans[0].outcome)


def test_ratings_grow_with_the_generation(tmp_path, both):
    study = study_of(tmp_path, LOAD, pv_mw=4.0, growth={"generation_rate": 1.1**0.25 - 1})
    grown = operate(feeder_in(study, load_feeder(study), 5), both.plan, study.method)
    q_pu = np.interp(grown.vm_pu[END].iloc[NOON], [1.03, 1.07], [0, -0.44])
    assert grown.q_mvar["Curves at End"].iloc[NOON] == pytest.approx(4.4 * q_pu, abs=1e-4)
    assert q_pu < -0.1


def test_a_scenarios_rooftop_pv_follows_them_at_its_rating_of_that_year(tmp_path):
    settings = {
        "households": {"at": [{"bus": END, "homes": 1000}]},
        "customers": {"rooftop_kw": 8},
        "scenario": [{"name": "Sunny", "uptake": [{"year": 2030, "rooftop_pv": 500}]}],
    }
    study, plan = study_of(tmp_path, LOAD, **settings), fp.Plan(name="Plan", inverter_curve=(BOTH,))
    outcome = operate(feeder_in(study, load_feeder(study), 4), plan, study.method)
    q_pu = np.interp(outcome.vm_pu[END].iloc[NOON], [1.03, 1.07], [0, -0.44])
    assert q_pu < -0.1
    assert outcome.q_mvar["Curves at End"].iloc[NOON] == pytest.approx(4.0 * q_pu, abs=1e-4)


def test_they_answer_a_regulator_that_answers_them(tmp_path):
    net = network(4.0)
    net.ext_grid.bus = pp.create_bus(net, 110)
    pp.create_transformer(net, net.ext_grid.bus[0], 0, "25 MVA 110/20 kV")
    outcome = outcome_of(study_of(tmp_path, LOAD, net=net, controls={"taps": True, "tap_setpoint_pu": 0.97}), BOTH)
    assert outcome.vm_pu[0].tolist() == pytest.approx([0.97] * 24, abs=0.01)
    q_pu = np.interp(outcome.vm_pu[END].iloc[NOON], [1.03, 1.07], [0, -0.44])
    assert outcome.q_mvar["Curves at End"].iloc[NOON] == pytest.approx(4.0 * q_pu, abs=1e-4)
    assert q_pu < -0.05


def test_the_result_says_which_pv_they_do_not_reach(study):
    assert "reaches no PV in 2027" in outcome_of(study, BOTH.replace(bus=MIDDLE, applies_to="bus")).solve.notes[0]
    optimised = outcome_of(study, BOTH, controls={"reactive": "inverter"})
    assert "leaves out the PV whose reactive power" in optimised.solve.notes[-1]
    assert optimised.volt_watt_mwh == 0
