"""A plan's loads and charging hubs: their power, their schedule and their money."""

from dataclasses import replace

import numpy as np
import pandapower as pp
import pytest
from pydantic import ValidationError
from scipy.optimize import linprog

import opf_core as fp
from opf_core.devices import devices_of
from opf_core.opf.solve import operate
from opf_core.report import contingency, wording
from opf_core.series.bundled import bundled_year
from opf_core.series.customers.days import charging_days
from opf_core.series.customers.hubs import depot_sessions
from opf_core.study import Method
from tests.customers.horizons import WINTER, bundled
from tests.engine.feeders import feeder_of, one_line

METHOD = Method(bound="never")
DAYS = {"start": WINTER, "days": 3}


def plan_of(*equipment):
    return fp.Plan(name="New").with_equipment(equipment)


def hub(**settings):
    return fp.ChargingHub(**{"name": "Hub", "bus": 1, "power_mw": 1.0, **settings})


def on(net, horizon=DAYS, **settings):
    return replace(feeder_of(net, **settings), profiles=bundled(**horizon))


def drawn_mw(site, **horizon):
    (device,) = devices_of(plan_of(site), on(one_line(), horizon))
    return -device.unmanaged_mw()


def test_a_load_gives_pandapowers_voltages_without_an_opf():
    net = one_line(r_ohm=2.0, x_ohm=2.0, load_mw=0.0)
    load = fp.Load(name="Mill", bus=1, power_mw=1.0, profile="commercial", power_factor=0.8)
    outcome = operate(on(net), plan_of(load), Method())
    share = bundled_year()["commercial"][outcome.horizon.times[10]]
    pp.create_load(net, 1, share, 0.75 * share)
    pp.runpp(net, numba=False)
    assert outcome.vm_pu.iloc[10].tolist() == pytest.approx(net.res_bus.vm_pu.tolist(), abs=1e-6)
    assert outcome.solve.solver == ""
    assert outcome.shadow_prices is not None


@pytest.mark.parametrize(
    ("settings", "daily_mwh"),
    [({}, 4), ({"daily_mwh": 10}, 10), ({"use": "fast"}, 2), ({"use": "fast", "daily_mwh": 9}, 9)],
)
@pytest.mark.parametrize("charging", ["unmanaged", "price-led"])
def test_a_hub_takes_its_energy_within_its_power(settings, daily_mwh, charging):
    power_mw = drawn_mw(hub(charging=charging, **settings))
    assert power_mw.sum() / 365 == pytest.approx(daily_mwh, rel=0.02)
    assert 0 <= power_mw.min() <= power_mw.max() <= 1 + 1e-6


def test_a_depot_charges_in_its_stay_and_fast_chargers_by_day():
    depot = hub(arrival_hour=21, departure_hour=4, charging="price-led")
    assert np.flatnonzero(drawn_mw(depot).reshape(365, 24).sum(axis=0)).tolist() == [0, 1, 2, 3, 21, 22, 23]
    by_hour = drawn_mw(hub(use="fast")).reshape(365, 24).sum(axis=0)
    assert by_hour[9:19].sum() > 0.7 * by_hour.sum()


@pytest.mark.parametrize("use", ["depot", "fast"])
def test_price_led_charging_pays_less(use):
    unmanaged, led = (
        bundled().price_per_mwh @ drawn_mw(hub(use=use, charging=each)) for each in ("unmanaged", "price-led")
    )
    assert led < 0.995 * unmanaged


def test_the_chargers_size_the_delay_and_the_seed_each_count():
    fast = hub(use="fast", charging="price-led")
    assert drawn_mw(fast.replace(charger_kw=50)).max() < drawn_mw(fast.replace(charger_kw=350)).max()
    assert drawn_mw(fast.replace(wait_minutes=0)) == pytest.approx(drawn_mw(hub(use="fast")))
    assert not np.allclose(drawn_mw(fast.replace(seed=1)), drawn_mw(fast))


def test_a_managed_depot_has_the_least_cost_of_a_linear_program_with_every_session():
    depot = hub(charging="managed")
    feeder = on(one_line(load_mw=0.0), max_import_mw=0.5)
    outcome = operate(feeder, plan_of(depot), METHOD)
    days = charging_days(feeder.profiles.origin)
    sessions = depot_sessions(depot).on(days)
    room = sessions.room_kwh(days)
    wave, day, slot = np.nonzero(room)
    step = days.step[day, slot]
    best = linprog(
        feeder.profiles.price_per_mwh[step],
        np.arange(72)[:, None] == step,
        np.full(72, 0.5),
        np.arange(9)[:, None] == 3 * wave + day,
        sessions.energy_kwh.ravel(),
        [(0, most) for most in room[wave, day, slot]],
    )
    assert not operate(feeder, plan_of(depot.uncontrolled), METHOD).within_limits
    assert outcome.within_limits
    assert outcome.costs.energy == pytest.approx(best.fun, rel=2e-3)
    assert -outcome.p_mw["Hub"].to_numpy()[days.step].sum(axis=1) == pytest.approx(
        sessions.energy_kwh.sum(axis=0), 1e-5
    )


