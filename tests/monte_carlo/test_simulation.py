import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pydantic import ValidationError
from pypdf import PdfReader

from opf_core import InputError, Study, load_study, run, save_study
from opf_core.analyses.monte_carlo import simulation
from opf_core.analyses.monte_carlo.draws import draw_of, drawn_scenario, mid_life_scenario
from opf_core.analyses.monte_carlo.one_year import year_figures
from opf_core.analyses.monte_carlo.simulation import find_other_years
from opf_core.cli import main
from opf_core.errors import SolveError
from opf_core.network.limits import VM_TOLERANCE_PU
from opf_core.report.monte_carlo import monte_carlo_sentence, warnings_of
from opf_core.series.horizon import Horizon
from opf_core.series.weather import probabilities_of, sorted_days
from opf_core.study import Plan
from opf_core.study.monte_carlo import SPREADS, MonteCarlo
from tests.engine.feeders import HOUR, LOAD, PRICE, SUN, battery, feeder_of, one_line, plan_of, pv

SKIES = np.array([np.ones(24), np.where(HOUR < 13, 0.2, 1), np.where(HOUR < 13, 1, 0.2), np.full(24, 0.2)])
NO_AGEING = {"pv_fade_rate": 0, "battery_fade_rate": 0, "om_rate": 0, "years": 10, "residual_value": False}
ANNUITY = (1 - 1.05**-10) / 0.05
SUNNY = [{"season": "summer", "clear": 1}]


def feeder_under(kinds, net=None, **options):
    """From 1 June. Each day's load and price tell which day it is."""
    mark = np.repeat(np.arange(len(kinds)), 24)
    load, price = np.tile(LOAD, len(kinds)) + mark / 1e4, np.tile(PRICE, len(kinds)) + mark / 10
    return feeder_of(net or one_line(), load, (SUN * SKIES[kinds]).ravel(), price, **options)


def study_of(*plans, **settings):
    return Study(network={"example": "ieee33"}, economics=NO_AGEING, other_years=settings, plan=plans)


def days_drawn(drawn):
    return np.round((drawn.profiles.price_per_mwh[::24] - PRICE[0]) * 10).astype(int)


@pytest.fixture
def on_file(tmp_path):
    """A week of equal days, on a line that sags below its limit at 1.2 times the peak."""
    pp.to_json(one_line(4, 0.01), tmp_path / "net.json")
    times = pd.date_range("2025-06-02", periods=7 * 24, freq="h", name="time")
    pd.DataFrame({"load": LOAD.tolist() * 7, "pv": SUN.tolist() * 7, "price": PRICE.tolist() * 7}, times).to_csv(
        tmp_path / "week.csv"
    )
    return Study(
        network={"file": tmp_path / "net.json"},
        limits={"min_vm_pu": 0.952},
        series={role: {"file": tmp_path / "week.csv", "column": role} for role in ("load", "pv", "price")},
        economics=NO_AGEING | {"years": 4, "pv_cost_per_kw": 470},
        plan=(Plan(name="=Sun *1*", pv=(pv(),)), Plan(name="Cable", measure=({"table": "line", "index": 0},))),
    )


def test_days_are_sorted_by_their_sky_and_season():
    kinds = np.arange(100) % 5 % 4
    days = sorted_days(feeder_under(kinds).profiles, 0.6)
    assert days.weather.tolist() == kinds.tolist()
    assert days.counts.sum(axis=1).to_dict() == {"summer": 92, "autumn": 8}
    assert probabilities_of(days).loc["summer"].tolist() == pytest.approx(np.bincount(kinds[:92]) / 92)
    assert not sorted_days(feeder_under(kinds).profiles, 0.1).weather.any()


def test_a_drawn_day_keeps_its_load_sun_price_season_and_day_type():
    feeder = feeder_under(np.arange(120) % 4)
    drawn, own = drawn_scenario(study_of(), 0).apply(feeder), feeder.profiles
    source, dates = days_drawn(drawn), own.horizon.times[::24]
    steps = (24 * source[:, None] + HOUR).ravel()
    assert (source != np.arange(120)).mean() > 0.8
    assert np.array_equal(drawn.profiles.shapes, own.shapes[steps])
    assert np.array_equal(drawn.profiles.pv_pu, own.pv_pu[steps])
    assert np.array_equal(dates[source].month > 8, dates.month > 8)
    assert np.array_equal(dates[source].dayofweek > 4, dates.dayofweek > 4)


