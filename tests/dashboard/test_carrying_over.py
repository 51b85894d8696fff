"""What a study keeps when its network is uploaded again or exchanged, and that it names the rest."""

import pandapower as pp
import pytest

from opf_core.edits.new_network import with_network
from opf_core.edits.siting_bounds import first_siting
from opf_core.network.examples import example_path
from opf_core.network.read import load_network
from opf_core.service.inputs import check_study
from opf_core.study import Battery, Controls, NetworkSource, Plan, Study, StudySeries
from opf_core.study.resources import DemandGroup
from opf_core.study.series import AssignedSeries

STORE = Battery(name="Store", bus=9, power_mw=0.5, energy_mwh=1)
OTHER = NetworkSource(example="ieee33")


@pytest.fixture
def net():
    net = pp.from_json(example_path("cigre-mv"))
    net.line.loc[0, "length_km"] = 0.0
    return net


def saved(net, path):
    pp.to_json(net, path)
    return NetworkSource(file=path)


@pytest.fixture
def study(net, tmp_path):
    tie = int(net.switch.index[~net.switch.closed][0])
    source = saved(net, tmp_path / "old.json").replace(
        closed_switches=(tie,), repairs=("lengthen-lines",), part_from_bus=1
    )
    controls = Controls(demand=[DemandGroup(name="Shops", loads=(1, 2))])
    return Study(network=source, plan=[Plan(name="Mine", battery=[STORE])], controls=controls, horizon={"days": 1})


def test_the_same_file_again_changes_nothing_else(study, net, tmp_path):
    again = saved(net, tmp_path / "again.json")
    assert with_network(study, again) == (study.replace(network=study.network.replace(file=again.file)), [])


def test_switches_repairs_part_and_groups_follow_into_a_renumbered_version(study, net, tmp_path):
    pp.toolbox.reindex_buses(net, {bus: bus + 100 for bus in net.bus.index})
    net.switch.index += 20
    net.load.index += 50
    moved, left_out = with_network(study, saved(net, tmp_path / "new.json"))
    check_study(moved)
    assert moved.network.closed_switches == (study.network.closed_switches[0] + 20,)
    assert (moved.network.repairs, moved.network.part_from_bus) == (("lengthen-lines",), 101)
    assert (moved.controls.demand[0].loads, moved.plan[0].battery[0].bus, left_out) == ((51, 52), 109, [])


def test_a_corrected_file_is_not_scaled_twice(tmp_path):
    net = pp.from_json(example_path("ieee33"))
    right = saved(net, tmp_path / "right.json")
    net.load[["p_mw", "q_mvar"]] *= 1000
    study = Study(network=saved(net, tmp_path / "in-kw.json").replace(repairs=("kilowatts",)))
    moved, left_out = with_network(study, right)
    assert load_network(moved.network).net.load.p_mw.sum() == pytest.approx(3.715)
    assert [words.startswith("the repair") for words in left_out] == [True]
    net.load.loc[0, "p_mw"] += 100
    moved, left_out = with_network(study, saved(net, tmp_path / "still-in-kw.json"))
    assert (load_network(moved.network).net.load.p_mw.sum(), left_out) == (pytest.approx(3.815), [])


def test_another_network_names_the_edits_that_it_cannot_take(study):
    moved, left_out = with_network(study, OTHER)
    assert moved.network == OTHER
    assert {"the setting of 1 switch", "the part that was studied", "the demand group “Shops”"} < set(left_out)
    assert any(words.startswith("the repair") for words in left_out)


def test_series_and_controls_that_find_no_elements_do_not_block_another_network(net, tmp_path):
    (tmp_path / "a.csv").write_text("time,Dairy\n2025-06-15 00:00,0.5\n2025-06-15 01:00,1\n")
    net.load.loc[0, ["type", "name"]] = "farm", "Dairy"
    assigned = [AssignedSeries(file=tmp_path / "a.csv", **target) for target in ({"type": "farm"}, {"wide": True})]
    study = Study(
        network=saved(net, tmp_path / "old.json"),
        series=StudySeries(assigned=assigned),
        controls=Controls(generators=True, taps=True),
    )
    moved, left_out = with_network(study, OTHER)
    check_study(moved)
    assert left_out == [
        "the control of taps",
        "the dispatch of generators",
        "the series a.csv of the loads of the type “farm”",
        "the series a.csv of the loads that its columns name",
    ]


def test_only_the_siting_bounds_that_the_user_set_follow_to_low_voltage():
    low_voltage = NetworkSource(example="lv-village")
    proposed, suitable = (first_siting(load_network(source)) for source in (OTHER, low_voltage))
    mine = proposed.replace(max_sites=3, pv=proposed.pv.replace(max_power_mw=0.07))
    moved, _ = with_network(Study(network=OTHER, siting=mine), low_voltage)
    assert suitable.battery.max_power_mw < proposed.battery.max_power_mw
    assert moved.siting == suitable.replace(max_sites=3, pv=suitable.pv.replace(max_power_mw=0.07))
