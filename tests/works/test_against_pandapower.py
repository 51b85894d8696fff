"""Each kind of works against the same change, made with pandapower's own functions."""

import numpy as np
import pandapower as pp
import pytest

from opf_core import (
    Battery,
    Controls,
    LineRegulator,
    Measure,
    NewLine,
    NewStation,
    OffLoadTap,
    OpenPoints,
    Plan,
    RegulatingTransformer,
    SourceSetpoint,
)
from opf_core.feeder import feeder_for
from opf_core.opf.solve import operate
from opf_core.report.export import network_at
from opf_core.scenarios.customers import with_injections
from opf_core.study import BASELINE, Method

METHOD = Method(bound="never")
PEAK = 4
CABLE = "NAYY 4x120 SE"


def operated(feeder, *works, **more):
    return operate(feeder, Plan(name="Works", **more).with_works(works), METHOD)


def assert_same(outcome, net, step=PEAK):
    pp.runpp(net, numba=False)
    np.testing.assert_allclose(outcome.vm_pu.iloc[step], net.res_bus.vm_pu[outcome.vm_pu.columns], atol=2e-6)
    losses_mw = net.res_line.pl_mw.sum() + net.res_trafo.pl_mw.sum()
    assert outcome.totals.losses_mw.iloc[step] == pytest.approx(losses_mw, rel=1e-5)
    for branch in outcome.branches:
        theirs = net[f"res_{branch.table}"].loading_percent[branch.id]
        assert outcome.loading_percent[str(branch)].iloc[step] == pytest.approx(theirs, abs=1e-3)


def set_source(net):
    net.ext_grid["vm_pu"] = 1.03


def set_tap(net):
    net.trafo["tap_pos"] = -2


def move_to_a_switch(net):
    net.switch["closed"] = [False, True, True]


def move_to_a_line_without_one(net):
    net.switch["closed"] = True
    net.line.loc[2, "in_service"] = False


def split_feeder(net):
    pp.create_line(net, 2, 4, 0.5, CABLE, parallel=2)
    net.line.loc[2, "in_service"] = False


def copy_a_line_and_mesh(net):
    pp.create_line(net, 6, 4, 0.2, "NAYY 4x150 SE")


def add_station(net):
    high = pp.create_bus(net, 20.0)
    pp.create_line(net, 1, high, 0.8, "NA2XS2Y 1x240 RM/25 12/20 kV")
    pp.create_transformer(net, high, 5, "0.4 MVA 20/0.4 kV")
    net.line.loc[2, "in_service"] = False


def add_source(net):
    pp.create_ext_grid(net, high := pp.create_bus(net, 110.0))
    pp.create_transformer_from_parameters(net, high, 1, 10.0, 110.0, 20.0, 0.282, 12.0, 5.6, 0.056)
    net.line.loc[0, "in_service"] = False


