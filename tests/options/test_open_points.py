"""The best open points, against the 33-bus feeder's known optimum and against enumeration in pandapower."""

import copy
from itertools import combinations

import networkx as nx
import numpy as np
import pandapower as pp
import pandapower.topology
import pytest

from opf_core import InputError, Study
from opf_core.analyses.open_point_search.search import Aim, best_open_points
from opf_core.analyses.open_points import find_open_points
from opf_core.feeder import load_feeder
from opf_core.report.open_points import open_points_sentence, search_note

CABLE = "NA2XS2Y 1x95 RM/25 12/20 kV"


def at_rated_load(folder, network, **settings):
    (folder / "flat.csv").write_text("time,load\n2027-01-01 00:00,1\n2027-01-01 01:00,1\n")
    series = {"load": {"file": folder / "flat.csv", "column": "load"}}
    return Study(network=network, series=series, economics={"years": 5}, **settings)


def two_sources(folder, seed=0, closed=False):
    """A chain of seven buses with a source at each end, and a cross link."""
    net, random = pp.create_empty_network(), np.random.default_rng(seed)
    buses = pp.create_buses(net, 7, vn_kv=20)
    pp.create_ext_grid(net, 0)
    pp.create_ext_grid(net, 6, vm_pu=1.01)
    for start, end in [*zip(range(6), range(1, 7), strict=True), (1, 4)]:
        is_tie = (start, end) in ((5, 6), (1, 4))
        pp.create_line(net, start, end, random.uniform(1, 6), CABLE, in_service=closed or not is_tie)
    pp.create_loads(net, buses[1:6], p_mw=random.uniform(0.3, 1.8, 5), q_mvar=0.2)
    pp.to_json(net, str(folder / "net.json"))
    return net, {"file": folder / "net.json"}


def radial_states(net):
    """The losses and the lowest voltage of each, by its open lines."""
    states, net = {}, copy.deepcopy(net)
    for opened in combinations(net.line.index, 2):
        net.line["in_service"] = ~net.line.index.isin(opened)
        if nx.is_tree(nx.contracted_nodes(pandapower.topology.create_nxgraph(net), 0, 6)):
            pp.runpp(net, numba=False)
            states[opened] = (net.res_line.pl_mw.sum(), net.res_bus.vm_pu.min())
    return states


def test_it_finds_the_known_optimum_of_the_33_bus_feeder(tmp_path):
    found = find_open_points(at_rated_load(tmp_path, {"example": "ieee33"}, limits={"min_vm_pu": 0.9}))
    assert [line + 1 for line in found.search.open_lines] == [7, 9, 14, 32, 37]
    assert [1000 * each.losses_mwh / 2 for each in (found.before, found.after)] == pytest.approx(
        [202.68, 139.55], abs=0.01
    )
    assert found.after.min_vm_pu == pytest.approx(0.9378, abs=1e-4)
    assert "a better may exist" in search_note(found)


def test_a_voltage_limit_moves_the_33_bus_feeder_to_its_second_best_state(tmp_path):
    found = find_open_points(at_rated_load(tmp_path, {"example": "ieee33"}, limits={"min_vm_pu": 0.94}))
    assert [line + 1 for line in found.search.open_lines] == [7, 9, 14, 28, 32]
    assert 1000 * found.after.losses_mwh / 2 == pytest.approx(139.98, abs=0.01)
    assert found.after.hours_outside_limits == 0


def test_with_two_sources_both_searches_and_both_objectives_agree_with_enumeration(tmp_path):
    net, network = two_sources(tmp_path)
    states, study = radial_states(net), at_rated_load(tmp_path, network)
    best = min(states, key=states.get)
    found = find_open_points(study)
    assert (found.search.open_lines, found.search.states_tried) == (best, len(states))
    assert found.after.losses_mwh / 2 == pytest.approx(states[best][0], rel=1e-6)
    assert best_open_points([load_feeder(study)], Aim(), may_enumerate=False).open_lines == best

    lowest_pu = states[5, 6][1] + 0.002
    holding = [opened for opened in states if states[opened][1] > lowest_pu - 1e-4]
    fewest = min(holding, key=lambda opened: (len(set(opened) - {5, 6}), states[opened][0]))
    limited = study.replace(limits={"min_vm_pu": lowest_pu}, open_points={"objective": "limits"})
    assert find_open_points(limited).search.open_lines == fewest
    assert find_open_points(study.replace(open_points={"objective": "limits"})).plan is None

    moved = min(set(best) - {5, 6})
    without = min((opened for opened in states if moved not in opened), key=states.get)
    assert find_open_points(study.replace(open_points={"fixed_lines": [moved]})).search.open_lines == without


def test_a_meshed_network_is_opened_in_the_year_asked_for(tmp_path):
    _, network = two_sources(tmp_path, closed=True)
    study = at_rated_load(tmp_path, network, growth={"load_rate": 0.1})
    now, later = find_open_points(study), find_open_points(study.replace(open_points={"year": 2030}))
    (switching,) = later.plan.open_points
    assert (len(switching.open_lines), switching.close_lines, switching.build_year) == (2, (), 2030)
    assert later.after.losses_mwh > 1.5 * now.after.losses_mwh
    assert "2 closed loops" in search_note(now)
    with pytest.raises(InputError, match="2050, outside the study"):
        find_open_points(study.replace(open_points={"year": 2050}))
    with pytest.raises(InputError, match="Line 99"):
        find_open_points(study.replace(open_points={"fixed_lines": [99]}))


def test_a_network_without_ties_says_so(tmp_path):
    study = at_rated_load(tmp_path, two_sources(tmp_path)[1], open_points={"fixed_lines": [5, 6]})
    assert "no open point to move" in open_points_sentence(load_feeder(study).network, find_open_points(study))
