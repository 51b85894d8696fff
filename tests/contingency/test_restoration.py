"""Restoration and the worst steps, against pandapower and the enumeration of switching states."""

import copy
import json
from itertools import combinations

import networkx as nx
import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import opf_core as fp
from opf_core.analyses.contingency.n_minus_1 import find_outages
from opf_core.edits.contingencies import moved_contingencies
from opf_core.errors import InputError
from opf_core.network.model import Element
from opf_core.outage_screening.grids import feeder_in_state
from opf_core.outage_screening.screening import Screener, screen_outages
from opf_core.outage_screening.switchboard import outages_of, switchboard_of
from opf_core.report.contingency import priority_warning
from opf_core.study import Contingencies, Controls, Load, Plan, Priority, Study
from tests.contingency.test_switching_states import ring
from tests.engine.feeders import battery, feeder_of, one_line, random_net

ALL = Contingencies()
LINE_0, LINE_1 = Element("line", 0), Element("line", 1)


def n_minus_1(net, load=(1.0,), sun=0.0, price=None, plan=None, priority=(), **settings):
    feeder = feeder_of(net, load=load, sun=sun, price=price or [40.0] * len(load))
    emergency = {"plan": plan and plan.name, "duration_hours": 1}
    study = Study(
        network={"example": "ieee33"},
        plan=(plan,) if plan else (),
        emergency=emergency,
        priority=priority,
        contingencies={"depth": "full", **settings},
    )
    return find_outages(study, feeder)


def substation():
    """Two busbars with a closed coupler, a double transformer, a standby one, and a loop with few switches."""
    net = random_net(3, buses=5)
    source, first, *_, last = net.bus.index
    second, end = pp.create_buses(net, 2, 20.0)
    pp.create_switch(net, first, second, "b")
    net.trafo["parallel"] = 2
    standby = pp.create_transformer(net, source, second, "25 MVA 110/20 kV")
    pp.create_switch(net, second, standby, "t", closed=False)
    head, tie = pp.create_lines_from_parameters(net, [second, end], [end, last], 2.0, 0.4, 0.3, 300.0, 0.3)
    pp.create_switches(net, [first, second, last], [0, head, tie], "l", closed=[True, True, False])
    pp.create_switch(net, net.line.to_bus[2], 2, "l")
    pp.create_load(net, end, 0.5, 0.1, const_z_p_percent=100, const_z_q_percent=100)
    return net


@pytest.mark.parametrize("switches", ["network", "everywhere"])
def test_every_state_agrees_with_pandapower(switches):
    feeder, settings = feeder_of(substation(), 1.0, 1.0, [40.0]), Contingencies(switches=switches)
    found = screen_outages(feeder, settings)
    assert [each.state.outage.table for each in found] == ["line"] * 5 + ["trafo"]
    assert any(each.state.faulted_buses for each in found) == (switches == "network")
    for each in found:
        net = copy.deepcopy(feeder_in_state(feeder, settings, each.state).network.net)
        pp.runpp(net, numba=False, tolerance_mva=1e-9)
        assert set(net.bus.index[net.res_bus.vm_pu.isna()]) == each.state.buses_off
        table, index = each.worst.element
        column = "vm_pu" if table == "bus" else "loading_percent"
        assert each.worst.value == pytest.approx(net[f"res_{table}"].at[index, column], rel=1e-5)
    assert net.trafo.parallel[0] == 1


def test_a_fault_takes_out_all_between_the_switches_around_it():
    net = ring()
    pp.create_switches(net, [0, 1], [0, 3], "l")
    feeder = feeder_of(net)
    state = switchboard_of(feeder, ALL).isolated(LINE_0)
    assert (state.faulted_buses, state.buses_off) == ({1}, {1, 3})
    assert {(each.element.id, each.bus) for each in state.isolation} == {(0, 0), (3, 1)}
    assert Screener(feeder, ALL).restore(LINE_0).most_supplied.state.buses_off == {1, 3}
    assert not Screener(feeder, Contingencies(switches="everywhere")).restore(LINE_0).most_supplied.state.buses_off


def test_a_standby_transformer_takes_over():
    net = substation()
    net.trafo["parallel"] = 1
    (outage,) = n_minus_1(net, transformers=[0]).outages
    assert (outage.element, outage.tie) == (("trafo", 0), ("trafo", 1))
    assert outage.correction.not_served_mw == 0


