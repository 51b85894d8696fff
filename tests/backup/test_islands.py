"""Hours of backup against closed forms and pandapower, and the cost of a reserve."""

import copy
import json

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pydantic import ValidationError

import opf_core
from opf_core import Generator, InputError, Load, Plan, Study
from opf_core.analyses.backup.hours import find_backup
from opf_core.analyses.islands.balance import End
from opf_core.cli import main
from opf_core.edits.new_network import with_network
from opf_core.report.backup import backup_sentence, backup_warnings, reserve_sentence
from opf_core.study import NetworkSource
from tests.engine.feeders import battery, feeder_of, one_line, operated, plan_of, pv, random_net

LOSSLESS = {"charge_efficiency": 1.0, "discharge_efficiency": 1.0, "min_soc": 0.0}


def store(bus=1, power_mw=1.0, energy_mwh=2.0, **settings):
    """At a flat price it stays at its reserve, which is half of it."""
    return battery(bus, power_mw, energy_mwh, **{"grid_forming": True, "backup_reserve": 0.5, **settings})


def found_for(net, plan, load=1.0, sun=0.0, price=(50.0,) * 6, priority=(), **settings):
    feeder = feeder_of(net, load=load, sun=sun, price=price)
    settings = {"reserves": (0,), "longest_hours": 12, **settings}
    study = Study(network={"example": "ieee33"}, plan=[plan], backup=settings, priority=priority)
    return find_backup(study, feeder)


def held(site):
    """It can neither charge nor discharge in normal operation, so its state of charge is known."""
    return site.replace(backup_reserve=1 - 1e-9)


def test_a_constant_load_lasts_as_long_as_the_usable_energy():
    found = found_for(one_line(load_mw=0.4), plan_of(held(store(min_soc=0.1, discharge_efficiency=0.9))))
    assert found.backup.hours == pytest.approx(2 * 0.9 * 0.9 / 0.4, rel=1e-5)
    assert (found.backup.end == End.EMPTY).all()
    assert "for 4 hours in 100 % of the outages" in backup_sentence(found)


def test_each_start_begins_with_the_schedules_charge_and_the_sun_recharges():
    load, sun = np.array([0.2, 0.9, 0.5, 0.3, 0.8, 0.6]), np.array([0, 0, 1.0, 0.9, 0, 0])
    price, site = (20, 90, 30, 10, 120, 60), store(backup_reserve=0.2, power_mw=0.95, self_discharge_per_day=0.1)
    plan = plan_of(site, pv(power_mw=1.5))
    found = found_for(one_line(), plan, load, sun, price)
    stored = operated(feeder_of(one_line(), load, sun, price), *plan.sites).soc_mwh["Store"]

    def by_hand(start):
        energy_mwh = stored.iloc[start - 1]
        for hour in range(12):
            needed_mw = max(load[(start + hour) % 6] - 1.5 * sun[(start + hour) % 6], -0.95)
            if needed_mw / 0.95 > energy_mwh - 0.2:
                return hour + max(energy_mwh - 0.2, 0) * 0.95 / needed_mw
            energy_mwh = min(energy_mwh - (needed_mw / 0.95 if needed_mw > 0 else needed_mw * 0.95), 2) * 0.9 ** (
                1 / 24
            )
        return 12

    assert np.ptp(found.backup.hours) > 1
    assert found.backup.hours == pytest.approx([by_hand(start) for start in range(6)], abs=1e-4)


def test_the_islands_losses_are_those_of_pandapower():
    net = random_net(1, loops=1)
    net.sgen.in_service = False
    bus = int(net.load.bus.iloc[-1])
    pp.create_load(net, net.trafo.lv_bus.iloc[0], 0.1)
    found = found_for(net, plan_of(held(store(bus, 6.0, 10.0, **LOSSLESS))))
    island = copy.deepcopy(net)
    island.ext_grid[["bus", "vm_pu"]] = bus, 1.0
    island.trafo.in_service = False
    pp.runpp(island, numba=False, tolerance_mva=1e-9)
    assert island.res_line.pl_mw.sum() > 0.01
    assert found.backup.hours == pytest.approx(10 / island.res_ext_grid.p_mw.iloc[0], rel=1e-6)


@pytest.mark.parametrize(
    ("line", "q_mvar", "end"),
    [
        ({}, 0.7, End.CONVERTER),
        ({"max_i_ka": 0.04}, 0.0, End.LOADING),
        ({"r_ohm": 12.0}, 0.0, End.LOW_VOLTAGE),
        ({"r_ohm": 50.0}, 0.0, End.COLLAPSE),
    ],
)
def test_a_limit_ends_the_backup_while_charge_is_left(line, q_mvar, end):
    net = one_line(load_mw=0.8, **line)
    net.load.q_mvar = q_mvar
    net.ext_grid.bus = 1
    found = found_for(net, plan_of(held(store(bus=0))), load=np.array([0.1, 0.1, 1, 0.1, 0.1, 0.1]))
    assert found.backup.hours == pytest.approx([2, 1, 0, 5, 4, 3])
    assert (found.backup.end == end).all()


def test_pv_is_throttled_to_what_the_voltage_allows():
    net = one_line(r_ohm=10.0, load_mw=0.6)
    net.load.bus = 0
    found = found_for(net, plan_of(held(store(bus=0, energy_mwh=0.5, **LOSSLESS)), pv(power_mw=3.0)), sun=1.0)
    arriving_mw = 0.0501 * 100 / 10  # V (V_far - V) / R, with the far end at its limit
    assert found.backup.hours == pytest.approx(0.5 / (0.6 - arriving_mw), rel=0.015)


