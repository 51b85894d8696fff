import copy

import pandapower as pp
import pytest

from opf_core import run
from opf_core.analyses.health.check import check_health
from opf_core.edits.part import with_part
from opf_core.errors import InputError
from opf_core.network.cut import cut_out
from opf_core.network.model import Network
from opf_core.network.parts import feeders_of, substations_of
from opf_core.network.read import load_network
from opf_core.report.charts import voltage
from opf_core.report.pdf.network_map import network_map
from opf_core.study import Measure, NetworkSource, Plan, Pv, Shunt, Study
from opf_core.study.file import load_study, save_study

CABLE = "NAYY 4x150 SE"


@pytest.fixture(scope="module")
def town():
    """North (busbar 1) feeds 2-3 and 4-5; South (busbar 11) feeds 12-13. The tie from 3 to 13 is open."""
    net = pp.create_empty_network()
    pp.create_buses(net, 2, 20, index=[0, 10])
    pp.create_buses(net, 8, 0.4, index=[1, 2, 3, 4, 5, 11, 12, 13])
    for bus, name in ((0, "North"), (10, "South")):
        pp.create_ext_grid(net, bus)
        pp.create_transformer(net, bus, bus + 1, "0.25 MVA 20/0.4 kV", name=name)
    pp.create_lines(net, [1, 2, 1, 4, 11, 12, 3], [2, 3, 4, 5, 12, 13, 13], 0.05, CABLE)
    pp.create_switch(net, 13, 6, "l", closed=False)
    pp.create_loads(net, [3, 5, 13], [0.02, 0.06, 0.03], q_mvar=0.02)
    return Network(net, "town")


def changed(network):
    return Network(copy.deepcopy(network.net), network.source)


def error_pu(part, solved):
    return (check_health(part).flow.vm_pu - solved(part.whole.net).res_bus.vm_pu).abs().max()


def test_substations_and_their_feeders_are_found(town):
    north, south = substations_of(town)
    assert (north.name, north.buses, south.name, south.buses) == ("North", {1, 2, 3, 4, 5}, "South", {11, 12, 13})
    assert [feeder.buses for feeder in feeders_of(town, north)] == [{2, 3}, {4, 5}]
    assert feeders_of(town, south) == []


def test_a_substation_keeps_its_indices_and_voltages(town, solved):
    part = cut_out(town, 11)
    assert (list(part.net.bus.index), list(part.net.load.index)) == ([10, 11, 12, 13], [2])
    assert part.net.switch.empty
    assert error_pu(part, solved) < 1e-6
    assert len(town.net.bus) == 10


def test_a_feeder_still_feels_its_neighbours_load(town, solved):
    part = cut_out(town, 2)
    assert set(part.net.bus.index) == {0, 1, 2, 3}
    assert part.net.load.bus.to_dict() == {0: 3, 1: 1}
    assert "gathered at Bus 1" in part.findings[0].message
    alone = changed(part)
    alone.net.load.loc[1, "in_service"] = False
    assert error_pu(part, solved) < 2e-4
    assert (check_health(alone).flow.vm_pu - check_health(part).flow.vm_pu).max() > 5e-3


def test_a_closed_tie_brings_the_second_supply_along(town, solved):
    meshed = changed(town)
    meshed.net.switch["closed"] = True
    part = cut_out(meshed, 11)
    assert set(part.net.bus.index) == set(town.net.bus.index) - {4, 5}
    assert error_pu(part, solved) < 2e-4


def test_a_neighbour_that_holds_a_voltage_stays_in_place(town, solved):
    held = changed(town)
    pp.create_gen(held.net, 5, 0.01, 0.98)
    part = cut_out(held, 2)
    assert part.net.gen.bus.tolist() == [5]
    assert error_pu(part, solved) < 1e-6


def test_the_charging_of_cables_that_are_left_out_stays(town, solved):
    charged = changed(town)
    charged.net.line.loc[[2, 3], "c_nf_per_km"] = 4e6  # 20 kvar, as medium-voltage cables give
    charged.net.line.loc[6, "c_nf_per_km"] = 4e6  # the tie is charged from bus 3
    assert error_pu(cut_out(charged, 2), solved) < 2e-4


def test_a_part_must_begin_at_a_bus_of_the_network():
    with pytest.raises(InputError, match=r"bus 99, which it does not have.*part_from_bus"):
        load_network(NetworkSource(example="ieee33", part_from_bus=99))


def test_what_lies_outside_is_saved_and_returns(town, tmp_path):
    pp.to_json(town.net, tmp_path / "town.json")
    north, south = Pv(name="PV 1", bus=3, power_mw=0.01), Pv(name="PV 2", bus=13, power_mw=0.02)
    plan = Plan(name="Both", pv=(north, south), measure=(Measure(table="line", index=4),))
    study = Study(network=NetworkSource(file=tmp_path / "town.json"), plan=(plan,))

    save_study(with_part(study, 1), tmp_path / "north.toml")
    in_north = load_study(tmp_path / "north.toml")
    assert in_north.plan == (Plan(name="Both", pv=(north,)),)
    assert with_part(in_north, 11).plan == (plan.replace(pv=(south,)),)
    assert with_part(in_north, None).plan == study.plan
    assert not with_part(with_part(in_north, 11), None).network.set_aside

    namesake = in_north.replace(plan=(Plan(name="Both", pv=(north.replace(name="PV 2"),)),))
    assert [(pv.name, pv.bus) for pv in with_part(namesake, None).plan[0].pv] == [("PV 2", 3), ("PV 2 (2)", 13)]


def test_heatmap_rows_keep_substations_apart_and_the_map_shows_the_whole_plan(town, tmp_path, monkeypatch):
    pp.to_json(town.net, tmp_path / "town.json")
    plan = Plan(
        name="Cable", measure=[Measure(table="line", index=2)], shunt=[Shunt(name="C", bus=5, rating_mvar=0.01)]
    )
    result = run(Study(network=NetworkSource(file=tmp_path / "town.json"), horizon={"days": 1}, plan=(plan,)))
    monkeypatch.setattr(voltage, "MOST_ROWS", 2)
    heatmap = voltage.bus_by_time(result, result.baseline)
    lowest = {section.name: heatmap.values[section.rows].min() for section in heatmap.sections}
    assert lowest == {"North": result.baseline.vm_pu[5].min(), "South": result.baseline.vm_pu[13].min()}
    svg = network_map(result, result.plans[0].outcome).svg
    assert "Reinforced" in svg
    assert "Shunt" in svg


def test_a_measured_sum_is_shared_out_over_the_whole_network(town, tmp_path):
    pp.to_json(town.net, tmp_path / "town.json")
    (tmp_path / "load.csv").write_text(
        "time,kW\n" + "".join(f"2024-01-01 {hour:02}:00,{40 + hour}\n" for hour in range(24))
    )
    series = {"load": {"file": tmp_path / "load.csv", "unit": "kW", "use_as": "power", "time_zone": "UTC"}}
    study = Study(network=NetworkSource(file=tmp_path / "town.json"), series=series)
    whole, south = (run(each).baseline.vm_pu for each in (study, with_part(study, 11)))
    assert list(south) == [10, 11, 12, 13]
    assert (south - whole).abs().max().max() < 1e-6
