"""What the import is made of, by technology, and which feeder each bus is on."""

from collections import Counter
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy import sparse

from opf_core.feeder import Feeder
from opf_core.network.model import GENERATION_TABLES, Network
from opf_core.network.parts import feeders_of, substations_of
from opf_core.opf.outcome import Outcome
from opf_core.powerflow.injections import shape_columns
from opf_core.series.new_customers import SPOT_LOAD, SPOT_PLANT
from opf_core.study.scenarios import CHARGERS, HEAT_PUMPS, ROOFTOP_PV

PARTS = {
    "existing_load": "Existing load",
    HEAT_PUMPS.key: HEAT_PUMPS.label,
    CHARGERS.key: CHARGERS.label,
    SPOT_LOAD: "Spot loads",
    "existing_generation": "Existing generation",
    ROOFTOP_PV.key: ROOFTOP_PV.label,
    SPOT_PLANT: "New plants",
    "scheduled": "Sites and controls",
    "losses": "Losses",  # with what shunts draw, and what voltage-dependent loads draw beyond their nominal power
}
_ROW = {part: row for row, part in enumerate(PARTS)}


def part_of_elements(feeder: Feeder) -> np.ndarray:
    """For each of the grid's loads and generators, its position in `PARTS`."""
    elements, new = feeder.grid.elements, feeder.new_customers.rows
    added = dict(zip(zip(new.table, new.id, strict=True), new.technology, strict=True))
    existing = np.where(elements.table.isin(GENERATION_TABLES), "existing_generation", "existing_load")
    places = zip(elements.table, elements.id, strict=True)
    return np.array([_ROW[added.get(place, own)] for place, own in zip(places, existing, strict=True)], dtype=np.int64)


def drawn_mw(feeder: Feeder, outcome: Outcome) -> np.ndarray:
    """(PARTS, steps): what each draws. Together they are the import of the exact power flow."""
    grid, shapes = feeder.grid, feeder.profiles.shapes.T
    places = (part_of_elements(feeder), shape_columns(grid, feeder.profiles))
    weights = sparse.csr_array((-np.real(grid.elements.injection_mva), places), shape=(len(PARTS), len(shapes) + 1))
    drawn = weights[:, :-1] @ shapes + weights[:, -1:].toarray()
    drawn[_ROW["existing_generation"]] -= grid.generator_mw.sum()
    drawn[_ROW["scheduled"]] = -outcome.p_mw.to_numpy().sum(axis=1)
    drawn[_ROW["losses"]] = outcome.totals["import_mw"].to_numpy() - drawn.sum(axis=0)
    return drawn


@lru_cache(maxsize=4)
def feeder_of_bus(network: Network) -> pd.Series:
    """The name of the smallest feeder that has each supplied bus; for a busbar, that of its substation."""
    substations = substations_of(network)
    parts = [*substations, *(part for substation in substations for part in feeders_of(network, substation))]
    labels = {part: f"{part.kind.capitalize()} {part.name}" for part in parts}
    repeats = Counter(labels.values())
    names: dict[int, str] = {}
    for part in sorted(parts, key=lambda part: (-len(part.buses), part.first_bus)):
        label = labels[part] + f" (from bus {part.first_bus})" * (repeats[labels[part]] > 1)
        names |= dict.fromkeys(part.buses, label)
    return pd.Series(names, dtype=object).reindex(network.net.bus.index).fillna("Other buses")
