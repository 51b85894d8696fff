"""Managed home charging: against a linear program with every car, and against pandapower."""

from dataclasses import replace

import numpy as np
import pandapower as pp
import pytest
from scipy import sparse
from scipy.optimize import linprog

from opf_core.powerflow.flow import solve_power_flow
from opf_core.series.customers.cars import home_sessions
from opf_core.series.customers.days import charging_days
from opf_core.series.customers.managed import home_charging_mw
from opf_core.series.horizon import Horizon
from opf_core.study import Customers
from tests.customers.horizons import WINTER, bundled, groups_of
from tests.engine.feeders import feeder_of, one_line

MANAGED = Customers(charging="managed")
WEEK = {"start": WINTER, "days": 7}


def week_on(net, **settings):
    return replace(feeder_of(net, **settings), profiles=bundled(**WEEK))


def charged_mw(feeder, customers, cars, groups=1):
    nodes = np.full(groups, feeder.grid.node_of_bus[1])
    return home_charging_mw(feeder, customers, nodes, *groups_of(cars, groups))


def load_mw(feeder):
    return -feeder.injections.dense().real.sum(axis=0)


def least_peak_mw(feeder, cars):
    days = charging_days(feeder.profiles.origin)
    sessions = home_sessions(11.0, 2300.0, 0).of(slice(cars)).on(days)
    room_kwh = sessions.room_kwh(days)
    car, day, slot = np.nonzero(room_kwh)
    columns, ones = np.arange(len(car)), np.ones(len(car))
    by_step = sparse.csr_array((ones, (days.step[day, slot], columns)), (168, len(car)))
    by_session = sparse.csr_array((ones, (7 * car + day, columns)), (7 * cars, len(car) + 1))
    bounds = [(0, most) for most in room_kwh[car, day, slot]] + [(0, None)]
    with_peak = sparse.hstack([by_step, -np.ones((168, 1))])
    needed_kwh = sessions.energy_kwh.ravel()
    return (
        linprog(np.append(0 * ones, 1), with_peak, -1000 * load_mw(feeder), by_session, needed_kwh, bounds).fun / 1000
    )


@pytest.mark.parametrize("cars", [30, 150])
def test_it_comes_near_the_least_peak_of_a_linear_program(cars):
    feeder = week_on(one_line(load_mw=0.05, max_i_ka=0.01))
    peak_mw = (load_mw(feeder) + charged_mw(feeder, MANAGED, cars)[:, 0]).max()
    assert 0.9999 < peak_mw / least_peak_mw(feeder, cars) < 1.02


@pytest.mark.parametrize("max_i_ka", [0.01, 0.001])
def test_each_car_gets_its_energy_within_its_stay_even_if_the_line_is_too_small(max_i_ka):
    feeder = week_on(one_line(load_mw=0.05, max_i_ka=max_i_ka))
    days = charging_days(feeder.profiles.origin)
    sessions = home_sessions(11.0, 2300.0, 0).of(slice(40)).on(days)
    taken_kwh = 1000 * charged_mw(feeder, MANAGED, 1, groups=40).T[:, days.step]
    assert taken_kwh.sum(axis=2) == pytest.approx(sessions.energy_kwh, abs=1e-3)
    assert (taken_kwh >= 0).all()
    assert (taken_kwh <= sessions.room_kwh(days) + 1e-4).all()


def test_it_holds_a_voltage_that_unmanaged_cars_violate_by_pandapower():
    net = one_line(r_ohm=30.0, x_ohm=10.0, load_mw=0.05)
    feeder = week_on(net, limits={"min_vm_pu": 0.96})
    lowest_pu = {}
    for customers in (Customers(), MANAGED):
        net.load.p_mw = (load_mw(feeder) + charged_mw(feeder, customers, 100)[:, 0]).max()
        pp.runpp(net, numba=False)
        lowest_pu[customers.charging] = net.res_bus.vm_pu.min()
    assert lowest_pu["unmanaged"] < 0.96 < lowest_pu["managed"]


def test_it_holds_a_limit_on_the_import():
    feeder = week_on(one_line(load_mw=0.05), max_import_mw=0.1)
    assert (load_mw(feeder) + charged_mw(feeder, MANAGED, 80)[:, 0]).max() < 0.1


def test_a_weak_branch_with_few_cars_is_held_beside_a_strong_one_with_many():
    net = one_line(load_mw=0.05)
    far = pp.create_bus(net, 10.0)
    pp.create_line_from_parameters(net, 0, far, 1.0, 0.001, 0.001, 0.0, 0.012 / 3**0.5 / 10)
    feeder = week_on(net)
    nodes = feeder.grid.node_of_bus[[1, far]].to_numpy()
    peaks_mw = [
        home_charging_mw(feeder, each, nodes, np.array([0, 200]), np.array([200, 6]))[:, 1].max()
        for each in (Customers(), MANAGED)
    ]
    assert peaks_mw[1] <= 0.012 < peaks_mw[0]


def test_steps_without_a_power_flow_and_typical_days_give_finite_series():
    feeder = week_on(one_line(r_ohm=200.0, load_mw=0.15))
    assert not solve_power_flow(feeder.grid, feeder.injections).solved.all()
    unmanaged_mw = charged_mw(feeder, Customers(), 20)
    assert charged_mw(feeder, MANAGED, 20).sum() == pytest.approx(unmanaged_mw.sum(), rel=1e-5)
    day = feeder.profiles.at(np.arange(48, 72), Horizon.continuous(feeder.profiles.horizon.times[48:72], 1.0))
    assert charged_mw(replace(feeder, profiles=day), MANAGED, 20).sum() == pytest.approx(
        unmanaged_mw.sum() / 7, rel=0.5
    )