def test_days_begin_at_midnight_wherever_the_horizon_does():
    own = feeder_under(np.arange(9) % 4).profiles
    late = own.at(np.arange(5, 216), Horizon.continuous(own.horizon.times[5:], 1.0))
    days = sorted_days(late, 0.6)
    assert (days.steps[0, 0], days.weather.tolist()) == (19, [1, 2, 3, 0, 1, 2, 3, 0])


@pytest.mark.parametrize("given", [None, (0.1, 0.0, 0.2, 0.7)])
def test_weather_comes_as_often_as_its_probability(given):
    kinds = np.arange(90) % 5 % 4
    names = ("clear", "cloudy_morning", "cloudy_afternoon", "cloudy")
    study = study_of(weather=[{"season": "summer", **dict(zip(names, given, strict=True))}] if given else [])
    feeder = feeder_under(kinds)
    drawn = np.concatenate([kinds[days_drawn(drawn_scenario(study, number).apply(feeder))] for number in range(40)])
    assert np.bincount(drawn) / len(drawn) == pytest.approx(given or (0.4, 0.2, 0.2, 0.2), abs=0.025)


def test_a_year_depends_on_seed_and_number_alone():
    feeder = feeder_under(np.arange(28) % 4)

    def prices(number, **settings):
        scenario = mid_life_scenario(study_of(price_spread=0.2, **settings), number)
        return scenario.apply(feeder).profiles.price_per_mwh.tolist()

    assert prices(3) == prices(3, count=500)
    assert prices(2) != prices(3) != prices(3, seed=2)


def test_draws_fill_their_ranges_evenly():
    study = study_of(**dict.fromkeys(SPREADS, 0.1)).replace(growth={"load_rate": 0.03})
    draws = pd.DataFrame([asdict(draw_of(study, number)) for number in range(60)])
    off = draws - [1, 1, 0.03, 0, 1, 1, 1]
    assert off.abs().max().max() <= 0.1
    assert np.abs(off.quantile([0.1, 0.5, 0.9]).to_numpy().T - [-0.08, 0, 0.08]).max() < 0.015


def test_a_single_year_carries_the_drawn_growth_to_the_middle_of_the_appraisal():
    feeder, study = feeder_under(np.zeros(7, int)), study_of(load_growth_spread=0.05)
    grown, first = (
        each(study, 0).apply(feeder).injections.dense().real.sum() for each in (mid_life_scenario, drawn_scenario)
    )
    assert grown / first == pytest.approx((1 + draw_of(study, 0).load_growth_rate) ** 4.5)
    assert grown != pytest.approx(first)


def test_the_npv_of_pv_meets_the_closed_form():
    feeder = feeder_under(np.arange(8) % 4)
    study = study_of(plan_of(pv()), price_spread=0.3, pv_cost_spread=0.3, price_swing_spread=0.3)
    source = days_drawn(drawn_scenario(study_of(), 1).apply(feeder))
    draw, sun = draw_of(study, 1), SUN * SKIES[source % 4]
    price = draw.price_factor * (PRICE.mean() + source[:, None] / 10 + draw.price_swing_factor * (PRICE - PRICE.mean()))
    expected = ANNUITY * 365 / 8 * (sun * np.maximum(price, 0)).sum() - 600_000 * draw.pv_cost_factor
    assert year_figures(feeder, study, 1).npv[1] == pytest.approx(expected, abs=50)


@pytest.mark.parametrize("change", [{name: 0.1} for name in SPREADS] + [{"weather": SUNNY}, {"seed": 2}], ids=str)
def test_each_setting_moves_the_npv(change):
    net = one_line(2, 1)
    pp.create_sgen(net, 1, 0.5)
    feeder = feeder_under(np.arange(7) % 4, net)
    site = {"battery": (battery(),)} if "battery_cost_spread" in change else {"pv": (pv(),)}
    plan = Plan(name="Plan", measure=({"table": "line", "index": 0},), **site)
    before, after = (
        year_figures(feeder, study_of(plan, **each).replace(economics=NO_AGEING | {"years": 2}), 0).npv[1]
        for each in ({}, change)
    )
    assert abs(after - before) > 1


def test_typical_days_come_close_to_all_days():
    feeder = feeder_under(np.arange(40) % 4)
    typical, whole = (year_figures(feeder, study_of(plan_of(pv()), days=days), 0).npv[1] for days in ("typical", "all"))
    assert typical != whole
    assert typical + 600_000 == pytest.approx(whole + 600_000, rel=0.01)


