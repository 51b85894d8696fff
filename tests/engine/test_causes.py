"""Curtailment by cause and the hours under control, against studies without a cause and against pandapower."""

import copy
import json
from datetime import date

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from scipy.optimize import linprog

import opf_core as fp
from opf_core import Battery, InverterCurve, Plan, Pv, Study
from opf_core.commands.summary import summary_text
from opf_core.report import finance, wording
from opf_core.report.monte_carlo import monte_carlo_sentence
from opf_core.report.story import story_of
from opf_core.service.batches.ranking import plan_row

SUN = np.array([0, 0.2, 0.5, 0.8, 1, 1, 0.9, 0.7, 0.4, 0.1, 0, 0])
PRICE = np.array([40.0, 30, 20, 10, -15, -20, 25, 35, 60, 150, 120, 50])
LOAD = np.array([0.3, 0.4, 0.5, 0.5, 0.5, 0.5, 0.5, 0.6, 0.8, 1, 0.9, 0.5])
HOURS = 2
FIELD = Pv(name="Field", bus=2, power_mw=8)
STORE = Battery(name="Store", bus=2, power_mw=5, energy_mwh=20)
FLAT = {"import_price_per_mwh": 50, "export_price_per_mwh": 50}
NO_LIMITS = {"min_vm_pu": 0.6, "max_vm_pu": 1.4, "max_loading_percent": 900}


def network():
    """A transformer, and a cable of about 4 MVA to 1 MW of load."""
    net = pp.create_empty_network()
    pp.create_buses(net, 3, [110, 20, 20])
    pp.create_ext_grid(net, 0)
    pp.create_transformer(net, 0, 1, "25 MVA 110/20 kV")
    pp.create_line_from_parameters(net, 1, 2, 6, 0.5, 0.3, 10, 0.115, name="Cable")
    pp.create_load(net, 2, 1.0)
    return net


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return study_of(tmp_path_factory.mktemp("causes"), days=1)


def study_of(folder, days):
    """All days are alike."""
    pp.to_json(network(), str(folder / "net.json"))
    times = pd.date_range(date(2027, 6, 1), periods=days * len(SUN), freq=f"{HOURS}h", name="time")
    series = {name: np.tile(day, days) for name, day in {"load": LOAD, "pv": SUN, "price": PRICE}.items()}
    pd.DataFrame(series, times).to_csv(folder / "day.csv")
    return Study(
        network={"file": folder / "net.json"},
        series={name: {"file": folder / "day.csv", "column": name} for name in ("load", "pv", "price")},
        horizon={"step_minutes": 60 * HOURS},
        economics={"years": 1},
        method={"bound": "never"},
    )


def operated(study, objective="cost", changes=None, **equipment):
    plan = Plan(name="Plan", objective=objective, **equipment)
    return fp.run(study.replace(plan=(plan,), **(changes or {}))).plans[0].outcome


def violates(fed_mw):
    """For each step, by pandapower."""
    net, found = copy.deepcopy(network()), []
    pp.create_sgen(net, 2, 0.0)
    for load, p_mw in zip(LOAD, fed_mw, strict=True):
        net.load.p_mw, net.sgen.p_mw = load, p_mw
        pp.runpp(net, numba=False)
        found.append(net.res_line.loading_percent.max() > 100.1 or (net.res_bus.vm_pu - 1).abs().max() > 0.1001)
    return np.array(found)


@pytest.mark.parametrize("tariff", [{}, {"import_surcharge_per_mwh": 30}, {"gain_from_losses": False}])
def test_each_cause_is_what_a_study_curtails_more_once_it_has_that_cause(study, tariff):
    capped = tariff | {"max_export_mw": 5}
    prices_alone = operated(study, changes={"limits": NO_LIMITS, "tariff": tariff}, pv=[FIELD]).curtailed_mwh
    with_cap = operated(study, changes={"limits": NO_LIMITS, "tariff": capped}, pv=[FIELD]).curtailed_mwh
    outcome = operated(study, changes={"tariff": capped}, pv=[FIELD])
    expected = {
        "negative_prices": prices_alone,
        "export_limit": with_cap - prices_alone,
        "network": outcome.curtailed_mwh - with_cap,
    }
    assert min(expected.values()) > 1
    assert outcome.curtailed_mwh_by_cause == pytest.approx(expected | {"volt_watt": 0, "other": 0}, abs=0.02)
    assert sum(outcome.curtailed_mwh_by_cause.values()) == pytest.approx(outcome.curtailed_mwh)


