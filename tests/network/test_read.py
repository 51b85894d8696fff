import json
import sys

import pandapower as pp
import pandapower.networks as pn
import pandas as pd
import pytest
from pandapower.control import ContinuousTapControl
from pandapower.toolbox import reindex_buses

from opf_core.errors import InputError
from opf_core.network.examples import EXAMPLE_NETWORKS, example_path
from opf_core.network.model import Element
from opf_core.network.read import load_network
from opf_core.study.inputs import NetworkSource


@pytest.mark.parametrize("name", EXAMPLE_NETWORKS)
def test_bundled_networks_are_read_as_pandapower_reads_them(name, solved):
    network = load_network(NetworkSource(example=name))
    pd.testing.assert_frame_equal(solved(network.net).res_bus, solved(pp.from_json(example_path(name))).res_bus)
    assert network.findings == ()


@pytest.mark.parametrize(("name", "kw", "weakest"), [("ieee33", 202.68, "Bus 18"), ("ieee69", 224.99, "Bus 65")])
def test_feeders_match_the_literature(name, kw, weakest, solved):
    network = load_network(NetworkSource(example=name))
    net = solved(network.net)
    assert 1000 * net.res_line["pl_mw"].sum() == pytest.approx(kw, abs=0.005)
    assert network.bus_name(net.res_bus["vm_pu"].idxmin()) == weakest


def test_every_kind_of_element_survives_with_any_index(tmp_path, solved):
    net = pn.example_multivoltage()
    reindex_buses(net, {bus: 9000 - 7 * bus for bus in net.bus.index})
    net.bus.loc[9000, "name"] = "<b>Сеть</b> =1+1"
    net.bus["max_vm_pu"] = 1.07
    pp.set_user_pf_options(net, trafo_model="pi")
    ContinuousTapControl(net, 1, 1.0)
    pp.to_json(net, str(tmp_path / "all.json"))
    network = load_network(NetworkSource(file=tmp_path / "all.json"))
    pd.testing.assert_frame_equal(solved(network.net).res_bus.sort_index(), solved(net).res_bus.sort_index())
    assert network.bus_name(9000) == "<b>Сеть</b> =1+1"
    assert network.net.bus["max_vm_pu"].eq(1.07).all()
    assert network.net.user_pf_options == {"trafo_model": "pi"}
    assert [finding.code for finding in network.findings] == ["controller-left-out"]


def test_a_file_of_version_2_keeps_its_taps_and_coordinates(network_file):
    network_file.entries.update(version="2.14.6", format_version="2.14.0")
    network_file.rename("trafo", "tap_changer_type", "remark")
    network_file.set("trafo", 0, "tap_step_percent", 1.5)
    network_file.rename("bus", "geo", "remark")
    network_file.entries["bus_geodata"] = {"_object": '{"columns":["x","y"],"index":[3],"data":[[7.5,48.0]]}'}
    net = network_file.load().net
    assert net.trafo.at[0, "tap_changer_type"] == "Ratio"
    assert json.loads(net.bus.at[3, "geo"])["coordinates"] == [7.5, 48.0]


def test_a_module_that_the_file_names_is_not_imported(network_file, tmp_path, monkeypatch):
    (tmp_path / "planners_own.py").write_text("class Thing: pass")
    monkeypatch.syspath_prepend(tmp_path)
    thing = {"_module": "planners_own", "_class": "Thing", "_object": "{}"}
    network_file.entries["extra"] = thing | {"_object": '{"a": 1}'}
    network_file.set("bus", 1, "zone", thing)
    network = network_file.load()
    assert "planners_own" not in sys.modules
    assert network.net.bus.at[1, "zone"] is None
    assert "extra" in network.findings[0].message


def test_a_path_in_place_of_a_table_is_not_opened(network_file, tmp_path):
    (tmp_path / "loads.json").write_text(network_file.entries["load"]["_object"])
    network_file.entries["load"]["_object"] = str(tmp_path / "loads.json")
    with pytest.raises(InputError, match="table load is damaged"):
        network_file.load()


@pytest.mark.parametrize("content", [b"", b"time,load\n", b"[1]", b'{"a": 1}', b"\x80\x04\x95", b"[" * 5000])
def test_what_is_no_network_is_refused(tmp_path, content):
    (tmp_path / "odd.json").write_bytes(content)
    with pytest.raises(InputError, match=r"odd\.json: .*pandapower\.to_json"):
        load_network(NetworkSource(file=tmp_path / "odd.json"))


def test_unknown_sources_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"no file .*gone\.json"):
        load_network(NetworkSource(file=tmp_path / "gone.json"))
    with pytest.raises(InputError, match="Choose one of ieee33"):
        load_network(NetworkSource(example="ieee34"))


@pytest.mark.parametrize(
    ("table", "column", "value", "message"),
    [
        ("line", "to_bus", 99, "line 1 refers to bus 99, which does not exist"),
        ("load", "bus", 2**32 + 1, "load 1 refers to bus 4294967297"),
        ("load", "bus", 1.5, "load 1 needs a whole number"),
        ("load", "p_mw", "0,4", 'load 1 has "0,4" as its p_mw'),
        ("line", "r_ohm_per_km", None, "line 1 has no r_ohm_per_km"),
        ("line", "length_km", -1, "line 1 has a negative length_km"),
        ("bus", "vn_kv", 0, "bus 1 needs a vn_kv above zero"),
        ("bus", "in_service", "perhaps", "must be true or false"),
        ("switch", "element", 77, "switch 1 refers to line 77"),
        ("switch", "bus", 0, "switch 1 is at neither end"),
        ("switch", "et", "x", "switch 1 has an unknown et"),
    ],
)
def test_a_faulty_cell_is_named(network_file, table, column, value, message):
    network_file.set(table, 1, column, value)
    with pytest.raises(InputError, match=f"^north.json: .*{message}"):
        network_file.load()


def test_a_missing_column_is_named(network_file):
    network_file.rename("line", "length_km", "length")
    with pytest.raises(InputError, match="table line has no column length_km"):
        network_file.load()


def test_an_index_used_twice_is_named(network_file):
    network_file.table("bus")["index"][2] = 1
    with pytest.raises(InputError, match="bus 1 appears twice"):
        network_file.load()


def test_an_assumed_value_is_reported(network_file):
    network_file.set("load", 2, "scaling", None)
    network = network_file.load()
    assert network.net.load.at[2, "scaling"] == 1
    assert [finding.elements for finding in network.findings] == [(Element("load", 2),)]


def test_switches_are_set_without_touching_the_shared_network():
    saved = load_network(NetworkSource(example="cigre-mv"))
    switched = load_network(NetworkSource(example="cigre-mv", open_switches=(0,), closed_switches=(1,)))
    assert switched.net.switch["closed"].tolist()[:2] == [False, True]
    assert saved.net.switch["closed"].tolist()[:2] == [True, False]
    with pytest.raises(InputError, match="no switch 50"):
        load_network(NetworkSource(example="cigre-mv", open_switches=(50,)))


def test_a_file_is_read_again_only_when_it_changes(network_file):
    first = network_file.load()
    assert load_network(NetworkSource(file=network_file.path)) is first
    network_file.set("bus", 1, "name", "Renamed")
    assert network_file.load().bus_name(1) == "Renamed"
