"""Zidar, Capuder, Georgilakis and Škrlec: what their nine cases show, on a stand-in feeder and week."""

import pytest

from data.scripts.make_zidar import STUDY_FILE, sized, table
from opf_core import load_study, run

STUDY = load_study(STUDY_FILE)
WORST_DAY = STUDY.replace(horizon={"start": "2027-05-28", "days": 1}, method={"bound": "never"})


@pytest.fixture(scope="module")
def result():
    return run(WORST_DAY)


@pytest.fixture(scope="module")
def cases(result):
    return table(result)


def test_only_the_feeder_without_batteries_violates_its_limits(result):
    assert [plan.name[0] for plan in result.plans] == list("ABCDEFGHI")
    assert [plan.name[0] for plan in result.plans if not plan.outcome.within_limits] == ["A"]


def test_no_battery_pays_at_the_papers_prices(result, cases):
    assert (cases["npv"].drop("A") < 0).all()
    assert cases["npv"].idxmin() == "E"
    assert all(plan.appraisal.npv < 0 for plan in result.plans[1:])


def test_the_table_agrees_with_the_appraisal_where_there_is_no_pv(result, cases):
    saved = cases.loc["A", "losses_per_year"] - cases.loc["B", "losses_per_year"]
    capital = 10.37966 * (cases.loc["B", "profit_per_year"] + saved) - cases.loc["B", "npv"]
    assert result.plans[1].appraisal.capital == pytest.approx(capital, abs=1)


def test_sizes_follow_the_voltage_if_capital_counts_and_the_market_if_not(cases):
    energy_kwh = cases["energy_kwh"]
    assert energy_kwh["C"] <= energy_kwh["B"]
    assert energy_kwh["I"] == pytest.approx(energy_kwh["D"], rel=0.1)
    assert energy_kwh[["E", "G", "H"]].min() > 10 * energy_kwh[["B", "C", "D", "I"]].max()


def test_pv_lowers_losses_and_trading_raises_them(cases):
    losses, profit = cases["losses_per_year"], cases["profit_per_year"]
    assert losses["D"] < losses["C"] < losses["A"] < losses["E"]
    assert losses["H"] < losses["G"]
    assert profit["H"] < profit["G"]
    assert profit["F"] > profit["C"]


def test_the_search_finds_the_saved_power_of_one_battery_again():
    (found,), (saved,) = sized(WORST_DAY, "B", "investment", pv=False, sites=1).battery, STUDY.plan[1].battery
    assert found.bus == saved.bus
    assert found.power_mw == pytest.approx(saved.power_mw, rel=0.02)
