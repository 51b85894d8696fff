"""Loads that depend on voltage, and generators with limits of reactive power."""

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

from opf_core.analyses.health.check import study_findings
from opf_core.analyses.unbalanced.replay import replay_phases
from opf_core.network.conversion.grid import build_grid
from opf_core.network.model import Network
from opf_core.opf.solve import operate
from opf_core.powerflow.derivatives import import_gradient, loss_gradient
from opf_core.powerflow.flow import solve_power_flow
from opf_core.powerflow.injections import end_to_end, injections_of
from opf_core.powerflow.reactive_limits import generator_mvar
from opf_core.report.export import network_at
from opf_core.study import Method, Plan, Pv
from opf_core.study.unbalanced import Unbalanced
from tests.engine.feeders import random_net
from tests.network.small import feeder_for_a_day, substation

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")
IMPEDANCE = {"const_z_p_percent": 100, "const_z_q_percent": 100}
PARK = Plan(name="Park", pv=[Pv(name="Park", bus=2, power_mw=5)])


def flow_of(net, *extra):
    grid = build_grid(Network(net, "test"))
    injections = injections_of(grid)
    if extra:
        bus, power_mva = extra
        injections = injections.at(np.zeros(len(power_mva), int)).plus(grid.node_of_bus[[bus]], power_mva[None])
    return solve_power_flow(grid, injections)


def vm_pu(flow):
    return np.abs(flow.voltage[flow.grid.node_of_bus.to_numpy()])


@pytest.mark.parametrize("bus", [0, 2])
def test_a_load_of_constant_impedance_is_a_shunt_whatever_shares_its_bus(bus):
    net, oracle = substation(), substation()
    pp.create_load(net, bus, 2.0, 0.5, **IMPEDANCE)
    pp.create_shunt(oracle, bus, 0.5, 2.0)
    for each in (net, oracle):
        each.ext_grid.vm_pu = 1.05
        pp.create_sgen(each, bus, 6.0)
    pp.create_sgen(oracle, bus, 3.0, 1.0)
    pp.runpp(oracle, numba=False)
    flow = flow_of(net, bus, np.array([3 + 1j]))
    assert vm_pu(flow)[:, 0] == pytest.approx(oracle.res_bus.vm_pu.to_numpy(), abs=1e-8)
    assert flow.import_mw[0] == pytest.approx(oracle.res_ext_grid.p_mw[0], abs=1e-7)


def test_a_site_makes_no_energy_in_the_plan_the_export_or_three_phases():
    net = substation()
    net.ext_grid.vm_pu = 1.04
    pp.create_load(net, 2, 0.001, **IMPEDANCE)
    feeder = feeder_for_a_day(net)
    outcome = operate(feeder, PARK, Method(bound="never"))
    unexplained_mw = outcome.totals.import_mw - outcome.totals.losses_mw + outcome.p_mw["Park"]
    assert unexplained_mw.to_numpy() == pytest.approx(-feeder.injections.dense().real.sum(axis=0), abs=1e-4)
    exported = network_at(feeder, outcome, 12)
    pp.runpp(exported, numba=False)
    assert exported.res_ext_grid.p_mw[0] == pytest.approx(outcome.totals.import_mw.iloc[12], abs=1e-6)

    net.load.loc[1, "p_mw"] = 3.0
    feeder = feeder_for_a_day(net)
    outcome = operate(feeder, PARK, Method(bound="never"))
    replay = replay_phases(feeder, outcome, Unbalanced(typical_values=True))
    assert replay.vm_pu["a"].to_numpy() == pytest.approx(outcome.vm_pu.to_numpy(), abs=1e-5)


def test_laws_stay_with_steps_that_are_joined():
    net = substation()
    pp.create_load(net, 2, 2.0, const_i_p_percent=60)
    parts = [flow_of(net, 2, np.array(mva)) for mva in ([1 + 0j], [2 + 1j, 3 + 0j])]
    joined = solve_power_flow(parts[0].grid, end_to_end([part.injections for part in parts]))
    assert joined.voltage == pytest.approx(np.hstack([part.voltage for part in parts]))


