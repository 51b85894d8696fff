"""What a planner checks first in a network that was just read."""

from dataclasses import replace

import pandas as pd

from opf_core.entry.inputs import LengthUnit, Network, SavedFlow
from opf_core.report.numbers import KILO, NOTHING, count, figure, length_text, units_of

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


def summary(network: Network, flow: SavedFlow | None) -> str:
    net = network.net
    size = f"{network.source} has {count(len(net.bus), 'bus', 'buses')} and {count(len(net.line), 'line')}"
    if flow is None:
        return f"{size}; as it stands, its power flow has no solution."
    voltages = f"voltages lie between {flow.vm_pu.min():.3f} and {flow.vm_pu.max():.3f} p.u."
    losses = (KILO if flow.losses_mw < 1 else units_of(network)).power(flow.losses_mw)
    return f"{size}; as it stands, {voltages} and it loses {losses}."


def contents(network: Network, length_unit: LengthUnit = "km") -> pd.DataFrame:
    """How many elements of each kind were read, and what those in service add up to."""
    net, units = network.net, units_of(network)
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
        elif name == "line":
            total = length_text(replace(network, length_unit=length_unit), size)
        else:
            total = f"{figure(size)} MVA" if size_column else NOTHING
        rows.append(
            (words, f"{len(table):,}", f"{len(table) - len(used):,}" if len(used) < len(table) else NOTHING, total)
        )
    return pd.DataFrame(rows, columns=["What was read", "Number", "Open or out of service", "Size in service"])
