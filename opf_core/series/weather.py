"""Sorts the days of a series by season and weather, and draws Monte Carlo years (after Abreu 2019, chapter 3)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d

from opf_core.errors import InputError
from opf_core.series.horizon import Horizon, Profiles
from opf_core.study.monte_carlo import SEASONS, WEATHERS, SeasonWeather

_LEAST_DAYS = 7
_CLEAR_SKY_DAYS = 31
_FITTING_ROUNDS = 200


@dataclass(frozen=True, eq=False)
class Days:
    """The whole days of a horizon."""

    steps: np.ndarray  # (days, steps of a day)
    season: np.ndarray  # positions in SEASONS
    weather: np.ndarray  # positions in WEATHERS
    is_weekend: np.ndarray

    @property
    def counts(self) -> pd.DataFrame:
        """Days by season and weather, for the seasons that have any."""
        counts = np.zeros((len(SEASONS), len(WEATHERS)), dtype=int)
        np.add.at(counts, (self.season, self.weather), 1)
        return pd.DataFrame(counts, pd.Index(SEASONS, name="season"), list(WEATHERS))[counts.any(axis=1)]


def sorted_days(profiles: Profiles, clear_share: float) -> Days:
    """A clear sky is the most that PV gives at that time of day in the month around."""
    steps = whole_days(profiles.horizon)
    sun, dates = np.maximum(profiles.pv_pu[steps], 0), profiles.horizon.times[steps[:, 0]]
    clear_sky = maximum_filter1d(sun, _CLEAR_SKY_DAYS, axis=0, mode="nearest")
    # Solar noon is taken as the time that halves the clear sky's energy, so the time zone does not matter.
    is_morning = clear_sky.cumsum(axis=1) - clear_sky / 2 < clear_sky.sum(axis=1, keepdims=True) / 2

    def is_cloudy(half: np.ndarray) -> np.ndarray:
        got, possible = (sun * half).sum(axis=1), (clear_sky * half).sum(axis=1)
        return (got < clear_share * possible) | (possible == 0)

    weather = is_cloudy(is_morning) + 2 * is_cloudy(~is_morning)
    return Days(steps, dates.month.to_numpy() % 12 // 3, weather, dates.dayofweek.to_numpy() >= 5)


def whole_days(horizon: Horizon) -> np.ndarray:
    """(days, steps of a day), from the first midnight of a continuous horizon."""
    per_day, start = round(24 / horizon.step_hours), horizon.times[0]
    if not np.isclose(per_day * horizon.step_hours, 24):
        raise InputError(
            f"Monte Carlo years are drawn day by day, and steps of {60 * horizon.step_hours:g} minutes do not fill a "
            "day. Set step_minutes under [horizon] to 15, 30 or 60."
        )
    first = -int((start - start.normalize()) / pd.Timedelta(hours=horizon.step_hours)) % per_day
    days = max(len(horizon) - first, 0) // per_day
    if days < _LEAST_DAYS:
        raise InputError(
            f"There is too little history to draw Monte Carlo years from: that takes at least {_LEAST_DAYS} whole "
            f"days, and the horizon has {days}. Use longer series or a longer horizon, at best a year."
        )
    return first + np.arange(days * per_day).reshape(days, per_day)


def probabilities_of(days: Days, given: tuple[SeasonWeather, ...] = ()) -> pd.DataFrame:
    """By season and weather: those given, or else the shares of the days. Seasons without days are left out."""
    counts = days.counts
    weights = counts.astype(float)
    for each in given:
        if each.season not in counts.index:
            continue
        weights.loc[each.season] = each.probabilities
        for weather in counts.columns[(weights.loc[each.season] > 0) & (counts.loc[each.season] == 0)]:
            raise InputError(
                f"The series have no {each.season} day of the kind “{weather.replace('_', ' ')}”, so none can be "
                "drawn. Set its probability to zero, or use longer series."
            )
    return weights.div(weights.sum(axis=1), axis=0)


def drawn_steps(days: Days, probabilities: pd.DataFrame, steps: int, random: np.random.Generator) -> np.ndarray:
    """For each of the horizon's steps, the one that takes its place. Part days at either end stay.

    Each day draws its weather, and then a day of its season with that weather: if it can, a weekend for a weekend.
    """
    source = np.arange(len(days.steps))
    for name, wanted in probabilities.iterrows():
        in_season = days.season == SEASONS.index(name)
        by_day_type = _by_day_type(days, in_season, wanted.to_numpy())
        for is_weekend in np.unique(days.is_weekend[in_season]):
            alike = in_season & (days.is_weekend == is_weekend)
            chances = np.zeros(len(source))
            for weather, probability in enumerate(by_day_type[int(is_weekend)]):
                pool = in_season & (days.weather == weather)
                pool = pool & alike if (pool & alike).any() else pool
                chances[pool] = probability / max(pool.sum(), 1)
            source[alike] = random.choice(len(source), alike.sum(), p=chances / chances.sum())
    drawn = np.arange(steps)
    drawn[days.steps] = days.steps[source]
    return drawn


def _by_day_type(days: Days, in_season: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """(workday and weekend, weather), in proportion to probabilities that together give the season's.

    Iterative proportional fitting keeps the series' own mix, so under fitted probabilities no day is favoured.
    """
    table = np.full((2, len(WEATHERS)), 1e-9)
    np.add.at(table, (days.is_weekend[in_season].astype(int), days.weather[in_season]), 1)
    of_day_type = table.sum(axis=1, keepdims=True)
    for _ in range(_FITTING_ROUNDS):
        table *= wanted / np.maximum(table.sum(axis=0), 1e-300)
        table *= of_day_type / table.sum(axis=1, keepdims=True)
    return table
