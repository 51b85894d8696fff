from datetime import date

import numpy as np
import pandas as pd
import pytest

from opf_core import InputError, load_study, run, save_study
from opf_core.report import wording
from opf_core.report.assumptions import inputs_table
from opf_core.report.charts.operation import schedules
from opf_core.report.charts.thermal import comfort_table
from opf_core.resources import DATA_DIR
from opf_core.series.bundled import bundled_year
from opf_core.series.own import own_series
from opf_core.study import HorizonSettings, Hvac, Plan, SeriesSource, StudySeries, WaterHeater


def column_of(folder, heading, values, **settings):
    times = pd.date_range("2025-01-06", periods=len(values), freq="h", name="time")
    pd.DataFrame({heading: values}, times).to_csv(folder / "series.csv")
    return SeriesSource(file=folder / "series.csv", **settings)


@pytest.mark.parametrize(
    ("heading", "values", "unit"),
    [
        ("air", [-5, 20], None),
        ("air (°F)", [23, 68], None),
        ("air", [268.15, 293.15], "K"),
        ("air [°C]", [-5, 20], None),
    ],
)
def test_temperatures_become_celsius(tmp_path, heading, values, unit):
    source = column_of(tmp_path, heading, values * 12, unit=unit)
    assert own_series(source, "temperature").first.values == pytest.approx([-5, 20] * 12)


def test_hot_water_is_a_shape_unless_it_is_a_factor(tmp_path):
    source = column_of(tmp_path, "use", [50, 150, 400] * 8)
    assert own_series(source, "hot_water").first.values[:3] == pytest.approx([0.25, 0.75, 2])
    assert own_series(source.replace(unit="%"), "hot_water").first.values[:3] == pytest.approx([0.5, 1.5, 4])


@pytest.mark.parametrize(
    ("role", "values", "unit", "cause"),
    [
        ("temperature", [270, 280], None, "as no weather does"),
        ("temperature", [1, 2], "kW", "no unit for the temperature"),
        ("hot_water", [-1, 2], None, "cannot be negative"),
        ("hot_water", [0, 0], None, "zero throughout"),
    ],
)
def test_implausible_series_are_refused(tmp_path, role, values, unit, cause):
    with pytest.raises(InputError, match=cause):
        own_series(column_of(tmp_path, "values", values * 12, unit=unit), role)


def test_bundled_hot_water_has_a_mean_of_one_and_peaks_in_the_morning():
    use = bundled_year()["hot_water"]
    assert use.mean() == pytest.approx(1, abs=1e-3)
    assert use[use.index.dayofweek < 5].groupby(lambda time: time.hour).mean().idxmax() == 7


def test_a_saved_study_runs_on_its_own_temperature_and_is_reported(tmp_path):
    plan = Plan(
        name="Heat",
        water_heater=(WaterHeater(name="Tanks", bus=23, count=40),),
        hvac=(Hvac(name="Homes", bus=24, count=20),),
    )
    study = load_study(DATA_DIR / "studies" / "ieee33.toml").replace(
        plan=(plan,),
        siting=None,
        series=StudySeries(temperature=column_of(tmp_path, "air", np.full(24, -2.5))),
        horizon=HorizonSettings(start=date(2025, 1, 6), days=1),
    )
    save_study(study, tmp_path / "study.toml")
    result = run(load_study(tmp_path / "study.toml"))
    outcome = result.plans[0].outcome
    assert outcome.plan == plan
    assert outcome.costs.total < result.baseline.costs.total
    assert comfort_table(result.feeder, outcome)["On thermostat"][1] == "0.96 MWh"  # 20 homes, 2 kW, 24 h
    bands = {chart.title: chart.limits for chart in schedules(result, outcome) if chart.unit == "°C"}
    assert bands == {"Temperature of the tanks": (50, 75), "Temperature indoors": (19, 24)}
    assert wording.sites_sentence(result, outcome) == "“Heat” controls 40 water heaters and 20 HVAC units."
    assert "within their comfort bands" in wording.schedule_sentence(result, outcome)
    assert "Temperature from own data" in wording.basis(result)
    assert "modelled hot-water use" in wording.basis(result)
    assert {"Temperature", "Hot-water use"} <= set(inputs_table(result)["Input"])