def test_a_site_that_pays_for_curtailment_gives_way_only_to_the_network(study):
    causes = operated(study, pv=[FIELD.replace(curtailment_cost_per_mwh=50)]).curtailed_mwh_by_cause
    assert causes["negative_prices"] == pytest.approx(0, abs=1e-3)
    assert causes["network"] > 20


def test_what_the_objective_curtails_is_neither_for_prices_nor_for_the_network(study):
    outcome = operated(study, "exchange", pv=[FIELD])
    assert outcome.curtailed_mwh_by_cause["other"] == pytest.approx(outcome.curtailed_mwh, abs=0.02)
    assert outcome.curtailed_mwh > 50


def test_volt_watt_has_what_the_curve_takes_and_is_no_control(study):
    curve = InverterCurve(name="Curve", bus=2, volt_var=False, volt_watt=True, full_power_pu=1.01, no_power_pu=1.03)
    outcome = operated(study, pv=[FIELD], inverter_curve=[curve])
    cap_mw = FIELD.power_mw * np.clip((1.03 - outcome.vm_pu[2].to_numpy()) / 0.02, 0, 1)
    taken_mwh = HOURS * np.maximum(FIELD.power_mw * SUN - cap_mw, 0)[PRICE > 0].sum()
    expected = {"volt_watt": taken_mwh, "negative_prices": 32, "network": 0, "export_limit": 0, "other": 0}
    assert taken_mwh > 5
    assert outcome.curtailed_mwh_by_cause == pytest.approx(expected, abs=0.02)
    assert outcome.hours_under_control == 0


def trading_mw():
    """The battery's best schedule on the prices alone. The variables are charge, discharge and stored energy."""
    steps, eye = len(PRICE), np.eye(len(PRICE))
    balance = np.hstack([-0.95 * HOURS * eye, HOURS / 0.95 * eye, eye - np.roll(eye, 1, axis=0)])
    bounds = [(0, 5)] * 2 * steps + [(2, 20)] * steps
    best = linprog(np.r_[PRICE, -PRICE, 0 * PRICE], A_eq=balance, b_eq=0 * PRICE, bounds=bounds).x
    return best[steps : 2 * steps] - best[:steps]


def test_the_hours_under_control_are_those_in_which_pandapower_finds_the_sites_violating(study):
    sun_mw = FIELD.power_mw * SUN
    idle, trading = violates(sun_mw), violates(sun_mw + trading_mw())
    outcome = operated(study, pv=[FIELD], battery=[STORE])
    assert outcome.within_limits
    assert (trading & ~idle).any()
    assert (idle & ~trading).any()
    assert outcome.control_need.steps.tolist() == (idle | trading).tolist()
    assert outcome.hours_under_control == HOURS * (idle | trading).sum()
    assert (outcome.control_need.worst.name, outcome.control_need.worst.limit) == ("Cable", "max_loading_percent")
    standing_by = operated(study, pv=[FIELD], battery=[STORE.replace(network_only=True)])
    assert standing_by.control_need.steps.tolist() == idle.tolist()


def test_small_sites_need_no_control(study):
    outcome = operated(study, pv=[FIELD.replace(power_mw=1)], battery=[STORE.replace(power_mw=1)])
    assert outcome.hours_under_control == 0


def test_the_optimisers_taps_are_control_and_a_regulator_is_not(study):
    study = study.replace(limits={"max_vm_pu": 1.012})
    pv = [FIELD.replace(power_mw=3.5, curtailable=False)]
    fixed = operated(study, pv=pv)
    optimal = operated(study, pv=pv, controls={"taps": True})
    regulated = operated(study, pv=[FIELD.replace(power_mw=3.5)], controls={"taps": True, "tap_setpoint_pu": 0.98})
    assert optimal.hours_under_control == fixed.hours_outside_limits > 0
    assert regulated.within_limits
    assert regulated.hours_under_control == 0


