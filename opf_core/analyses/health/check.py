"""The health check: a network's power flow as it stands, and all that is wrong with it."""

import copy
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from opf_core.analyses.health import plausibility
from opf_core.errors import InputError
from opf_core.network import faults
from opf_core.network.conversion.grid import build_grid
from opf_core.network.conversion.unused import contradictions, unused_data
from opf_core.network.limits import resolve_limits
from opf_core.network.model import Element, Finding, Network
from opf_core.network.perunit import Grid
from opf_core.network.repairs import apply_repairs
from opf_core.network.topology import source_buses_of
from opf_core.powerflow.flow import PowerFlow, solve_power_flow
from opf_core.powerflow.injections import injections_of
from opf_core.powerflow.monitored import highest_readings, monitored_loadings
from opf_core.study import Limits
from opf_core.study.inputs import RepairName

if TYPE_CHECKING:
    from opf_core.feeder import Feeder
    from opf_core.opf.outcome import Outcome

_ANY_VOLTAGE = Limits(min_vm_pu=0.1, max_vm_pu=2)
_AS_SAVED, _IN_BASELINE = "As saved", "In the baseline"


class SavedFlow(NamedTuple):
    """The power flow of a network as it stands in its file."""

    vm_pu: pd.Series
    loading_percent: dict[Element, float]
    losses_mw: float
    balance: plausibility.Balance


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
            solved = solve_power_flow(grid, injections_of(grid))
            flow = _saved_flow(network, solved)
            findings += grid.findings
            findings += _of_saved_state(network, solved, flow) if flow else [_no_solution(network)]
    return Health(flow, _gravest_first(findings), grid is not None)


def study_findings(feeder: "Feeder", baseline: "Outcome") -> list[Finding]:
    """For a study's results. Its state is judged on the baseline, as series may scale the saved powers at will."""
    network, grid = feeder.network, feeder.grid
    findings = [*network.findings, *_faults(network), *grid.findings]
    saved = solve_power_flow(grid, injections_of(grid))
    if saved.solved[0]:
        findings += plausibility.balance_findings(plausibility.balance_of(network, saved))
        findings += plausibility.sources_beyond_ratings(network, saved)
    peaks = dict(zip(baseline.branches, baseline.loading_percent.to_numpy().max(axis=0).tolist(), strict=True))
    hours = baseline.horizon.hours / baseline.horizon.hours.sum()
    losses_mw = float(hours @ baseline.totals["losses_mw"].to_numpy())
    is_own = grid.elements.table.str.endswith("sgen").to_numpy(dtype=bool)
    load_mw, generation_mw = (
        _mean_mw(replace(grid, elements=grid.elements[rows]), feeder) for rows in (~is_own, is_own)
    )
    carried_mw = max(load_mw, generation_mw + np.abs(grid.generator_mw).sum())
    findings += plausibility.absurd_losses(losses_mw, carried_mw, plausibility.iron_losses_mw(grid), _IN_BASELINE)
    findings += plausibility.absurd_voltages(network, baseline.vm_pu, _IN_BASELINE)
    findings += plausibility.absurd_loadings(network, peaks, _IN_BASELINE)
    findings += plausibility.generators_at_limit(network, grid, baseline.vm_pu, _IN_BASELINE)
    return _gravest_first(findings)


def _mean_mw(grid: Grid, feeder: "Feeder") -> float:
    """Of the sum of the grid's elements, whichever its direction."""
    injections, hours = injections_of(grid, feeder.profiles), feeder.profiles.horizon.hours
    return float(np.average(np.abs(injections.weights.sum(axis=0).real @ injections.shapes), weights=hours))


def _gravest_first(findings: list[Finding]) -> list[Finding]:
    return sorted(dict.fromkeys(findings), key=lambda finding: ("error", "warning", "note").index(finding.severity))


def _of_saved_state(network: Network, solved: PowerFlow, flow: SavedFlow) -> list[Finding]:
    findings = _absurdities(network, solved.grid, flow)
    if findings and _is_sound_in_kilowatts(network):
        findings[0] = replace(findings[0], repair="kilowatts")
    findings += plausibility.generators_at_limit(network, solved.grid, flow.vm_pu.to_frame().T, _AS_SAVED)
    findings += plausibility.sources_beyond_ratings(network, solved)
    return findings + plausibility.balance_findings(flow.balance)


def _absurdities(network: Network, grid: Grid, flow: SavedFlow) -> list[Finding]:
    carried_mw = max(abs(flow.balance.load_mw), abs(flow.balance.generation_mw))
    return [
        *plausibility.absurd_loadings(network, flow.loading_percent, _AS_SAVED),
        *plausibility.absurd_voltages(network, flow.vm_pu.to_frame().T, _AS_SAVED),
        *plausibility.absurd_losses(flow.losses_mw, carried_mw, plausibility.iron_losses_mw(grid), _AS_SAVED),
    ]


def _saved_flow(network: Network, flow: PowerFlow) -> SavedFlow | None:
    grid = flow.grid
    if not flow.solved[0]:
        return None
    rated = resolve_limits(network, grid, _ANY_VOLTAGE).branches
    vm_pu = pd.Series(np.abs(flow.voltage[grid.node_of_bus.to_numpy(), 0]), grid.node_of_bus.index)
    loading = highest_readings(flow, *monitored_loadings(grid, rated), len(rated))[:, 0]
    balance = plausibility.balance_of(network, flow)
    return SavedFlow(vm_pu, dict(zip(rated, loading.tolist(), strict=True)), balance.losses_mw, balance)


@lru_cache(maxsize=4)
def _faults(network: Network) -> tuple[Finding, ...]:
    net, findings = network.net, [*contradictions(network), *unused_data(network)]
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
    return tuple(findings)


def _no_solution(network: Network) -> Finding:
    message = "The power flow has no solution. Check that powers are in MW, not kW, and lengths in km, not m."
    return Finding("no-solution", "error", message, (), "kilowatts" if _is_sound_in_kilowatts(network) else None)


def _is_sound_in_kilowatts(network: Network) -> bool:
    """Whether reading the powers as kW gives a plausible solution. Only then is a unit error suggested."""
    if any(other.code == "units" for other in network.findings):
        return False
    trial = replace(network, net=copy.deepcopy(network.net))
    apply_repairs(trial, ("kilowatts",))
    grid = build_grid(trial)
    flow = _saved_flow(trial, solve_power_flow(grid, injections_of(grid)))
    return flow is not None and not _absurdities(trial, grid, flow)
