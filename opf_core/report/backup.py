"""Hours of backup and the cost of a reserve, as sentences, tables and charts."""

from typing import Any

import numpy as np
import pandas as pd

from opf_core.analyses.backup.findings import BackupHours, BackupResult, ReserveCase
from opf_core.analyses.islands.balance import End
from opf_core.network.model import Element
from opf_core.report import colours
from opf_core.report.charts.kinds import Line, Lines
from opf_core.report.charts.thinning import over_time, thinning_note
from opf_core.report.numbers import count, figure, moment, money, percent, units_of
from opf_core.report.wording.words import listed, quoted
from opf_core.rounding import rounded_down

_END_IN_WORDS = {
    End.NONE: "It lasts as long as it is followed",
    End.EMPTY: "A battery is empty",
    End.CONVERTER: "The converters' rating is too small",
    End.LOADING: "A line or transformer is overloaded",
    End.LOW_VOLTAGE: "The voltage is too low",
    End.HIGH_VOLTAGE: "The voltage is too high",
    End.COLLAPSE: "The power flow has no solution",
}
_NOISE_HOURS = 1e-4
_CURVE_POINTS = 145  # every half hour of three days
NOT_CHECKED = (
    "It takes a switch at every load that is left off, and fuel without end. Not checked: the transfer into the "
    "island, inrush and motor starts, frequency, earthing, protection, and single phases."
)


def hours_text(found: BackupResult, hours: float) -> str:
    """Rounded down, so that what is printed is reached."""
    if hours >= found.settings.longest_hours - _NOISE_HOURS:
        return f"{count(found.settings.longest_hours, 'hour')} or more"
    return count(rounded_down(hours + _NOISE_HOURS, most_decimals=1), "hour")


def _share_text(share: float) -> str:
    """Rounded down, so that "100 %" means every start."""
    return percent(rounded_down(share, most_decimals=3))


def backup_sentence(found: BackupResult) -> str:
    backup, settings, network = found.backup, found.settings, found.network
    event = (
        "the upstream grid fails" if settings.from_bus is None else f"{network.bus_name(settings.from_bus)} is cut off"
    )
    loads = "the island's loads" if all(each.serves_all for each in found.islands) else "the critical loads"
    loads += " that it reaches" * bool(found.unreached_buses)
    opening = f"If {event}, {quoted(found.plan_name)}"
    if backup.hours.max() < _NOISE_HOURS:
        cause = _END_IN_WORDS[End(int(np.bincount(backup.end).argmax()))]
        return f"{opening} cannot supply {loads} at any time: {cause[0].lower()}{cause[1:]}."
    if backup.share_ending_by(End.NONE) == 1:
        return f"{opening} supplies {loads} for {hours_text(found, backup.shortest)}, whenever the outage starts."
    return (
        f"{opening} supplies {loads} for {count(settings.target_hours, 'hour')} in "
        f"{_share_text(backup.share_lasting(settings.target_hours))} of the outages: for "
        f"{hours_text(found, backup.median)} in the median, and {hours_text(found, backup.shortest)} at worst."
    )


def reserve_sentence(found: BackupResult, currency: str) -> str:
    """What the plan's reserve costs, and the least of those compared that always meets the target."""
    planned, target_hours = found.planned, found.settings.target_hours
    wanted = count(target_hours, "hour")
    own = "The plan keeps no reserve."
    if planned.reserve:
        own = f"The plan's reserve of {percent(planned.reserve)} costs {money(planned.cost_per_year, currency)} a year."
    enough = next((each for each in found.reserves if each.backup.share_lasting(target_hours) == 1), None)
    if enough is None:
        return f"{own} No reserve of those compared always gives {wanted}."
    if enough is planned:
        return f"{own} That always gives {wanted}."
    if not enough.reserve:
        return f"{own} The backup lasts {wanted} without any."
    cost = money(enough.cost_per_year, currency)
    return f"{own} A reserve of {percent(enough.reserve)} always gives {wanted}, for {cost} a year."


