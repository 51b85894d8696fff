"""Several scenarios as one feeder, so that one OPF decides for all: the extensive form of a stochastic program."""

from collections.abc import Sequence
from dataclasses import fields, replace
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from opf_core.feeder import Feeder
from opf_core.scenarios.scenario import Scenario
from opf_core.series.horizon import Horizon, Profiles
from opf_core.study import Tariff


def stack(
    feeder: Feeder, scenarios: Sequence[Scenario], *, apart: timedelta = timedelta(0), keeps_price_series: bool = True
) -> Feeder:
    """The scenarios end to end in time, each `apart` later than the one before. Storage carries nothing between them.

    A step's hours are multiplied by its scenario's weight, so every sum is an expectation, while each limit holds at
    each step. A tariff has one figure for each of its prices, which becomes the weighted mean. Without
    `keeps_price_series`, the series are replaced by each scenario's own prices of import and export, which is exact
    where their tariffs differ, but leaves no market price for sites to trade at.
    """
    feeders = [scenario.apply(feeder) for scenario in scenarios]
    for scenario, each in zip(scenarios, feeders, strict=True):
        if each.grid.branches is not feeders[0].grid.branches or each.limits is not feeders[0].limits:
            raise ValueError(f'"{scenario.name}" has branches or limits of its own, and a stack has one network.')
    if any(each.grid is not feeder.grid for each in feeders):
        feeders = _with_all_additions(feeder, feeders)
    weights = [scenario.weight for scenario in scenarios]
    parts = [each.profiles for each in feeders]
    series: dict[str, Any] = {
        field.name: np.concatenate([getattr(part, field.name) for part in parts])
        for field in fields(Profiles)
        if field.name != "shapes" and isinstance(getattr(parts[0], field.name), np.ndarray)
    }
    tariff = _mean_tariff([each.tariff for each in feeders], weights)
    if not keeps_price_series:
        series["price_per_mwh"] = np.concatenate([each.import_price_per_mwh for each in feeders])
        series["export_price_per_mwh"] = np.concatenate([each.export_price_per_mwh for each in feeders])
        tariff = tariff.replace(import_price_per_mwh=None, export_price_per_mwh=None, import_surcharge_per_mwh=0.0)
    horizon = _joined_horizon([part.horizon for part in parts], weights, apart)
    profiles = replace(parts[0], horizon=horizon, **series, **_joined_shapes(parts))
    return replace(feeders[0], profiles=profiles, tariff=tariff)


def _with_all_additions(base: Feeder, feeders: list[Feeder]) -> list[Feeder]:
    """Gives every scenario the loads and generators that any of them added, with zero power for those of the others."""
    additions = [each.grid.elements.iloc[len(base.grid.elements) :] for each in feeders]
    renamed = [added.assign(table=added.table + f"/{owner}") for owner, added in enumerate(additions) if len(added)]
    grid = replace(feeders[0].grid, elements=pd.concat([base.grid.elements, *renamed], ignore_index=True))
    joined = []
    for position, each in enumerate(feeders):
        own = each.profiles
        shape_of = dict(own.shape_of)
        for owner, added in enumerate(additions):
            for table, ids in added.groupby("table").id:
                at_zero = pd.Series(own.shapes.shape[1], index=ids)
                shape_of[f"{table}/{owner}"] = shape_of.pop(str(table)) if owner == position else at_zero
        shapes = np.column_stack([own.shapes, np.zeros(len(own.horizon))])
        profiles = replace(own, shapes=shapes, shape_names=(*own.shape_names, "zero"), shape_of=shape_of)
        joined.append(replace(each, grid=grid, profiles=profiles))
    return joined


def _joined_horizon(horizons: list[Horizon], weights: list[float], apart: timedelta) -> Horizon:
    starts = np.cumsum([0, *map(len, horizons[:-1])])
    times = [horizon.times + position * apart for position, horizon in enumerate(horizons)]
    return Horizon(
        times[0].append(times[1:]),
        horizons[0].step_hours,
        np.concatenate([weight * horizon.hours for weight, horizon in zip(weights, horizons, strict=True)]),
        np.concatenate([start + horizon.previous for start, horizon in zip(starts, horizons, strict=True)]),
    )


def _mean_tariff(tariffs: list[Tariff], weights: list[float]) -> Tariff:
    differing = (name for name, value in tariffs[0] if any(getattr(other, name) != value for other in tariffs))
    return tariffs[0].replace(
        **{name: float(np.average([getattr(each, name) for each in tariffs], weights=weights)) for name in differing}
    )


def _joined_shapes(parts: list[Profiles]) -> dict[str, Any]:
    """Scenarios may lay out their shapes differently. Elements that share a shape in every one of them still do."""
    if all(part.shape_of is parts[0].shape_of for part in parts):
        return {"shapes": np.vstack([part.shapes for part in parts])}
    with_constant = [np.column_stack([part.shapes, np.ones(len(part.horizon))]) for part in parts]
    shapes: list[np.ndarray] = []
    names: list[str] = []
    shape_of = {}
    for table in dict.fromkeys(table for part in parts for table in part.shape_of):
        columns = pd.DataFrame({at: part.shape_of.get(table, pd.Series(dtype=int)) for at, part in enumerate(parts)})
        distinct, position = np.unique(columns.fillna(-1).to_numpy(dtype=int), axis=0, return_inverse=True)
        shape_of[table] = pd.Series(len(names) + position.ravel(), columns.index)
        shapes.append(np.vstack([each[:, distinct[:, at]] for at, each in enumerate(with_constant)]))
        names += [(*parts[0].shape_names, "constant")[column] for column in distinct[:, 0]]
    values = np.hstack(shapes) if shapes else np.vstack([part.shapes for part in parts])[:, :0]
    return {"shapes": values, "shape_names": tuple(names), "shape_of": shape_of}
