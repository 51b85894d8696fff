"""The series of a scenario's new customers in one year."""

from dataclasses import replace

import numpy as np
import pandas as pd

from opf_core.series.customers.cars import charging_mw
from opf_core.series.customers.heat_pumps import heat_pump_mw
from opf_core.series.horizon import Profiles
from opf_core.series.new_customers import ROW_MW, SPOT_LOAD, SPOT_PLANT, NewCustomers
from opf_core.series.requests import most_export_mw, most_import_mw, usual_mw
from opf_core.series.timeline import Timeline
from opf_core.study import Study
from opf_core.study.customers import Customers
from opf_core.study.scenarios import CHARGERS, HEAT_PUMPS, ROOFTOP_PV, Spot, StudyScenario, Technology

_BUNDLED_KINDS = ("commercial", "industrial", "residential", "wind")  # of spots


def with_spot_shapes(profiles: Profiles, study: Study) -> Profiles:
    """With the bundled shapes that spots follow, so that these stay at hand on typical and on resampled days."""
    kinds = sorted({spot.kind for each in study.scenario for spot in each.spot}.intersection(_BUNDLED_KINDS))
    if not kinds:
        return profiles
    times, step = profiles.horizon.times, pd.Timedelta(hours=profiles.horizon.step_hours).round("s")
    timeline = Timeline(times[0].tz_localize(None), step, len(times), times.tz, {})
    shapes = np.column_stack([profiles.shapes, *map(timeline.bundled, kinds)])
    return replace(profiles, shapes=shapes, shape_names=(*profiles.shape_names, *map(_shape_name, kinds)))


def connected_in(
    new: NewCustomers, customers: Customers, scenario: StudyScenario, calendar_year: int, first_year: int
) -> NewCustomers:
    """With each row's count and rating in that year."""
    rows = new.rows
    count, rating_mw = np.zeros(len(rows), dtype=np.int64), np.zeros(len(rows))
    technology_of, position = rows.technology.to_numpy(), rows.position.to_numpy()
    unit_kw = {CHARGERS: customers.charger_kw, HEAT_PUMPS: 0.0, ROOFTOP_PV: customers.rooftop_kw}
    for technology, order in new.order.items():
        assert new.homes
        total = scenario.count(technology, new.homes.total, calendar_year, first_year)
        chosen = technology_of == technology.key
        count[chosen] = np.bincount(order[:total], minlength=len(new.homes.count))[position[chosen]]
        rating_mw[chosen] = count[chosen] * unit_kw[technology] / 1000
    for row in np.flatnonzero(rows.scenario.to_numpy() == scenario.name):
        if (spot := scenario.spot[position[row]]).year <= calendar_year:
            count[row], rating_mw[row] = 1, spot.power_mw
    for row in np.flatnonzero(new.is_request):
        if ((request := new.requests[position[row]]).year or first_year) <= calendar_year:
            count[row] = 1
            rating_mw[row] = request.inverter_mw if technology_of[row] == SPOT_PLANT else request.import_mw
    return replace(new, rows=rows.assign(count=count, rating_mw=rating_mw))


def without_new_customers(profiles: Profiles, new: NewCustomers) -> Profiles:
    """Without the series of their rows, which no other element shares."""
    if new.rows.empty:
        return profiles
    shape_of, is_kept = dict(profiles.shape_of), np.ones(len(profiles.shape_names), dtype=bool)
    for table in new.rows.table.unique():
        is_new = shape_of[table].index.isin(new.rows.id[new.rows.table == table])
        is_kept[shape_of[table].to_numpy()[is_new]] = False
        shape_of[table] = shape_of[table][~is_new]
    column = np.cumsum(is_kept) - 1
    return replace(
        profiles,
        shapes=profiles.shapes.T[is_kept].T,
        shape_names=tuple(name for name, kept in zip(profiles.shape_names, is_kept, strict=True) if kept),
        shape_of={table: pd.Series(column[old.to_numpy(dtype=int)], old.index) for table, old in shape_of.items()},
    )


