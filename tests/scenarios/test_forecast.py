"""The year-by-year screening, against pandapower and against the results of single years."""

import pandapower as pp
import pandas as pd
import pytest

import opf_core as fp
from opf_core.analyses.forecast.screening import find_forecast
from opf_core.opf.solve import operate
from opf_core.report.export import network_at
from opf_core.report.forecast import forecast_sentence, forecast_warnings, years_table
from opf_core.report.scenarios import scenario_tables
from opf_core.report.sections import sections_of
from opf_core.scenarios.calendar import feeder_in
from opf_core.study import BASELINE


@pytest.fixture(scope="module")
def result(village):
    return fp.forecast(village)


def test_the_first_violation_is_what_pandapower_finds_in_that_year(village, village_feeder, result):
    high = result.forecast.of("High")
    year, first = high.violations[0][:2]
    assert (first.limit, first.name) == ("min_vm_pu", "School lane")
    assert high.totals.min_vm_pu[year - 1] > 0.93 > high.totals.min_vm_pu[year]
    then = feeder_in(village, village_feeder, year - 2026)
    outcome = operate(then, BASELINE, village.method)
    net = network_at(then, outcome, outcome.horizon.times.get_loc(first.time))
    pp.runpp(net, numba=False)
    assert first.value == pytest.approx(net.res_bus.vm_pu[3], abs=1e-6)
    assert high.min_vm_pu.loc[year, "Feeder Line 0"] == pytest.approx(first.value)
    assert high.min_vm_pu.loc[year, "Feeder Line 3"] > 0.95

    net = network_at(then, outcome, int(outcome.totals.import_mw.argmax()))
    pp.runpp(net, numba=False)
    by_type, parts = net.res_load.p_mw.groupby(net.load["type"]).sum(), high.at_peak_import_mw.loc[year]
    assert parts.sum() == pytest.approx(net.res_ext_grid.p_mw.sum(), abs=1e-6)
    assert [parts.chargers, parts.heat_pumps] == pytest.approx([by_type["home charger"], by_type["heat pump"]])
    assert parts.losses == pytest.approx(net.res_line.pl_mw.sum() + net.res_trafo.pl_mw.sum(), abs=1e-6)
    assert high.loading_percent.loc[year, "trafo 0"] == pytest.approx(net.res_trafo.loading_percent[0], rel=1e-3)


def test_the_sentence_names_the_year_the_place_and_each_scenario(result):
    found = result.forecast
    sentence = forecast_sentence(found)
    assert f"breaks in {found.of().first_violation_year} in “High”: the voltage at School lane falls to" in sentence
    assert sentence.endswith("None breaks in “Low” up to 2031.")
    assert "2 days alone" in forecast_warnings(found)[0]


def test_a_plan_counts_from_its_build_year(village, village_feeder, result):
    cables = fp.Plan(name="Cables", measure=[{"table": "line", "index": 0, "count": 2, "build_year": 2030}])
    found = find_forecast(village.replace(plan=[cables], forecast={"plan": "Cables"}), village_feeder).of()
    gain_pu = found.totals.min_vm_pu - result.forecast.of().totals.min_vm_pu
    assert (gain_pu.loc[:2029] == 0).all()
    assert (gain_pu.loc[2030:] > 0.01).all()
    with pytest.raises(fp.InputError, match='no plan "Other"'):
        find_forecast(village.replace(forecast={"plan": "Other"}), village_feeder)


def test_a_year_of_a_plan_with_sites_is_that_of_its_results(village):
    plan = fp.Plan(name="Store", battery=[fp.Battery(name="B", bus=3, power_mw=0.03, energy_mwh=0.06, build_year=2028)])
    scenario = {"name": "A", "uptake": [{"year": 2029, "chargers": 30}]}
    economics = {"years": 3, "battery_fade_rate": 0.2}
    study = village.replace(plan=[plan], forecast={"plan": "Store"}, economics=economics, scenario=[scenario])
    found, outcome = find_forecast(study), fp.run(study, year=2029).plans[0].outcome
    assert found.is_scheduled
    assert found.of().totals.losses_mwh[2029] == pytest.approx(outcome.losses_mwh, rel=1e-6)


def test_a_year_that_the_network_cannot_carry_is_a_violation_and_has_no_figures(village):
    smelter = {"name": "Smelter", "bus": 3, "power_mw": 5.0, "year": 2029}
    result = fp.forecast(village.replace(scenario=[{"name": "A", "spot": [smelter]}]))
    found = result.forecast
    assert list(found.of().unsolved) == [2029, 2030, 2031]
    assert "cannot carry the power of 2029" in forecast_sentence(found)
    assert years_table(result.feeder.network, found.of()).iloc[-1].tolist()[-2:] == ["–", "No power flow"]
    assert sections_of(result)[0].blocks()


def test_its_files_and_assumptions(result, tmp_path):
    fp.write_results(result, tmp_path)
    totals = pd.read_csv(tmp_path / "forecast.csv", index_col=["scenario", "year"])
    assert totals.chargers["High"].tolist() == [4, 13, 22, 31, 40]
    peaks = pd.read_csv(tmp_path / "forecast_peaks.csv").groupby(["scenario", "year"]).at_peak_import_mw.sum()
    assert peaks.to_numpy() == pytest.approx(totals.peak_import_mw.sort_index().to_numpy(), abs=1e-6)
    assert pd.read_csv(tmp_path / "forecast_violations.csv")["name"][0] == "School lane"
    tables = scenario_tables(result.study, result.feeder)
    assert tables["Scenarios"].iloc[1].tolist() == ["High", "75 %", "2 %", "0 %", "Yes"]
    assert tables["Spot loads and plants in “High”"].iloc[0].tolist()[:4] == ["Dairy", "industrial", "Mill", "20"]
