"""A feeder with more or less load, generation and price."""

from dataclasses import replace

import numpy as np
import pandas as pd

from opf_core.economics.cash_flows import price_level
from opf_core.feeder import Feeder
from opf_core.network.model import GENERATION_TABLES, LOAD_TABLES
from opf_core.study import Study

_TARIFF_PRICES = (
    "import_price_per_mwh",
    "export_price_per_mwh",
    "import_surcharge_per_mwh",
    "loss_price_per_mwh",
    "peak_charge_per_kw_year",
)


def feeder_in_year(feeder: Feeder, study: Study, year: int) -> Feeder:
    """The feeder with that year's load, generation and prices."""
    load, generation = ((1 + rate) ** (year - 1) for rate in (study.growth.load_rate, study.growth.generation_rate))
    return scaled_feeder(feeder, load, generation, float(price_level(study.economics, np.array(year))))


def scaled_feeder(feeder: Feeder, load: float = 1.0, generation: float = 1.0, price: float = 1.0) -> Feeder:
    """The feeder with its own loads, its own generators and all prices multiplied."""
    profiles = feeder.profiles
    shapes, names, shape_of = [profiles.shapes], list(profiles.shape_names), dict(profiles.shape_of)
    or_constant = np.column_stack([profiles.shapes, np.ones(len(profiles.horizon))])
    known_names, elements = (*names, "constant"), feeder.grid.elements
    for table, factor in (dict.fromkeys(LOAD_TABLES, load) | dict.fromkeys(GENERATION_TABLES, generation)).items():
        # A shape may serve loads and generators alike, so those that grow get copies.
        if factor != 1 and (elements.table == table).any():
            ids = feeder.network.net[table].index
            old = shape_of.get(table, pd.Series(dtype=float)).reindex(ids).fillna(len(known_names) - 1)
            used, position = np.unique(old.to_numpy(dtype=int), return_inverse=True)
            shape_of[table] = pd.Series(len(names) + position, ids)
            shapes.append(or_constant[:, used] * factor)
            names += [f"{known_names[column]} ({table} × {factor:g})" for column in used]
    export_price = profiles.export_price_per_mwh
    profiles = replace(
        profiles,
        shapes=np.hstack(shapes),
        shape_names=tuple(names),
        shape_of=shape_of,
        price_per_mwh=price * profiles.price_per_mwh,
        export_price_per_mwh=None if export_price is None else price * export_price,
    )
    prices = {name: price * given for name in _TARIFF_PRICES if (given := getattr(feeder.tariff, name))}
    return replace(feeder, profiles=profiles, tariff=feeder.tariff.replace(**prices))