def backup_warnings(found: BackupResult) -> list[str]:
    warnings = []
    if found.unreached_buses:
        warnings.append(f"No grid-forming battery reaches the loads at {_buses(found, found.unreached_buses)}.")
    if left_out := [quoted(name) for island in found.islands for name in island.left_out]:
        warnings.append(f"An island counts its largest batteries only, and so not {listed(left_out)}.")
    if any(island.peak_generation_mw for island in found.islands):
        warnings.append("The backup counts on PV and generators that reconnect to the island and can be throttled.")
    if (added := found.planned.hours_outside_limits - found.reserves[0].hours_outside_limits) > 0:
        warnings.append(f"With its reserve, the plan leaves the limits violated for {count(added, 'hour')} more.")
    if not (horizon := found.backup.horizon).is_whole_year:
        warnings.append(
            f"Outages start within the horizon's {count(horizon.total_hours / 24, 'day')} only, which repeat; the "
            "cost of a reserve is scaled to a year. Other seasons may give less backup."
        )
    return warnings


def _buses(found: BackupResult, buses: tuple[int, ...]) -> str:
    return found.network.names_of(tuple(Element("bus", bus) for bus in buses))


def by_start_chart(found: BackupResult) -> Lines:
    backup = found.backup
    note = f"The limit is the backup wanted. The worst start is {moment(backup.worst_start)}."
    return Lines(
        title="Hours of backup, by the start of the outage",
        quantity="Backup",
        unit="h",
        note=f"{note} {thinning_note(backup.horizon)}".strip(),
        lines=(over_time(found.plan_name, backup.hours, colours.series_colour(0), backup.horizon),),
        shows_zero=True,
        limits=(found.settings.target_hours,),
    )


def survival_chart(found: BackupResult) -> Lines:
    longest_hours = max(found.settings.target_hours, *(each.backup.hours.max() for each in found.reserves))
    hours = np.linspace(0, longest_hours, _CURVE_POINTS)[1:]

    def line(position: int, case: ReserveCase) -> Line:
        shares = np.array([100 * case.backup.share_lasting(each) for each in hours])
        colour = colours.series_colour(0 if case.is_planned else position + 1)
        return Line(_reserve_name(case), hours, shares, colour, dashed=not case.is_planned)

    return Lines(
        title="How many outages are bridged, by the reserve",
        quantity="Outages bridged",
        unit="%",
        x_title="Length of the outage (h)",
        lines=tuple(line(*pair) for pair in enumerate(found.reserves)),
        shows_zero=True,
    )


def _reserve_name(case: ReserveCase) -> str:
    return (percent(case.reserve) if case.reserve else "None") + " (the plan)" * case.is_planned


def reserves_table(found: BackupResult, currency: str) -> pd.DataFrame:
    target_hours, units = found.settings.target_hours, units_of(found.network)
    table = pd.DataFrame(
        {
            "Reserve": _reserve_name(each),
            "Kept": units.energy(each.reserve_mwh),
            "Cost a year": money(each.cost_per_year, currency),
            "Shortest": hours_text(found, each.backup.shortest),
            "Median": hours_text(found, each.backup.median),
            f"Lasts {figure(target_hours)} h": _share_text(each.backup.share_lasting(target_hours)),
            "Outside limits": count(each.hours_outside_limits, "hour"),
        }
        for each in found.reserves
    )
    return table if any(each.hours_outside_limits for each in found.reserves) else table.drop(columns="Outside limits")


def islands_table(found: BackupResult) -> pd.DataFrame:
    units = units_of(found.network)
    return pd.DataFrame(
        {
            "Batteries": ", ".join(each.batteries),
            "Loads at": _buses(found, each.load_buses),
            "Peak load": units.need(each.peak_load_mw),
            "PV and generators": units.capacity(each.peak_generation_mw),
            "Shortest": hours_text(found, each.backup.shortest),
        }
        for each in found.islands
    )


def ends_table(backup: BackupHours) -> pd.DataFrame:
    shares = {words: backup.share_ending_by(end) for end, words in _END_IN_WORDS.items()}
    return pd.DataFrame({"Cause": words, "Outages": percent(share)} for words, share in shares.items() if share)


def starts_file(backup: BackupHours) -> pd.DataFrame:
    names = np.array([each.name.lower() for each in End])
    return pd.DataFrame({"time": backup.horizon.times, "backup_hours": backup.hours, "ended_by": names[backup.end]})


def reserve_entries(found: BackupResult) -> list[dict[str, Any]]:
    keys = ("reserve", "reserve_mwh", "is_planned", "cost_per_year", "hours_outside_limits")
    return [{key: getattr(each, key) for key in keys} | hours_entry(found, each.backup) for each in found.reserves]


def hours_entry(found: BackupResult, backup: BackupHours) -> dict[str, Any]:
    lasting = backup.share_lasting(found.settings.target_hours)
    return {"shortest_hours": backup.shortest, "median_hours": backup.median, "share_lasting_target": lasting}
