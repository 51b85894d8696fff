"""The load that an outage sheds, against pandapower and brute force."""

import copy
from functools import cache
from itertools import product

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

from opf_core.analyses.contingency.n_minus_1 import find_emergency, find_outages
from opf_core.cli import main
from opf_core.report.contingency import corrective_action_sentence, n_minus_1_table, shed_table
from opf_core.study import Controls, Plan
from opf_core.study.resources import DemandGroup, Generator
from tests.contingency.test_switching_states import SWITCHED, asked, ring
from tests.engine.feeders import IEEE33, feeder_of, one_line, random_net


@cache
def ieee33_outages():
    return asked(find_outages, IEEE33)


def solved(net, opened, closed, shed_mw):
    net = copy.deepcopy(net)
    net.line.loc[opened, "in_service"], net.line.loc[closed, "in_service"] = False, True
    net.load["scaling"] = 1 - net.load.bus.map(shed_mw).fillna(0) / net.load.groupby("bus").p_mw.transform("sum")
    pp.runpp(net, numba=False)
    return net


def shed_by_bus(correction):
    return {action.bus: action.p_mw for action in correction.shed}


def chain(loads, r_ohm=2.0):
    """A source and a bus for each load, one behind the other."""
    net = one_line(r_ohm=r_ohm, load_mw=0.0)
    net.line.max_i_ka = 10.0
    for bus, (p_mw, q_mvar) in enumerate(loads, start=1):
        if bus > 1:
            pp.create_line_from_parameters(net, bus - 1, pp.create_bus(net, 10.0), 1.0, r_ohm, r_ohm, 0.0, 10.0)
        pp.create_load(net, bus, p_mw, q_mvar)
    return net


@pytest.mark.parametrize(("line", "behind_mw"), [(28, 0.62), (29, 0.42), (30, 0.27)])
def test_a_tie_restores_a_part_of_the_load_behind_the_line(line, behind_mw):
    outage = next(each for each in ieee33_outages().outages if each.line.id == line)
    assert outage.correction.cleared
    assert 0 < outage.correction.not_served_mw < behind_mw
    shed_mw = shed_by_bus(outage.correction)
    assert sum(shed_mw.values()) == pytest.approx(outage.correction.shed_mw)
    assert 0.9 <= solved(IEEE33, [line], [outage.tie.id], shed_mw).res_bus.vm_pu.min() < 0.9001


def test_no_outage_serves_less_than_with_all_ties_open():
    for outage in ieee33_outages().outages:
        if outage.correction.not_served_mw:
            net = copy.deepcopy(IEEE33)
            net.line.loc[outage.line.id, "in_service"] = False
            behind = net.load.bus.isin(pp.topology.unsupplied_buses(net))
            assert outage.correction.not_served_mw <= net.load.p_mw[behind].sum() + 1e-9


def test_the_tables_name_the_buses():
    network, found = feeder_of(IEEE33).network, ieee33_outages()
    outage = next(each for each in found.outages if each.line.id == 28)
    names = [network.bus_name(bus) for bus in shed_by_bus(outage.correction)]
    assert shed_table(network, found).set_index("Line out").Bus[[network.name_of(outage.line)]].tolist() == names
    assert (
        f"at {names[0]}"
        in n_minus_1_table(network, found, "EUR").set_index("Line out")["Corrective action"][
            network.name_of(outage.line)
        ]
    )


def test_no_other_choice_of_buses_sheds_less():
    """The middle load has the poorest power factor, so it goes before the farthest."""
    loads = np.array([(1.5, 0.1), (0.4, 0.8), (1.2, 0.0)])
    net = chain(loads)
    correction = asked(find_emergency, net).correction
    assert solved(net, [], [], shed_by_bus(correction)).res_bus.vm_pu.min() >= 0.9
    # A backward-forward sweep of every combination of shares in steps of 2 %, in per unit of 100 ohm.
    shares = np.array(list(product(np.linspace(0, 1, 51), repeat=3)))
    first = net.line.iloc[0]
    impedance = np.array([complex(first.r_ohm_per_km, first.x_ohm_per_km) * first.length_km, 2 + 2j, 2 + 2j]) / 100
    power, voltage = (1 - shares) * (loads @ [1, 1j]), np.ones(shares.shape, dtype=complex)
    for _ in range(30):
        voltage = 1 - np.cumsum(impedance * np.cumsum((power / voltage).conj()[:, ::-1], axis=1)[:, ::-1], axis=1)
    least_mw = (shares @ loads[:, 0])[np.abs(voltage).min(axis=1) >= 0.9].min()
    assert least_mw - 0.024 < correction.shed_mw < least_mw + 0.001
    assert shed_by_bus(correction).keys() == {2, 3}
    assert shed_by_bus(correction)[2] == pytest.approx(0.4)


