"""What a scenario connects in each year, and that every analysis counts it."""

from dataclasses import replace

import numpy as np
import pandapower as pp
import pytest
from pydantic import ValidationError

import opf_core as fp
from opf_core.analyses.contingency.shedding import demand_by_bus, moment_of
from opf_core.edits.new_network import with_network
from opf_core.edits.part import with_part
from opf_core.feeder import load_feeder
from opf_core.network.read import load_network
from opf_core.opf.solve import operate
from opf_core.scenarios.calendar import changes_by_year, feeder_in, scenario_weights
from opf_core.scenarios.scaling import Scaling
from opf_core.series.customers.cars import charging_mw
from opf_core.series.customers.heat_pumps import heat_pump_mw
from opf_core.series.homes import homes_of
from opf_core.service.inputs import check_study, feeder_of, inputs_of
from opf_core.study import BASELINE, Households, NetworkSource
from tests.scenarios.village import HIGH, HOMES, village_net


def counts(feeder, technology):
    return feeder.new_customers.of(technology).set_index("bus")["count"].to_dict()


def drawn_mw(feeder):
    return -feeder.injections.dense().real


def at_bus(feeder, bus):
    return drawn_mw(feeder)[feeder.grid.node_of_bus[bus]]


def test_plans_run_in_the_heaviest_scenario_unless_another_is_chosen(village, village_feeder):
    assert scenario_weights(village) == {"Low": 0.25, "High": 0.75}
    assert (village_feeder.scenario, village_feeder.calendar_year) == ("High", 2027)
    assert sum(counts(village_feeder, "chargers").values()) == 4
    assert not any(counts(load_feeder(village.replace(planning_scenario="Low")), "chargers").values())
    assert changes_by_year(village)
    assert not changes_by_year(village.replace(scenario=()))


def test_the_first_year_moves_the_calendar_and_not_the_series(village, village_feeder):
    earlier = load_feeder(village.replace(first_year=2025))
    assert feeder_in(village, earlier, 3).calendar_year == 2027
    assert sum(counts(feeder_in(village, earlier, 2), "chargers").values()) == 2  # half way to the row of 2027
    assert earlier.profiles.horizon.times.equals(village_feeder.profiles.horizon.times)


def test_counts_are_interpolated_and_spread_by_homes_and_no_bus_loses_one(village, village_feeder):
    assert village_feeder.new_customers.homes.count.to_dict() == HOMES  # the workshop has none
    years = [feeder_in(village, village_feeder, year) for year in range(1, 8)]
    expected = {"chargers": [4, 13, 22, 31, 40, 40, 40], "heat_pumps": [0, 5, 10, 20, 30, 30, 30]}
    for technology, totals in expected.items():
        by_bus = np.array([list(counts(each, technology).values()) for each in years])
        assert by_bus.sum(axis=1).tolist() == totals
        assert (np.diff(by_bus, axis=0) >= 0).all()
        assert np.abs(by_bus - np.outer(totals, list(HOMES.values())) / 40).max() < 1.5
    assert counts(years[4], "chargers") == HOMES


def test_homes_come_from_a_table_a_total_or_the_loads_power(village, tmp_path):
    def chargers(**changes):
        study = village.replace(scenario=[{"name": "A", "uptake": [{"year": 2027, "chargers_share": 0.5}]}], **changes)
        return counts(load_feeder(study), "chargers")

    assert chargers(households={"total": 80}) == HOMES
    assert chargers(households={"at": [{"bus": 5, "homes": 6}, {"bus": 2, "homes": 2}]}) == {2: 1, 5: 3}
    weighted = [{"bus": 5, "homes": 6, "chargers": 1}, {"bus": 2, "homes": 2, "chargers": 100}]
    assert chargers(households={"at": weighted}) == {2: 2, 5: 2}  # a bus that is full passes the rest on
    net = village_net()
    net.load = net.load.drop(columns="households").assign(p_mw=[0.002, 0.008, 0.26, 0.1])
    pp.to_json(net, str(tmp_path / "uncounted.json"))

    def homes(**households):
        return homes_of(load_network(NetworkSource(file=tmp_path / "uncounted.json")), Households(**households)).count

    assert homes().to_dict() == {2: 1, 3: 1, 4: 100}  # 2 kW (100 + 3 √100) is 260 kW; the workshop has none
    assert homes(load_kw_per_home=6.5)[4] == 25


def test_a_years_power_is_the_grown_load_and_each_new_customer(village, village_feeder):
    own, then = load_feeder(village.replace(scenario=())), feeder_in(village, village_feeder, 4)
    profiles, first = own.profiles, np.array([HOMES[2]])
    cars, pumps, roofs = (np.array([counts(then, key)[3]]) for key in ("chargers", "heat_pumps", "rooftop_pv"))
    expected_mw = (
        1.02**3 * at_bus(own, 3)
        + charging_mw(profiles, village.customers, first, cars)[:, 0]
        + heat_pump_mw(profiles, village.customers, first, pumps)[:, 0]
        - (roofs * 0.008 + 0.03) * profiles.pv_pu
    )
    assert min(cars, pumps, roofs) > 0
    assert at_bus(then, 3) == pytest.approx(expected_mw, abs=1e-9)


def test_a_spot_counts_from_its_year_in_its_own_scenario(village):
    spot = {"name": "Pump", "bus": 5, "power_mw": 0.04, "year": 2029, "power_factor": 0.8}
    study = village.replace(scenario=[{"name": "With", "spot": [spot]}, {"name": "Without"}])
    feeder = load_feeder(study)

    def added_mva(year, name):
        return (feeder.injections.dense() - feeder_in(study, feeder, year, name).injections.dense()).sum(axis=0)

    assert added_mva(3, "With") == pytest.approx(0.04 + 0.03j)
    assert added_mva(2, "With") == pytest.approx(0)
    assert added_mva(3, "Without") == pytest.approx(0)


