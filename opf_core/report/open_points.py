"""The best open points in words and tables."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from opf_core.network.model import Element, Network
from opf_core.report.numbers import count, percent, units_of

if TYPE_CHECKING:
    from opf_core.analyses.open_points import OpenPointsResult, StateFigures

NOT_CHECKED = (
    "Any line may be opened unless it is set to stay, whether or not it has a switch. Protection, fault levels and "
    "restoration after a fault are not checked."
)


def open_points_sentence(network: Network, found: OpenPointsResult) -> str:
    search, before, after, year = found.search, found.before, found.after, found.calendar_year
    if not search.loops:
        return "The network has no tie line that closes a loop, so it has no open point to move."
    limits = _limits_in_words(before, after)
    if not search.switching:
        if found.objective == "limits" and not before.worst_violation:
            return f"No open point needs to move: in {year} the network holds its limits as it stands."
        best = "least losses" if found.objective == "losses" else "least violation"
        proof = "of all radial states" if search.is_enumerated else "that the search found"
        return f"The open points should stay: in {year} they give the {best} {proof}, and the network {limits}."
    opened, closed = (
        network.names_of(_lines(lines)) for lines in (search.switching.open_lines, search.switching.close_lines)
    )
    units, change = units_of(network), after.losses_mwh / before.losses_mwh - 1 if before.losses_mwh else 0.0
    return (
        f"Open {opened}{f', and close {closed}' if closed else ''}: in {year} losses "
        f"{'rise' if change > 0 else 'fall'} by {percent(abs(change))}, to {units.energy(after.losses_mwh)} over the "
        f"horizon, and the network {limits}."
    )


def _limits_in_words(before: StateFigures, after: StateFigures) -> str:
    was, now = (count(each.hours_outside_limits, "hour") for each in (before, after))
    if not after.worst_violation:
        return f"holds its limits, after {was} outside them" if before.worst_violation else "holds its limits"
    return f"is outside its limits for {now}" + f", against {was} before" * (was != now)


def _lines(indices: tuple[int, ...]) -> tuple[Element, ...]:
    return tuple(Element("line", index) for index in indices)


def switching_rows(network: Network, found: OpenPointsResult) -> pd.DataFrame:
    """For open_points.csv: each line that is open before or after."""
    switching, lines = found.search.switching, network.net.line
    opened, closed = (switching.open_lines, switching.close_lines) if switching else ((), ())
    actions = dict.fromkeys(found.search.open_lines, "stays open")
    actions |= dict.fromkeys(opened, "open") | dict.fromkeys(closed, "close")
    rows = [
        (line, network.name_of(Element("line", line)), lines.from_bus[line], lines.to_bus[line], action)
        for line, action in sorted(actions.items())
    ]
    return pd.DataFrame(rows, columns=["line", "name", "from_bus", "to_bus", "action"]).set_index("line")


def switching_table(network: Network, found: OpenPointsResult) -> pd.DataFrame:
    rows = [
        (row.name, network.bus_name(row.from_bus), network.bus_name(row.to_bus), row.action.capitalize())
        for row in switching_rows(network, found).sort_values("action", kind="stable").itertuples()
    ]
    return pd.DataFrame(rows, columns=["Line", "From", "To", "Action"])


def effect_table(network: Network, found: OpenPointsResult) -> pd.DataFrame:
    states = {"As it stands": found.before} | ({"With these open points": found.after} if found.plan else {})
    rows = [
        (
            name,
            units_of(network).energy(state.losses_mwh),
            f"{state.min_vm_pu:.3f} to {state.max_vm_pu:.3f} p.u.",
            f"{state.max_loading_percent:.1f} %" if state.max_loading_percent else "Not rated",
            count(state.hours_outside_limits, "hour"),
        )
        for name, state in states.items()
    ]
    columns = [f"In {found.calendar_year}", "Losses", "Voltages", "Highest loading", "Outside limits"]
    return pd.DataFrame(rows, columns=columns)


def search_note(found: OpenPointsResult) -> str:
    search = found.search
    tried = count(search.states_tried, "radial state")
    how = f"All {tried} were tried." if search.is_enumerated else f"Branch exchange tried {tried}; a better may exist."
    meshed = f" As it stands the network has {count(search.closed_loops, 'closed loop')}." * bool(search.closed_loops)
    return f"{how}{meshed} {NOT_CHECKED}" if search.loops else ""


def open_points_entry(found: OpenPointsResult) -> dict[str, Any]:
    """For summary.json."""
    switching = found.search.switching
    states = {"before": found.before, "after": found.after}
    return {
        "objective": found.objective,
        "calendar_year": found.calendar_year,
        "open_lines": list(found.search.open_lines),
        "opened": list(switching.open_lines) if switching else [],
        "closed": list(switching.close_lines) if switching else [],
        "states_tried": found.search.states_tried,
        "is_enumerated": found.search.is_enumerated,
    } | {when: dict(zip(state._fields[:-1], state[:-1], strict=True)) for when, state in states.items()}
