"""The health check: a network's power flow as it stands, and all that is wrong with it."""

import copy
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from opf_core.errors import InputError
from opf_core.network import faults
from opf_core.network.grid import build_grid
from opf_core.network.limits import resolve_limits
from opf_core.network.model import Element, Finding, Network
from opf_core.network.perunit import Grid
from opf_core.network.repairs import apply_repairs
from opf_core.network.topology import source_buses_of
from opf_core.powerflow.flow import solve_power_flow
from opf_core.powerflow.gauges import highest_readings, loading_gauges
from opf_core.powerflow.injections import injections_of
from opf_core.study import Limits
from opf_core.study.inputs import RepairName

_ANY_VOLTAGE = Limits(min_vm_pu=0.1, max_vm_pu=2)


class SavedFlow(NamedTuple):
    """The power flow of a network as it stands in its file."""

    vm_pu: pd.Series
    loading_percent: dict[Element, float]
    losses_mw: float


class Health(NamedTuple):
    flow: SavedFlow | None  # None where there is no solution
    findings: list[Finding]  # the gravest first
    has_model: bool  # a study can use it, perhaps with lighter loads


@lru_cache(maxsize=4)
def check_health(network: Network) -> Health:
    findings, flow, grid = [*network.findings, *_faults(network)], None, None
    if not any(finding.severity == "error" for finding in findings):
        try:
            grid = build_grid(network)
        except InputError as error:
            findings.append(Finding("no-model", "error", str(error)))
        else:
            flow = _flow(network, grid)
            findings += [*grid.findings, *([] if flow else [_no_solution(network)])]
    findings.sort(key=lambda finding: ("error", "warning", "note").index(finding.severity))
    return Health(flow, findings, grid is not None)


def _flow(network: Network, grid: Grid) -> SavedFlow | None:
    flow = solve_power_flow(grid, injections_of(grid))
    if not flow.solved[0]:
        return None
    rated = resolve_limits(network, grid, _ANY_VOLTAGE).branches
    vm_pu = pd.Series(np.abs(flow.voltage[grid.node_of_bus.to_numpy(), 0]), grid.node_of_bus.index)
    loading = highest_readings(flow, *loading_gauges(grid, rated), len(rated))[:, 0]
    return SavedFlow(vm_pu, dict(zip(rated, loading.tolist(), strict=True)), float(flow.losses_mw[0]))


def _faults(network: Network) -> list[Finding]:
    net, findings = network.net, []
    if not source_buses_of(network):
        message = "There is no external grid in service, so nothing supplies the network."
        findings.append(Finding("no-external-grid", "error", message, (), "add-external-grid"))
    elif buses := faults.elements_of("bus", faults.unsupplied_buses(network)):
        message = f"Not supplied, so left out with their loads: {network.names_of(buses)}."
        findings.append(Finding("unsupplied", "warning", message, buses, "drop-islands"))
    if lines := faults.elements_of("line", faults.lines_without_impedance(net)):
        message = f"Lines of zero length or impedance cannot be solved: {network.names_of(lines)}."
        findings.append(Finding("zero-length", "error", message, lines, "lengthen-lines"))
    if lines := faults.elements_of("line", faults.unrated_lines(net)):
        # Where every line counts as 1 km, resistance says nothing of the conductor.
        repair: RepairName | None = None if net.line.length_km.eq(1).all() else "estimate-ratings"
        if len(lines) == net.line.in_service.sum():
            message = "No line has a rated current, so their loading is not checked."
            findings.append(Finding("unrated", "note", message, (), repair))
        else:
            message = f"Without a rated current, so their loading is not checked: {network.names_of(lines)}."
            findings.append(Finding("unrated", "warning", message, lines, repair))
    return findings


def _no_solution(network: Network) -> Finding:
    """A slip of the unit is offered only if undoing it gives a solution, and none is suspected already."""
    message = "The power flow has no solution. Check that powers are in MW, not kW, and lengths in km, not m."
    finding = Finding("no-solution", "error", message)
    if any(other.code == "units" for other in network.findings):
        return finding
    trial = replace(network, net=copy.deepcopy(network.net))
    apply_repairs(trial, ("kilowatts",))
    return replace(finding, repair="kilowatts") if _flow(trial, build_grid(trial)) else finding