def test_a_collapse_is_resolved_with_a_generator_at_full_power():
    net = chain([(1.0, 0.2), (12.0, 3.0)])
    plan = Plan(name="Plan", generator=(Generator(name="G", bus=2, power_mw=1.0, cost_per_mwh=300),))
    alone, helped = (asked(find_emergency, chain_with_tie(net), each, open_lines=(2,)) for each in (None, plan))
    assert alone.correction.collapses
    assert 0.9 <= solved(net, [], [], shed_by_bus(alone.correction)).res_bus.vm_pu.min() < 0.9001
    assert helped.correction.cleared
    assert helped.after.p_mw["G"].iloc[0] == pytest.approx(1.0, abs=0.005)
    assert helped.correction.shed_mw < alone.correction.shed_mw - 0.7
    assert "at Bus 2" in corrective_action_sentence(helped, "EUR")


def chain_with_tie(net):
    """With a stiff line from the source to the far end, so that the intact network holds its limits."""
    net = copy.deepcopy(net)
    pp.create_line_from_parameters(net, 0, net.bus.index[-1], 1.0, 0.01, 0.01, 0.0, 10.0)
    return net


def test_flexible_demand_is_used_up_before_load_is_shed():
    controls = Controls(demand=(DemandGroup(name="All", share=0.1, price_per_mwh=200),))
    correction = asked(find_emergency, controls=controls, **SWITCHED).correction
    assert correction.cleared
    assert correction.shed_mw == pytest.approx(5.68 - 5 / 0.9, abs=0.005)


def test_taps_give_all_they_can_before_load_is_shed():
    net = random_net(1, buses=2)
    net.load.p_mw, net.load.q_mvar, net.sgen.p_mw = 2.0, 0.6, 0.0
    pp.create_line_from_parameters(net, net.line.from_bus[0], net.line.to_bus[0], 60, 0.4, 0.3, 0, 1, in_service=False)
    found = asked(find_emergency, net, controls=Controls(taps=True), open_lines=(0,), close_lines=(1,))
    assert found.correction.cleared
    by_tap = []
    for net.trafo["tap_pos"] in range(-5, 1):
        correction = asked(find_emergency, net, open_lines=(0,), close_lines=(1,)).correction
        by_tap += [correction.shed_mw] if correction.cleared else []
    assert found.correction.shed_mw == pytest.approx(min(by_tap), abs=1e-3)
    assert min(by_tap) < max(by_tap)


def test_a_tie_that_brings_a_high_voltage_stays_open():
    net = ring()
    net.line.loc[2, "r_ohm_per_km"] = 8.0
    pp.create_storage(net, 2, p_mw=-4.0, max_e_mwh=1.0)
    outage = next(each for each in asked(find_outages, net).outages if each.line.id == 1)
    assert (outage.tie, outage.correction.cleared) == (None, True)
    assert [(action.bus, action.p_mw) for action in outage.correction.cut_off] == [(2, pytest.approx(2.38))]


def test_no_load_is_shed_for_a_line_that_export_overloads():
    net = chain([(1.0, 0.3)])
    pp.create_line_from_parameters(net, 1, pp.create_bus(net, 10.0), 1.0, 0.01, 0.01, 0.0, 0.0288)
    pp.create_storage(net, 2, p_mw=-0.497, max_e_mwh=1.0)
    found = asked(find_emergency, net)
    assert 100.1 < found.after.max_loading_percent < 102
    assert (found.correction.cleared, found.correction.shed_mw) == (False, 0)


def test_the_command_and_its_files_name_the_buses(tmp_path, capsys):
    pp.to_json(ring(), str(tmp_path / "net.json"))
    (tmp_path / "load.csv").write_text("time,load\n2027-01-01 00:00,1\n2027-01-01 01:00,1\n")
    (tmp_path / "study.toml").write_text(
        '[network]\nfile = "net.json"\n[series]\nload = { file = "load.csv", column = "load" }\n'
    )
    main(["outages", str(tmp_path / "study.toml"), "--out", str(tmp_path / "out")])
    lost = pd.read_csv(tmp_path / "out" / "not_served.csv", index_col="line")
    assert lost.loc[3, ["bus", "cause", "p_mw"]].tolist() == [3, "cut off", pytest.approx(0.3)]
    assert lost.p_mw[[1]].sum() == pytest.approx(0.68, abs=0.002)
    assert f"at {lost.bus_name[[1]].iloc[0]}" in capsys.readouterr().out