def test_every_verdict_names_the_control_and_the_files_have_the_causes(study, tmp_path):
    result = fp.run(study.replace(plan=(Plan(name="Park", pv=[FIELD]),)))
    plan, hours = result.plans[0], HOURS * int(violates(FIELD.power_mw * SUN).sum())
    condition = f"only under control (needed for {hours} hours)"
    assert condition in wording.headline(result)
    assert condition in wording.plan_sentence(result, plan)
    assert finance.holds_limits(result, plan) == f"Under control, {hours} hours"
    assert {option.name: option.outside for option in story_of(result).options}["Park"] == f"{hours} h without control"
    assert "32,000 kWh for negative prices" in wording.schedule_sentence(result, plan.outcome)
    assert "Control needed" in summary_text(result)
    fp.write_results(result, tmp_path)
    entry = json.loads((tmp_path / "summary.json").read_text())["plans"][0]
    assert entry["hours_under_control"] == hours
    assert entry["curtailed_mwh_by_cause"]["negative_prices"] == pytest.approx(32, abs=1e-3)
    tables = {
        name: pd.read_csv(tmp_path / entry["folder"] / f"{name}.csv")
        for name in ("curtailed_by_cause_mw", "under_control")
    }
    assert HOURS * tables["curtailed_by_cause_mw"]["negative_prices:Field"].sum() == pytest.approx(32, abs=1e-3)
    assert HOURS * tables["under_control"]["under_control"].sum() == hours


def test_a_plan_that_needs_control_only_in_a_later_year_says_so(study):
    plan = Plan(name="Later", pv=[FIELD.replace(build_year=2029)])
    later = study.replace(plan=(plan,), economics={"years": 3}, forecast={"plan": "Later"})
    result = fp.run(later)
    assert result.plans[0].outcome.hours_under_control == 0
    assert "only under control (needed for 10 hours in 2029)" in wording.plan_sentence(result, result.plans[0])
    totals = fp.forecast(later).forecast.of().totals
    assert totals["hours_under_control"].tolist() == [0, 0, 10]


def test_monte_carlo_years_of_the_same_day_and_a_batch_have_its_figures(tmp_path):
    study = study_of(tmp_path, days=7)
    result = fp.other_years(study.replace(plan=(Plan(name="Park", pv=[FIELD]),), other_years={"count": 2}))
    outcome = result.plans[0].outcome
    expected = {f"curtailed_{cause}_mwh": mwh for cause, mwh in outcome.curtailed_mwh_by_cause.items()}
    expected["hours_under_control"] = outcome.hours_under_control
    fp.write_results(result, tmp_path)
    drawn = pd.read_csv(tmp_path / "other_years.csv").query("plan == 'Park'").iloc[0]
    for row in (drawn, plan_row(result, result.plans[0])):
        assert {key: row[key] for key in expected} == pytest.approx(expected, abs=0.01)
    assert "In all, the limits need control, for 70 hours" in monte_carlo_sentence(result.other_years, "EUR")


def test_a_flexible_connection_tells_the_export_limits_part(study):
    capped = study.replace(plan=(Plan(name="Park", pv=[FIELD]),), tariff={"max_export_mw": 6}, hosting={"plan": "Park"})
    found = fp.hosting(capped).hosting.together
    size_mw, share = found.flexible.index[-1], found.for_export_limit["without"].iloc[-1]
    uncabled = operated(
        study,
        changes={"limits": NO_LIMITS, "tariff": FLAT | {"max_export_mw": 6}},
        pv=[FIELD.replace(power_mw=size_mw)],
    )
    assert share == pytest.approx(uncabled.curtailed_mwh / (HOURS * size_mw * SUN.sum()), abs=1e-3)
    assert 0 < share < found.flexible["without"].iloc[-1]
