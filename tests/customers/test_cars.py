"""Home charging: against published figures, and against a loop over each session."""

from datetime import date

import numpy as np
import pytest
from pydantic import ValidationError

from opf_core.series.bundled import bundled_year
from opf_core.series.customers.cars import charging_mw, home_sessions
from opf_core.series.customers.days import charging_days
from opf_core.series.horizon import Horizon
from opf_core.study import Customers
from tests.customers.horizons import WINTER, bundled, groups_of

USUAL = Customers()
PRICE_LED = Customers(charging="price-led")


@pytest.mark.parametrize(("cars", "published"), [(5, 0.73), (10, 0.52), (50, 0.28), (100, 0.23), (500, 0.16)])
def test_coincidence_is_that_of_envelios_formula(cars, published):
    """The formula states no rating. A year of quarter-hours at 7.4 kW meets it."""
    power_mw = charging_mw(bundled(step_minutes=15), Customers(charger_kw=7.4), *groups_of(cars, min(500 // cars, 20)))
    assert power_mw.max(axis=0).mean() / (cars * 0.0074) == pytest.approx(published, rel=0.15)


@pytest.mark.parametrize(("charger_kw", "measured_kw"), [(5.5, 1.4), (11.0, 2.0)])
def test_a_car_adds_to_the_peak_of_40_homes_what_was_measured_in_flanders(charger_kw, measured_kw):
    shape = bundled_year()["residential"].to_numpy()
    homes_mw = 40 * 3.5 * shape / shape.sum()
    with_cars_mw = homes_mw[:, None] + charging_mw(bundled(), Customers(charger_kw=charger_kw), *groups_of(40, 12))
    assert 1000 * (with_cars_mw.max(axis=0).mean() - homes_mw.max()) / 40 == pytest.approx(measured_kw, rel=0.1)


@pytest.mark.parametrize("customers", [USUAL, PRICE_LED, Customers(charger_kw=2.3, car_kwh_per_year=5000)])
def test_cars_take_their_yearly_energy(customers):
    power_mw = charging_mw(bundled(), customers, np.array([0, 70_000]), np.array([512, 40]))
    of_pool_kwh, of_street_kwh = 1000 * power_mw.sum(axis=0) / [512, 40]
    assert of_pool_kwh == pytest.approx(customers.car_kwh_per_year, rel=0.002)
    assert of_street_kwh == pytest.approx(customers.car_kwh_per_year, rel=0.04)  # cars differ


def test_arrivals_are_elaads():
    sessions = home_sessions(11.0, 2300.0, 0)
    hours = sessions.arrival_hour[sessions.energy_kwh > 0]
    assert np.histogram(hours, [17, 20, 24])[0] / len(hours) == pytest.approx([0.41, 0.34], abs=0.01)
    assert np.bincount(hours.astype(int)).argmax() == 18


@pytest.mark.parametrize("customers", [USUAL, PRICE_LED])
@pytest.mark.parametrize("step_minutes", [15, 60, 180])
def test_each_session_fills_its_earliest_or_cheapest_steps(customers, step_minutes):
    profiles = bundled(start=WINTER, days=4, step_minutes=step_minutes)
    step_hours, steps = step_minutes / 60, len(profiles.horizon)
    sessions, expected_kw = home_sessions(11.0, 2300.0, 0), np.zeros((steps, 6))
    for car in range(6):
        for day, of_cycle in enumerate(charging_days(profiles.origin).cycle_day):
            arrival, departure = (
                24 * day + each[car, of_cycle] for each in (sessions.arrival_hour, sessions.departure_hour)
            )
            stay = list(range(int(arrival / step_hours), int(departure / step_hours) + 1))
            if customers.charging == "price-led":
                stay.sort(key=lambda step: profiles.price_per_mwh[step % steps])
            left_kwh = sessions.energy_kwh[car, of_cycle]
            for step in stay:
                there_hours = min(departure, (step + 1) * step_hours) - max(arrival, step * step_hours)
                taken_kwh = min(left_kwh, 11 * there_hours)
                expected_kw[step % steps, car] += taken_kwh / step_hours
                left_kwh -= taken_kwh
    assert expected_kw.any()
    assert 1000 * charging_mw(profiles, customers, *groups_of(1, 6)) == pytest.approx(expected_kw, abs=1e-3)


def test_a_step_that_divides_no_day_keeps_the_energy():
    hourly, odd = (bundled(start=WINTER, days=7, step_minutes=minutes) for minutes in (60, 70))
    energy_mwh = [each.horizon.hours @ charging_mw(each, USUAL, *groups_of(100)) for each in (hourly, odd)]
    assert energy_mwh[1] == pytest.approx(energy_mwh[0], rel=1e-4)


def test_the_cars_of_one_year_stay_the_next():
    first, counts = np.array([500, 500, 510]), np.array([30, 10, 20])
    all_mw, old_mw, new_mw = charging_mw(bundled(), USUAL, first, counts).T
    assert all_mw == pytest.approx(old_mw + new_mw, abs=1e-6)


def test_cars_beyond_the_pool_add_diversity_with_the_same_energy():
    pool_mw, many_mw = charging_mw(bundled(), USUAL, np.array([0, 0]), np.array([512, 6 * 512])).T
    assert many_mw.sum() == pytest.approx(6 * pool_mw.sum(), rel=1e-6)
    assert many_mw.max() < 0.92 * 6 * pool_mw.max()


def test_price_led_cars_pay_less_and_peak_together():
    profiles = bundled()
    unmanaged_mw, led_mw = (charging_mw(profiles, each, *groups_of(100))[:, 0] for each in (USUAL, PRICE_LED))
    assert profiles.price_per_mwh @ led_mw < 0.8 * profiles.price_per_mwh @ unmanaged_mw
    assert led_mw.max() > 2 * unmanaged_mw.max()


def test_chosen_days_have_the_cars_of_the_whole_horizon():
    profiles, steps = bundled(), np.r_[480:504, 24:48]
    days = profiles.at(steps, Horizon.continuous(profiles.horizon.times[:48], 1.0))
    whole_mw, chosen_mw = (charging_mw(each, PRICE_LED, *groups_of(20)) for each in (profiles, days))
    assert np.array_equal(chosen_mw, whole_mw[steps])


def test_winter_takes_more_than_summer_in_any_year():
    winter, summer = (bundled(start=date(2040, month, 9), days=14) for month in (1, 7))
    assert charging_mw(winter, USUAL, *groups_of(500)).sum() > 1.2 * charging_mw(summer, USUAL, *groups_of(500)).sum()


def test_the_seed_draws_other_cars():
    profiles = bundled(start=WINTER, days=7)
    one, other = (charging_mw(profiles, Customers(seed=seed), *groups_of(5)) for seed in (0, 1))
    assert np.abs(one - other).max() > 0.005


def test_more_energy_than_the_charger_can_deliver_is_refused():
    with pytest.raises(ValidationError, match=r"2\.3 kW cannot deliver 9,000 kWh"):
        Customers(charger_kw=2.3, car_kwh_per_year=9000)
