"""Schedules against what really happened."""

import copy
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

from opf_core.analyses.day_ahead import daily_run
from opf_core.analyses.day_ahead.daily_run import find_day_ahead
from opf_core.analyses.day_ahead.days import chosen_days
from opf_core.errors import InputError, SolveError
from opf_core.report.charts.day_ahead import schedule_chart
from opf_core.report.day_ahead import strategies_table, strategies_title
from opf_core.report.numbers import MEGA
from opf_core.series.horizon import Horizon
from opf_core.study import Hvac, Plan, Study, WaterHeater
from opf_core.study.day_ahead import DayAhead
from tests.engine.feeders import LOAD, PRICE, SUN, battery, one_line, plan_of, pv

NET = one_line(r_ohm=2.0, x_ohm=1.0)
TIMES = pd.date_range("2025-06-02", periods=9 * 24, freq="h", name="time")
SITES = plan_of(battery(wear_cost_per_mwh=5.0), pv(power_mw=2.0, curtailable=False))
TANKS = WaterHeater(name="Tanks", bus=1, count=50)


def study_in(folder, spread):
    random = np.random.default_rng(1)
    load, sun = (np.outer(1 - spread * random.random(9), shape).ravel() for shape in (LOAD, SUN))
    table = pd.DataFrame({"load": load, "pv": sun, "price": np.tile(PRICE, 9)}, TIMES)
    table.to_csv(folder / "days.csv")
    pp.to_json(NET, folder / "net.json")
    series = {name: {"file": folder / "days.csv", "column": name} for name in table}
    tariff = {"export_price_per_mwh": 10.0}
    return Study(network={"file": folder / "net.json"}, series=series, tariff=tariff, plan=(SITES,)), table


@pytest.fixture(scope="module")
def changeable(tmp_path_factory):
    return study_in(tmp_path_factory.mktemp("changeable"), 0.7)


@pytest.fixture(scope="module")
def result(changeable):
    return find_day_ahead(changeable[0])


def test_without_settings_the_last_days_with_history_are_tested(result):
    assert (result.settings.first_day, result.settings.days, result.settings.plan) == (date(2025, 6, 9), 2, "Plan")
    assert result.stochastic.p_mw.index.equals(TIMES[-48:])
    assert list(result.scenario_import_mw) == [*(each.name for each in result.scenarios), "Actual"]


def test_foresight_is_cheapest_on_every_day(result):
    for other in (result.stochastic, result.deterministic):
        assert (result.perfect.by_day["cost"] < other.by_day["cost"]).all()
    costs = result.costs
    assert result.evpi == costs["stochastic"] - costs["perfect"]
    assert result.vss == costs["deterministic"] - costs["stochastic"] != 0


def test_the_cost_is_that_of_pandapower_on_the_real_day(changeable, result):
    net, cost, power_mw = copy.deepcopy(NET), 0.0, result.stochastic.p_mw["Store"]
    for time, real in changeable[1].iloc[-24:].iterrows():
        net.load["p_mw"] = real["load"] - 2 * real["pv"] - power_mw[time]
        pp.runpp(net, numba=False)
        import_mw = net.res_ext_grid.p_mw.item()
        cost += import_mw * (real["price"] if import_mw > 0 else 10) + 5 * max(power_mw[time], 0)
    assert result.stochastic.by_day["cost"].iloc[-1] == pytest.approx(cost, abs=1e-3)


def test_stored_energy_carries_over_from_day_to_day(result):
    p_mw = result.stochastic.p_mw["Store"].to_numpy()
    stored_mwh = 1.1 - np.cumsum(np.where(p_mw > 0, p_mw / 0.95, p_mw * 0.95))
    assert result.stochastic.soc_mwh["Store"].to_numpy() == pytest.approx(stored_mwh, abs=1e-4)


