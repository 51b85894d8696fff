"""The futures that the sites must serve, and one feeder that holds them all, so that one size is chosen for all."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from opf_core.analyses.later_years.feeders import scaled_feeder
from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.series.horizon import Horizon, Profiles
from opf_core.study import Study, Tariff


class Future(NamedTuple):
    name: str
    weight: float
    feeder: Feeder


def futures_of(study: Study, feeder: Feeder) -> tuple[Future, ...]:
    """The scenarios of the study's [siting], each over the full horizon; none if it has none."""
    assert study.siting
    given, drawn = study.siting.scenario, study.siting.drawn_years
    if drawn:
        from opf_core.analyses.monte_carlo.draws import drawn_feeder  # it loads scipy.stats, which is slow

        return tuple(Future(f"Drawn year {at}", 1 / drawn, drawn_feeder(feeder, study, at)) for at in range(drawn))
    total = sum(each.weight for each in given)  # one, but for rounding
    return tuple(
        Future(
            each.name,
            each.weight / total,
            scaled_feeder(feeder, each.load_factor, each.generation_factor, each.price_factor),
        )
        for each in given
    )


@contextmanager
def blaming(future: Future) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f'[siting], scenario "{future.name}": {error}') from None


def stacked(futures: Sequence[Future], whole: Horizon, *, keeps_price_series: bool = False) -> Feeder:
    """The futures, each on some days of `whole`, one after another. Storage carries nothing from one to the next.

    A step's hours are times its future's weight, so every sum is an expectation, while each limit holds at each step.
    A tariff has one price on losses and one peak charge, so these are the weighted means. The prices of import and
    export become series, unless sites trade at the price series, which must then be kept.
    """
    feeders, weights = [each.feeder for each in futures], [each.weight for each in futures]
    parts = [feeder.profiles for feeder in feeders]
    starts = np.cumsum([0, *(len(part.horizon) for part in parts)])
    times = [stacked_times(part.horizon.times, at, whole) for at, part in enumerate(parts)]
    horizon = Horizon(
        times[0].append(times[1:]),
        whole.step_hours,
        np.concatenate([weight * part.horizon.hours for weight, part in zip(weights, parts, strict=True)]),
        np.concatenate([start + part.horizon.previous for start, part in zip(starts, parts, strict=False)]),
    )
    series: dict[str, Any] = {
        field.name: np.concatenate([getattr(part, field.name) for part in parts])
        for field in fields(Profiles)
        if field.name != "shapes" and isinstance(getattr(parts[0], field.name), np.ndarray)
    }
    tariff = _mean_tariff([feeder.tariff for feeder in feeders], weights)
    if not keeps_price_series:
        series["price_per_mwh"] = np.concatenate([feeder.import_price_per_mwh for feeder in feeders])
        series["export_price_per_mwh"] = np.concatenate([feeder.export_price_per_mwh for feeder in feeders])
        tariff = tariff.replace(import_price_per_mwh=None, export_price_per_mwh=None, import_surcharge_per_mwh=0.0)
    profiles = replace(parts[0], horizon=horizon, **series, **_joined_shapes(parts))
    return replace(feeders[0], profiles=profiles, tariff=tariff)


def stacked_times(times: pd.DatetimeIndex, position: int, whole: Horizon) -> pd.DatetimeIndex:
    """Each future's steps lie some whole weeks after those of the one before, so that a time names one step."""
    return times + pd.Timedelta(weeks=position * ((whole.times[-1] - whole.times[0]).days // 7 + 2))


def _mean_tariff(tariffs: list[Tariff], weights: list[float]) -> Tariff:
    differing = (name for name, value in tariffs[0] if any(getattr(other, name) != value for other in tariffs))
    return tariffs[0].replace(
        **{name: float(np.average([getattr(each, name) for each in tariffs], weights=weights)) for name in differing}
    )


def _joined_shapes(parts: list[Profiles]) -> dict[str, Any]:
    """Futures may lay out their shapes differently. Elements that share a shape in every one of them still do."""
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