def with_series_of(
    profiles: Profiles,
    new: NewCustomers,
    customers: Customers,
    scenario: StudyScenario,
    cars_mw: np.ndarray | None = None,
) -> Profiles:
    """With a series for each of their rows: the power of its units, in kW.

    `cars_mw`, if given, is what the rows that have chargers draw, as (steps, rows).
    """
    if new.rows.empty:
        return profiles
    rows, names = new.rows, list(profiles.shape_names)
    parts, column = [(profiles.shapes.T, 1.0)], np.empty(len(rows), dtype=np.int64)

    def add(name: str, chosen: np.ndarray, power_mw: np.ndarray, of_row: np.ndarray | int) -> None:
        column[chosen] = len(names) + of_row
        parts.append((power_mw, 1 / ROW_MW))
        names.extend([name] * len(power_mw))

    is_connected, tables = rows["count"].to_numpy() > 0, rows.table.to_numpy()
    for table in np.unique(tables[~is_connected]):
        add("Not connected", ~is_connected & (tables == table), np.zeros((1, len(profiles.horizon))), 0)
    for technology in new.order:
        if (chosen := is_connected & (rows.technology.to_numpy() == technology.key)).any():
            if technology == CHARGERS and cars_mw is not None:
                add(technology.label, chosen, cars_mw.T, np.arange(chosen.sum()))
            else:
                add(technology.label, chosen, *_power_mw(technology, rows[chosen], profiles, customers))
    for row in np.flatnonzero(
        is_connected & rows.technology.isin([SPOT_LOAD, SPOT_PLANT]).to_numpy() & ~new.is_request
    ):
        spot = scenario.spot[rows.position.iloc[row]]
        add(spot.name, np.array([row]), spot.power_mw * _shape_of(spot, profiles)[None], 0)
    for row in np.flatnonzero(is_connected & new.is_request):
        request, sign = new.requests[rows.position.iloc[row]], 1 if tables[row] == "sgen" else -1
        add(request.name, np.array([row]), np.maximum(sign * usual_mw(request, profiles), 0)[None], 0)

    shape_of = dict(profiles.shape_of)
    for table in np.unique(tables):
        added = pd.Series(column[tables == table], rows.id.to_numpy()[tables == table])
        own = shape_of.get(table, added)
        shape_of[table] = pd.concat([own[~own.index.isin(added.index)], added]).astype(np.int64)
    return replace(profiles, shapes=_joined(parts).T, shape_names=tuple(names), shape_of=shape_of)


def with_requests_at_most(profiles: Profiles, new: NewCustomers, table: str) -> Profiles:
    """With the accepted requests feeding in all that they may, for "sgen", or drawing it, for "load"."""
    rows = new.rows[new.is_request & (new.rows["count"] > 0)]
    if rows.empty:
        return profiles
    shapes, most_mw = profiles.shapes.copy(order="K"), most_export_mw if table == "sgen" else most_import_mw
    for own_table, index, position in zip(rows.table, rows.id, rows.position, strict=True):
        power_mw = most_mw(new.requests[position], profiles) if own_table == table else 0.0
        shapes[:, profiles.shape_of[own_table][index]] = power_mw / ROW_MW
    return replace(profiles, shapes=shapes)


def _power_mw(
    technology: Technology, rows: pd.DataFrame, profiles: Profiles, customers: Customers
) -> tuple[np.ndarray, np.ndarray]:
    """(series, steps), and each row's series. Roofs of the same rating share one."""
    if technology == ROOFTOP_PV:
        ratings_mw, of_row = np.unique(rows.rating_mw.to_numpy(), return_inverse=True)
        return np.outer(ratings_mw, np.clip(profiles.pv_pu, 0, 1)), of_row
    power = charging_mw if technology == CHARGERS else heat_pump_mw
    return power(profiles, customers, rows["first"].to_numpy(), rows["count"].to_numpy()).T, np.arange(len(rows))


def _shape_of(spot: Spot, profiles: Profiles) -> np.ndarray:
    if spot.kind in _BUNDLED_KINDS:
        return profiles.shapes[:, profiles.shape_names.index(_shape_name(spot.kind))]
    return np.clip(profiles.pv_pu, 0, 1) if spot.kind == "pv" else np.ones(len(profiles.horizon))


def _shape_name(kind: str) -> str:
    return f"{kind} (for spots)"


def _joined(parts: list[tuple[np.ndarray, float]]) -> np.ndarray:
    """(series, steps), each part times its factor. It is written once, in the layout that the power flow reads."""
    joined, start = np.empty((sum(len(part) for part, _ in parts), parts[0][0].shape[1])), 0
    for part, factor in parts:
        np.multiply(part, factor, out=joined[start : start + len(part)])
        start += len(part)
    return joined
