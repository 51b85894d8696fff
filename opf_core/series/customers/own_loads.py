"""The network's own loads whose type says charger or heat pump. A load's power is the rating of its units in sum."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from opf_core.network.model import LOAD_TABLES, Network
from opf_core.series.assign import rated_mw
from opf_core.series.customers.cars import charging_mw
from opf_core.series.customers.heat_pumps import heat_pump_mw, heat_pump_rating_mw
from opf_core.series.customers.managed import Limited, home_charging_mw
from opf_core.series.customers.notes import customer_notes
from opf_core.series.customers.pool import POOL_SIZE
from opf_core.series.horizon import Profiles
from opf_core.series.kinds import CHARGER, HEAT_PUMP
from opf_core.study import StudySeries
from opf_core.study.customers import Customers

# Each such load has a column of its own in `Profiles.shapes`, which has one of these names.
SHAPE_NAMES = {CHARGER: "charger (modelled)", HEAT_PUMP: "heat pump (modelled)"}

_KW_PER_MW = 1000
_USUAL_CHARGERS_KW = np.array([2.3, 3.7, 7.4, 11.0, 22.0])
_MOST_FOR_ONE_CHARGER_KW = 25.0  # a larger load is several home chargers
_FIRST_UNIT = POOL_SIZE // 2  # scenarios number their units from zero, and a small network should share none


def has_own_units(profiles: Profiles) -> bool:
    return any(name in profiles.shape_names for name in SHAPE_NAMES.values())


def with_own_units(profiles: Profiles, network: Network, customers: Customers) -> Profiles:
    """With those loads' columns filled. Managed cars charge on arrival until `with_own_chargers_managed`."""
    if not has_own_units(profiles):
        return profiles
    shapes = profiles.shapes.copy()
    chargers = _chargers(profiles, network, customers)
    for _, loads in chargers.groupby("charger_kw"):
        power_mw = charging_mw(profiles, _like(loads, customers), loads.unit.to_numpy(), loads.units.to_numpy())
        shapes[:, loads.column] = power_mw / loads.units_mw.to_numpy()
    if len(heat_pumps := _loads(profiles, network, HEAT_PUMP)):
        loads = _numbered(heat_pumps, heat_pump_rating_mw(profiles, customers) / POOL_SIZE)
        first, counts = loads.unit.to_numpy(), loads.units.to_numpy()
        ratings_mw = [heat_pump_rating_mw(profiles, customers, *group) for group in zip(first, counts, strict=True)]
        shapes[:, loads.column] = heat_pump_mw(profiles, customers, first, counts) / ratings_mw
    notes = [
        f"Loads of the type {kind} ({len(loads):,}) follow modelled {what}, in place of a profile of homes or mixed "
        "customers. The power of each load is taken as the rating of its units."
        for kind, what, loads in ((CHARGER, "cars at home", chargers), (HEAT_PUMP, "heat pumps", heat_pumps))
        if len(loads)
    ]
    notes += customer_notes(profiles, customers, cars=bool(len(chargers)), heat_pumps=bool(len(heat_pumps)))
    return replace(profiles, shapes=shapes, notes=(*profiles.notes, *notes))


def with_own_chargers_managed(
    feeder_with: Callable[[Profiles], Limited],
    profiles: Profiles,
    network: Network,
    customers: Customers,
    series: StudySeries,
) -> Profiles:
    """`network` is the whole one, and `feeder_with` gives the part that is studied, under some series."""
    if customers.charging != "managed" or SHAPE_NAMES[CHARGER] not in profiles.shape_names:
        return profiles
    if series.feeder_head:
        note = "The network's own chargers are not managed, since the measured feeder head holds them as they were."
        return replace(profiles, notes=(*profiles.notes, note))
    chargers = _chargers(profiles, network, customers).merge(feeder_with(profiles).grid.elements, on=["table", "id"])
    chargers = chargers[series.load_scale * chargers.rated_mw > 0]
    shapes = profiles.shapes.copy()
    shapes[:, chargers.column] = 0.0
    # The smallest chargers have the least choice, so they are placed first.
    for _, loads in chargers.groupby("charger_kw"):
        others = feeder_with(replace(profiles, shapes=shapes))
        nodes, first, counts = (loads[column].to_numpy() for column in ("node", "unit", "units"))
        scale = (series.load_scale * loads.rated_mw / loads.units_mw).to_numpy()
        power_mw = home_charging_mw(others, _like(loads, customers), nodes, first, counts, scale)
        shapes[:, loads.column] = power_mw / loads.rated_mw.to_numpy()
    return replace(profiles, shapes=shapes)


def _loads(profiles: Profiles, network: Network, kind: str) -> pd.DataFrame:
    columns = np.flatnonzero(np.array(profiles.shape_names) == SHAPE_NAMES[kind])
    parts = []
    for table in (table for table in LOAD_TABLES if table in profiles.shape_of):
        column = profiles.shape_of[table][profiles.shape_of[table].isin(columns)]
        power_mw = rated_mw(network, table)[column.index].to_numpy(dtype=float)
        parts.append(pd.DataFrame({"table": table, "id": column.index, "column": column.array, "rated_mw": power_mw}))
    return pd.concat(parts, ignore_index=True)


def _numbered(loads: pd.DataFrame, unit_mw: float | np.ndarray) -> pd.DataFrame:
    """With how many units each load stands for, the number of the first, and their nominal ratings in sum."""
    units = np.maximum(np.round(loads.rated_mw.to_numpy() / unit_mw), 1).astype(np.int64)
    return loads.assign(units=units, unit=_FIRST_UNIT + units.cumsum() - units, units_mw=units * unit_mw)


def _chargers(profiles: Profiles, network: Network, customers: Customers) -> pd.DataFrame:
    """A small load is one charger, whose sessions are those of the nearest usual rating."""
    loads = _loads(profiles, network, CHARGER)
    rated_kw = _KW_PER_MW * loads.rated_mw.to_numpy()
    usual_kw = np.append(customers.charger_kw, _USUAL_CHARGERS_KW)
    nearest_kw = usual_kw[np.abs(rated_kw[:, None] - usual_kw).argmin(axis=1)]
    charger_kw = np.where(rated_kw <= _MOST_FOR_ONE_CHARGER_KW, nearest_kw, customers.charger_kw)
    return _numbered(loads, charger_kw / _KW_PER_MW).assign(charger_kw=charger_kw)


def _like(loads: pd.DataFrame, customers: Customers) -> Customers:
    """With their charger, and no more energy than it can deliver."""
    smaller = customers.model_copy(update={"charger_kw": float(loads.charger_kw.iloc[0])})
    return smaller.replace(car_kwh_per_year=min(customers.car_kwh_per_year, smaller.most_kwh_per_year))
