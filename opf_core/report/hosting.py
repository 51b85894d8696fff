"""Hosting capacity in sentences, tables and charts."""

from typing import Any

import numpy as np
import pandas as pd

from opf_core.analyses.hosting.findings import HostingResult, Together
from opf_core.network.model import Network
from opf_core.report import colours
from opf_core.report.charts.kinds import Line, Lines
from opf_core.report.numbers import NOTHING, count, moment, percent, units_of
from opf_core.report.wording import LIMIT_IN_WORDS

KIND_IN_WORDS = {"pv": "PV", "load": "new load"}
ALONE = "Each figure is rounded down, and is for one bus alone on the network without any plan; they do not add up."
_STOP_IN_WORDS = LIMIT_IN_WORDS | {"no_solution": "The voltage collapses", "none": "Nothing in this network"}


def hosting_sentence(network: Network, found: HostingResult) -> str:
    units, bounded = units_of(network), found.by_bus[np.isfinite(found.by_bus.capacity_mw)]
    if bounded.empty:
        return f"No limit of this network stops {KIND_IN_WORDS[found.kind]} at any bus."
    capacity, usual = bounded.capacity_mw, bounded.limit.mode()[0]
    return (
        f"A single bus can take between {units.capacity(capacity.min())} ({network.bus_name(capacity.idxmin())}) and "
        f"{units.capacity(capacity.max())} ({network.bus_name(capacity.idxmax())}) of {KIND_IN_WORDS[found.kind]}. "
        f"What stops it most often: {_STOP_IN_WORDS[usual].lower()}."
    )


def baseline_warning(found: HostingResult, hours_outside_limits: float) -> str:
    if not hours_outside_limits:
        return ""
    stopped = found.by_bus.already_broken.sum()
    return (
        f"The baseline is already outside limits for {count(hours_outside_limits, 'hour')}, so only what an addition "
        "makes worse counts."
    ) + (f" That is what stops it at {count(stopped, 'bus', 'buses')}." if stopped else "")


def capacity_table(network: Network, found: HostingResult) -> pd.DataFrame:
    """The weakest bus first."""
    units = units_of(network)
    rows = [
        (
            network.bus_name(bus),
            units.capacity(row.capacity_mw) if np.isfinite(row.capacity_mw) else NOTHING,
            _STOP_IN_WORDS[row.limit] + (", already in the baseline" if row.already_broken else ""),
            row.element_name or NOTHING,
            NOTHING if pd.isna(row.time) else moment(row.time),
        )
        for bus, row in found.by_bus.sort_values("capacity_mw", kind="stable").iterrows()
    ]
    return pd.DataFrame(rows, columns=["Bus", f"Room for {KIND_IN_WORDS[found.kind]}", "Stopped by", "Where", "When"])


def printed_capacities(network: Network, found: HostingResult) -> pd.Series:
    """By bus, in the network's units, as the table prints them."""
    return found.by_bus.capacity_mw.map(units_of(network).at_most)


def together_title(plan_name: str) -> str:
    return f"The PV sites of “{plan_name}”, scaled together"


def together_table(network: Network, found: Together) -> pd.DataFrame:
    units = units_of(network)
    storage = f"{units.need(found.storage_power_mw)} / {units.energy_need(found.storage_energy_mwh)}"
    options = {
        "No storage": found.firm_mw,
        f"{storage} of storage at the sites": found.with_storage_at_sites_mw,
        "The same storage at the substation": found.with_storage_at_substation_mw,
    }
    rows = [(name, units.capacity(mw), percent(mw / found.firm_mw - 1)) for name, mw in options.items()]
    return pd.DataFrame(rows, columns=[f"PV sites of “{found.plan_name}”, never curtailed", "Room for PV", "Gain"])


def flexible_chart(network: Network, found: Together) -> Lines:
    units, parts = units_of(network), {"": found.flexible}
    if found.for_export_limit is not None:
        parts[": for the export limit"] = found.for_export_limit
    limits = "the network's limits" + " and the export limit" * (len(parts) > 1)
    return Lines(
        title=f"Flexible connection of the PV sites of “{found.plan_name}”",
        quantity="Energy curtailed",
        unit="%",
        note=f"The sites are scaled together, and curtailed only as far as {limits} require, never for prices. "
        + _network_note(found),
        x_title=f"Rating of all PV sites ({units.power_unit})",
        shows_zero=True,
        lines=tuple(
            Line(
                f"{name.capitalize()} reactive power{part}",
                shares.index.map(units.at_most).to_numpy(),
                100 * shares[name].to_numpy(),
                colours.series_colour(position),
                dashed=bool(part),
            )
            for part, shares in parts.items()
            for position, name in enumerate(shares)
        ),
    )


def _network_note(found: Together) -> str:
    if not found.counted:
        return "The network is the baseline's, with nothing else of the plan."
    return f"The network has the plan's {' and '.join(found.counted)} of that year, and nothing else of it."


def capacity_stops(capacity: pd.Series) -> colours.Stops:
    """From the weakest bus to the ninth decile: the few buses near a source would otherwise take the whole scale."""
    bounded = capacity[np.isfinite(capacity)]
    low, high = (bounded.min(), max(bounded.quantile(0.9), 1.05 * bounded.min() + 1e-6)) if len(bounded) else (0, 1)
    return tuple(zip(np.linspace(low, high, len(colours.MORE_IS_BETTER)).tolist(), colours.MORE_IS_BETTER, strict=True))


def hosting_entry(network: Network, found: HostingResult) -> dict[str, Any]:
    """For summary.json."""
    entry: dict[str, Any] = {"kind": found.kind, "headline": hosting_sentence(network, found)}
    if found.together:
        flexible = found.together.flexible.add_prefix("share_curtailed_").add_suffix("_reactive_power")
        if (for_export := found.together.for_export_limit) is not None:
            flexible = flexible.join(for_export.add_prefix("share_for_export_limit_").add_suffix("_reactive_power"))
        entry["together"] = vars(found.together) | {"flexible": flexible.reset_index().to_dict("records")}
        del entry["together"]["for_export_limit"]
        if not found.together.counted:
            del entry["together"]["counted"]
    return entry
