"""Two hours on a lossless feeder with a load of 2 MW, so that every figure can be worked by hand."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from opf_core import Battery, Plan, Pv
from opf_core.dispatch.outcome import Costs
from opf_core.economics.appraisal import appraise
from opf_core.series.horizon import Horizon
from opf_core.study import Economics

PRICE_PER_MWH = np.array([20.0, 100.0])
HORIZON = Horizon.continuous(pd.date_range("2025-06-01", periods=2, freq="h"), 1.0)
YEAR_SCALE = 4380
FIELD = Pv(name="Field", bus=1, power_mw=1)
STORE = Battery(name="Store", bus=1, power_mw=0.5, energy_mwh=2)
P_MW = {"Field": [1.0, 0.25], "Store": [-0.5, 0.5]}
PV_SAVING, BATTERY_SAVING = 20 + 25, -10 + 50


def appraisal_of(pv=(FIELD,), battery=(STORE,), wear=0.0, peak_charge_per_mw=0.0, **economics):
    def outcome(plan, wear):
        p_mw = pd.DataFrame({site.name: P_MW[site.name] for site in plan.sites}, index=[0, 1], dtype=float)
        import_mw = 2 - p_mw.sum(axis=1)
        costs = Costs(PRICE_PER_MWH @ import_mw, 0, peak_charge_per_mw * import_mw.max(), wear, 0)
        totals = import_mw.to_frame("import_mw")
        return SimpleNamespace(plan=plan, horizon=HORIZON, p_mw=p_mw, totals=totals, costs=costs)

    feeder = SimpleNamespace(price_per_mwh=lambda import_mw: PRICE_PER_MWH, peak_charge_per_mw=peak_charge_per_mw)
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


@pytest.mark.parametrize("key", sorted(set(Economics.model_fields) - {"currency", "residual_value", "om_rate"}))
def test_each_setting_moves_the_npv_the_right_way(key):
    doubled = appraisal_of(**{key: 2 * getattr(Economics(), key)})
    assert np.sign(doubled.npv - appraisal_of().npv) == (1 if key.endswith("years") else -1)