def test_where_all_days_are_alike_knowledge_is_worth_nothing(tmp_path):
    study = study_in(tmp_path, 0.0)[0]
    found = find_day_ahead(
        study.replace(day_ahead=DayAhead(days=1), tariff=study.tariff.replace(peak_charge_per_kw_year=50))
    )
    assert (found.vss, found.evpi) == pytest.approx((0, 0), abs=0.02)
    assert "peak charge is left out" in found.notes[0]


def test_a_day_alone_on_an_executor_gives_the_same(changeable, result):
    with ThreadPoolExecutor(1) as executor:
        found = find_day_ahead(changeable[0].replace(day_ahead=DayAhead(days=1)), executor=executor)
    assert found.costs == {name: test.by_day["cost"].iloc[-1] for name, test in result.back_tests.items()}


def test_a_failed_day_is_named_and_left_out(changeable, result, monkeypatch):
    real = daily_run.scenarios_for

    def failing(profiles, steps, settings):
        if steps[0] == 8 * 24:
            raise SolveError("No luck.")
        return real(profiles, steps, settings)

    monkeypatch.setattr(daily_run, "scenarios_for", failing)
    found = find_day_ahead(changeable[0])
    assert found.failed_days == {date(2025, 6, 10): "No luck."}
    assert found.stochastic.cost == result.stochastic.by_day["cost"].iloc[0]


def test_a_note_of_many_days_comes_once(changeable):
    found = find_day_ahead(changeable[0].replace(method={"name": "dc"}, controls={"voltage_limits": "soft"}))
    (note,) = found.notes
    assert note.startswith('On 2025-06-09, the first of 2 such days: The method "dc"')


def test_comfort_costs_money(changeable):
    plan = Plan(name="Heat", hvac=(Hvac(name="Houses", bus=1, count=20, min_c=21, max_c=22),), water_heater=(TANKS,))
    settings = DayAhead(days=1, scenarios=2, comfort_prices_per_kh=(1.0, 0.0))
    comfort = find_day_ahead(changeable[0].replace(plan=(plan,), day_ahead=settings)).comfort.set_index("price_per_kh")
    assert comfort.operating_cost[0.0] < comfort.operating_cost[1.0]
    assert comfort.discomfort_kh[0.0] > comfort.discomfort_kh[1.0]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"day_ahead": {"first_day": date(2025, 6, 5)}}, "Too little history for 2025-06-05.*from 2025-06-09"),
        ({"day_ahead": {"first_day": date(2025, 6, 11)}}, "no prices"),
        ({"day_ahead": {"days": 3}}, "3 days are asked for, and there are 2"),
        ({"day_ahead": {"plan": "Other"}}, 'Its plans are: "Plan"'),
        ({"horizon": {"days": 3}}, "Too little history.*has 3 in all"),
        ({"plan": (plan_of(pv()),)}, "nothing to schedule"),
        ({"plan": (Plan(name="Weak", water_heater=(TANKS.replace(power_kw=0.05),)),)}, "cannot hold its comfort band"),
    ],
)
def test_bad_input_names_its_cause(changeable, changes, cause):
    with pytest.raises(InputError, match=cause):
        find_day_ahead(changeable[0].replace(**changes))


def test_days_are_whole_also_when_the_clocks_change():
    times = pd.date_range("2025-03-21 12:00", "2025-04-01 05:00", freq="h", tz="Europe/Berlin")
    days = chosen_days(Horizon.continuous(times, 1.0), DayAhead())
    assert {day.day: len(steps) for day, steps in days.items()} == {29: 24, 30: 23, 31: 24}


def test_a_days_chart_has_feeding_in_positive_and_its_table_that_days_cost(result):
    last = result.days[-1]
    line = schedule_chart(result, MEGA, last).lines[0]
    assert line.y.any() and line.y[:-1] == pytest.approx(result.stochastic.p_mw[line.name][-24:].to_numpy(), abs=1e-5)
    cost = strategies_table(result, "EUR", last)["Cost (EUR)"][1]
    assert cost == f"{result.stochastic.by_day['cost'][last]:,.2f}".replace("-", "−")
    assert strategies_title(result, last).endswith("on 10 Jun 2025") and "over 2 days" in strategies_title(result)
