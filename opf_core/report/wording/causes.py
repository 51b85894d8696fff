"""Why PV is curtailed, and that limits hold only under control."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from opf_core.report.numbers import Units, count
from opf_core.report.wording.words import listed

if TYPE_CHECKING:
    import pandas as pd

    from opf_core.economics.outlook import UnderControl

CAUSE_TITLES = {
    "network": "Network limits",
    "export_limit": "Export limit",
    "negative_prices": "Negative prices",
    "volt_watt": "Volt-watt",
    "other": "Other reasons",
}
CONTROL_NEEDED = "Control needed"
_CAUSE_IN_WORDS = {
    "network": "for the network's limits",
    "export_limit": "for the export limit",
    "negative_prices": "for negative prices",
    "volt_watt": "by volt-watt",
    "other": "for other reasons",
}
_NOISE_SHARE = 1e-3  # of the whole: what the solver leaves over has no cause, and is not named below this


def causes_that_count(mwh_by_cause: Mapping[str, float], units: Units) -> dict[str, float]:
    """Those that show in print, the largest first."""
    noise_mwh = _NOISE_SHARE * sum(mwh_by_cause.values())
    return {
        cause: mwh
        for cause, mwh in sorted(mwh_by_cause.items(), key=lambda pair: -pair[1])
        if units.energy(mwh) != units.energy(0) and (cause != "other" or mwh > noise_mwh)
    }


def causes_in_words(mwh_by_cause: Mapping[str, float], units: Units) -> str:
    """`1,320 MWh for negative prices and 7 MWh for the network's limits`; empty where nothing is curtailed."""
    named = causes_that_count(mwh_by_cause, units)
    parts = [f"{units.energy(mwh)} {_CAUSE_IN_WORDS[cause]}" for cause, mwh in named.items()]
    if len(named) == 1:
        return f"all {_CAUSE_IN_WORDS[next(iter(named))]}"
    if parts and "network" not in named:
        parts.append(f"none {_CAUSE_IN_WORDS['network']}")
    return listed(parts) if parts else ""


def time_under_control(need: UnderControl, *, with_year: bool = True) -> str:
    """`968 hours in 2031`."""
    return "about " * need.is_estimate + count(need.hours, "hour") + f" in {need.calendar_year}" * with_year


def only_under_control(need: UnderControl | None, *, with_year: bool = True) -> str:
    """The words that follow "holds the limits"; none where that takes no control."""
    return f" only under control (needed for {time_under_control(need, with_year=with_year)})" if need else ""


def control_in_years(tables: Mapping[str, pd.DataFrame]) -> str:
    """The same from tables by calendar year, one for each scenario."""
    needs = [
        (year, hours) for table in tables.values() for year, hours in table["hours_under_control"].items() if hours > 0
    ]
    if not needs:
        return ""
    most = count(max(hours for _, hours in needs), "hour")
    return f" only under control (needed from {min(needs)[0]}, for up to {most} in a year)"
