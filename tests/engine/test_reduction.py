"""Merging passive nodes away changes no result."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandapower as pp
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from opf_core.feeder import load_feeder
from opf_core.network.read import load_network
from opf_core.network.reduction import mergeable_nodes, reduction_of
from opf_core.opf.details import nodal_prices, snapshot
from opf_core.opf.solve import operate
from opf_core.powerflow.flow import solve_power_flow
from opf_core.powerflow.injections import injections_of
from opf_core.study import Controls, HorizonSettings, Method, NetworkSource, Shunt, Study
from tests.engine.feeders import IEEE33, LOAD, PRICE, SUN, battery, feeder_of, one_line, plan_of, pv, random_net

STEPS = {"load": LOAD[::4], "sun": SUN[::4], "price": PRICE[::4], "step_hours": 4.0}


def jointed(seed, loops=0, c_nf_per_km=0.0):
    """A random feeder whose lines are chains of unlike cables, which point either way and have dead ends."""
    net, random = random_net(seed, 5, loops), np.random.default_rng(seed)
    ends, free = [], 1000
    for start, end in zip(net.line.from_bus, net.line.to_bus, strict=True):
        path = [start, *range(free, free := free + random.integers(1, 4)), end]
        ends += [*pairwise(path), (random.choice(path), free), (free, free + 1), (free, free + 2)]
        free += 3
    ends += [(1000, free), (free, 1000)]  # a passive ring
    pp.create_buses(net, free - 999, 20.0, index=range(1000, free + 1))
    starts, stops = np.array([random.permutation(pair) for pair in ends]).T
    km, r_ohm, x_ohm, ka = random.uniform([0.2, 0.1, 0.1, 0.12], [2, 0.6, 0.4, 0.4], (len(ends), 4)).T
    net.line = net.line.iloc[:0]
    pp.create_lines_from_parameters(net, starts, stops, km, r_ohm, x_ohm, c_nf_per_km, ka)
    return net


def chain(max_i_ka=(10.0, 10.0, 10.0)):
    """Source 0, joints 2 and 3, and the load at bus 1."""
    net = one_line(1.0, 0.5, 0.2, max_i_ka[0])
    pp.create_buses(net, 2, 10.0)
    net.line.loc[0, "to_bus"] = 2
    pp.create_lines_from_parameters(net, [2, 3], [3, 1], 1.0, 1.0, 0.5, 0.0, max_i_ka[1:])
    return net


def both(feeder, plan, name="ac"):
    reduced, full = (operate(feeder, plan, Method(name=name, bound="never", reduction=r)) for r in ("always", "never"))
    assert reduced.solve.merged_nodes > full.solve.merged_nodes == 0
    return reduced, full


def assert_alike(reduced, full, vm_pu=1e-5):
    assert reduced.costs.total == pytest.approx(full.costs.total, rel=1e-4, abs=0.05)
    assert reduced.vm_pu.to_numpy() == pytest.approx(full.vm_pu.to_numpy(), abs=vm_pu)
    assert reduced.loading_percent.to_numpy() == pytest.approx(full.loading_percent.to_numpy(), abs=5e3 * vm_pu)
    assert reduced.within_limits == full.within_limits


@pytest.mark.parametrize(("loops", "c_nf_per_km"), [(0, 0.0), (0, 400.0), (2, 400.0)])
def test_the_reduced_grid_gives_pandapowers_voltage_at_every_original_bus(loops, c_nf_per_km):
    net = jointed(3, loops, c_nf_per_km)
    grid = feeder_of(net).grid
    reduction = reduction_of(grid, mergeable_nodes(grid, np.empty(0, int)), grid.branches.from_rating)
    small = reduction.applied(grid)
    flow = solve_power_flow(small, injections_of(small))
    voltage = flow.voltage[:, 0]
    voltage = reduction.near_weight * voltage[reduction.near] + reduction.far_weight * voltage[reduction.far]
    pp.runpp(net, numba=False, tolerance_mva=1e-10)
    assert small.nodes <= 7 < grid.nodes
    assert np.abs(voltage[grid.node_of_bus]) == pytest.approx(net.res_bus.vm_pu[grid.node_of_bus.index], abs=1e-8)
    assert flow.import_mw[0] == pytest.approx(net.res_ext_grid.p_mw.sum(), abs=1e-6)


@settings(max_examples=12, derandomize=True)
@given(st.integers(0, 999), st.integers(0, 1), st.sampled_from([0.0, 300.0]), st.sampled_from(["none", "inverter"]))
def test_reduction_changes_no_result(seed, loops, c_nf_per_km, reactive):
    net, random = jointed(seed, loops, c_nf_per_km), np.random.default_rng(seed)
    feeder = feeder_of(net, **STEPS)
    highest = feeder.limits.max_vm_pu - random.uniform(0, 0.02, len(net.bus))
    feeder = replace(feeder, limits=replace(feeder.limits, max_vm_pu=highest))
    first, second = random.choice(net.bus.index[1:], 2).tolist()
    reduced, full = both(feeder, plan_of(pv(first, 15, reactive=reactive), battery(second, 1, 4)))
    assert_alike(reduced, full)
    assert reduced.p_mw.to_numpy() == pytest.approx(full.p_mw.to_numpy(), abs=2e-3)


@pytest.mark.parametrize("name", ["cone", "cone-cuts", "cone-bisection", "distflow", "dc"])
def test_other_methods_find_the_same_schedule(name):
    net = jointed(5)
    feeder = feeder_of(net, **STEPS, limits={"max_vm_pu": 1.1, "max_loading_percent": 50})
    reduced, full = both(feeder, plan_of(battery(int(net.load.bus.iloc[-1]), 5, 40)), name)
    assert full.max_loading_percent > 45
    assert_alike(reduced, full, vm_pu=1e-4)


@pytest.mark.parametrize("name", ["ac", "cone"])
def test_the_weakest_line_of_a_chain_with_capacitance_holds_its_limit(name):
    net = chain((10.0, 0.05, 10.0))
    net.line["c_nf_per_km"] = 6000.0
    reduced = operate(feeder_of(net, **STEPS), plan_of(battery(1, 3, 30)), Method(name=name, reduction="always"))
    assert reduced.loading_percent["line 1"].max() == pytest.approx(100, abs=0.1)
    assert reduced.within_limits


@pytest.mark.parametrize("name", ["ac", "cone"])
def test_a_tighter_limit_at_a_merged_bus_holds(name):
    net = chain()
    net.bus["min_vm_pu"] = [0.9, 0.9, 0.99, 0.9]
    reduced, full = both(feeder_of(net, **STEPS, limits={"min_vm_pu": None}), plan_of(battery(1, 2, 20)), name)
    assert reduced.vm_pu[2].min() == pytest.approx(0.99, abs=1e-4)
    assert_alike(reduced, full, vm_pu=1e-4)


def test_merged_buses_and_lines_get_their_own_prices_and_flows():
    feeder = feeder_of(chain((10.0, 0.05, 10.0)), **STEPS)
    reduced, full = both(feeder, plan_of(pv(1, 4)))
    prices, noon = nodal_prices(feeder, reduced).per_mwh, 3
    assert prices.to_numpy() == pytest.approx(nodal_prices(feeder, full).per_mwh.to_numpy(), abs=0.01)
    # Behind the full line, more demand would only use PV that is curtailed.
    assert prices[3].iloc[noon] == pytest.approx(0, abs=0.5)
    assert prices[2].iloc[noon] == pytest.approx(PRICE[12], rel=0.05)
    assert snapshot(feeder, reduced, noon).flow_mw == pytest.approx(snapshot(feeder, full, noon).flow_mw, abs=1e-5)


def test_taps_and_a_shunt_at_a_joint_move_as_on_the_full_network():
    net = jointed(1, c_nf_per_km=200.0)
    feeder = feeder_of(net, **STEPS, limits={"min_vm_pu": 0.98, "max_vm_pu": 1.02, "max_loading_percent": 20})
    net.trafo["tap_changer_type"] = "Ratio"
    plan = plan_of(pv(int(net.load.bus.iloc[-1]), 10)).replace(
        shunt=(Shunt(name="Bank", bus=1000, rating_mvar=0.3),), controls=Controls(taps=True)
    )
    reduced, full = both(feeder, plan)
    assert reduced.tap_pos.equals(full.tap_pos)
    assert_alike(reduced, full)


def test_the_example_network_keeps_pandapowers_phases_and_zero_sequence_data():
    net, source = load_network(NetworkSource(example="european-lv")).net, pp.networks.ieee_european_lv_asymmetric()
    for table, columns in {
        "line": ["r0_ohm_per_km", "x0_ohm_per_km", "c0_nf_per_km"],
        "trafo": ["vk0_percent", "vkr0_percent", "mag0_percent", "si0_hv_partial"],
        "ext_grid": ["s_sc_max_mva", "x0x_max", "r0x0_max"],
        "asymmetric_load": ["bus", "p_a_mw", "p_b_mw", "p_c_mw"],
    }.items():
        assert net[table][columns].to_numpy(float) == pytest.approx(source[table][columns].to_numpy(float))


def test_by_default_only_networks_with_many_joints_are_reduced():
    assert operate(feeder_of(IEEE33), plan_of(pv(17)), Method(bound="never")).solve.merged_nodes == 0
    assert operate(feeder_of(chain()), plan_of(pv(1)), Method(bound="never")).solve.merged_nodes == 0
    feeder = load_feeder(Study(network=NetworkSource(example="european-lv"), horizon=HorizonSettings(days=1)))
    plan = plan_of(pv(899, 0.5), battery(562, 0.01, 0.02))
    reduced, full = operate(feeder, plan, Method()), operate(feeder, plan, Method(reduction="never"))
    assert reduced.solve.merged_nodes > 780
    assert_alike(reduced, full)
