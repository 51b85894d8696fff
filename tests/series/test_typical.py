"""Typical days, and the preview that rests on them."""

import numpy as np
import pytest
from scipy.optimize import linprog

from benchmarks.preview import preview
from opf_core.analyses.preview import PREVIEW_DAYS, is_worth_previewing, on_typical_days
from opf_core.analyses.run import run
from opf_core.economics.cash_flows import discount_factors
from opf_core.feeder import load_feeder
from opf_core.series.arbitrage import arbitrage_value
from opf_core.study import Battery, HorizonSettings, Limits, NetworkSource, Plan, Pv, Study, Tariff

STUDY = Study(network=NetworkSource(example="ieee33"), limits=Limits(min_vm_pu=0.85, max_vm_pu=1.05))


@pytest.fixture(scope="module")
def year():
    return load_feeder(STUDY)


def net_load_mw(feeder):
    return -feeder.injections.dense().real.sum(axis=0)


@pytest.mark.parametrize("steps_to_fill", [1, 4])
def test_arbitrage_equals_a_linear_program(steps_to_fill):
    price = np.random.default_rng(1).uniform(10, 150, (1, 24))
    eye = np.eye(24)
    best = linprog(
        np.concatenate([price[0] / 0.95, -price[0] * 0.95, np.zeros(24)]),
        A_eq=np.hstack([-eye, eye, eye - np.roll(eye, 1, axis=0)]),
        b_eq=np.zeros(24),
        bounds=[(0, 1)] * 48 + [(0, steps_to_fill)] * 24,
    )
    assert arbitrage_value(price, np.tile(price, 3), steps_to_fill)[0] == pytest.approx(-best.fun)


def test_the_days_keep_the_extremes_and_the_sums(year):
    days = on_typical_days(year)
    hours = days.profiles.horizon.hours
    assert len(hours) == 24 * PREVIEW_DAYS
    assert hours.sum() == pytest.approx(8760)
    assert hours.min() > 0.9
    for series in (net_load_mw, lambda feeder: feeder.profiles.price_per_mwh):
        assert (series(days).min(), series(days).max()) == pytest.approx((series(year).min(), series(year).max()))
    for series in (net_load_mw, lambda feeder: feeder.profiles.pv_pu):
        assert hours @ series(days) == pytest.approx(series(year).sum(), rel=0.02)


def test_wanted_days_are_included_and_each_day_is_a_cycle(year):
    horizon = on_typical_days(year, 14, include=[2500]).profiles.horizon
    assert len(horizon) == 24 * 14
    assert year.profiles.horizon.times[2500] in horizon.times
    assert (horizon.times[horizon.previous].date == horizon.times.date).all()
    assert (horizon.times[horizon.previous].hour == (horizon.times.hour - 1) % 24).all()


def test_a_short_horizon_stays_whole():
    week = load_feeder(STUDY.replace(horizon=HorizonSettings(days=7)))
    assert on_typical_days(week).profiles is week.profiles
    assert not is_worth_previewing(week)


def test_quarter_hours_with_energy_for_free():
    horizon = HorizonSettings(days=40, step_minutes=15)
    free = Tariff(import_price_per_mwh=0, export_price_per_mwh=0)
    days = on_typical_days(load_feeder(STUDY.replace(horizon=horizon, tariff=free))).profiles.horizon
    assert (len(days), days.total_hours) == (96 * PREVIEW_DAYS, pytest.approx(40 * 24))


def test_the_npv_is_within_three_percent_of_the_benefit():
    battery = (Battery(name="Battery", bus=17, power_mw=0.5, energy_mwh=2),)
    curtailed = Plan(name="Both", battery=battery, pv=(Pv(name="PV", bus=17, power_mw=5),))
    study = STUDY.replace(plan=(Plan(name="Storage", battery=battery), curtailed))
    for full, quick in zip(run(study).plans, preview(study).plans, strict=True):
        benefit = full.appraisal.cash_flows["benefit"] @ discount_factors(study.economics)
        assert quick.appraisal.npv == pytest.approx(full.appraisal.npv, abs=0.03 * benefit)
