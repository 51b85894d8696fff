"""Scenarios of a day's sun, load, temperature and hot water, from the days before it. Prices are known by then."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from opf_core.errors import InputError
from opf_core.network.model import GENERATION_TABLES, LOAD_TABLES
from opf_core.scenarios.forecast import Forecast
from opf_core.series import forecast
from opf_core.series.horizon import Horizon, Profiles
from opf_core.study.day_ahead import LEAST_HISTORY_DAYS, DayAhead

_LOW, _MIDDLE, _HIGH = range(3)
# By name, the level of generation and that of demand. High demand is much load, much hot water and harsh weather.
_LEVELS = {
    "Low net demand": (_HIGH, _LOW),
    "Much sun, high demand": (_HIGH, _HIGH),
    "Middle": (_MIDDLE, _MIDDLE),
    "Little sun, low demand": (_LOW, _LOW),
    "High net demand": (_LOW, _HIGH),
}
_POSITIONS_BY_COUNT = {1: (2,), 2: (0, 4), 3: (0, 2, 4), 4: (0, 1, 3, 4), 5: (0, 1, 2, 3, 4)}
_UNCERTAIN = ("shapes", "pv_pu", "temperature_c", "hot_water_pu")
_LEAST_LIKE_DAYS = 4
_COOLING_ABOVE_C = 20.0


def scenarios_for(profiles: Profiles, steps_of_day: np.ndarray, settings: DayAhead) -> list[Forecast]:
    """From low to high net demand, each on a horizon of these steps alone."""
    times = profiles.horizon.times[steps_of_day]
    past, is_like = _history(profiles.horizon, steps_of_day, settings.history_days)
    # Each day has its own draws, so its scenarios do not depend on which other days are asked for.
    random = np.random.default_rng([settings.seed, times[0].toordinal()])

    def courses(history: np.ndarray, weights: np.ndarray | None = None, scale: np.ndarray | float = 1) -> np.ndarray:
        if settings.generator == "quantiles":
            return scale * forecast.quantile_courses(history, settings.quantile)
        drawn = scale * forecast.drawn_days(history, settings.draws, random)
        return forecast.reduced(drawn, np.ones(1) if weights is None else weights)

    generators, loads = (_elements_by_shape(profiles, tables) for tables in (GENERATION_TABLES, LOAD_TABLES))
    generates = generators > 0
    output = np.dstack([profiles.pv_pu[past], profiles.shapes[:, generates][past]])
    solar, scale = forecast.is_solar(output), np.ones(output.shape[1:])
    output[..., solar], scale[:, solar] = forecast.clear_sky_index(output[..., solar])
    generation = courses(output, np.append(1, generators[generates]), scale)
    load = courses(profiles.shapes[:, ~generates][past[is_like]], loads[~generates])
    hot_water = courses(profiles.hot_water_pu[past[is_like], None])
    temperature = courses(forecast.from_latest_level(profiles.temperature_c[past, None]))
    if temperature[_MIDDLE].mean() < _COOLING_ABOVE_C:
        temperature = temperature[::-1]

    day = profiles.during(steps_of_day)
    names = [list(_LEVELS)[position] for position in _POSITIONS_BY_COUNT[settings.scenarios]]
    scenarios = []
    for name, probability in zip(names, settings.weights, strict=True):
        sun, demand = _LEVELS[name]
        shapes = np.empty(day.shapes.shape)
        shapes[:, generates], shapes[:, ~generates] = generation[sun, :, 1:], load[demand]
        series = replace(
            day,
            shapes=shapes,
            pv_pu=generation[sun, :, 0],
            temperature_c=temperature[demand, :, 0],
            hot_water_pu=hot_water[demand, :, 0],
        )
        scenarios.append(Forecast.of(name, probability, series))
    return scenarios


def expected(scenarios: Sequence[Forecast]) -> Profiles:
    """The scenarios' mean by probability: the forecast of a deterministic schedule."""
    weights = [scenario.weight for scenario in scenarios]
    means: dict[str, Any] = {
        name: np.average([getattr(scenario.profiles, name) for scenario in scenarios], axis=0, weights=weights)
        for name in _UNCERTAIN
    }
    return replace(scenarios[0].profiles, **means)


def _history(horizon: Horizon, steps: np.ndarray, most_days: int) -> tuple[np.ndarray, np.ndarray]:
    """The steps at the same clock times on earlier days, (days, steps), and which days are like it: working or not."""
    clock = horizon.times.tz_localize(None)
    wanted, before = clock[steps], pd.Series(np.arange(steps[0]), clock[: steps[0]])
    days = min(most_days, (wanted[0] - clock[0]).days)
    if days < LEAST_HISTORY_DAYS:
        raise InputError(
            f"Too little history for {wanted[0]:%Y-%m-%d}: scenarios need {LEAST_HISTORY_DAYS} whole days before it, "
            f"and the horizon has {days}. Choose a later first day, or a horizon and series that start earlier."
        )
    earlier = wanted.to_numpy() - np.arange(days, 0, -1)[:, None] * np.timedelta64(1, "D")
    # When the clocks change, an hour comes twice or not at all.
    before = before[~before.index.duplicated()].sort_index()
    past = before.to_numpy()[before.index.get_indexer(pd.DatetimeIndex(earlier.ravel()), method="nearest")]
    is_like = np.is_busday(earlier[:, 0].astype("datetime64[D]")) == (wanted[0].dayofweek < 5)
    return past.reshape(earlier.shape), is_like | (is_like.sum() < _LEAST_LIKE_DAYS)


def _elements_by_shape(profiles: Profiles, tables: Sequence[str]) -> np.ndarray:
    columns = [column for table in tables for column in profiles.shape_of.get(table, ())]
    return np.bincount(np.array(columns, dtype=int), minlength=profiles.shapes.shape[1])
