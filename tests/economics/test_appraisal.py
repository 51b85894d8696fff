"""Two hours on a lossless feeder with a load of 2 MW, so that every figure can be worked by hand."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from opf_core import Battery, Plan, Pv
from opf_core.economics.appraisal import appraise, present_values
from opf_core.economics.streams import STREAMS
from opf_core.series.horizon import Horizon
from opf_core.study import Economics
from opf_core.tariffs.costs import CostPart, Costs
from opf_core.tariffs.energy import EnergyCost
from opf_core.tariffs.peak import PeakCharge
from opf_core.tariffs.terms import Powers, Terms

PRICE_PER_MWH = np.array([20.0, 100.0])
HORIZON = Horizon.continuous(pd.date_range("2025-06-01", periods=2, freq="h"), 1.0)
YEAR_SCALE = 4380
FIELD = Pv(name="Field", bus=1, power_mw=1)
STORE = Battery(name="Store", bus=1, power_mw=0.5, energy_mwh=2)
P_MW = {"Field": [1.0, 0.25], "Store": [-0.5, 0.5]}
PV_SAVING, BATTERY_SAVING = 20 + 25, -10 + 50


def appraisal_of(pv=(FIELD,), battery=(STORE,), wear=0.0, peak_charge_per_mw=0.0, **economics):
    peak = PeakCharge(np.zeros(2, dtype=int), np.array([peak_charge_per_mw]))
    terms = Terms(HORIZON, (EnergyCost(HORIZON.hours, PRICE_PER_MWH, PRICE_PER_MWH), peak))

    def outcome(plan, wear):
        p_mw = pd.DataFrame({site.name: P_MW[site.name] for site in plan.sites}, index=[0, 1], dtype=float)
        import_mw = 2 - p_mw.sum(axis=1)
        powers = Powers(import_mw.to_numpy(), np.zeros(2))
        costs = Costs(terms.costs(powers) | {CostPart("wear", "Battery wear", "arbitrage"): wear})
        totals = import_mw.to_frame("import_mw")
        return SimpleNamespace(
            plan=plan, whole_plan=plan, horizon=HORIZON, p_mw=p_mw, totals=totals, costs=costs, within_limits=True
        )

    feeder = SimpleNamespace(network=None, first_year=2025, terms=terms)
    plan = Plan(name="A", pv=pv, battery=battery)
    return appraise(feeder, outcome(Plan(name="Baseline"), 0), outcome(plan, wear), Economics(**economics))


def test_without_fade_the_npv_is_an_annuity_less_the_capital():
    appraisal = appraisal_of(om_rate=0.02, pv_fade_rate=0, battery_fade_rate=0, pv_life_years=15)
    capital = 1000 * 600 + 500 * 290 + 2000 * 250
    benefit = (PV_SAVING + BATTERY_SAVING) * YEAR_SCALE
    assert (appraisal.capital, appraisal.yearly_benefit) == pytest.approx((capital, benefit))
    assert appraisal.yearly_om == pytest.approx(0.02 * capital)
    assert appraisal.npv == pytest.approx((1 - 1.05**-15) / 0.05 * (benefit - 0.02 * capital) - capital)


def test_each_kind_fades_at_its_own_rate_and_is_new_again_when_replaced():
    benefit = appraisal_of(pv_fade_rate=0.1, battery_fade_rate=0.5, battery_life_years=2).cash_flows["benefit"]
    expected = [PV_SAVING + BATTERY_SAVING, 0.9 * PV_SAVING + 0.5 * BATTERY_SAVING, 0.81 * PV_SAVING + BATTERY_SAVING]
    assert list(benefit.loc[1:3] / YEAR_SCALE) == pytest.approx(expected)


def test_wear_and_the_peak_that_they_shave_count_for_the_batteries():
    flows = appraisal_of(wear=4, peak_charge_per_mw=40, pv_fade_rate=0, battery_fade_rate=0.5).cash_flows
    # The peak is 2 MW in the baseline, 1.75 MW with the PV, and 1.5 MW with both.
    assert flows["benefit"][2] / YEAR_SCALE == pytest.approx(PV_SAVING + 10 + 0.5 * (BATTERY_SAVING + 10 - 4))


def test_sites_that_do_not_interact_are_worth_their_sum():
    assert appraisal_of().npv == pytest.approx(appraisal_of(pv=()).npv + appraisal_of(battery=()).npv)


def test_a_plan_without_sites_is_worth_nothing():
    appraisal = appraisal_of(pv=(), battery=())
    assert (appraisal.npv, appraisal.irr, appraisal.payback_years) == (0, None, None)


def test_an_om_rate_of_zero_wins_over_the_rates_by_kind():
    assert appraisal_of().yearly_om == pytest.approx(0.02 * 600_000 + 0.025 * 645_000)
    assert appraisal_of(om_rate=0).yearly_om == 0


# Those that are zero or unset by default, with a value that raises the NPV or lowers it.
RAISING = {"price_escalation_rate": 0.02, "other_income_per_kw_year": 10, "grant_share": 0.2, "depreciation_years": 3}
LOWERING = {"fixed_cost_per_site": 1e4, "battery_cycle_fade_rate": 0.05, "capture_rate": 0.8, "tax_rate": 0.4}
TESTED_APART = {
    "currency",
    "exchange_rate_per_eur",
    "length_unit",
    "residual_value",
    "om_rate",
    "grid",
    "count_deferral",
    "count_outages",
}


@pytest.mark.parametrize("key", sorted(set(Economics.model_fields) - TESTED_APART))
def test_each_setting_moves_the_npv_the_right_way(key):
    value = (RAISING | LOWERING).get(key) or 2 * getattr(Economics(), key)
    change = appraisal_of(**{"tax_rate": 0.2, key: value}).npv - appraisal_of(tax_rate=0.2).npv
    assert np.sign(change) == (1 if key in RAISING or key.endswith("years") else -1)


def test_each_stream_worked_by_hand():
    appraisal = appraisal_of(wear=4, peak_charge_per_mw=40, capture_rate=0.5, other_income_per_kw_year=10)
    flows = appraisal.cash_flows
    by_hand = {"pv_energy": PV_SAVING, "arbitrage": 0.5 * (BATTERY_SAVING - 4), "peak": 20, "other": 5000 / YEAR_SCALE}
    assert dict(flows.loc[1, list(STREAMS)] / YEAR_SCALE) == pytest.approx(dict.fromkeys(STREAMS, 0) | by_hand)
    assert list(flows[list(STREAMS)].sum(axis=1)) == pytest.approx(list(flows["benefit"]))
    assert sum(appraisal.stream_values.values()) == pytest.approx(flows["benefit"] @ 1.05 ** -np.arange(16))


def test_a_capture_rate_does_not_shrink_a_loss():
    assert appraisal_of(wear=100, capture_rate=0.5).npv == appraisal_of(wear=100).npv


def test_fade_by_cycles_compounds_with_that_by_calendar():
    arbitrage = appraisal_of(battery_cycle_fade_rate=0.1).cash_flows["arbitrage"]
    assert arbitrage[2] / arbitrage[1] == pytest.approx(0.98 * 0.9 ** (0.5 * YEAR_SCALE / 2 / 1000))


def test_levelised_costs_are_the_annuity_over_the_energy():
    appraisal = appraisal_of(om_rate=0.02, pv_fade_rate=0, battery_fade_rate=0, pv_life_years=15)
    yearly_share = 0.05 / (1 - 1.05**-15) + 0.02
    assert appraisal.lcoe_per_mwh == pytest.approx(600_000 * yearly_share / (1.25 * YEAR_SCALE))
    assert appraisal.lcos_per_mwh == pytest.approx(645_000 * yearly_share / (0.5 * YEAR_SCALE) + 20)
    assert appraisal_of(pv=()).lcoe_per_mwh is appraisal_of(battery=()).lcos_per_mwh is None


def test_the_npv_is_zero_at_the_break_even_price():
    money = {"tax_rate": 0.3, "grant_share": 0.1, "battery_life_years": 9, "fixed_cost_per_site": 5e4}
    share = appraisal_of(**money).break_even_battery_price_share
    at_that_price = appraisal_of(battery_cost_per_kw=290 * share, battery_cost_per_kwh=250 * share, **money)
    assert at_that_price.npv == pytest.approx(0, abs=1e-6)
    assert appraisal_of(pv=(), wear=100).break_even_battery_price_share is None
    assert appraisal_of(battery=()).break_even_battery_price_share is None


def test_the_present_values_that_siting_uses_give_the_npv():
    money = {"tax_rate": 0.3, "grant_share": 0.1, "price_escalation_rate": 0.02, "capture_rate": 0.8}
    per_benefit, per_capital = present_values("battery", Economics(**money))
    npv = per_benefit * BATTERY_SAVING * YEAR_SCALE - per_capital * 645_000
    assert appraisal_of(pv=(), **money).npv == pytest.approx(npv)