def test_any_year_is_reached_from_any_other_and_on_some_steps(village, village_feeder):
    direct = drawn_mw(feeder_in(village, village_feeder, 4))
    assert drawn_mw(feeder_in(village, feeder_in(village, village_feeder, 5, "Low"), 4)) == pytest.approx(direct)
    steps = np.arange(24, 48)
    one_day = replace(village_feeder, profiles=village_feeder.profiles.during(steps))
    assert drawn_mw(feeder_in(village, one_day, 4)) == pytest.approx(direct[:, steps])


def test_new_customers_are_scaled_shed_and_flexible_like_the_networks_own(village, village_feeder):
    then = feeder_in(village, village_feeder, 5)
    assert drawn_mw(Scaling(load=2, generation=2).apply(then, 5)) == pytest.approx(2 * drawn_mw(then))
    assert demand_by_bus(moment_of(then, 19))[3].real == pytest.approx(at_bus(then, 3)[19])  # after dark
    group = {"name": "Cars", "load_type": "home charger", "share": 1.0, "price_per_mwh": 1.0}
    without_cars = operate(then, fp.Plan(name="Dimmed", controls={"demand": [group]}), village.method)
    rows = then.new_customers.of("chargers")
    cars_mw = charging_mw(then.profiles, village.customers, rows["first"].to_numpy(), rows["count"].to_numpy())
    assert without_cars.p_mw.to_numpy().sum() == pytest.approx(cars_mw.sum(), rel=1e-3)


def test_managed_charging_has_the_same_energy_and_a_lower_peak(village, village_feeder):
    managed = village.replace(customers={"charging": "managed"})
    steered, unsteered = feeder_in(managed, load_feeder(managed), 5), feeder_in(village, village_feeder, 5)
    assert drawn_mw(steered).sum() == pytest.approx(drawn_mw(unsteered).sum(), rel=1e-4)
    assert drawn_mw(steered).sum(axis=0).max() < 0.95 * drawn_mw(unsteered).sum(axis=0).max()


def test_a_part_keeps_its_share_of_the_whole_networks_customers(village, village_feeder):
    part = with_part(village, 2)
    whole, cut = (
        operate(feeder_in(study, feeder, 5), BASELINE, study.method)
        for study, feeder in ((village, village_feeder), (part, load_feeder(part)))
    )
    assert 4 not in cut.vm_pu
    assert cut.vm_pu[3].to_numpy() == pytest.approx(whole.vm_pu[3].to_numpy(), abs=5e-4)


def test_three_phases_count_them_and_say_that_they_are_balanced(village):
    result = fp.unbalanced(village.replace(unbalanced={"typical_values": True}, economics={"years": 5}))
    replay = result.unbalanced.of(result.baseline)
    assert any("a third on each phase" in note for note in replay.notes)


def test_scenarios_are_saved_with_the_study(village, tmp_path):
    study = village.replace(first_year=2026, planning_scenario="Low", households={"at": [{"bus": 2, "homes": 50}]})
    fp.save_study(study, tmp_path / "study.toml")
    assert fp.load_study(tmp_path / "study.toml").replace(network=study.network) == study


def test_a_task_keeps_the_last_year_of_a_long_study(village):
    long = village.replace(economics={"years": 30}, scenario=[{"name": "A", "uptake": [{"year": 2050, "chargers": 1}]}])
    check_study(inputs_of(long))
    assert feeder_of(long).first_year == 2027


def test_another_network_takes_what_fits_and_names_the_rest(village):
    many = {"name": "Many", "uptake": [{"year": 2030, "chargers": 400}]}
    study = village.replace(scenario=[HIGH, many], households={"total": 400})
    moved, left_out = with_network(study, NetworkSource(example="lv-village"))
    check_study(moved)
    assert [len(each.uptake) for each in moved.scenario] == [3, 0]
    named = ["Dairy (scenario High)", "the number of homes", "the uptake in “Many”, for which there are too few homes"]
    assert set(named) <= set(left_out)
    assert with_network(study, study.network)[0].scenario == study.scenario


def one(**scenario):
    return {"scenario": [{"name": "A", **scenario}]}


SPOT = {"name": "Hall", "bus": 2, "power_mw": 0.01, "year": 2028}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (one(uptake=[{"year": 2030, "chargers": 41}]), '"A" has more home chargers than homes in 2030: 41 for 40'),
        (one(uptake=[{"year": 2030, "heat_pumps_share": 1.2}]), "more heat pumps than homes: a share of 120 %"),
        (one(uptake=[{"year": 2032, "chargers": 1}]), '"A".* 2032, outside the study, which runs from 2027 to 2031'),
        (one(uptake=[{"year": 2028}, {"year": 2028}]), "two rows for 2028"),
        (one(uptake=[{"year": 2028, "chargers": 1, "chargers_share": 0.1}]), "both a count and a share"),
        (one(spot=[SPOT | {"year": 2026}]), '"Hall" is 2026, outside the study'),
        (one(spot=[SPOT | {"bus": 99}]), '"Hall" at bus 99, which village.json does not have'),
        ({"households": {"at": [{"bus": 99, "homes": 50}]}}, "table of buses has a row for bus 99"),
        ({"households": {"at": [{"bus": 2, "homes": 0}]}}, "no load is known to be a home"),
        ({"planning_scenario": "Middle"}, 'no scenario "Middle"; choose one of: Low, High'),
    ],
)
def test_bad_input_is_named(village, changes, message):
    with pytest.raises((fp.InputError, ValidationError), match=message):
        fp.run(village.replace(**changes))