def three_feeders(seed):
    """Stiff lines, so that a line's loading is the load behind it: three feeders of four buses, and three ties."""
    random, net = np.random.default_rng(seed), one_line()
    pp.create_buses(net, 11, 10.0)
    ends = [(bus - 1 if (bus - 1) % 4 else 0, bus) for bus in range(2, 13)] + [(4, 8), (2, 10), (7, 12)]
    pp.create_lines_from_parameters(net, *zip(*ends, strict=True), 1.0, 0.001, 0.001, 0.0, 1.0)
    net.line["max_i_ka"] = random.uniform(4.5, 7.5, len(net.line)) / 10 / 3**0.5
    net.line.loc[12:, "in_service"] = False
    pp.create_loads(net, range(2, 13), random.uniform(0.7, 1.1, 11))
    return net


def least_left_off_mw(net, outage, most_operations):
    """Over all radial states within the ratings."""
    ends, closed = net.line[["from_bus", "to_bus"]].to_numpy().tolist(), set(net.line.index[net.line.in_service])
    rating_mw, load_mw = (net.line.max_i_ka * 10 * 3**0.5).tolist(), net.load.set_index("bus").p_mw.to_dict()
    least, lines = np.inf, [line for line in range(len(ends)) if line != outage]
    for toggled in (each for size in range(most_operations + 1) for each in combinations(lines, size)):
        graph = nx.Graph((*ends[line], {"line": line}) for line in closed ^ {outage, *toggled})
        graph.add_node(0)
        tree = list(nx.bfs_edges(graph, 0))
        behind_mw = {0: 0.0} | {bus: load_mw[bus] for _, bus in tree}
        for parent, bus in reversed(tree):
            behind_mw[parent] += behind_mw[bus]
        is_radial = sum(graph.degree[bus] for bus in behind_mw) == 2 * len(tree)
        if is_radial and all(behind_mw[bus] <= rating_mw[graph[parent][bus]["line"]] for parent, bus in tree):
            least = min(least, sum(load_mw.values()) - behind_mw[0])
    return least


@pytest.mark.parametrize("seed", range(3))
def test_switching_alone_restores_as_much_as_any_state_does(seed):
    net, left_off_mw = three_feeders(seed), {}
    for most in (1, 3):
        screener = Screener(feeder_of(net, 1.0, 0.0, [40.0]), Contingencies(most_operations=most))
        for line in (0, 4, 8):
            alone = screener.by_switching_alone(screener.restore(Element("line", line)))
            assert alone.holds
            left_off_mw[line, most] = screener.cut_off_mw(alone.state)[0]
            assert left_off_mw[line, most] == pytest.approx(least_left_off_mw(net, line, most), abs=1e-9)
    assert any(left_off_mw[line, 3] < left_off_mw[line, 1] for line in (0, 4, 8))


def test_each_cause_has_its_worst_step():
    """Line 0 carries 5 MW at most. It takes 5.68 MW of load, and at noon 7 MW of PV less a tenth of that."""
    net = ring()
    pp.create_sgen(net, 2, 7.0)
    (outage,) = n_minus_1(net, load=(0.5, 1.0, 0.1, 0.95), sun=(0, 0, 1, 0), lines=[1]).outages
    by_cause = {each.cause: each for each in outage.moments}
    assert {cause: each.time.hour for cause, each in by_cause.items()} == {"load": 1, "feeding in": 2}
    assert by_cause["load"].correction.shed_mw == pytest.approx(0.68, abs=0.005)
    (action,) = by_cause["feeding in"].correction.curtailed
    assert (action.bus, action.p_mw) == (2, pytest.approx(5 + 0.568 - 7, abs=0.005))
    assert all(each.correction.cleared for each in outage.moments)
    assert outage.hours_outside_limits == 3


def test_the_worst_step_is_where_the_battery_is_empty():
    plan = Plan(name="Plan", battery=(battery(2, 1.0, 1.0, min_soc=0, charge_efficiency=1, discharge_efficiency=1),))
    (outage,) = n_minus_1(ring(), (0.5, 1.0, 0.95), price=(10.0, 90.0, 50.0), plan=plan, lines=[1]).outages
    assert (outage.time.hour, outage.correction.shed_mw) == (2, pytest.approx(0.95 * 5.68 - 5, abs=0.005))
    assert outage.without_batteries.shed_mw == pytest.approx(0.68, abs=0.005)


