"""The loads that an outage can leave without supply, and what each is worth."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.network.model import LOAD_TABLES, Network
from opf_core.outage_screening.grids import buses_of_elements
from opf_core.powerflow.injections import shape_columns
from opf_core.study.contingencies import Priority


def priority_at(priorities: Sequence[Priority], bus: int, load: int | None = None) -> Priority | None:
    """That of a row of the network's load table, or else that of the bus."""
    by_load = (each for each in priorities if load in each.loads)
    return next(by_load, None) or next((each for each in priorities if bus in each.buses), None)


def check_priorities(network: Network, priorities: Sequence[Priority]) -> None:
    """What lies outside the part that is studied is no fault."""
    whole = network.whole or network
    for each in priorities:
        for table, indices in (("bus", each.buses), ("load", each.loads)):
            for index in sorted(set(indices) - {*whole.net[table].index, *network.net[table].index}):
                raise InputError(f'The priority "{each.name}" lists {table} {index}, which {whole.source} lacks.')


def valued_loads(feeder: Feeder, priorities: Sequence[Priority], usual_per_mwh: float) -> pd.DataFrame:
    """The supplied loads: table, id, bus, priority (its name, or empty), is_critical and value_per_mwh.

    Each draws `drawn_mva` times its `column` of `feeder.injections.shapes`.
    """
    check_priorities(feeder.network, priorities)
    elements = feeder.grid.elements
    loads = elements[["table", "id"]].assign(
        bus=buses_of_elements(feeder),
        drawn_mva=-elements.injection_mva.to_numpy(dtype=complex),
        column=shape_columns(feeder.grid, feeder.profiles),
    )[elements.table.isin(LOAD_TABLES)]
    rows = zip(loads.table, loads.id, loads.bus, strict=True)
    found = [priority_at(priorities, bus, index if table == "load" else None) for table, index, bus in rows]
    return loads.assign(
        priority=[each.name if each else "" for each in found],
        is_critical=np.array([bool(each and each.critical) for each in found], dtype=bool),
        value_per_mwh=np.array([each.value_per_mwh if each else usual_per_mwh for each in found], dtype=float),
    )


def demand_mw(feeder: Feeder, loads: pd.DataFrame, weights: np.ndarray | float = 1.0) -> np.ndarray:
    """By step: the weighted sum of what some rows of `valued_loads` draw. A load that feeds in counts as zero."""
    shapes, nominal_mw = feeder.injections.shapes, loads.drawn_mva.to_numpy(dtype=complex).real
    total = np.zeros(shapes.shape[1])
    for sign in (1, -1):
        by_shape = np.bincount(loads.column, weights * np.maximum(sign * nominal_mw, 0), len(shapes))
        used = np.flatnonzero(by_shape)
        total += by_shape[used] @ np.maximum(sign * shapes[used], 0)
    return total
