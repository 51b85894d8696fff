"""Tap changers that pandapower would silently ignore, or fail on."""

import pandas as pd

from opf_core.network.model import Finding, Network, finding_on, numbers_in

_TYPES = ("Ratio", "Symmetrical", "Ideal")
_SIDES = {"trafo": ("hv", "lv"), "trafo3w": ("hv", "mv", "lv")}
TAP_CHANGERS = (("trafo", "tap"), ("trafo", "tap2"), ("trafo3w", "tap"))  # the table, and how its columns begin


def settle_taps(network: Network) -> list[Finding]:
    """Changes `network` in place."""
    findings = _settle_taps_at_star_points(network) if len(network.net.trafo3w) else []
    for table, tap in TAP_CHANGERS:
        if f"{tap}_pos" in network.net[table] and len(network.net[table]):
            findings += _ignored_taps(network, table, tap)
    return findings


def lacks_only_a_type(rows: pd.DataFrame, table: str, tap: str) -> pd.Series:
    """For each transformer: whether it has all the data of a ratio tap changer but its type."""
    has_step = numbers_in(rows, f"{tap}_step_percent").fillna(0) != 0
    has_data = has_step & numbers_in(rows, f"{tap}_neutral").notna() & _is_one_of(rows, f"{tap}_side", _SIDES[table])
    return has_data & ~_is_one_of(rows, f"{tap}_changer_type", _TYPES) & ~_uses_table(rows, tap)


def _ignored_taps(network: Network, table: str, tap: str) -> list[Finding]:
    rows = network.net[table]
    position, neutral = numbers_in(rows, f"{tap}_pos"), numbers_in(rows, f"{tap}_neutral")
    is_moved = rows.in_service & position.notna() & (position != neutral.fillna(0))
    if not is_moved.any():
        return []
    is_ideal = _is_one_of(rows, f"{tap}_changer_type", ("Ideal",))
    has_step = numbers_in(rows, f"{tap}_step_percent").fillna(0) != 0
    has_step |= is_ideal & (numbers_in(rows, f"{tap}_step_degree").fillna(0) != 0)
    has_data = _is_one_of(rows, f"{tap}_changer_type", _TYPES) & neutral.notna() & has_step
    acts = _is_one_of(rows, f"{tap}_side", _SIDES[table]) & (has_data | _uses_table(rows, tap))
    untyped = lacks_only_a_type(rows, table, tap)
    is_outside = (position < numbers_in(rows, f"{tap}_min")) | (position > numbers_in(rows, f"{tap}_max"))
    ignored = f"The saved {tap}_pos of {{}} is ignored, as "
    no_type = f'{ignored}{tap}_changer_type is not "Ratio", "Symmetrical" or "Ideal".'
    no_data = f"{ignored}one of {tap}_side, {tap}_neutral, {tap}_step_percent and {tap}_changer_type is missing."
    outside = f"The saved {tap}_pos of {{}} lies outside {tap}_min to {tap}_max, and is applied as it is."
    return [
        *finding_on(network, "tap-ignored", table, is_moved & untyped, no_type, repair="ratio-taps"),
        *finding_on(network, "tap-ignored", table, is_moved & ~acts & ~untyped, no_data),
        *finding_on(network, "tap-out-of-range", table, is_moved & acts & is_outside, outside),
    ]


def _settle_taps_at_star_points(network: Network) -> list[Finding]:
    rows = network.net.trafo3w
    at_star = rows.in_service & (numbers_in(rows, "tap_at_star_point") == 1) & ~_uses_table(rows, "tap")
    is_ideal = at_star & _is_one_of(rows, "tap_changer_type", ("Ideal",))
    # A pure phase shift does the same on either side of the winding's impedance.
    rows.loc[is_ideal, "tap_at_star_point"] = False
    # pandapower computes with the blank angle, and loses the whole tap.
    no_angle = at_star & ~is_ideal & numbers_in(rows, "tap_step_degree").isna()
    rows.loc[no_angle, "tap_step_degree"] = 0.0
    is_moved = (numbers_in(rows, "tap_pos") - numbers_in(rows, "tap_neutral")).fillna(0) != 0
    ideal = (
        "The ideal tap changer at the star point of {} is modelled at the winding's terminal, where it shifts the "
        "phase alike. pandapower cannot solve it at the star point."
    )
    blank = (
        "The tap at the star point of {} has no tap_step_degree, which is taken as 0. pandapower ignores such a tap."
    )
    return [
        *finding_on(network, "ideal-tap-at-star", "trafo3w", is_ideal, ideal),
        *finding_on(network, "value-assumed", "trafo3w", no_angle & is_moved, blank),
    ]


def _uses_table(rows: pd.DataFrame, tap: str) -> pd.Series:
    return numbers_in(rows, f"{tap}_dependency_table") == 1


def _is_one_of(rows: pd.DataFrame, column: str, values: tuple[str, ...]) -> pd.Series:
    return rows[column].isin(values).astype(bool) if column in rows else pd.Series(False, rows.index)