def test_a_generator_carries_what_the_converter_cannot():
    net = one_line(load_mw=2.0)
    net.load.q_mvar = 0.8

    def shortest(**settings):
        engine = Generator(name="Engine", bus=0, power_mw=2.5, cost_per_mwh=400, **settings)
        return found_for(net, plan_of(store(power_mw=0.5)).replace(generator=(engine,))).backup.shortest

    assert (shortest(), shortest(reactive="machine")) == (0, 12)


def test_batteries_share_by_rating_and_the_rest_go_on_when_one_is_empty():
    def hours(load_mw):
        small = held(store(0, 1.0, 0.3, name="Small", grid_forming=False, **LOSSLESS))
        return found_for(one_line(load_mw=load_mw), plan_of(held(store(**LOSSLESS)), small)).backup.hours

    assert hours(0.8) == pytest.approx(2.3 / 0.8, rel=1e-4)
    assert hours(1.5) == pytest.approx(0.3 / 0.75, rel=1e-4)


def chain():
    net = one_line(load_mw=0.5)
    pp.create_bus(net, 10.0, name="Clinic")
    pp.create_line_from_parameters(net, 1, 2, 1.0, 0.001, 0.001, 0.0, 10.0)
    pp.create_load(net, 2, 0.25)
    pp.create_sgen(net, 1, 0.05)
    return net


@pytest.mark.parametrize(
    ("settings", "net_load_mw"),
    [
        ({}, 0.7),
        ({"own_generation": False}, 0.75),
        ({"from_bus": 2}, 0.25),
        ({"priority": [{"name": "Clinic", "loads": [1]}]}, 0.2),
        ({"priority": [{"name": "Clinic", "loads": [1]}], "loads": "all"}, 0.7),
        ({"priority": [{"name": "Shop", "loads": [1], "critical": False}]}, 0.7),
    ],
)
def test_each_setting_chooses_what_the_island_holds(settings, net_load_mw):
    found = found_for(chain(), plan_of(held(store(2, **LOSSLESS))), sun=1.0, **settings)
    assert found.backup.hours == pytest.approx(2 / net_load_mw, rel=1e-4)


def test_a_plans_own_load_is_supplied_too():
    plan = plan_of(held(store(2, **LOSSLESS))).replace(load=(Load(name="New", bus=2, power_mw=0.15),))
    assert found_for(chain(), plan, from_bus=2).backup.hours == pytest.approx(2 / 0.4, rel=1e-4)


def test_critical_loads_that_no_island_reaches_are_named():
    net = chain()
    net.line.loc[1, "in_service"] = False
    pp.create_ext_grid(net, 2)
    found = found_for(net, plan_of(store()), priority=[{"name": "Both", "buses": [1, 2]}])
    assert "No grid-forming battery reaches the loads at Clinic." in backup_warnings(found)
    assert "that it reaches" in backup_sentence(found)


def test_a_reserve_costs_the_arbitrage_that_it_gives_up():
    plan = plan_of(store(power_mw=2.0, **LOSSLESS))
    found = found_for(one_line(load_mw=0.25), plan, price=(20, 100), reserves=(0.25, 0.75), target_hours=6)
    assert [each.reserve for each in found.reserves] == [0, 0.25, 0.5, 0.75]
    for each in found.reserves:
        assert each.cost_per_year == pytest.approx(each.reserve * 2 * 80 * 8760 / 2, rel=1e-3)
        assert each.backup.hours == pytest.approx([each.reserve * 2 / 0.25, 8], abs=1e-3)
    assert reserve_sentence(found, "EUR") == (
        "The plan's reserve of 50 % costs 350,000 EUR a year. A reserve of 75 % always gives 6 hours, for 526,000 EUR "
        "a year."
    )


def test_what_cannot_form_an_island_is_refused():
    with pytest.raises(InputError, match="No plan has a grid-forming battery"):
        found_for(one_line(), plan_of(battery()))
    with pytest.raises(InputError, match="island from Clinic, no grid-forming battery"):
        found_for(chain(), plan_of(store()), from_bus=2)
    with pytest.raises(InputError, match="The island begins at bus 9, which"):
        found_for(chain(), plan_of(store()), from_bus=9)
    with pytest.raises(ValidationError, match="on one phase"):
        store(phase="a")
    with pytest.raises(ValidationError, match="longer than the longest outage"):
        found_for(one_line(), plan_of(store()), target_hours=13)


def test_the_command_answers_for_a_later_year_and_the_island_follows_the_network(tmp_path):
    study = Study(
        network={"example": "ieee33"},
        horizon={"days": 1, "step_minutes": 180},
        first_year=2030,
        economics={"years": 3},
        backup={"reserves": [0], "from_bus": 16},
        plan=[Plan(name="None"), plan_of(store(17, 0.3, 0.6, build_year=2031))],
    )
    with pytest.raises(InputError, match="no grid-forming battery yet in 2030"):
        opf_core.backup(study)
    opf_core.save_study(study, tmp_path / "study.toml")
    flags = ["--year", "2032", "--plan", "Plan", "--from-bus", "17"]
    assert main(["backup", str(tmp_path / "study.toml"), "--out", str(tmp_path / "out"), *flags]) == 0
    entry = json.loads((tmp_path / "out/summary.json").read_text(encoding="utf-8"))["backup"]
    starts = pd.read_csv(tmp_path / "out/backup.csv")
    assert entry["islands"][0]["load_buses"] == [17]
    assert entry["reserves"][1]["reserve_mwh"] == pytest.approx(0.5 * 0.9 * 0.6 * 0.98)
    assert entry["shortest_hours"] == pytest.approx(starts.backup_hours.min(), abs=1e-5)
    assert starts.time.str.startswith("2032").all()
    moved, left_out = with_network(study, NetworkSource(example="cigre-mv"))
    assert moved.backup.from_bus is None
    assert "the bus at which the island begins" in left_out
