"""Devices whose operation is decided, as part of the feeder, so that the OPF of the others does not model them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from opf_core.devices.fleet import Fleet, Schedule
from opf_core.feeder import Feeder

# The nominal power of each. It is next to nothing, as the sum of nominal powers scales the exchange limits.
_NOMINAL_MW = 1e-9


def with_given_powers(feeder: Feeder, fleet: Fleet, schedule: Schedule) -> Feeder:
    """The feeder with a series for each P and each Q that the fleet feeds in."""
    if not fleet.devices:
        return feeder
    power_mva, profiles = fleet.power_mva(schedule), feeder.profiles
    series = np.vstack([power_mva.real, power_mva.imag])
    if not len(used := np.flatnonzero(series.any(axis=1))):
        return feeder
    first = profiles.shapes.shape[1]
    table = f"given_{first}"
    nominal_mva = np.repeat([_NOMINAL_MW, 1j * _NOMINAL_MW], len(fleet.nodes))[used]
    added = pd.DataFrame(
        {"table": table, "id": used, "node": np.tile(fleet.nodes, 2)[used], "injection_mva": nominal_mva}
    )
    profiles = replace(
        profiles,
        shapes=np.column_stack([profiles.shapes, series[used].T / _NOMINAL_MW]),
        shape_names=(*profiles.shape_names, *[table] * len(used)),
        shape_of=profiles.shape_of | {table: pd.Series(first + np.arange(len(used)), index=used)},
    )
    grid = replace(feeder.grid, elements=pd.concat([feeder.grid.elements, added], ignore_index=True))
    return replace(feeder, grid=grid, profiles=profiles)
