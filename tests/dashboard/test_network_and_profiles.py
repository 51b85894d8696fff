"""The figures of the Network and Profiles pages, against pandapower."""

import pandapower as pp
import pytest

from opf_core import Study
from opf_core.analyses.health.check import check_health
from opf_core.feeder import load_feeder
from opf_core.network.examples import example_path
from opf_core.network.model import Element
from opf_core.study import NetworkSource, SeriesSource, StudySeries
from pages.components.profiles.preview import total_mw

CIGRE = NetworkSource(example="cigre-mv")


def test_the_saved_state_is_pandapowers_power_flow():
    net = pp.from_json(example_path("cigre-mv"))
    pp.runpp(net, numba=False)
    flow = check_health(load_feeder(Study(network=CIGRE)).network).flow
    assert flow.vm_pu.to_dict() == pytest.approx(net.res_bus.vm_pu.to_dict(), abs=1e-6)
    assert flow.losses_mw == pytest.approx(net.res_line.pl_mw.sum() + net.res_trafo.pl_mw.sum(), abs=1e-5)
    assert flow.loading_percent[Element("trafo", 0)] == pytest.approx(net.res_trafo.loading_percent[0], abs=1e-3)


def test_buses_behind_an_opened_switch_are_a_finding():
    net = pp.from_json(example_path("cigre-mv"))
    switch = int(net.switch.index[net.switch.et == "t"][-1])
    net.switch.loc[switch, "closed"] = False
    feeder = load_feeder(Study(network=CIGRE.replace(open_switches=(switch,))))
    (finding,) = (finding for finding in check_health(feeder.network).findings if finding.code == "unsupplied")
    assert {element.id for element in finding.elements} == pp.topology.unsupplied_buses(net)


def test_the_preview_is_the_networks_load_times_series_and_scale(tmp_path):
    (tmp_path / "day.csv").write_text("time,load\n2025-06-15 00:00,0.5\n2025-06-15 01:00,1\n")
    series = StudySeries(load=SeriesSource(file=tmp_path / "day.csv"), load_scale=2)
    feeder = load_feeder(Study(network=NetworkSource(example="ieee33"), series=series))
    assert total_mw(feeder, "load") == pytest.approx([3.715, 7.43])