def test_with_nothing_to_vary_every_year_is_the_studys_own(on_file):
    study = on_file.replace(other_years={"count": 2}, growth={"load_rate": 0.1})
    found, own = find_other_years(study), run(study)
    assert found.npv.to_numpy() == pytest.approx(np.tile([0, *(plan.appraisal.npv for plan in own.plans)], (2, 1)))
    assert found.first_breach_year[0].tolist() == [own.baseline_first_breach_year] * 2


def test_the_chance_of_a_violation_is_that_of_the_growth_that_causes_it(on_file):
    study = on_file.replace(plan=on_file.plan[1:], other_years={"count": 8, "load_growth_spread": 0.2})
    found = find_other_years(study)
    peak_mw = LOAD.max() * (1 + found.draws.load_growth_rate) ** 3
    sags = (1 + np.sqrt(1 - 4 * 0.04 * peak_mw)) / 2 < 0.952 - VM_TOLERANCE_PU  # a resistive line of 0.04 p.u.
    assert 0 < sags.mean() < 1
    assert found.first_breach_year[0].notna().tolist() == sags.tolist()
    assert found.by_option.chance_of_breach.tolist() == [sags.mean(), 0]


def test_a_failed_year_is_named_and_the_rest_are_the_same_on_an_executor(on_file, monkeypatch):
    study = on_file.replace(plan=on_file.plan[1:], other_years={"count": 3, "price_spread": 0.3})
    here = find_other_years(study)

    def failing(feeder, study, number):
        if number == 1:
            raise SolveError("No schedule.")
        return year_figures(feeder, study, number)

    monkeypatch.setattr(simulation, "year_figures", failing)
    with ThreadPoolExecutor(2) as executor:
        found = find_other_years(study, executor=executor)
    assert found.npv.equals(here.npv.drop(1))
    assert "Number 1: No schedule." in warnings_of(found, study.other_years)[0]

    by_hand = replace(
        here,
        names=("Baseline", "Cheap", "Safe"),
        npv=pd.DataFrame([[0, 10, -5], [0, -20, -5], [0, 30, 40]], dtype=float),
        first_breach_year=pd.DataFrame([[1, 3, None], [1, None, None], [1, None, None]], dtype=float),
    )
    assert by_hand.regret.to_numpy().tolist() == [[10, 0, 15], [0, 20, 5], [40, 10, 0]]
    cheap = by_hand.by_option.loc[1, ["npv_p10", "npv_p50", "npv_p90", "chance_of_loss", "regret_mean", "regret_max"]]
    assert cheap.tolist() == pytest.approx([-14, 10, 26, 1 / 3, 10, 20])
    assert monte_carlo_sentence(by_hand, "EUR").startswith(
        "“Safe” holds the limits in all of 3 Monte Carlo years and makes"
    )


def test_bad_input_names_its_cause(on_file):
    with pytest.raises(ValidationError, match=r"in summer sum to 0\.9 "):
        MonteCarlo(weather=[{"season": "summer", "clear": 0.5, "cloudy": 0.4}])
    with pytest.raises(ValidationError, match="summer is given more than once"):
        MonteCarlo(weather=SUNNY * 2)
    for change, cause in (
        ({"horizon": {"days": 3}}, "too little history.* has 3"),
        ({"plan": ()}, "no plan"),
        ({"other_years": {"weather": [{"season": "summer", "cloudy": 1}]}}, "no summer day of the kind “cloudy”"),
    ):
        with pytest.raises(InputError, match=cause):
            find_other_years(on_file.replace(**change))


@pytest.mark.usefixtures("blank_charts")
def test_the_command_writes_summary_table_and_chapter(on_file, tmp_path, capsys):
    study, file = on_file.replace(other_years={"price_spread": 0.3, "weather": SUNNY, "seed": 7}), tmp_path / "s.toml"
    save_study(study, file)
    assert load_study(file).other_years == study.other_years
    command = ["other-years", str(file), "--out", str(tmp_path / "out"), "--workers", "1"]
    assert main([*command, "--count", "1"]) == 2
    assert main([*command, "--count", "4", "--pdf", str(tmp_path / "report.pdf")]) == 0
    entry = json.loads((tmp_path / "out/summary.json").read_text())["other_years"]
    rows = pd.read_csv(tmp_path / "out/other_years.csv")
    assert (entry["settings"]["seed"], entry["solved"], len(rows)) == (7, 4, 12)
    assert entry["plans"][0]["npv_p50"] == pytest.approx(rows[rows.plan == "'=Sun *1*"].npv.median(), rel=1e-5)
    assert "Worst regret" in capsys.readouterr().out
    assert any(
        "Probabilities of the weather" in page.extract_text() for page in PdfReader(tmp_path / "report.pdf").pages
    )
