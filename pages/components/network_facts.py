"""What a planner checks first in a network that was just read."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from opf_core.dispatch.feeder import Feeder
from opf_core.network.model import Element, Finding
from opf_core.powerflow.flow import solve_power_flow
from opf_core.powerflow.gauges import highest_readings, loading_gauges
from opf_core.powerflow.injections import injections_of
from opf_core.report.numbers import KILO, NOTHING, count, figure, units_of

_NAMES_LISTED = 5
# For each table: its name in words, and the column that adds up to its size.
_TABLES = {
    "bus": ("Buses", ""),
    "ext_grid": ("External grids", ""),
    "line": ("Lines", "length_km"),
    "trafo": ("Transformers", "sn_mva"),
    "trafo3w": ("Three-winding transformers", "sn_hv_mva"),
    "impedance": ("Impedances", ""),
    "switch": ("Switches", ""),
    "load": ("Loads", "p_mw"),
    "asymmetric_load": ("Asymmetric loads", ""),
    "motor": ("Motors", ""),
    "sgen": ("Generators", "p_mw"),
    "asymmetric_sgen": ("Asymmetric generators", ""),
    "gen": ("Generators that hold a voltage", "p_mw"),
    "storage": ("Storage units", "p_mw"),
    "shunt": ("Shunts", ""),
    "ward": ("Ward equivalents", ""),
    "xward": ("Extended ward equivalents", ""),
}


class SavedFlow(NamedTuple):
    """The power flow of a network as it stands in its file."""

    vm_pu: pd.Series
    loading_percent: dict[Element, float]
    losses_mw: float


@lru_cache(maxsize=4)
def flow_as_saved(feeder: Feeder) -> SavedFlow | None:
    """None where it has no solution."""
    grid, rated = feeder.grid, feeder.limits.branches
    flow = solve_power_flow(grid, injections_of(grid))
    if not flow.solved[0]:
        return None
    vm_pu = pd.Series(np.abs(flow.voltage[grid.node_of_bus.to_numpy(), 0]), grid.node_of_bus.index)
    loading = highest_readings(flow, *loading_gauges(grid, rated), len(rated))[:, 0]
    return SavedFlow(vm_pu, dict(zip(rated, loading.tolist(), strict=True)), float(flow.losses_mw[0]))


def summary(feeder: Feeder, flow: SavedFlow | None) -> str:
    net = feeder.network.net
    size = f"{feeder.network.source} has {count(len(net.bus), 'bus', 'buses')} and {count(len(net.line), 'line')}"
    if flow is None:
        return f"{size}; as it stands, its power flow has no solution."
    voltages = f"voltages lie between {flow.vm_pu.min():.3f} and {flow.vm_pu.max():.3f} p.u."
    losses = (KILO if flow.losses_mw < 1 else units_of(feeder.network)).power(flow.losses_mw)
    return f"{size}; as it stands, {voltages} and it loses {losses}."


def findings_of(feeder: Feeder, flow: SavedFlow | None) -> list[Finding]:
    """The reader's findings and what the model adds to them, the gravest first."""
    network, net = feeder.network, feeder.network.net
    findings = [*network.findings, *feeder.grid.findings]

    def add(code: str, elements: list[Element], words: str) -> None:
        names = ", ".join(map(network.name_of, elements[:_NAMES_LISTED]))
        more = f" and {len(elements) - _NAMES_LISTED:,} more" if len(elements) > _NAMES_LISTED else ""
        if elements:
            findings.append(Finding(code, "warning", f"{words}: {names}{more}.", tuple(elements)))

    unsupplied = net.bus.index[net.bus["in_service"]].difference(feeder.grid.node_of_bus.index)
    add("unsupplied", [Element("bus", int(bus)) for bus in unsupplied], "Not supplied, so left out with their loads")
    rated = set(feeder.limits.branches)
    unrated = [line for line in feeder.grid.branches.elements if line.table == "line" and line not in rated]
    if unrated and not any(branch.table == "line" for branch in rated):
        findings.append(Finding("unrated", "note", "No line has a rated current, so their loading is not checked."))
    else:
        add("unrated", unrated, "Without a rated current, so their loading is not checked")
    if flow is None:
        message = "The power flow has no solution. Check that powers are in MW, not kW, and lengths in km, not m."
        findings.append(Finding("no-solution", "error", message))
    return sorted(findings, key=lambda finding: ("error", "warning", "note").index(finding.severity))


def contents(feeder: Feeder) -> pd.DataFrame:
    """How many elements of each kind were read, and what those in service add up to."""
    net, units = feeder.network.net, units_of(feeder.network)
    rows = []
    for name, (words, size_column) in _TABLES.items():
        if not len(table := net[name]):
            continue
        used = table[table["closed" if name == "switch" else "in_service"].astype(bool)]
        size = (used[size_column] * used.get("scaling", 1) * used.get("parallel", 1)).sum() if size_column else 0
        if name == "bus":
            total = ", ".join(map(figure, sorted(set(used["vn_kv"]), reverse=True))) + " kV"
        elif size_column == "p_mw":
            total = units.power(size)
        else:
            total = f"{figure(size)} {'km' if name == 'line' else 'MVA'}" if size_column else NOTHING
        rows.append(
            (words, f"{len(table):,}", f"{len(table) - len(used):,}" if len(used) < len(table) else NOTHING, total)
        )
    return pd.DataFrame(rows, columns=["What was read", "Number", "Open or out of service", "Size in service"])
