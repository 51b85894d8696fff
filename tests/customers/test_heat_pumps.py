"""Heat pumps: against published coincidence, and against the closed form at a steady temperature."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from opf_core.series.bundled import bundled_year
from opf_core.series.customers.heat_pumps import cold_spell, cop, heat_pump_mw, heat_pump_rating_mw
from opf_core.series.customers.notes import customer_notes
from opf_core.study import Customers
from tests.customers.horizons import WINTER, bundled, groups_of

USUAL = Customers()
NO_SPELL = Customers(cold_spell_days=0)


def when2heat(lift_k):
    return 0.85 * (6.08 - 0.0941 * lift_k + 0.000464 * lift_k**2)


def steady(temperature_c, **horizon):
    profiles = bundled(**horizon)
    return replace(profiles, temperature_c=np.full(len(profiles.horizon), temperature_c), origin_step=np.empty(0))


@pytest.mark.parametrize(("units", "published"), [(5, 1.0), (10, 0.98), (50, 0.93), (100, 0.91), (500, 0.87)])
def test_coincidence_is_that_of_envelios_formula(units, published):
    first, counts = groups_of(units, min(500 // units, 10))
    ratings_mw = [heat_pump_rating_mw(bundled(), USUAL, each, units) for each in first]
    coincidence = heat_pump_mw(bundled(), USUAL, first, counts).max(axis=0) / ratings_mw
    assert coincidence.mean() == pytest.approx(published, abs=0.025)


@pytest.mark.parametrize("outside_c", [5.0, -20.0])
def test_a_year_at_one_temperature_takes_its_heat_over_the_cop(outside_c):
    expected_kwh = 12_000 * (0.85 / when2heat(40 - 2 * outside_c) + 0.15 / when2heat(50 - outside_c))
    power_mw = heat_pump_mw(steady(outside_c), NO_SPELL, *groups_of(512))
    assert 1000 * power_mw.sum() / 512 == pytest.approx(expected_kwh, rel=1e-3)


def test_weather_colder_than_the_design_is_met_by_the_backup_heater():
    profiles = steady(-20.0, start=WINTER, days=7)
    heat_kw_per_k = 0.85 * 12_000 / np.maximum(15 - bundled_year()["temperature"], 0).sum()
    expected_kw = 35 * heat_kw_per_k / when2heat(80) + 0.15 * 12_000 / 8760 / when2heat(70)
    power_mw = heat_pump_mw(profiles, USUAL, *groups_of(512))
    assert 1000 * power_mw.mean() / 512 == pytest.approx(expected_kw, rel=0.03)
    assert power_mw.mean() > heat_pump_rating_mw(profiles, USUAL)


def test_the_cop_falls_with_the_cold_and_is_never_below_one():
    outside_c = np.linspace(-60, 40, 101)
    assert cop(0.0, 40.0) == pytest.approx(when2heat(40))
    assert (np.diff(cop(outside_c, 40 - outside_c)) >= 0).all()
    assert cop(outside_c, 40 - outside_c).min() >= 1


def test_the_cold_spell_lowers_the_coldest_days_and_sets_the_peak():
    profiles, spell = bundled(), cold_spell(bundled().origin, USUAL)
    hours = slice(spell.first_hour, spell.first_hour + 72)
    assert profiles.temperature_c[hours].mean() == pytest.approx(bundled_year()["temperature"].rolling(72).mean().min())
    assert profiles.temperature_c[hours].mean() - spell.lowered_k == pytest.approx(-10)
    mild_mw, usual_mw, harsh_mw = (
        heat_pump_mw(profiles, each, *groups_of(200))[:, 0] for each in (NO_SPELL, USUAL, Customers(cold_spell_c=-16))
    )
    assert hours.start <= usual_mw.argmax() < hours.stop
    assert 1.2 * mild_mw.max() < usual_mw.max() < harsh_mw.max() / 1.2
    assert mild_mw.sum() < usual_mw.sum() < 1.05 * mild_mw.sum()


@pytest.mark.parametrize(
    ("profiles", "customers", "words"),
    [
        (lambda: bundled(start=date(2027, 7, 1), days=7), USUAL, "no winter days, so their peak"),
        (lambda: bundled(start=WINTER, days=7), USUAL, "January are lowered to a mean of -10 °C"),
        (lambda: bundled(start=WINTER, days=7), Customers(cold_spell_c=5), "are left as they are"),
        (lambda: bundled(start=WINTER, days=7), NO_SPELL, "with no design cold spell"),
    ],
)
def test_a_note_says_what_became_of_the_cold_spell(profiles, customers, words):
    (note,) = customer_notes(profiles(), customers, cars=False, heat_pumps=True)
    assert words in note


@pytest.mark.parametrize("step_minutes", [15, 70, 180])
def test_any_step_gives_the_same_energy(step_minutes):
    hourly, other = (bundled(start=WINTER, days=7, step_minutes=minutes) for minutes in (60, step_minutes))
    energy_mwh = [each.horizon.hours @ heat_pump_mw(each, USUAL, *groups_of(100)) for each in (hourly, other)]
    assert energy_mwh[1] == pytest.approx(energy_mwh[0], rel=0.01)


def test_heat_demand_scales_them_and_the_seed_draws_others():
    profiles = bundled(start=WINTER, days=7)
    usual_mw, half_mw, other_mw = (
        heat_pump_mw(profiles, each, *groups_of(3))
        for each in (USUAL, Customers(heat_kwh_per_year=6000), Customers(seed=1))
    )
    assert half_mw == pytest.approx(usual_mw / 2, abs=1e-7)
    assert np.abs(other_mw - usual_mw).max() > 0.002