def test_a_managed_depot_delivers_its_energy_where_the_limits_cannot_be_held():
    feeder = on(one_line(load_mw=0.0, max_i_ka=0.01))
    outcome = operate(feeder, plan_of(hub(charging="managed")), METHOD)
    assert not outcome.within_limits
    assert -outcome.p_mw["Hub"].sum() == pytest.approx(drawn_mw(hub(), **DAYS).sum(), rel=1e-5)


def test_managed_fast_chargers_never_delay_a_driver_for_longer_than_allowed():
    horizon = DAYS | {"step_minutes": 15}
    arrived = drawn_mw(hub(use="fast"), **horizon)
    feeder = on(one_line(load_mw=0.0), horizon, max_import_mw=0.75 * arrived.max())
    outcome = operate(feeder, plan_of(hub(use="fast", charging="managed", wait_minutes=30)), METHOD)
    owed = np.cumsum(arrived + outcome.p_mw["Hub"].to_numpy())
    assert outcome.within_limits
    assert abs(owed[-1]) < 1e-5
    owed -= owed.min()  # the horizon ends where it began, so something may be owed at its start
    assert (owed <= arrived + np.roll(arrived, 1) + 1e-5).all()


def test_more_energy_than_the_night_allows_is_refused_by_name():
    with pytest.raises(ValidationError, match='"Hub" cannot deliver 11 MWh a day with 1 MW'):
        hub(daily_mwh=11)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    file = tmp_path_factory.mktemp("new_loads") / "net.json"
    pp.to_json(one_line(r_ohm=1.0), file)
    tariff, economics = {"import_price_per_mwh": 100, "peak_charge_per_kw_year": 0}, {"years": 3}
    return fp.Study(network={"file": file}, horizon=DAYS, tariff=tariff, economics=economics, method=METHOD)


def test_a_load_costs_its_plan_the_losses_and_the_connection_from_its_build_year(study):
    load = fp.Load(name="Mill", bus=1, power_mw=1.0, cost_per_kw=50, build_year=2029)
    result = fp.run(study.replace(plan=(plan_of(load),)), year=2029)
    (plan,) = result.plans
    losses = 100 * plan.outcome.horizon.year_scale * (plan.outcome.losses_mwh - result.baseline.losses_mwh)
    assert plan.appraisal.cash_flows["benefit"].tolist() == pytest.approx([0, 0, 0, -losses], rel=1e-4, abs=1e-6)
    assert plan.appraisal.cash_flows["capital"].tolist() == [0, 0, -50_000, 0]
    assert "pay for their own energy" in " ".join(plan.appraisal.notes)
    assert "Building nothing" not in wording.headline(result)
    assert "no reason against serving it" in wording.headline(result)


def test_the_peak_charge_of_a_load_is_passed_on(study):
    plan = plan_of(fp.Load(name="Mill", bus=1, power_mw=1.0))
    charged = study.replace(plan=(plan,), tariff=study.tariff.replace(peak_charge_per_kw_year=100))
    result = fp.run(charged)
    losses_kw = [1000 * each.totals["losses_mw"].max() for each in (result.baseline, result.plans[0].outcome)]
    assert result.plans[0].appraisal.cash_flows["peak"][1] == pytest.approx(100 * (losses_kw[0] - losses_kw[1]), 1e-3)


@pytest.fixture(scope="module")
def managed(study):
    return study.replace(plan=(plan_of(hub(charging="managed")),), tariff={})


def test_flexibility_values_the_management_of_a_hub_and_not_the_hub(managed):
    nothing, alone = fp.flexibility(managed.replace(flexibility={"plan": "New", "hosting": False})).flexibility.cases
    assert alone.name == "Managed charging"
    assert nothing.outcome.p_mw["Hub"].sum() == pytest.approx(alone.outcome.p_mw["Hub"].sum(), rel=1e-5)
    assert alone.outcome.costs.total < nothing.outcome.costs.total


def test_a_managed_hub_gets_its_energy_a_day_ahead(managed):
    settings = {"days": 1, "scenarios": 2, "tree": "trunk", "trunk_hours": 12}
    found = fp.day_ahead(managed.replace(horizon=DAYS | {"days": 8}, day_ahead=settings)).day_ahead
    energies_mwh = [-test.p_mw["Hub"].sum() for test in found.back_tests.values()]
    assert energies_mwh == pytest.approx([energies_mwh[0]] * len(energies_mwh), rel=1e-5)
    assert energies_mwh[0] == pytest.approx(4, rel=0.2)


def test_a_contingency_says_that_new_loads_may_be_shed(managed):
    found = fp.outages(managed.replace(emergency={"plan": "New"})).outages
    assert "may be shed" in contingency.circumstances_note(found.circumstances)
