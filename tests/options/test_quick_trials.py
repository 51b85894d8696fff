"""The short cuts that make a trial cheap give what the long way gives."""

from dataclasses import fields

import numpy as np
import pandapower as pp
import pytest

import opf_core as fp
from opf_core.feeder import feeder_for, load_feeder
from opf_core.network.conversion.grid import build_grid
from opf_core.network.limits import resolve_limits
from opf_core.opf.discrete import setpoint
from opf_core.opf.network_only import last_resort
from tests.control.weak_feeder import END, MIDDLE, evening, least_support_mw, network, outcome_of, study_of

CABLE = "NA2XS2Y 1x240 RM/25 12/20 kV"


@pytest.mark.parametrize("switch_ka", [np.nan, 0.3])
def test_cables_change_a_grid_as_a_new_conversion_does(tmp_path, switch_ka):
    net = network()
    net.sn_mva, net.f_hz = 10, 60
    net.line["df"], net.line["g_us_per_km"], net.line["parallel"] = 0.8, 2.0, [1, 2, 1]
    net.line["temperature_degree_celsius"], net.line["max_i_ka"] = 70.0, [0.2, 0.2, 99999]
    pp.set_user_pf_options(net, consider_line_temperature=True)
    tie = pp.create_line(net, END, 3, 2.0, CABLE)
    pp.create_switch(net, END, tie, "l", closed=False)
    pp.create_switch(net, MIDDLE, 1, "l", in_ka=switch_ka)
    out = pp.create_line(net, 0, 3, 2.0, CABLE, in_service=False)
    changes = {0: (CABLE, 2), 1: (None, 1), 2: (CABLE, 1), int(tie): (None, 2), int(out): (None, 1)}
    measures = [fp.Measure(table="line", index=at, std_type=name, count=count) for at, (name, count) in changes.items()]
    study = study_of(tmp_path, evening({}), net=net)
    feeder = feeder_for(load_feeder(study), fp.Plan(name="Cables", measure=measures))
    converted = build_grid(feeder.network)
    assert feeder.grid.branches.elements == converted.branches.elements
    for field in fields(converted.branches)[1:]:
        np.testing.assert_allclose(*(getattr(grid.branches, field.name) for grid in (feeder.grid, converted)), 1e-12)
    assert feeder.limits.branches == resolve_limits(feeder.network, converted, study.limits).branches


def test_a_regulator_on_estimates_takes_the_positions_of_whole_power_flows(tmp_path, monkeypatch):
    study = study_of(tmp_path, np.random.default_rng(1).uniform(0.2, 2.5, 30 * 24), pv_mw=2.0)
    regulators = [fp.LineRegulator(line=0), fp.LineRegulator(line=1, setpoint_pu=1.02)]
    quick = outcome_of(study, line_regulator=regulators)
    monkeypatch.setattr(setpoint, "_MOST_ESTIMATES", 0)
    assert quick.tap_pos.equals(outcome_of(study, line_regulator=regulators).tap_pos)
    assert quick.tap_pos.nunique().min() > 2
    assert (quick.vm_pu[END] - 1.02).abs().max() <= regulators[1].deadband_pu


def test_regulators_of_other_steps_do_not_share_their_data(tmp_path):
    study = study_of(tmp_path, evening({18: 2.0}))
    fine, coarse = (fp.LineRegulator(line=0, step_percent=percent) for percent in (0.625, 1.25))
    highest = [outcome_of(study, line_regulator=[each]).tap_pos.max(axis=None) for each in (fine, coarse)]
    assert highest[0] > highest[1] > 0


def weeks_with(peak_days):
    return np.concatenate([evening({18: 1.8} if day in peak_days else {}) for day in range(21)])


def test_a_battery_for_the_network_rests_far_from_violations_at_the_same_cost(tmp_path, monkeypatch):
    study = study_of(tmp_path, weeks_with({0, 9}))
    battery = fp.Battery(name="Store", bus=END, power_mw=1.0, energy_mwh=1.0, network_only=True)
    quick = outcome_of(study, battery)
    p_mw, soc_mwh = quick.p_mw["Store"].to_numpy(), quick.soc_mwh["Store"].to_numpy()
    assert quick.within_limits and not p_mw[2 * 24 : 8 * 24].any()
    assert p_mw[[18, 9 * 24 + 18]] == pytest.approx(least_support_mw(1.8), abs=2e-3)
    stored_mwh = np.where(p_mw > 0, -p_mw / battery.discharge_efficiency, -p_mw * battery.charge_efficiency)
    assert soc_mwh - np.roll(soc_mwh, 1) == pytest.approx(stored_mwh, abs=1e-4)
    monkeypatch.setattr(last_resort, "needed_steps", lambda *_: None)
    assert quick.costs.total == pytest.approx(outcome_of(study, battery).costs.total, abs=0.1)


def test_a_battery_that_needs_weeks_to_recharge_gets_them(tmp_path):
    slow = fp.Battery(name="Store", bus=END, power_mw=1.0, energy_mwh=2.0, network_only=True, charge_from_pv=True)
    net = network()
    pp.create_sgen(net, END, 0.006, type="PV")  # about 45 kWh a day
    outcome = outcome_of(study_of(tmp_path, weeks_with({9}), net=net), slow)
    assert outcome.within_limits
    assert outcome.p_mw["Store"].iloc[: 7 * 24].sum() < -0.05


def test_a_battery_rests_where_a_regulator_holds_the_limits(tmp_path):
    study, regulators = study_of(tmp_path, evening({18: 1.8})), [fp.LineRegulator(line=0, setpoint_pu=1.02)]
    battery = fp.Battery(name="Store", bus=END, power_mw=1.0, energy_mwh=1.0, network_only=True)
    both = outcome_of(study, battery, line_regulator=regulators)
    assert both.within_limits and not both.p_mw["Store"].any()
    assert both.tap_pos.equals(outcome_of(study, line_regulator=regulators).tap_pos)
