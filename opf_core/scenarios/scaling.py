"""More or less load, generation and price."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from opf_core.feeder import Feeder
from opf_core.network.model import GENERATION_TABLES, LOAD_TABLES
from opf_core.scenarios.scenario import Change
from opf_core.study import Tariff

# Found by their unit, so that a new price of the tariff is scaled without being listed here.
_TARIFF_PRICES = tuple(
    name
    for name, field in Tariff.model_fields.items()
    if isinstance(field.json_schema_extra, dict) and "{currency}" in str(field.json_schema_extra["unit"])
)


@dataclass(frozen=True)
class Scaling(Change):
    """Factors on the network's own loads, on its own generators, and on all prices."""

    load: float = 1.0
    generation: float = 1.0
    price: float = 1.0

    def apply(self, feeder: Feeder, year: int) -> Feeder:
        factors = dict.fromkeys(LOAD_TABLES, self.load) | dict.fromkeys(GENERATION_TABLES, self.generation)
        feeder = replace(feeder, generation_scale=feeder.generation_scale * self.generation)
        return _with_prices_times(_with_powers_times(feeder, factors), self.price)


def _with_powers_times(feeder: Feeder, factor_by_table: dict[str, float]) -> Feeder:
    profiles = feeder.profiles
    shapes, names, shape_of = [profiles.shapes], list(profiles.shape_names), dict(profiles.shape_of)
    or_constant = np.column_stack([profiles.shapes, np.ones(len(profiles.horizon))])
    known_names = (*names, "constant")
    for table, factor in factor_by_table.items():
        # A shape may serve loads and generators alike, so the scaled elements get copies of theirs.
        if factor != 1 and (feeder.grid.elements.table == table).any():
            ids = feeder.network.net[table].index
            old = shape_of.get(table, pd.Series(dtype=float)).reindex(ids).fillna(len(known_names) - 1)
            used, position = np.unique(old.to_numpy(dtype=int), return_inverse=True)
            shape_of[table] = pd.Series(len(names) + position, ids)
            shapes.append(or_constant[:, used] * factor)
            names += [f"{known_names[column]} ({table} × {factor:g})" for column in used]
    profiles = replace(profiles, shapes=np.hstack(shapes), shape_names=tuple(names), shape_of=shape_of)
    return replace(feeder, profiles=profiles)


def _with_prices_times(feeder: Feeder, factor: float) -> Feeder:
    prices = {name: factor * given for name in _TARIFF_PRICES if (given := getattr(feeder.tariff, name))}
    profiles = feeder.profiles.with_prices(lambda price: factor * price)
    return replace(feeder, profiles=profiles, tariff=feeder.tariff.replace(**prices))
