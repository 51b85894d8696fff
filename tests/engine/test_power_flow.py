import copy

import numpy as np
import pandapower as pp
import pandapower.networks as networks
import pytest

from opf_core.network.conversion.for_runpp import restate_for_runpp
from opf_core.network.conversion.grid import build_grid
from opf_core.network.limits import resolve_limits
from opf_core.network.model import Network
from opf_core.powerflow.derivatives import import_gradient, loss_gradient
from opf_core.powerflow.flow import solve_power_flow
from opf_core.powerflow.injections import Injections, injections_of
from opf_core.powerflow.monitored import highest_readings, monitored_loadings
from opf_core.study import Limits
from tests.engine.feeders import IEEE33, battery, feeder_of, in_pandapower, operated, pv, random_net


def require_agreement(net):
    network = Network(net, "test")
    grid = build_grid(network)
    flow = solve_power_flow(grid, injections_of(grid))
    net = copy.deepcopy(net)
    buses = net.bus.index
    restate_for_runpp(network, net)
    pp.runpp(net, numba=False, tolerance_mva=1e-9, max_iteration=50)
    vm_pu = dict(zip(grid.node_of_bus.index, np.abs(flow.voltage[grid.node_of_bus, 0]), strict=True))
    assert vm_pu == pytest.approx(net.res_bus.vm_pu[buses].dropna().to_dict(), abs=1e-6)
    losses_mw = sum(net[f"res_{table}"].pl_mw.sum() for table in ("line", "trafo", "trafo3w", "impedance"))
    losses_mw += net.res_switch.filter(["p_from_mw", "p_to_mw"])[net.switch.z_ohm > 0].sum().sum()
    assert flow.losses_mw[0] == pytest.approx(losses_mw, rel=1e-5, abs=1e-8)
    import_mw = net.res_ext_grid.p_mw.sum() + net.res_gen.p_mw[net.gen.slack].sum()
    assert flow.import_mw[0] == pytest.approx(import_mw, abs=1e-6)
    rated = resolve_limits(network, grid, Limits(min_vm_pu=0.5, max_vm_pu=1.5)).branches
    loading = highest_readings(flow, *monitored_loadings(grid, rated), len(rated))[:, 0]
    assert loading == pytest.approx([net[f"res_{e.table}"].loading_percent[e.id] for e in rated], rel=1e-5, abs=1e-4)


def odd_net(seed):
    """A random feeder with one of everything."""
    random, net = np.random.default_rng(seed), random_net(seed, buses=14, loops=2)
    source, buses = net.bus.index[0], iter(random.permutation(net.bus.index[2:]).tolist())
    pp.create_transformer(net, source, net.bus.index[1], "40 MVA 110/20 kV", tap_pos=int(random.integers(-2, 3)))
    low, ten, twin, _alone = pp.create_bus(net, 0.4), *pp.create_buses(net, 3, [10.0, 20.0, 20.0])
    pp.create_transformer(net, next(buses), low, "0.4 MVA 20/0.4 kV", parallel=2, tap_pos=1)
    pp.create_transformer3w(
        net, source, medium := pp.create_bus(net, 20.0), ten, "63/25/38 MVA 110/20/10 kV", tap_pos=2
    )
    pp.create_loads(net, [low, ten, medium, twin, source], [0.2, 3, 2, 0.3, 1], 0.1)
    pp.create_switch(net, next(buses), twin, "b", z_ohm=float(random.choice([0, 0.1])))
    pp.create_switch(net, net.line.to_bus.iloc[-1], net.line.index[-1], "l", closed=False)
    pp.create_switch(net, net.bus.index[1], 0, "t", closed=bool(seed % 2))
    pp.create_impedance(net, next(buses), next(buses), 0.02, 0.03, 10, rtf_pu=0.025)
    pp.create_shunt(net, next(buses), -0.3, 0.01, step=2, max_step=2)
    pp.create_ward(net, next(buses), 0.1, 0.05, 0.1, 0.02)
    pp.create_storage(net, next(buses), 0.2, 1.0)
    pp.create_motor(net, next(buses), 0.1, 0.9)
    if seed % 3 == 0:
        pp.create_ext_grid(net, next(buses), vm_pu=1.0, va_degree=-151)
    if seed % 2:
        pp.create_gen(net, next(buses), 0.5, vm_pu=1.0)
        pp.create_xward(net, next(buses), 0.1, 0.0, 0.1, 0.0, 1.0, 20.0, 1.0)
        net.load.loc[net.load.index[:6], ["const_z_p_percent", "const_i_p_percent", "const_z_q_percent"]] = 30, 20, 50
    return net


