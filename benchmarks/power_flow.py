"""A year of power flows against power-grid-model and pandapower, and the agreement on SimBench."""

import copy
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandapower as pp
from power_grid_model import PowerGridModel, initialize_array

from benchmarks.cases import oberrhein
from benchmarks.measuring import Row, seconds_of
from opf_core.network.conversion.grid import build_grid
from opf_core.network.model import Network
from opf_core.network.perunit import Grid
from opf_core.opf.replay import bus_voltages
from opf_core.powerflow.flow import solve_power_flow
from opf_core.powerflow.injections import injections_of
from opf_core.powerflow.lanes import thread_count

_RUNPP_STEPS = 50
_SIMBENCH = "MV-rural MV-semiurb MV-urban MV-comm LV-rural1 LV-rural2 LV-rural3 LV-semiurb4 LV-semiurb5 LV-urban6"


def speed() -> Iterator[Row]:
    feeder = oberrhein()
    grid, steps = feeder.grid, feeder.injections.steps

    def ours() -> np.ndarray:
        return bus_voltages(feeder, solve_power_flow(grid, feeder.injections))

    vm_pu = ours()
    our_seconds, demand_va = seconds_of(ours, 7), -1e6 * feeder.injections.dense()
    loaded = np.flatnonzero(demand_va.any(axis=1))
    update = {"p_specified": demand_va[loaded].real.T.copy(), "q_specified": demand_va[loaded].imag.T.copy()}
    theirs = partial(
        _in_power_grid_model(grid, loaded).calculate_power_flow,
        update_data={"sym_load": update},
        output_component_types={"node": ["u_pu"]},
        threading=thread_count(),
    )
    # Its two linear methods are approximations, and so are no match for an exact power flow.
    times = {
        name: seconds_of(partial(theirs, calculation_method=name), 3)
        for name in ("iterative_current", "newton_raphson")
    }
    method = min(times, key=times.__getitem__)
    error_pu = np.abs(theirs(calculation_method=method)["node"]["u_pu"].T[grid.node_of_bus] - vm_pu).max()
    ratio = times[method] / our_seconds
    yield Row(
        "A year of hourly power flows",
        f"{1000 * our_seconds:.0f} ms; {ratio:.1f} times power-grid-model (`{method}`, {thread_count()} threads "
        f"each; voltages within {error_pu:.0e} p.u.)",
        "5 times",
        ratio >= 5,
    )
    net = copy.deepcopy(feeder.network.net)
    pp.runpp(net)
    runpp_seconds = steps * seconds_of(lambda: pp.runpp(net), _RUNPP_STEPS)
    yield Row(
        "The same against a `runpp` loop",
        f"{runpp_seconds / our_seconds:,.0f} times (loop scaled from {_RUNPP_STEPS} calls)",
    )


def simbench_agreement() -> Iterator[Row]:
    if not find_spec("simbench"):
        yield Row("Voltages against `runpp` on SimBench", "Not measured: the simbench package is not installed")
        return
    import simbench

    errors_pu = []
    for name in _SIMBENCH.split():
        net = simbench.get_simbench_net(f"1-{name}--2-sw")
        net.profiles = {}
        grid = build_grid(Network(net, name))
        vm_pu = np.abs(solve_power_flow(grid, injections_of(grid)).voltage[grid.node_of_bus, 0])
        pp.runpp(net, numba=False, tolerance_mva=1e-9)
        errors_pu.append(np.abs(vm_pu - net.res_bus.vm_pu.dropna()).max())
    work = f"Voltages against `runpp` on SimBench's {len(errors_pu)} MV and LV networks (scenario 2, with switches)"
    yield Row(work, f"within {max(errors_pu):.0e} p.u.", "1e-6 p.u.", max(errors_pu) <= 1e-6)


def _in_power_grid_model(grid: Grid, loaded: np.ndarray) -> PowerGridModel:
    """The same per-unit branches, at 1 kV, where an ohm is one per unit."""
    branches, shunt = grid.branches, 2 * grid.branches.to_shunt
    tables: dict[Any, dict[str, Any]] = {
        "node": {"u_rated": np.full(grid.nodes, 1e3)},
        "generic_branch": {
            "from_node": branches.from_node,
            "to_node": branches.to_node,
            **dict.fromkeys(("from_status", "to_status"), 1),
            **{"r1": branches.impedance.real, "x1": branches.impedance.imag, "g1": shunt.real, "b1": shunt.imag},
            **{"k": np.abs(branches.ratio), "theta": np.angle(branches.ratio)},
        },
        "source": {
            "node": np.arange(grid.free_nodes, grid.nodes),
            "status": 1,
            "u_ref": np.abs(grid.source_voltage),
            "sk": 1e20,
        },
        "sym_load": {"node": loaded, "status": 1, "type": 0, "p_specified": 0, "q_specified": 0},
    }
    data, first_id = {}, 0
    for component, columns in tables.items():
        count = len(next(iter(columns.values())))
        data[component] = initialize_array("input", component, count)
        for name, values in {"id": first_id + np.arange(count), **columns}.items():
            data[component][name] = values
        first_id += count
    return PowerGridModel(data)
