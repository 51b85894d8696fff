import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from opf_core import InputError
from tests.engine.feeders import PRICE, battery, feeder_of, one_line, operated

STIFF = one_line()


def saving(feeder, site):
    return operated(feeder).costs.total - operated(feeder, site).costs.total


@pytest.mark.parametrize("step_hours", [0.25, 1.0, 3.0])
def test_arbitrage_matches_the_closed_form(step_hours):
    feeder = feeder_of(STIFF, load=1, sun=0, price=[20, 100], step_hours=step_hours)
    site = battery(energy_mwh=10, charge_efficiency=0.9, discharge_efficiency=0.8)
    assert saving(feeder, site) == pytest.approx(step_hours * (0.9 * 0.8 * 100 - 20), rel=1e-3)


def test_the_usable_range_bounds_what_is_traded():
    feeder = feeder_of(STIFF, load=1, sun=0, price=[20, 100])
    outcome = operated(feeder, battery(energy_mwh=1, min_soc=0.2, max_soc=0.7))
    assert outcome.soc_mwh["Store"].tolist() == pytest.approx([0.7, 0.2], abs=1e-5)
    assert outcome.p_mw["Store"].tolist() == pytest.approx([-0.5 / 0.95, 0.5 * 0.95], abs=1e-5)


def test_self_discharge_drains_the_store():
    feeder = feeder_of(STIFF)
    outcome = operated(feeder, battery(self_discharge_per_day=0.2))
    soc, power = outcome.soc_mwh["Store"].to_numpy(), outcome.p_mw["Store"].to_numpy()
    stored = np.where(power < 0, -power * 0.95, -power / 0.95)
    assert soc == pytest.approx(np.roll(soc, 1) * 0.8 ** (1 / 24) + stored, abs=1e-5)
    assert outcome.costs.total > operated(feeder, battery()).costs.total + 1


def test_a_leak_that_cannot_be_made_up_is_refused():
    with pytest.raises(InputError, match=r"Store.*self-discharge"):
        operated(feeder_of(STIFF), battery(power_mw=0.001, energy_mwh=100, self_discharge_per_day=0.5))


def test_the_ramp_limit_holds_and_binds():
    power = operated(feeder_of(STIFF), battery(ramp_mw_per_hour=0.2)).p_mw["Store"]
    assert power.diff().abs().max() == pytest.approx(0.2, abs=1e-5)


def test_wear_is_paid_and_stops_cycles_that_do_not_cover_it():
    feeder = feeder_of(STIFF, load=1, sun=0, price=[20, 100])
    worn = operated(feeder, battery(wear_cost_per_mwh=30))
    assert worn.costs.wear == pytest.approx(30 * 0.95**2, rel=1e-4)
    assert operated(feeder, battery(wear_cost_per_mwh=80)).p_mw["Store"].abs().max() < 1e-5


def test_reactive_power_lifts_the_voltage_within_the_circle():
    feeder = feeder_of(one_line(2, 6, load_mw=2), load=1, sun=0, price=PRICE[:4], limits={"min_vm_pu": 0.97})
    assert not operated(feeder, battery()).within_limits
    outcome = operated(feeder, battery(reactive="inverter"))
    assert outcome.within_limits
    assert np.hypot(outcome.p_mw, outcome.q_mvar).to_numpy().max() <= 1 + 1e-6


def best_over_all_directions(price):
    """For each choice of charging or discharging at each step, a linear programme; the best of them."""
    steps, best = len(price), 0.0
    running = np.tril(np.ones((steps, steps)))
    for charging in itertools.product([True, False], repeat=steps):
        stored = np.where(charging, 0.95, -1 / 0.95)
        soc = np.column_stack([running * stored, np.ones(steps)])
        result = linprog(
            np.r_[np.where(charging, price, -price), 0],
            A_ub=np.vstack([soc, -soc]),
            b_ub=np.r_[np.full(steps, 2.0), np.full(steps, -0.2)],
            A_eq=[np.r_[stored, 0]],
            b_eq=[0],
            bounds=[(0, 1)] * steps + [(0.2, 2)],
        )
        best = max(best, -result.fun)
    return best


@pytest.mark.parametrize(
    "price", [[-50, -60, -55, -70, -40, 30, 90], [40, -10, -80, -85, -20, -5, 60], [-30, -31, -33, -35, -32, -29, -28]]
)
def test_negative_prices_earn_what_brute_force_finds(price):
    feeder = feeder_of(STIFF, load=1, sun=0, price=price)
    outcome = operated(feeder, battery())
    soc, power = outcome.soc_mwh["Store"].to_numpy(), outcome.p_mw["Store"].to_numpy()
    assert soc - np.roll(soc, 1) == pytest.approx(np.where(power < 0, -power * 0.95, -power / 0.95), abs=1e-4)
    found = operated(feeder).costs.total - outcome.costs.total
    assert found == pytest.approx(best_over_all_directions(np.array(price, dtype=float)), rel=1e-3)