KERBER = ["landnetz_freileitung_1", "landnetz_freileitung_2", "landnetz_kabel_1", "landnetz_kabel_2", "dorfnetz"]
# One of each family. The others have the same elements, and pandapower takes seconds to build each.
EXTREME = ["landnetz_freileitung_trafo", "landnetz_kabel_trafo", "dorfnetz_trafo", "vorstadtnetz_trafo_2"]
DISTRIBUTION_NETWORKS = [
    *((name, ()) for name in ("case33bw", "example_simple", "example_multivoltage", "lv_schutterwald")),
    *((name, ()) for name in ("panda_four_load_branch", "four_loads_with_branches_out", "simple_four_bus_system")),
    *((name, ()) for name in ("simple_mv_open_ring_net", "create_cigre_network_lv", "ieee_european_lv_asymmetric")),
    *(("create_cigre_network_mv", (der,)) for der in (False, "pv_wind", "all")),
    *(("mv_oberrhein", (scenario,)) for scenario in ("load", "generation")),
    *((f"create_kerber_{name}", ()) for name in (*KERBER, "vorstadtnetz_kabel_2")),
    *((f"kb_extrem_{name}", ()) for name in EXTREME),
    *(("create_synthetic_voltage_control_lv_network", (kind,)) for kind in ("rural_1", "village_2", "suburb_1")),
    *(("create_dickert_lv_network", (length, "cable", "multiple")) for length in ("short", "middle", "long")),
]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("name", "arguments"), DISTRIBUTION_NETWORKS, ids=str)
def test_pandapowers_distribution_networks(name, arguments):
    require_agreement(getattr(networks, name)(*arguments))


@pytest.mark.parametrize("seed", range(8))
def test_random_networks_with_every_kind_of_element(seed):
    require_agreement(odd_net(seed))


def test_a_generator_as_the_only_source():
    net = random_net(1)
    pp.create_gen(net, net.ext_grid.bus[0], 1.0, vm_pu=1.01, slack=True)
    net.ext_grid.in_service = False
    require_agreement(net)


def test_near_collapse_newton_takes_over():
    net = copy.deepcopy(IEEE33)
    net.load.scaling = 3.6
    require_agreement(net)
    grid = build_grid(Network(net, "test"))
    flow = solve_power_flow(grid, Injections(injections_of(grid).weights, np.array([[0.1, 1.1, 1.0]])))
    assert flow.solved.tolist() == [True, False, True]


@pytest.mark.parametrize("seed", [0, 1])
def test_derivatives_match_finite_differences(seed):
    grid = build_grid(Network(odd_net(seed), "test"))
    injections, nodes = injections_of(grid), np.arange(grid.nodes)
    flow = solve_power_flow(grid, injections)
    everywhere = injections.at(np.zeros(grid.nodes, dtype=int))
    for direction in (1, 1j):
        more, less = (
            solve_power_flow(grid, everywhere.plus(nodes, d * direction * np.eye(grid.nodes))) for d in (1e-3, -1e-3)
        )
        for gradient, name in ((import_gradient, "import_mw"), (loss_gradient, "losses_mw")):
            expected = (getattr(more, name) - getattr(less, name)) / 2e-3
            assert (gradient(flow, nodes)[:, 0] / direction).real == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("seed", [0, 1, 3])
def test_plans_run_on_such_networks(seed):
    net = odd_net(seed)
    feeder, bus = feeder_of(net, limits={"max_vm_pu": 1.08, "max_loading_percent": 200}), int(net.load.bus[2])
    outcome = operated(feeder, pv(bus, 10, reactive="band"), battery(int(net.load.bus[9])))
    assert outcome.solve.settled
    assert outcome.costs.total < operated(feeder).costs.total
    expected = in_pandapower(feeder, outcome, 12).res_bus.vm_pu[net.bus.index]
    assert outcome.vm_pu.iloc[12].to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-6, nan_ok=True)


def test_what_is_not_modelled_is_named():
    net = random_net(1)
    pp.create_svc(net, net.bus.index[3], 1, -10, 1.0, 90, name="Compensator")
    net.user_pf_options = {"distributed_slack": True}
    first, second = build_grid(Network(net, "test")).findings
    assert "Compensator" in first.message
    assert "distributed_slack" in second.message