@pytest.mark.parametrize(("set_pu", "limit_mvar"), [(1.0, 0.2), (0.9, 0.2), (0.97, 5.0), (1.4, 0.2)])
def test_a_generator_keeps_its_limits(set_pu, limit_mvar):
    net, oracle = substation(), substation()
    net.line.r_ohm_per_km = oracle.line.r_ohm_per_km = 0.3 if set_pu < 1.4 else 1.0
    pp.create_gen(net, 2, 0.5, set_pu, min_q_mvar=-limit_mvar, max_q_mvar=limit_mvar)
    if limit_mvar < 1:
        pp.create_sgen(oracle, 2, 0.5, limit_mvar if set_pu >= 1 else -limit_mvar)
    else:
        pp.create_gen(oracle, 2, 0.5, set_pu)
    pp.runpp(oracle, numba=False)
    assert vm_pu(flow_of(net))[:, 0] == pytest.approx(oracle.res_bus.vm_pu.to_numpy(), abs=1e-8)


def test_a_capability_curve_gives_the_limit():
    net = substation()
    pp.create_gen(net, 2, 0.5, max_q_mvar=9, reactive_capability_curve=True, id_q_capability_characteristic=3)
    curve = {"id_q_capability_curve": 3, "p_mw": [0, 1], "q_min_mvar": -0.2, "q_max_mvar": [0.4, 0.2]}
    net["q_capability_curve_table"] = pd.DataFrame(curve)
    flow = flow_of(net)
    assert generator_mvar(flow.grid, flow.injections, flow.voltage).item() == pytest.approx(0.3)


@pytest.mark.parametrize("seed", range(4))
def test_each_of_several_generators_holds_its_voltage_or_pushes_at_its_limit(seed):
    random, net = np.random.default_rng(seed), random_net(seed, buses=12, loops=2)
    buses = random.choice(net.bus.index[2:], 5, replace=False)
    for bus in buses[1:]:
        pp.create_gen(net, bus, 0.2, random.uniform(0.99, 1.02), min_q_mvar=-1.5, max_q_mvar=1.5)
    net.load["const_z_q_percent"] = 50.0
    flow = flow_of(net, buses[0], np.linspace(-5, 8, 70) + 0j)
    grid, held = flow.grid, flow.grid.held_nodes
    mvar = generator_mvar(grid, flow.injections, flow.voltage)
    short_pu = grid.held_vm_pu[held, None] - np.abs(flow.voltage[held])
    is_off = np.abs(short_pu) > 1e-8
    assert flow.solved.all()
    assert is_off.any()
    assert np.abs(mvar).max() < 1.5 + 1e-6
    assert mvar[is_off] == pytest.approx(1.5 * np.sign(short_pu[is_off]), abs=1e-6)

    nodes, steps = np.arange(grid.nodes), flow.injections.at(np.full(grid.nodes, 30))
    for direction in (1, 1j):
        more, less = (
            solve_power_flow(grid, steps.plus(nodes, d * direction * np.eye(grid.nodes))) for d in (1e-3, -1e-3)
        )
        for gradient, name in ((import_gradient, "import_mw"), (loss_gradient, "losses_mw")):
            expected = (getattr(more, name) - getattr(less, name)) / 2e-3
            assert (gradient(flow, nodes)[:, 30] / direction).real == pytest.approx(expected, abs=1e-5)


def test_a_study_names_what_its_baseline_shows():
    net = substation()
    pp.create_gen(net, 2, 0.5, 1.05, min_q_mvar=-0.2, max_q_mvar=0.2)
    pp.create_load(net, pp.create_bus(net, 20.0), 1.0)
    net.line.max_i_ka = 0.0004
    feeder = feeder_for_a_day(net)
    baseline = operate(feeder, Plan(name="Baseline"), Method(bound="never"))
    assert {"reactive-limit", "unsupplied", "absurd-loading"} <= {
        each.code for each in study_findings(feeder, baseline)
    }
    exported = network_at(feeder, baseline, 12)
    pp.runpp(exported, numba=False)
    assert exported.res_bus.vm_pu[2] == pytest.approx(baseline.vm_pu[2].iloc[12], abs=1e-6)
