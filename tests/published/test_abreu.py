"""Abreu (2019): what holds on the CIGRE case whatever the missing prices and sun were."""

import pandapower as pp
import pandas as pd
import pytest

from opf_core import Battery, Plan, load_study, run, site
from opf_core.resources import DATA_DIR

STUDY = load_study(DATA_DIR / "studies" / "abreu-cigre.toml").replace(method={"bound": "never"})
FOLDER = DATA_DIR / "studies" / "abreu"


@pytest.fixture(scope="module")
def published():
    return run(STUDY)


def best_battery(cost_share):
    """At the substation's busbar, with every capital cost times the share."""
    battery = STUDY.siting.battery
    classes = [each.replace(cost_per_kw=cost_share * each.cost_per_kw) for each in battery.converter]
    study = STUDY.replace(
        plan=[],
        siting=STUDY.siting.replace(max_sites=1, candidates=[1], battery=battery.replace(converter=classes)),
        economics=STUDY.economics.replace(battery_cost_per_kwh=cost_share * STUDY.economics.battery_cost_per_kwh),
    )
    (found,) = site(study).plans[0].outcome.plan.battery
    return found


def test_the_printed_loads_of_a_summer_noon_give_pandapowers_flow(published):
    net = pp.from_json(str(FOLDER / "network.json"))
    assert net.sgen["p_mw"].sum() == pytest.approx(2.9)
    step = 2 * 8 + 4
    loads_pu = [0.04675, 0.00126, 0.00093, 0.00157, 0.00119, 0.00023, 0.00127, 0.00169, 0.00123, 0.00071, 0.04725]
    loads_pu += [0.0001, 0.00143]  # table A.5, period 5
    net.load["scaling"] = 100 * pd.Series(loads_pu, net.load.index) / net.load["p_mw"]
    net.sgen["scaling"] = pd.read_csv(FOLDER / "seasons.csv")["pv"][step]
    pp.runpp(net, numba=False)
    assert published.baseline.totals["import_mw"].iloc[step] == pytest.approx(net.res_ext_grid["p_mw"].sum(), abs=1e-5)


def test_the_published_plans_cut_the_energy_bill_and_hold_the_limits_in_ac(published):
    fifty, ten, _ = (plan.outcome for plan in published.plans)
    assert fifty.within_limits
    assert ten.within_limits
    assert fifty.costs.energy < ten.costs.energy < published.baseline.costs.energy


def test_the_same_batteries_lose_less_and_are_worth_more_at_the_substation(published):
    spread, _, central = published.plans
    assert central.appraisal.capital == pytest.approx(spread.appraisal.capital)
    assert central.outcome.losses_mwh < spread.outcome.losses_mwh
    assert central.appraisal.npv > spread.appraisal.npv


def test_a_dearer_converter_is_traded_against_speed_as_trying_each_class_shows():
    plans = [
        Plan(
            name=each.name,
            battery=[
                Battery(
                    name="Battery",
                    bus=1,
                    power_mw=3 * each.c_rate,
                    energy_mwh=3,
                    cost_per_kw=each.cost_per_kw,
                    charge_efficiency=1,
                    discharge_efficiency=1,
                )
            ],
        )
        for each in STUDY.siting.battery.converter
    ]
    (best,) = max(run(STUDY.replace(plan=plans)).plans, key=lambda plan: plan.appraisal.npv).outcome.plan.battery
    assert best.power_mw < 0.8
    assert best_battery(1).power_mw == pytest.approx(best.power_mw, rel=1e-2)


def test_at_the_costs_per_100_mw_as_printed_the_battery_is_as_large_and_fast_as_allowed():
    found = best_battery(0.01)
    assert (found.power_mw, found.energy_mwh) == pytest.approx((0.9, 3), rel=1e-2)
