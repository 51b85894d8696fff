"""One schedule for all scenarios, against linear programs and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from opf_core.analyses.day_ahead.back_test import back_test
from opf_core.analyses.day_ahead.scenarios import expected
from opf_core.analyses.day_ahead.schedule import schedule_day
from opf_core.errors import InputError
from opf_core.scenarios.forecast import Forecast
from opf_core.study import Hvac, Method, Plan, WaterHeater
from opf_core.study.day_ahead import DayAhead
from tests.engine.feeders import IEEE33, LOAD, PRICE, SUN, battery, feeder_of, one_line, plan_of, pv

AC = Method(bound="never")
LOSSLESS = {"charge_efficiency": 1.0, "discharge_efficiency": 1.0, "min_soc": 0.0}
PRICES = np.array([50.0, 120.0, 60.0, 150.0])
LOADS = np.array([[0.8, 0.4, 0.8, 0.8], [0.2, 0.1, 0.1, 0.4]])


def scenarios_of(feeder, probabilities, loads=None, **series):
    day, scenarios = feeder.profiles, []
    for at, probability in enumerate(probabilities):
        changes = {name: np.broadcast_to(values[at], len(day.horizon)).astype(float) for name, values in series.items()}
        if loads is not None:
            changes["shapes"] = np.column_stack([loads[at], day.shapes[:, 1]])
        scenarios.append(Forecast.of(str(at), probability, replace(day, **changes)))
    return scenarios


def scheduled(feeder, plan, scenarios, method=AC, **settings):
    return schedule_day(feeder, plan, scenarios, DayAhead(**settings), method)


def in_each(feeder, plan, scenarios, set_points):
    return [back_test(feeder, plan, each.profiles, set_points, AC) for each in scenarios]


def least_cost(probabilities, first=0, trunk=4, stored_mwh=1.0):
    """A lossless battery of 1 MW and 2 MWh where exports earn nothing. Variables: its power, then what is bought."""
    steps = 4 - first
    eye, zero, sums = np.eye(2 * steps), np.zeros((2 * steps, 2 * steps)), np.kron(np.eye(2), np.tri(steps))
    ties = (eye[:steps] - eye[steps:])[:trunk]
    equal = np.vstack([sums[[steps - 1, -1]], ties])
    found = linprog(
        np.r_[np.zeros(2 * steps), np.kron(probabilities, PRICES[first:])],
        np.block([[-eye, -eye], [sums, zero], [-sums, zero]]),
        np.r_[-LOADS[:, first:].ravel(), np.repeat([stored_mwh, 2 - stored_mwh], 2 * steps)],
        np.hstack([equal, 0 * equal]),
        np.r_[[stored_mwh - 1] * 2, np.zeros(len(ties))],
        [(-1, 1)] * 2 * steps + [(0, None)] * 2 * steps,
    )
    return found.fun, found.x[: min(trunk, steps)]


@pytest.fixture(scope="module")
def unpaid_exports():
    return feeder_of(one_line(), load=1.0, sun=0.0, price=PRICES, export_price_per_mwh=0.0)


@pytest.mark.parametrize(
    ("probabilities", "method"), [((0.9, 0.1), "ac"), ((0.2, 0.8), "ac"), ((0.2, 0.8), "distflow")]
)
def test_the_expected_cost_is_that_of_a_linear_program(unpaid_exports, probabilities, method):
    plan, scenarios = plan_of(battery(**LOSSLESS)), scenarios_of(unpaid_exports, probabilities, LOADS)
    set_points = scheduled(unpaid_exports, plan, scenarios, AC.replace(name=method))
    costs = [test.cost for test in in_each(unpaid_exports, plan, scenarios, set_points)]
    assert np.dot(probabilities, costs) == pytest.approx(least_cost(probabilities)[0], abs=0.02)


@pytest.mark.parametrize(("settings", "trunk"), [({"tree": "first-step"}, 1), ({"tree": "trunk", "trunk_hours": 2}, 2)])
def test_the_window_slides_as_a_chain_of_linear_programs_does(unpaid_exports, settings, trunk):
    probabilities, powers_mw = (0.35, 0.65), []
    for first in range(0, 4, trunk):
        powers_mw += least_cost(probabilities, first, trunk, 1 - sum(powers_mw))[1].tolist()
    scenarios = scenarios_of(unpaid_exports, probabilities, LOADS)
    set_points = scheduled(unpaid_exports, plan_of(battery(**LOSSLESS)), scenarios, **settings)
    assert set_points.p_mw["Store"].to_numpy() == pytest.approx(powers_mw, abs=1e-3)
    assert np.abs(least_cost(probabilities)[1] - powers_mw).max() > 0.05
    assert set_points.soc_mwh["Store"].to_numpy() == pytest.approx(1 - np.cumsum(powers_mw), abs=1e-3)


def test_limits_hold_in_every_scenario_where_the_mean_violates_them():
    feeder, plan = feeder_of(IEEE33), plan_of(battery(17, 1.0, 3.0, reactive="inverter"), pv(32))
    scenarios = scenarios_of(feeder, (0.95, 0.05), [0.6 * LOAD, 1.05 * LOAD], pv_pu=[SUN, 0.2 * SUN])
    for forecast, holds in ((scenarios, True), ([Forecast.of("Mean", 1.0, expected(scenarios))], False)):
        tests = in_each(feeder, plan, scenarios, scheduled(feeder, plan, forecast))
        assert all(test.hours_outside_limits == 0 for test in tests) == holds


def test_a_sliding_battery_keeps_its_ramp_and_its_books_at_negative_prices():
    feeder = feeder_of(one_line(), price=PRICE - 70)
    plan = plan_of(battery(ramp_mw_per_hour=0.6, self_discharge_per_day=0.1))
    scenarios = scenarios_of(feeder, (0.5, 0.5), [0.5 * LOAD, LOAD])
    set_points = scheduled(feeder, plan, scenarios, tree="trunk", trunk_hours=10, midnight_charge=0.25)
    p_mw, soc_mwh = set_points.p_mw["Store"].to_numpy(), set_points.soc_mwh["Store"].to_numpy()
    assert soc_mwh[-1] == pytest.approx(2 * (0.1 + 0.25 * 0.9))
    drawn_mwh = np.where(p_mw > 0, p_mw / 0.95, p_mw * 0.95)
    assert soc_mwh == pytest.approx(0.9 ** (1 / 24) * np.roll(soc_mwh, 1) - drawn_mwh, abs=1e-4)
    assert np.abs(np.diff(p_mw)).max() == pytest.approx(0.6, abs=1e-5)
    assert np.abs(p_mw[[0, -1]]).max() <= 0.3 + 1e-5


def test_charging_from_pv_takes_no_more_than_the_dullest_scenario_gives():
    feeder, plan = feeder_of(one_line()), plan_of(battery(charge_from_pv=True), pv())
    scenarios = scenarios_of(feeder, (0.5, 0.5), pv_pu=[SUN, 0.1 * SUN])
    charge_mw = -scheduled(feeder, plan, scenarios, tree="trunk", trunk_hours=12).p_mw["Store"].to_numpy()
    assert charge_mw.max() > 0.09
    assert (charge_mw <= 0.1 * SUN + 1e-5).all()


@pytest.mark.parametrize("tree", ["single", "trunk"])
def test_hard_bands_hold_in_every_scenario(tree):
    feeder = feeder_of(one_line())
    plan = Plan(
        name="Heat",
        water_heater=(WaterHeater(name="Tanks", bus=1, count=50),),
        hvac=(Hvac(name="Houses", bus=1, count=20),),
    )
    scenarios = scenarios_of(feeder, (0.5, 0.5), hot_water_pu=[0.7, 1.3], temperature_c=[3, -2])
    set_points = scheduled(feeder, plan, scenarios, tree=tree, trunk_hours=12)
    mild, harsh = in_each(feeder, plan, scenarios, set_points)
    assert mild.discomfort_kh == harsh.discomfort_kh == 0
    assert (mild.temperature_c > harsh.temperature_c).all(axis=None)
    for_mild = scheduled(feeder, plan, [replace(scenarios[0], weight=1.0)])
    assert in_each(feeder, plan, scenarios[1:], for_mild)[0].discomfort_kh > 1

    kept, indoors_c = np.exp(-1 / 40), [21.5]
    for drawn_kw in 1000 * set_points.drawn_mw["Houses"] / 20:
        indoors_c.append(kept * indoors_c[-1] + (1 - kept) * (-2 + 4 * 3 * drawn_kw))
    assert harsh.temperature_c["Houses"].to_numpy() == pytest.approx(indoors_c[1:], abs=1e-5)


def test_scenarios_too_far_apart_for_one_band_still_get_a_schedule():
    feeder, plan = feeder_of(one_line()), Plan(name="Heat", water_heater=(WaterHeater(name="Tanks", bus=1, count=50),))
    scenarios = scenarios_of(feeder, (0.3, 0.7), hot_water_pu=[0.2, 2.0])
    unlikely, likely = in_each(feeder, plan, scenarios, scheduled(feeder, plan, scenarios))
    assert unlikely.discomfort_kh > 1
    assert likely.discomfort_kh == unlikely.by_day["comfort_cost"].item() == 0


def test_heat_that_is_missing_at_midnight_costs_the_highest_price():
    tanks = WaterHeater(name="Tanks", bus=1, count=50, comfort="priced", discomfort_cost_per_kh=0.01)
    feeder, plan = feeder_of(one_line()), Plan(name="Heat", water_heater=(tanks,))
    scenarios = scenarios_of(feeder, (1.0,))
    best = scheduled(feeder, plan, scenarios)
    (off,) = in_each(feeder, plan, scenarios, replace(best, drawn_mw=0 * best.drawn_mw))
    missing_mwh = 50 * 200 * 4.186 / 3.6e6 * (62.5 - off.temperature_c["Tanks"].iloc[-1])
    assert off.by_day["heat_cost"].item() == pytest.approx(PRICE.max() * missing_mwh)
    assert off.by_day["comfort_cost"].item() == pytest.approx(50 * 0.01 * off.discomfort_kh)
    assert off.cost > in_each(feeder, plan, scenarios, best)[0].cost


def test_a_midnight_charge_that_leaks_away_is_refused():
    feeder, plan = feeder_of(one_line()), plan_of(battery(power_mw=0.01, self_discharge_per_day=0.5, min_soc=0.0))
    with pytest.raises(InputError, match="Lower midnight_charge"):
        scheduled(feeder, plan, scenarios_of(feeder, (1.0,)))


@pytest.mark.parametrize(("given", "cause"), [((0.5, 0.3, 0.1), "sum to 0.9"), ((0.5, 0.5), "2 probabilities for 3")])
def test_probabilities_must_fit(given, cause):
    with pytest.raises(ValueError, match=cause):
        DayAhead(probabilities=given)