@pytest.mark.parametrize(
    ("works", "change"),
    [
        (SourceSetpoint(vm_pu=1.03), set_source),
        (OffLoadTap(trafo=0, tap_pos=-2), set_tap),
        (OpenPoints(open_lines=(3,), close_lines=(6,)), move_to_a_switch),
        (OpenPoints(open_lines=(2,), close_lines=(6,)), move_to_a_line_without_one),
        (NewLine(from_bus=2, to_bus=4, length_km=0.5, std_type=CABLE, count=2, open_lines=(2,)), split_feeder),
        (NewLine(from_bus=6, to_bus=4, length_km=0.2), copy_a_line_and_mesh),
        (NewStation(bus=5, length_km=0.8, std_type="0.4 MVA 20/0.4 kV", open_lines=(2,)), add_station),
        (NewStation(bus=1, length_km=0, rating_mva=10, open_lines=(0,)), add_source),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_works_give_the_flow_of_the_same_change_in_pandapower(feeder, net, works, change):
    outcome = operated(feeder, works)
    change(net)
    assert_same(outcome, net)
    assert any("a loop is closed" in note for note in outcome.solve.notes) == (change is copy_a_line_and_mesh)


def test_an_exported_network_has_all_works(feeder):
    works = [
        NewStation(bus=1, length_km=0.5, rating_mva=10, open_lines=(0,)),
        NewLine(from_bus=2, to_bus=7, std_type=CABLE, open_lines=(5,)),
        RegulatingTransformer(trafo=0),
        LineRegulator(line=3),
    ]
    outcome = operated(feeder, *works)
    assert outcome.tap_pos["2"].iloc[PEAK] == 8
    assert_same(outcome, pp.from_json_string(pp.to_json(network_at(feeder, outcome, PEAK))))


def followed(net, feeder, trafo, bus, works, raising):
    """The positions of a controller that steps until its voltage is within the dead band, step after step."""
    positions = []
    pp.runpp(net, numba=False)
    for factor in feeder.profiles.shapes[:, 0]:
        net.load["scaling"] = factor
        while True:
            pp.runpp(net, numba=False, init="results")
            miss_pu = works.setpoint_pu - net.res_bus.vm_pu[bus]
            wanted = net.trafo.tap_pos[trafo] + raising * np.sign(miss_pu)
            if abs(miss_pu) <= works.deadband_pu or abs(wanted) > works.steps:
                break
            net.trafo.loc[trafo, "tap_pos"] = wanted
        positions.append(int(net.trafo.tap_pos[trafo]))
    return positions


def test_a_regulating_transformer_steps_like_a_controller_in_pandapower(feeder, net):
    works = RegulatingTransformer(trafo=0, setpoint_pu=1.03, deadband_pu=0.004, step_percent=0.6, steps=7)
    outcome = operated(feeder, works)
    net.trafo.loc[0, ["tap_step_percent", "tap_min", "tap_max"]] = 0.6, -7, 7
    assert outcome.tap_pos["0"].tolist() == followed(net, feeder, 0, 2, works, raising=-1)
    assert outcome.tap_pos["0"].nunique() > 1
    assert outcome.tap_pos["0"].min() == -7  # the end of its range
    assert_same(outcome, net, step=-1)


def test_a_line_regulator_stands_at_the_far_end_whichever_way_the_line_is_drawn(feeder, net):
    works = LineRegulator(line=3, rating_mva=0.2)
    outcome = operated(feeder, works)
    inlet = pp.create_bus(net, 0.4)
    net.line.loc[3, "from_bus"] = net.switch.loc[0, "bus"] = inlet
    taps = {"tap_side": "lv", "tap_neutral": 0, "tap_pos": 0, "tap_step_percent": 1.25, "tap_changer_type": "Ratio"}
    pp.create_transformer_from_parameters(net, inlet, 5, 0.2, 0.4, 0.4, 0.1, 0.5, 0.03, 0.02, **taps)
    assert outcome.tap_pos["1"].tolist() == followed(net, feeder, 1, 5, works, raising=1)
    assert_same(outcome, net, step=-1)
    # It cannot help the way to it, which keeps its limits.
    assert "Line regulator, inlet" in {each.name for each in outcome.violations}


@pytest.mark.parametrize("more", [{}, {"controls": Controls(taps=True)}], ids=["alone", "behind optimal taps"])
def test_a_regulator_keeps_its_band_beside_a_battery(feeder, more):
    battery = Battery(name="Store", bus=5, power_mw=0.02, energy_mwh=0.04)
    outcome = operated(feeder, LineRegulator(line=1, setpoint_pu=1.02), battery=(battery,), **more)
    assert (outcome.vm_pu[3] - 1.02).abs().max() <= 0.01 + 1e-6
    assert outcome.within_limits
    assert outcome.p_mw["Store"].abs().max() > 0.01
    assert_same(outcome, network_at(feeder, outcome, PEAK))


def test_regulators_in_series_both_keep_their_bands(feeder):
    works = LineRegulator(line=2), LineRegulator(line=1, setpoint_pu=1.03), RegulatingTransformer(trafo=0)
    vm_pu = operated(feeder, *works).vm_pu
    for bus, setpoint_pu, band_pu in ((4, 1.0, 0.01), (3, 1.03, 0.01), (2, 1.0, 0.015)):
        assert (vm_pu[bus] - setpoint_pu).abs().max() <= band_pu + 1e-6


def test_a_measure_and_works_add_up(feeder, net):
    measure = Measure(table="trafo", index=0, count=1)
    station = NewStation(bus=5, length_km=0.8, std_type="0.4 MVA 20/0.4 kV", open_lines=(2,))
    add_station(net)
    net.trafo.loc[0, "parallel"] = 2
    assert_same(operated(feeder, station, measure=(measure,)), net)


def test_added_customers_follow_their_bus_into_works_and_back(feeder, net):
    def with_load(each):
        return with_injections(each, "Mill", each.grid.node_of_bus[[7]].to_numpy(), np.array([-0.03]), np.ones(8))

    works = NewLine(from_bus=2, to_bus=4, length_km=0.5, std_type=CABLE, count=2, open_lines=(2,))
    changed = feeder_for(feeder, Plan(name="Split", new_line=(works,)))
    assert not changed.grid.node_of_bus.equals(feeder.grid.node_of_bus)
    pp.create_load(net, 7, 0.03)
    assert_same(operate(with_load(changed), BASELINE, METHOD), net)
    split_feeder(net)
    assert_same(operated(with_load(feeder), works), net)
