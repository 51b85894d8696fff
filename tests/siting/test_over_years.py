"""Sites for all years: their build years, their sizes after fade, and what they are set against."""

import json

import pandapower as pp
import pandas as pd
import pytest

from opf_core import InputError, Plan, Study, run, save_study, site
from opf_core.analyses.siting.methods import find_sites
from opf_core.analyses.siting.sweeps import npv_by_size
from opf_core.analyses.siting.timeline import Timeline
from opf_core.cli import main
from opf_core.report import siting as words
from opf_core.study import Economics

PEAK_MW, RATING_MW, GROWTH, FADE = 1.0, 1.17, 0.05, 0.04
LOAD = [0.5] * 6 + [1.0, 0.5]  # in steps of three hours
LOSSLESS = {"charge_efficiency": 1, "discharge_efficiency": 1, "min_soc": 0}
BATTERY = {"max_power_mw": 2, "max_energy_mwh": 8, **LOSSLESS}
NEED_MW = PEAK_MW * (1 + GROWTH) ** 7 - RATING_MW


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A short line that is overloaded from the fifth of eight years, at a flat price."""
    folder, net = tmp_path_factory.mktemp("line"), pp.create_empty_network()
    pp.create_buses(net, 2, 10.0)
    pp.create_ext_grid(net, 0)
    pp.create_line_from_parameters(net, 0, 1, 0.5, 0.01, 0.01, 0.0, RATING_MW / 10 / 3**0.5)
    pp.create_load(net, 1, PEAK_MW)
    pp.to_json(net, folder / "net.json")
    times = pd.date_range("2027-06-02", periods=8, freq="3h", name="time")
    pd.DataFrame({"load": LOAD, "pv": [0, 0, 0.2, 0.6, 0.6, 0.3, 0.1, 0], "price": 80}, times).to_csv(
        folder / "day.csv"
    )
    return Study(
        network={"file": folder / "net.json"},
        series={role: {"file": folder / "day.csv", "column": role} for role in ("load", "pv", "price")},
        scenario=[{"name": "Growing", "load_rate": GROWTH, "weight": 2}, {"name": "Flat"}],
        economics={"years": 8, "battery_fade_rate": FADE, "pv_fade_rate": 0},
        method={"bound": "never"},
        siting={"candidates": [1], "battery": BATTERY},
    )


@pytest.fixture(scope="module")
def result(study):
    return site(study)


def with_siting(study, **changes):
    return study.replace(siting=study.siting.replace(**changes))


def test_a_battery_comes_when_it_is_needed_and_is_large_enough_after_its_fade(result):
    (battery,) = result.answers[0].proposal.sites
    assert battery.build_year == 2031
    assert battery.power_mw == pytest.approx(NEED_MW, rel=0.01)
    assert battery.energy_mwh == pytest.approx(3 * NEED_MW / (1 - FADE) ** 3, rel=0.01)
    assert "for 2031. The plan holds all limits up to 2034 in the scenario “Growing”" in words.headline(result)


def test_the_answer_and_the_reinforcement_have_the_npv_that_they_have_as_plans(study, result):
    again = run(study.replace(plan=[each.plan for each in result.plans]))
    assert [each.name for each in result.plans] == ["Best sites", "Reinforce when needed"]
    assert [each.appraisal.npv for each in again.plans] == pytest.approx([each.appraisal.npv for each in result.plans])
    assert [each.appraisal.first_breach_year for each in again.plans] == [None, None]
    assert again.plans[1].plan.build_years == (2031,)
    assert again.plans[1].appraisal.npv > again.plans[0].appraisal.npv
    assert words.headline(result).startswith("Reinforcing when needed from 2031 is ")
    assert "With sites alone, build a battery" in words.headline(result)


def test_a_sweep_is_of_all_years(study, result):
    by_size = npv_by_size(study, result.answers[0].proposal.sites).table
    assert by_size.within_limits.tolist() == (by_size.index >= 100).tolist()
    assert by_size.npv[100] == pytest.approx(result.plans[0].appraisal.npv, rel=0.01)


def test_pv_that_pays_is_built_now_and_puts_the_battery_off(study):
    cheap = study.replace(economics=study.economics.replace(pv_cost_per_kw=100))
    result = site(with_siting(cheap, pv={"max_power_mw": 1}))
    pv, battery = result.answers[0].proposal.sites
    assert (pv.build_year, battery.build_year) == (None, 2032)  # a tenth of the PV's rating meets the peak
    assert battery.power_mw == pytest.approx(NEED_MW - 0.1, rel=0.02)
    assert result.plans[1].plan.pv == (pv,)
    assert result.plans[1].plan.build_years == (2032,)


def test_cycles_add_to_the_fade(study, result):
    cycled = site(study.replace(economics=study.economics.replace(battery_cycle_fade_rate=0.1)))
    assert cycled.plans[0].appraisal.first_breach_year is None
    assert cycled.plans[0].plan.battery[0].energy_mwh > 1.03 * result.plans[0].plan.battery[0].energy_mwh


def test_sites_that_are_too_small_are_the_nearest_plan(study):
    result = site(with_siting(study, battery=BATTERY | {"max_power_mw": 0.15}))
    assert not result.answers[0].holds_limits
    assert "violates them from 2033" in words.headline(result)
    assert "Reinforcing when needed from 2031 holds the limits" in words.headline(result)


def test_another_method_is_dated_too(study):
    large = BATTERY | {"min_power_mw": 0.3, "min_energy_mwh": 1}
    answer = find_sites(with_siting(study, battery=large, particles=2, generations=1, runs=1), "epso")
    assert answer.holds_limits
    assert answer.outcome.whole_plan.build_years == (2031,)


def test_a_study_of_the_first_release_sees_its_first_year_unless_it_asks(study):
    old = study.replace(scenario=(), growth={"load_rate": GROWTH})
    result = site(old)
    assert (result.answers[0].proposal.sites, len(result.plans)) == ((), 1)
    assert "violated in 2031. To size and date" in words.later_violation_advice(result, result.answers[0])
    assert site(old, over_years=True).plans[0].plan.build_years == (2031,)


def test_the_command_sites_for_the_scenario_asked_for(study, tmp_path):
    save_study(study, tmp_path / "study.toml")
    assert main(["site", str(tmp_path / "study.toml"), "--out", str(tmp_path), "--scenario", "Flat"]) == 0
    (answer,) = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["siting"]["answers"]
    assert (answer["over_years"], answer["needed_in"], answer["new_sites"]) == (True, None, [])


def test_a_battery_of_the_base_plan_counts_from_its_build_year(study):
    own = {"name": "Own", "bus": 1, "power_mw": 0.06, "energy_mwh": 1, "build_year": 2029}
    answer = find_sites(with_siting(study.replace(plan=[Plan(name="Base", battery=[own])]), base_plan="Base"))
    (battery,) = answer.proposal.sites
    assert (battery.build_year, answer.holds_limits) == (2032, True)
    assert battery.power_mw == pytest.approx(NEED_MW - 0.06, rel=0.02)


def test_a_base_plan_that_changes_the_network_later_is_named(study):
    base = Plan(name="Cable", measure=[{"table": "line", "index": 0, "build_year": 2031}])
    study = with_siting(study.replace(plan=[base]), base_plan="Cable")
    with pytest.raises(InputError, match="“Cable” has build years"):
        site(study, over_years=True)
    result = site(study)
    assert any("It cannot see all years" in remark for remark in words.remarks(result, result.answers[0]))


def test_the_stacked_years_give_the_present_value_of_what_grows_on_a_line():
    economics = Economics(years=20, discount_rate=0.07)
    weights = Timeline(20, 1, frozenset({1, 6})).weights(economics)
    discount = {year: 1.07**-year for year in range(1, 21)}
    mean = sum(year * factor for year, factor in discount.items() if year >= 6) / sum(discount.values())
    assert sum(year * weight for year, weight in weights.items() if year >= 6) == pytest.approx(mean)
    assert sum(weights.values()) == pytest.approx(1)
