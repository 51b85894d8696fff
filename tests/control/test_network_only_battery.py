"""A battery for the network alone moves only for the limits, and earns nothing from prices."""

import numpy as np
import pytest

import opf_core as fp
from tests.control.weak_feeder import END, PRICE, evening, least_support_mw, outcome_of, study_of

BATTERY = fp.Battery(name="Store", bus=END, power_mw=1.0, energy_mwh=3.0, network_only=True)
LOAD = evening({15: 1.8})


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    economics = {"years": 1, "other_income_per_kw_year": 50}
    return study_of(tmp_path_factory.mktemp("battery"), LOAD, economics=economics)


@pytest.fixture(scope="module")
def need_mw():
    return least_support_mw(1.8)


def test_it_gives_just_what_the_limit_needs_whatever_the_prices(tmp_path, study, need_mw):
    p_mw = outcome_of(study, BATTERY).p_mw["Store"]
    assert p_mw.clip(lower=0).tolist() == pytest.approx(need_mw * (np.arange(24) == 15), abs=2e-3)
    other = study_of(tmp_path, LOAD, price=PRICE[::-1] - 50, tariff={"peak_charge_per_kw_year": 100})
    assert outcome_of(other, BATTERY).p_mw["Store"].tolist() == pytest.approx(p_mw.tolist(), abs=5e-3)
    assert outcome_of(study, BATTERY.replace(network_only=False)).p_mw["Store"].clip(lower=0).sum() > 3 * need_mw


def test_it_stands_still_where_the_limits_hold(study):
    outcome = outcome_of(study.replace(limits={"min_vm_pu": 0.9}), BATTERY.replace(reactive="inverter"))
    assert not outcome.p_mw["Store"].any()
    assert not outcome.q_mvar["Store"].any()


def test_it_pays_its_losses_and_earns_nothing(study, need_mw):
    flows = fp.run(study.replace(plan=(fp.Plan(name="Plan", battery=(BATTERY,)),))).plans[0].appraisal.cash_flows
    assert flows["arbitrage"][1] == pytest.approx(-365 * PRICE.mean() * need_mw * (1 / 0.95**2 - 1), rel=0.01)
    assert flows["other"][1] == 0


def test_it_acts_only_on_what_other_devices_leave(study, need_mw):
    generator = fp.Generator(name="Diesel", bus=END, power_mw=0.2, cost_per_mwh=400)
    outcome = outcome_of(study, BATTERY, generator)
    assert outcome.p_mw["Store"].max() == pytest.approx(need_mw - 0.2, abs=2e-3)


def test_siting_sizes_it_for_the_limit(study, need_mw):
    battery = {"max_power_mw": 2.0, "max_energy_mwh": 8.0, "network_only": True}
    economics = {"years": 10, "battery_cost_per_kw": 10, "battery_cost_per_kwh": 10, "other_income_per_kw_year": 50}
    result = fp.site(study.replace(siting={"battery": battery, "max_sites": 1}, economics=economics))
    (site,) = result.plans[0].outcome.plan.battery
    assert (site.bus, site.network_only) == (END, True)
    assert site.power_mw == pytest.approx(need_mw, rel=0.03)
    assert result.plans[0].outcome.within_limits


def test_a_siting_method_that_would_size_it_for_trading_is_refused(study):
    battery = {"max_power_mw": 2.0, "max_energy_mwh": 8.0, "network_only": True}
    with pytest.raises(fp.InputError, match="batteries for the network alone"):
        fp.site(study.replace(siting={"battery": battery, "method": "daily"}))


def test_a_day_ahead_schedule_does_not_trade_with_it(tmp_path):
    settings = {"days": 1, "scenarios": 2, "comfort_prices_per_kh": ()}
    plan = fp.Plan(name="Plan", battery=(BATTERY,))
    study = study_of(tmp_path, np.tile(LOAD, 8), plan=(plan,), day_ahead=settings)
    p_mw = fp.day_ahead(study).day_ahead.stochastic.p_mw["Store"]
    assert np.flatnonzero(p_mw > 0.01).tolist() == [15]
