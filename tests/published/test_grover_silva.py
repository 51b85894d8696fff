"""Grover-Silva (2017): what holds on the 69-bus feeder whatever the missing loads, sites and prices were."""

import pytest

from opf_core import load_study, run
from opf_core.analyses.siting.methods import find_sites
from opf_core.resources import DATA_DIR

HOSTING, SIZING = (
    load_study(DATA_DIR / "studies" / f"grover-silva-{name}.toml").replace(method={"bound": "never"})
    for name in ("hosting", "sizing")
)


def sized(folder, cost_per_mwh_day, objective, bus):
    """The energy that the daily method builds for one day, whose price is 20 until noon and 150 after."""
    prices = folder / "price.csv"
    prices.write_text("time,price\n" + "".join(f"2027-07-05 {h:02}:00,{20 if h < 12 else 150}\n" for h in range(24)))
    study = SIZING.replace(
        series=SIZING.series.replace(price={"file": prices, "column": "price"}),
        horizon=SIZING.horizon.replace(days=1, step_minutes=180),
        economics=SIZING.economics.replace(battery_cost_per_kwh=cost_per_mwh_day * 3650 / 1000),
        siting=SIZING.siting.replace(objective=objective, candidates=[bus], max_sites=1),
    )
    return sum(battery.energy_mwh for battery in find_sites(study).proposal.sites)


def test_where_the_feeder_head_binds_either_storage_ends_curtailment_and_the_central_one_loses_more():
    result = run(HOSTING.replace(tariff=HOSTING.tariff.replace(max_export_mw=6)))
    none, spread, central = (plan.outcome for plan in result.plans)
    assert all(outcome.within_limits for outcome in (none, spread, central))
    assert none.curtailed_mwh > 0.1
    assert (spread.curtailed_mwh, central.curtailed_mwh) == pytest.approx((0, 0), abs=5e-3)
    assert central.losses_mwh > spread.losses_mwh


def test_where_voltage_binds_only_storage_at_the_sites_helps():
    result = run(HOSTING.replace(limits={"max_vm_pu": 1.07}))
    none, spread, central = (plan.outcome.curtailed_mwh for plan in result.plans)
    assert spread < none / 2
    assert central == pytest.approx(none, rel=0.02)


def test_storage_does_not_pay_by_losses_alone_even_at_the_lowest_cost_tried(tmp_path):
    assert sized(tmp_path, 55, "investment", bus=60) == 0


def test_with_the_market_storage_is_built_just_while_its_daily_cost_is_below_a_days_earnings(tmp_path):
    earned_per_mwh = 0.95 * (150 - 20) - 20 / 0.95  # the sale less O&M, and the purchase
    assert sized(tmp_path, 0.95 * earned_per_mwh, "npv", bus=3) == pytest.approx(0.4, rel=1e-2)
    assert sized(tmp_path, 1.05 * earned_per_mwh, "npv", bus=3) == 0
