"""The loads at one moment, and the same moment with a share of them shed at each bus."""

from dataclasses import replace

import numpy as np
import pandas as pd

from opf_core.feeder import Feeder
from opf_core.network.model import LOAD_TABLES
from opf_core.series.horizon import Horizon


def moment_of(feeder: Feeder, step: int) -> Feeder:
    """One of its steps alone, lasting an hour."""
    steps = np.array([step])
    horizon = Horizon(feeder.profiles.horizon.times[steps], 1.0, np.ones(1), np.arange(1))
    return replace(feeder, profiles=feeder.profiles.at(steps, horizon))


def demand_by_bus(feeder: Feeder) -> pd.Series:
    """In MVA at nominal voltage, for a feeder with one step: what the supplied loads that consume draw at each bus."""
    loads = _consuming_loads(feeder)
    return loads.drawn_mva.groupby(loads.bus).sum()


def with_shed(feeder: Feeder, shares: pd.Series) -> Feeder:
    """A feeder with one step, whose consuming loads lose a share that is given by bus."""
    shares = shares[shares > 0]
    if shares.empty:
        return feeder
    profiles, loads = feeder.profiles, _consuming_loads(feeder)
    loads = loads[loads.bus.isin(shares.index)]
    # Each of these loads gets a series of its own, behind those that there are.
    loads = loads.assign(column=profiles.shapes.shape[1] + np.arange(len(loads)))
    shape_of = dict(profiles.shape_of)
    for table, rows in loads.groupby("table"):
        own = rows.set_index("id").column
        shape_of[str(table)] = own.combine_first(shape_of.get(str(table), own)).astype(np.int64)
    left = loads.factor.to_numpy() * (1 - shares[loads.bus].to_numpy())
    profiles = replace(
        profiles,
        shapes=np.hstack([profiles.shapes, left[None]]),
        shape_names=(*profiles.shape_names, *["shed"] * len(loads)),
        shape_of=shape_of,
    )
    return replace(feeder, profiles=profiles)


def _consuming_loads(feeder: Feeder) -> pd.DataFrame:
    """Table, id, bus, the factor of its series and drawn_mva. A load that feeds in is never shed."""
    elements, profiles = feeder.grid.elements, feeder.profiles
    loads = elements[elements.table.isin(LOAD_TABLES)]
    bus, factor = np.zeros(len(loads), dtype=np.int64), np.ones(len(loads))
    for table in loads.table.unique():
        rows = (loads.table == table).to_numpy()
        bus[rows] = feeder.network.net[table].bus[loads.id[rows]]
        if table in profiles.shape_of:
            column = profiles.shape_of[table].reindex(loads.id[rows]).fillna(-1).to_numpy(dtype=np.int64)
            factor[rows] = np.append(profiles.shapes[0], 1.0)[column]
    drawn_mva = -factor * loads.injection_mva.to_numpy(dtype=complex)
    return loads[["table", "id"]].assign(bus=bus, factor=factor, drawn_mva=drawn_mva)[drawn_mva.real > 0]
