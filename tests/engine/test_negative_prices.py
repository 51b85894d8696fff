import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from opf_core import load_study
from opf_core.opf.details import nodal_prices
from opf_core.opf.solve import operate
from opf_core.resources import DATA_DIR
from opf_core.study import Controls, Method, Tariff
from tests.engine.feeders import battery, feeder_of, one_line, operated, plan_of, pv, random_net

PLATEAU = np.repeat([50.0, -100.0, 50.0], 8)
WEAK_LINE = one_line(r_ohm=2.0, x_ohm=2.0)


def gain(feeder, store, method="ac"):
    return operated(feeder).costs.total - operated(feeder, store, method=method).costs.total


def mixed_integer_gain(price, store, most_mw):
    """Over charging, discharging, stored energy, and a switch that allows only one of the first two."""
    steps, one, zero = len(price), np.eye(len(price)), np.zeros((len(price),) * 2)
    balance = [-store.charge_efficiency * one, one / store.discharge_efficiency, one - np.roll(one, -1, 1), zero]
    rows = np.block([balance, [one, zero, zero, -most_mw * one], [zero, one, zero, most_mw * one]])
    found = milp(
        np.r_[price, -price, np.zeros(2 * steps)],
        constraints=LinearConstraint(rows, np.repeat([0, -np.inf, -np.inf], steps), np.repeat([0, 0, most_mw], steps)),
        integrality=np.repeat([0, 0, 0, 1], steps),
        bounds=Bounds(
            np.repeat([0, 0, store.min_soc * store.energy_mwh, 0], steps),
            np.repeat([most_mw, most_mw, store.energy_mwh, 1], steps),
        ),
    )
    return -found.fun


@pytest.mark.parametrize("method", ["ac", "distflow", "dc"])
def test_a_battery_takes_turns_on_a_plateau(method):
    store = battery(1, 1.0, 1.0, min_soc=0, charge_efficiency=0.9, discharge_efficiency=0.8)
    assert gain(feeder_of(one_line(), price=PLATEAU), store, method) == pytest.approx(235.11, abs=0.05)


@pytest.mark.parametrize(
    ("price", "energy_mwh"), [(PLATEAU, 2.0), (np.roll(PLATEAU, 12), 1.0), (np.full(10, -100.0), 0.5)]
)
def test_the_turns_earn_what_the_mixed_integer_optimum_does(price, energy_mwh):
    store = battery(1, 1.0, energy_mwh, charge_efficiency=0.85)
    expected = mixed_integer_gain(price, store, store.power_mw)
    assert gain(feeder_of(one_line(), load=1, sun=0, price=price), store) == pytest.approx(expected, rel=3e-3)


def test_the_turns_keep_to_what_the_line_carries():
    most_mw, store = 0.5, battery(1, 5.0, 1.5, charge_efficiency=0.85)
    feeder = feeder_of(one_line(load_mw=0, max_i_ka=most_mw / 10 / 3**0.5), price=PLATEAU)
    assert gain(feeder, store) == pytest.approx(mixed_integer_gain(PLATEAU, store, most_mw), rel=0.01)


@pytest.mark.parametrize("power_mw", [10, 50])
def test_a_current_that_reverses_under_a_vast_battery_stays_within_its_limit(power_mw):
    net = one_line(0.1, 0.1, load_mw=1.0, max_i_ka=0.3)
    net.load.q_mvar = 0.6
    outcome = operated(feeder_of(net, load=1, sun=0, price=[20, 200, 20, 20]), battery(1, power_mw, 2 * power_mw))
    assert outcome.within_limits
    assert outcome.max_loading_percent == pytest.approx(100, abs=0.1)


@pytest.mark.parametrize("method", ["ac", "cone", "distflow"])
def test_without_gain_from_losses_an_inverter_draws_no_reactive_power(method):
    feeder = feeder_of(WEAK_LINE, load=1, sun=1, price=[-80, -20], gain_from_losses=False)
    outcome = operated(feeder, pv(1, 2, reactive="inverter"), method=method)
    assert outcome.q_mvar["Field"].to_numpy() == pytest.approx(0, abs=0.02)
    assert outcome.p_mw["Field"].to_numpy() == pytest.approx(0, abs=1e-3)  # to curtail still pays


def test_a_tariff_without_the_key_lets_an_inverter_raise_the_losses():
    net = one_line(r_ohm=2.0, x_ohm=2.0)
    net.load.q_mvar = 0.3
    feeder = feeder_of(net, load=1, sun=0, price=[-80, -20])
    assert Tariff().gain_from_losses
    assert operated(feeder, pv(1, 2, reactive="inverter")).losses_mwh > 3 * operated(feeder).losses_mwh


def test_without_gain_from_losses_reactive_power_still_holds_a_limit_and_no_more():
    feeder = feeder_of(WEAK_LINE, load=1, sun=0, price=[-80, -20], limits={"min_vm_pu": 0.99}, gain_from_losses=False)
    outcome = operated(feeder, pv(1, 2, reactive="inverter"))
    assert outcome.vm_pu[1].to_numpy() == pytest.approx(0.99, abs=2e-4)


def test_without_gain_from_losses_costs_and_nodal_prices_are_those_of_the_true_tariff():
    price = np.array([-80.0, 60.0])
    feeder = feeder_of(WEAK_LINE, load=1, sun=0, price=price, gain_from_losses=False)
    outcome = operated(feeder, battery(1, 0.5))
    assert outcome.p_mw["Store"].iloc[0] == pytest.approx(-0.5, abs=1e-4)
    assert outcome.costs.energy == pytest.approx(price @ outcome.totals.import_mw.to_numpy())
    assert nodal_prices(feeder, outcome).per_mwh[0].to_numpy() == pytest.approx(price, abs=1e-3)


def test_without_gain_from_losses_taps_do_not_raise_them():
    net, plan = random_net(1, 5), plan_of().replace(controls=Controls(taps=True))
    feeders = (feeder_of(net, load=1, sun=0, price=[-80, -20], gain_from_losses=gains) for gains in (True, False))
    raising, ruled_out = (operate(feeder, plan, Method()) for feeder in feeders)
    fixed = operated(feeder_of(net, load=1, sun=0, price=[-80, -20]))
    assert ruled_out.losses_mwh <= fixed.losses_mwh + 1e-9 < raising.losses_mwh


def test_no_example_gains_from_losses():
    files = sorted((DATA_DIR / "studies").glob("*.toml"))
    assert {load_study(file).tariff.gain_from_losses for file in files} == {False}
