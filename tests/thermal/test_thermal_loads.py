import copy
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pandapower as pp
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import linprog

from opf_core.devices import devices_of
from opf_core.economics.appraisal import appraise
from opf_core.errors import InputError
from opf_core.opf.solve import operate
from opf_core.series.horizon import Horizon
from opf_core.study import BASELINE, Economics, Hvac, Method, Plan, WaterHeater
from tests.engine.feeders import HOUR, PRICE, feeder_of, one_line

WATER = 4.186 / 3600  # kWh for each litre and kelvin
USE = 1 + 0.9 * np.sin(HOUR * np.pi / 6)
WINTER = 2 + 5 * np.cos((HOUR - 14) * np.pi / 12)
STIFF = feeder_of(one_line())


def under(outside_c=WINTER, use=USE, feeder=STIFF):
    steps = np.ones(len(feeder.profiles.horizon))
    return replace(feeder, profiles=replace(feeder.profiles, temperature_c=outside_c * steps, hot_water_pu=use * steps))


def tanks(**settings):
    return WaterHeater(**{"name": "Tanks", "bus": 1, "count": 100} | settings)


def homes(**settings):
    return Hvac(**{"name": "Homes", "bus": 1, "count": 100} | settings)


def plan_of(load):
    return Plan(name="Plan", **{load.kind: (load,)})


def device_of(load, feeder=None):
    return devices_of(plan_of(load), feeder or under())[0]


def operated(load, feeder=None, method="ac", bound="never"):
    return operate(feeder or under(), plan_of(load), Method(name=method, bound=bound))


@pytest.mark.parametrize(
    ("load", "outside_c", "each_kw"),
    [
        (tanks(), 0, 5 * WATER * 35 + 0.0015 * 44.5),
        (
            tanks(litres_per_day=240, tap_c=40, inlet_c=15, room_c=10, loss_w_per_k=3, setpoint_c=60),
            0,
            10 * WATER * 25 + 0.003 * 50,
        ),
        (homes(), 0, 21.5 / 4 / 3),
        (homes(resistance_k_per_kw=5, heating_cop=2, setpoint_c=20), -10, 30 / 5 / 2),
        (homes(cooling_cop=2.5), 31.5, 10 / 4 / 2.5),
        (homes(mode="heating"), 23, 0),
        (homes(mode="cooling"), 20, 0),
        (homes(power_kw=1, comfort="priced"), -10, 1),
    ],
)
def test_a_thermostat_draws_the_steady_heat_balance(load, outside_c, each_kw):
    assert device_of(load, under(outside_c, 1)).thermostat_mw() == pytest.approx(each_kw / 10, abs=1e-9)


def test_an_unheated_building_cools_exponentially():
    device = replace(device_of(homes(comfort="priced", adds_load=True), under(0)), start_c=21.0)
    followed, expected_c = device.followed(np.zeros(24)), 21 * np.exp(-(HOUR + 1) / 40)
    assert followed.states["temperature_c"] == pytest.approx(expected_c)
    assert followed.states["discomfort_kh"] == pytest.approx(np.maximum(19 - expected_c, 0))
    assert followed.costs["discomfort"] == pytest.approx(100 * 0.5 * np.maximum(19 - expected_c, 0).sum())


def test_a_tank_follows_its_differential_equation_in_quarter_hours():
    feeder, drawn_mw = under(feeder=feeder_of(one_line(), step_hours=0.25)), 0.3 * (HOUR % 5 == 0)
    now_c, expected_c = 55.0, []
    for each_kw, use in zip(10 * drawn_mw, USE, strict=True):
        net_kw = each_kw - 5 * use * WATER * 35
        solved = solve_ivp(lambda _, c, kw=net_kw: (kw - 0.0015 * (c - 18)) / (150 * WATER), (0, 0.25), [now_c])
        expected_c.append(now_c := solved.y[0, -1])
    followed = replace(device_of(tanks(tank_litres=150), feeder), start_c=55.0).followed(drawn_mw)
    assert followed.states["temperature_c"] == pytest.approx(expected_c, abs=1e-5)


@pytest.mark.parametrize("method", ["ac", "cone", "distflow", "dc"])
def test_the_schedule_is_the_optimum_of_a_programme_written_by_hand(method):
    kept = np.exp(-1 / 40)
    response = (1 - kept) * np.linalg.inv(np.eye(24) - kept * np.roll(np.eye(24), 1, axis=0))
    by_kw, free_c = 12 * response, response @ WINTER
    best = linprog(PRICE / 10, np.vstack([by_kw, -by_kw]), np.r_[24 - free_c, free_c - 19], bounds=(0, 4))
    outcome = operated(homes(), method=method)
    drawn_mw = outcome.drawn_mw["Homes"].to_numpy()
    assert PRICE @ drawn_mw == pytest.approx(best.fun, rel=1e-3)
    assert outcome.temperature_c["Homes"].to_numpy() == pytest.approx(free_c + by_kw @ (10 * drawn_mw), abs=1e-3)


def test_new_load_adds_all_that_it_draws_and_existing_load_only_the_change():
    new, old = operated(tanks(adds_load=True)), operated(tanks(), bound="always")
    assert new.p_mw["Tanks"].to_numpy() == pytest.approx(-new.drawn_mw["Tanks"].to_numpy(), abs=1e-6)
    assert new.costs.energy - old.costs.energy == pytest.approx(PRICE @ device_of(tanks()).thermostat_mw(), rel=1e-3)
    assert old.solve.gap == pytest.approx(0, abs=0.05)


