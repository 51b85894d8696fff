"""The profiles that a SimBench network brings with it."""

import numpy as np
import pandas as pd

from opf_core.network.model import Network
from opf_core.series.own import OwnSeries
from opf_core.series.resample import TimeSeries

# For each element table: the role, the tables of profiles, and what follows a profile's name in their headings.
_PROFILES = {
    "load": ("load", ("load",), "_pload"),
    "sgen": ("generation", ("renewables", "powerplants"), ""),
    "storage": ("generation", ("storage",), ""),
}
_NOTES = {
    "load": ("Reactive power follows the network's active load profiles; its reactive ones are not used.",),
    "storage": ("The network's storage units follow its own profiles, and are not optimised.",),
}


def network_profiles(network: Network, table: str) -> tuple[OwnSeries, pd.Series] | None:
    """The profiles that the table's elements name, and for each such element the name of its own."""
    role, frames, suffix = _PROFILES[table]
    profiles, elements = network.net.get("profiles"), network.net[table]
    if not isinstance(profiles, dict) or "profile" not in elements:
        return None
    names, columns = elements["profile"].astype(str), {}
    for frame in (profiles.get(name) for name in frames):
        if not isinstance(frame, pd.DataFrame) or "time" not in frame or len(frame) < 2:
            continue
        # The rows are evenly spaced from a winter's day, though their times follow the clock changes.
        first, second = (_time(cell) for cell in frame["time"].iloc[:2])
        for name in names.unique() if second > first else ():
            if name + suffix in frame:
                values = pd.to_numeric(frame[name + suffix], errors="coerce").to_numpy(float, na_value=np.nan)
                columns[name] = TimeSeries(first, second - first, values)
    if not columns:
        return None
    own = OwnSeries(None, f"The network's own {table} profile table", role, columns, notes=_NOTES.get(table, ()))
    return own, names[names.isin(list(columns))]


def _time(cell: object) -> pd.Timestamp:
    return pd.to_datetime(str(cell), dayfirst="." in str(cell)[:3], errors="coerce")
