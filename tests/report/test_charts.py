import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from opf_core.report import colours
from opf_core.report.charts import money, operation, thinning, voltage
from opf_core.report.numbers import distinct
from opf_core.series.horizon import Horizon
from pages.components.widgets.charts import figure_of

YEAR = Horizon.continuous(pd.date_range("2023-01-01", periods=35_040, freq="15min", tz="Europe/Berlin"), 0.25)


@pytest.fixture
def calm_year(result):
    """A year at 1 p.u., but for one dip at bus 17 and one swell at bus 32, each a single step long."""
    vm_pu = pd.DataFrame(1.0, index=YEAR.times, columns=result.baseline.vm_pu.columns)
    vm_pu.loc["2023-03-26 18:15", 17] = 0.93
    vm_pu.loc["2023-10-29 12:00", 32] = 1.08
    return replace(result.baseline, horizon=YEAR, vm_pu=vm_pu)


@pytest.mark.parametrize("most_rows", [200, 5])
def test_a_thinned_heatmap_keeps_and_marks_single_steps(result, calm_year, monkeypatch, most_rows):
    monkeypatch.setattr(voltage, "MOST_ROWS", most_rows)
    heatmap = voltage.bus_by_time(result, calm_year)
    assert heatmap.values.shape == (min(33, most_rows), 365) == (len(heatmap.rows), len(heatmap.times))
    assert [heatmap.values[mark.cells].tolist() for mark in heatmap.marks] == [[0.93], [1.08]]


def test_a_cell_that_violates_both_limits_says_so(result, calm_year):
    calm_year.vm_pu.loc["2023-03-26 12:00", 17] = 1.06
    marks = {mark.name: mark.cells.sum() for mark in voltage.bus_by_time(result, calm_year).marks}
    assert marks == {"Above the limit": 1, "Both below and above": 1}


def test_day_by_hour_follows_the_local_clock_when_it_changes(result, calm_year):
    heatmap = voltage.day_by_hour(result, calm_year)
    places = [np.argwhere(mark.cells)[0] for mark in heatmap.marks]
    assert [f"{str(heatmap.times[day])[:10]} {heatmap.rows[row]}" for row, day in places] == [
        "2023-03-26 18:15",
        "2023-10-29 12:00",
    ]
    assert [mark.name for mark in voltage.day_by_hour(result, calm_year, bus=17).marks] == ["Below the limit"]


def test_marks_agree_with_the_engine_and_plans_share_a_scale(result):
    before, after = (voltage.bus_by_time(result, outcome) for outcome in (result.baseline, result.plans[0].outcome))
    assert before.stops == after.stops
    assert result.baseline.outside_limits.any()
    assert (before.marks[0].cells.any(axis=0) == result.baseline.outside_limits).all()


def test_a_thinned_line_keeps_extremes_and_energy():
    values = np.random.default_rng(1).lognormal(size=len(YEAR))
    line = thinning.over_time("x", values, colours.INK, YEAR)
    assert len(line.y) == 365
    assert (line.band[0].min(), line.band[1].max()) == (values.min(), values.max())
    assert line.y.mean() == pytest.approx(values.mean())
    curve = thinning.duration_curve("x", values, colours.INK, YEAR)
    assert (curve.y[0], curve.y[-1], curve.x[-1]) == (values.max(), values.min(), 8760)
    assert np.trapezoid(curve.y, curve.x) == pytest.approx(0.25 * values.sum(), rel=0.005)


@pytest.mark.parametrize(("step", "first"), [(0, "01-01"), (96 * 9 + 5, "01-07"), (35_039, "12-25")])
def test_a_week_is_whole_and_inside_the_horizon(step, first):
    times = YEAR.times[thinning.days_around(YEAR, step, 7)]
    assert (f"{times[0]:%m-%d %H:%M}", len(times)) == (f"{first} 00:00", 7 * 96)


def test_the_profile_joins_each_bus_to_its_parent_only(result):
    line = voltage.along_feeder(result, result.baseline).lines[0]
    lengths_km = np.diff(line.x)[~np.isnan(np.diff(line.x))]
    lines = result.feeder.network.net.line
    assert len(lengths_km) == 32
    assert (lengths_km > 0).all()
    assert lengths_km.sum() <= lines["length_km"].sum()
    assert np.nanmin(line.y) == result.baseline.min_vm_pu


def test_the_cash_flow_line_ends_at_the_npv(result):
    chart = money.cash_flows(result, result.plans[0])
    size = {"million EUR": 1e6, "thousand EUR": 1e3}[chart.unit]
    assert size * chart.lines[0].y[-1] == pytest.approx(result.plans[0].appraisal.npv)


def test_state_of_charge_is_a_share_of_capacity_at_the_end_of_the_step(result):
    outcome = result.plans[0].outcome
    (line,) = next(chart for chart in operation.schedules(result, outcome) if chart.title == "State of charge").lines
    assert line.y[1:] == pytest.approx(50 * outcome.soc_mwh.iloc[:, 0].to_numpy())
    assert (pd.Timestamp(line.x[1]).hour, line.y[0]) == (1, line.y[-1])


def test_plotly_gets_names_as_text(result):
    figure = figure_of(operation.loss_duration(result, result.plans[0].outcome))
    assert [trace.name for trace in figure.data] == ["Baseline", "&lt;b&gt;x&lt;/b&gt; *a* #let"]


def test_equal_names_stay_apart():
    assert len(set(distinct(["a", "a", "a (2)", "a"]))) == 4


def test_wording_and_tables_load_no_drawing_library():
    code = "import sys, opf_core.report.tables; sys.exit(any(m in sys.modules for m in ('matplotlib', 'typst')))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