def test_preheating_clears_an_overload_as_pandapower_confirms():
    feeder = under(feeder=feeder_of(one_line(0.5, 0.5, max_i_ka=0.052), price=np.full(24, 80.0)))
    assert not operate(feeder, BASELINE, Method()).within_limits
    outcome = operated(homes(), feeder)
    step = int(feeder.profiles.shapes[:, 0].argmax())
    net = copy.deepcopy(feeder.network.net)
    net.load.p_mw = feeder.profiles.shapes[step, 0] - outcome.p_mw["Homes"].iloc[step]
    pp.runpp(net, numba=False)
    assert outcome.within_limits
    assert net.res_line.loading_percent[0] == pytest.approx(outcome.loading_percent.iloc[step, 0], abs=1e-3)
    assert outcome.temperature_c["Homes"].between(19 - 1e-4, 24 + 1e-4).all()


def test_comfort_is_given_up_just_below_the_price_of_keeping_it():
    feeder = under(0, feeder=feeder_of(one_line(), price=np.full(24, 120.0)))
    cost_of_a_kelvin_hour = 0.120 / 4 / 3
    kept, lost = (
        operated(homes(comfort="priced", discomfort_cost_per_kh=share * cost_of_a_kelvin_hour), feeder)
        for share in (1.05, 0.95)
    )
    assert kept.temperature_c["Homes"].to_numpy() == pytest.approx(19, abs=0.01)
    assert lost.discomfort_kh["Homes"].sum() == pytest.approx(19 * 24, rel=1e-3)
    assert lost.costs.discomfort == pytest.approx(100 * 19 * 24 * 0.95 * cost_of_a_kelvin_hour, rel=1e-3)


def test_the_benefit_is_the_saving_after_discomfort_and_control_costs_capital():
    feeder = under()
    outcome = operated(homes(comfort="priced", discomfort_cost_per_kh=0.003, cost_per_unit=150), feeder)
    baseline = operate(feeder, BASELINE, Method())
    appraisal = appraise(feeder, baseline, outcome, Economics())
    assert outcome.costs.discomfort > 1
    assert appraisal.yearly_benefit == pytest.approx(365 * (baseline.costs.total - outcome.costs.total))
    assert appraisal.capital == 15_000


def test_a_thermostats_own_discomfort_is_not_charged_to_the_plan():
    outcome = operated(homes(power_kw=1, comfort="priced"), under(-10))
    assert outcome.discomfort_kh["Homes"].to_numpy() == pytest.approx(17, abs=1e-3)
    assert outcome.costs.discomfort == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize("start_c", [None, 20.0])
def test_periods_are_apart_and_following_a_schedule_gives_its_temperatures(start_c):
    times = STIFF.profiles.horizon.times
    halves = Horizon(times, 1.0, np.ones(24), np.roll(HOUR.reshape(2, 12), 1, axis=1).ravel())
    feeder = under(np.repeat([-5.0, 30.0], 12), feeder=replace(STIFF, profiles=STIFF.profiles.at(HOUR, halves)))
    device = replace(device_of(homes(), feeder), start_c=start_c)
    model = device.model()
    cp.Problem(cp.Minimize(-PRICE @ model.p_mw), model.constraints).solve(cp.CLARABEL)
    planned = model.operation()
    followed = device.followed(planned.states["drawn_mw"])
    assert followed.states["temperature_c"] == pytest.approx(planned.states["temperature_c"], abs=1e-4)
    assert followed.power_mva == pytest.approx(planned.power_mva, abs=1e-6)
    assert device.thermostat_mw()[[11, 23]] == pytest.approx([26.5 / 120, 8.5 / 120])


@pytest.mark.parametrize(
    ("load", "outside_c", "cause"),
    [
        (homes(power_kw=1), -10, r"falls to 2\.0 °C.*-10\.0 °C outside, and 1 kW is too little to heat"),
        (homes(power_kw=0.5), 35, r"rises to 29\.0 °C.*too little to cool"),
        (homes(mode="heating"), 30, r"rises to 30\.0 °C.*heating only"),
        (homes(mode="cooling"), 5, r"falls to 5\.0 °C.*cooling only"),
        (tanks(power_kw=0.2), 0, r"Hot-water use and standing loss.*0\.2 kW"),
        (tanks(room_c=80, litres_per_day=0), 0, r"its room is at 80 °C"),
    ],
)
def test_a_band_that_cannot_be_held_is_refused_with_its_cause(load, outside_c, cause):
    with pytest.raises(InputError, match=f'"{load.name}" cannot hold its comfort band.*{cause}'):
        device_of(load, under(outside_c))
    assert operated(load.replace(comfort="priced"), under(outside_c)).discomfort_kh[load.name].sum() > 1


def test_a_cold_spell_beyond_the_rating_is_bridged_only_by_enough_stored_heat():
    feeder = under(np.where(HOUR // 4 == 3, -30.0, 10.0))
    assert operated(homes(power_kw=2), feeder).temperature_c["Homes"].min() > 19 - 1e-4
    with pytest.raises(InputError, match="15:00"):
        device_of(homes(power_kw=2, capacity_kwh_per_k=3), feeder)


def test_thermostats_that_draw_more_than_their_bus_get_a_note():
    assert not operated(homes()).solve.notes
    assert "more than all load" in operated(homes(count=1000)).solve.notes[0]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [({"min_c": 80}, "below its max_c"), ({"setpoint_c": 90}, "in its band"), ({"tap_c": 55}, "at most its min_c")],
)
def test_settings_that_contradict_each_other_are_refused(settings, cause):
    with pytest.raises(ValueError, match=cause):
        tanks(**settings)