def test_the_load_of_least_value_is_shed_first():
    clinic, pumps = Priority(name="Clinic", buses=(1,)), Priority(name="Pumps", loads=(2,), value_per_mwh=100)
    found = n_minus_1(ring(), priority=(clinic, pumps), lines=[1])
    correction = found.outages[0].correction
    assert {each.bus: each.p_mw for each in correction.shed} == pytest.approx({3: 0.3, 2: 0.38}, abs=0.005)
    assert correction.cost_per_hour == pytest.approx(0.3 * 100 + 0.38 * 5000, rel=0.01)
    assert priority_warning(found.network, found) == "“Pumps” loses load after the outage of Line 1."


def test_the_settings_move_the_result():
    def correction(**settings):
        return n_minus_1(ring(), lines=[1], **settings).outages[0].correction

    assert not correction(max_loading_percent=120).is_needed
    assert correction(most_operations=0).cut_off_mw == pytest.approx(2.38)
    switched_off = correction(shed_by_bus=False)
    assert (switched_off.cleared, switched_off.shed_mw, switched_off.cut_off_mw) == (True, 0, pytest.approx(2.38))


def test_a_plans_new_load_is_cut_off_and_shed():
    plan = Plan(name="Plan", load=(Load(name="Works", bus=3, power_mw=0.5, profile="constant", power_factor=1),))
    cheap = Priority(name="Spur", buses=(3,), value_per_mwh=10)
    by_line = {each.line.id: each for each in n_minus_1(ring(), plan=plan, priority=(cheap,), lines=[1, 3]).outages}
    assert by_line[3].correction.cut_off_mw == pytest.approx(0.8)
    assert by_line[1].correction.shed_mw == pytest.approx(1.18, abs=0.005)
    assert (by_line[1].correction.shed[0].bus, by_line[1].correction.shed[0].p_mw) == (3, pytest.approx(0.8))


def test_what_the_network_lacks_is_named():
    with pytest.raises(InputError, match="transformer 4 is listed"):
        outages_of(feeder_of(ring()), Contingencies(transformers=(4,)))
    with pytest.raises(InputError, match='"Clinic" lists bus 9'):
        n_minus_1(ring(), priority=(Priority(name="Clinic", buses=(9,)),))
    with pytest.raises(ValueError, match="bus 1 is in the priorities"):
        n_minus_1(ring(), priority=tuple(Priority(name=name, buses=(1,)) for name in "AB"))


def test_outages_and_priorities_follow_to_a_new_network():
    priorities = (Priority(name="Clinic", buses=(1,)), Priority(name="Pumps", loads=(2,)))
    study, left_out = Study(network={"example": "ieee33"}, contingencies={"lines": [0, 1]}, priority=priorities), []
    moved = moved_contingencies(study, {LINE_1: 7, Element("bus", 1): 5}, left_out)
    assert (moved.contingencies.lines, [each.buses for each in moved.priority]) == ((7,), [(5,)])
    assert left_out == ["1 listed outage", "the priority “Pumps”"]


def test_the_files_name_a_transformer_and_its_switching(tmp_path):
    settings = {"transformers": [0], "most_operations": 1}
    result = fp.n_minus_1(Study(network={"example": "cigre-mv"}, horizon={"days": 1}, contingencies=settings))
    fp.write_results(result, tmp_path)
    row = pd.read_csv(tmp_path / "outages.csv").iloc[0]
    assert (row.element, pd.isna(row.line)) == ("trafo 0", True)
    assert pd.read_csv(tmp_path / "not_served.csv").p_mw.sum() == pytest.approx(row.not_served_mw, abs=1e-4)
    assert pd.read_csv(tmp_path / "switching.csv").action.tolist() == ["open", "open", "close"]
    assert row.time in pd.read_csv(tmp_path / "worst_steps.csv").time.tolist()
    assert json.loads((tmp_path / "summary.json").read_text())["outages"]["transformers"] == 1


@pytest.mark.parametrize("units", [1, 2])
def test_the_screening_keeps_the_scheduled_taps(units):
    """At the saved tap position the voltages are too low, so the screening holds only at the scheduled one."""
    net = substation()
    net.trafo.loc[0, ["tap_pos", "parallel"]] = 9, units
    plan = Plan(name="Plan", controls=Controls(taps=True, tap_transformers=(0,)))
    settings = {"transformers": [0], "most_operations": 2 - units}  # the standby unit only replaces a single one
    (saved,), (tapped,) = (n_minus_1(net, plan=each, **settings).outages for each in (None, plan))
    assert (saved.hours_outside_limits, tapped.hours_outside_limits) == (units - 1, 0)
    assert not tapped.correction.is_needed
