"""Air heat pumps that follow the outside temperature, each switching on and off in its own rhythm."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from opf_core.series.bundled import bundled_year
from opf_core.series.customers.pool import POOL_SIZE, evenly_spread, groups_mw, laps, running_sums_kw
from opf_core.series.horizon import HOURS_PER_YEAR, Origin, Profiles
from opf_core.study.customers import Customers

# All of these are assumptions.
_HEATING_LIMIT_C = 15.0
_HOT_WATER_SHARE = 0.15  # of the yearly heat, drawn evenly
_HOT_WATER_SINK_C = 50.0
_INERTIA_HOURS = 6  # a building's need follows the mean temperature of this many past hours
_HOME_RANGE = (0.7, 1.3)  # of the mean home's heat demand
_DUTY_RANGE = (0.92, 1.08)  # of the mean unit's share of hours on, as some are sized more amply than others
_DESIGN_DUTY = 0.85  # in the coldest hours; it gives the published coincidence of 0.87 for 500 units
_NIGHT_BELOW_MEAN_K = 3.0
_WINTER_WITHIN_K = 12.0  # a part of a year gets the cold spell only if its coldest days come this near to it
_RAMP_HOURS = 12  # into and out of the cold spell
_LEAST_LIFT_K = 15.0  # when2heat holds the COP below this difference
_STREAM = 2  # keeps these draws apart from those of cars with the same seed


class ColdSpell(NamedTuple):
    first_hour: int  # since the horizon's start
    hours: int
    lowered_k: float  # zero where the weather is that cold already


def heat_pump_mw(profiles: Profiles, customers: Customers, first: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """(steps, groups): what each group of `counts` heat pumps draws, whose first has the number `first`."""
    return profiles.from_origin(groups_mw(_pool_kw(profiles.origin, _heating_of(customers)), first, counts)).T


def heat_pump_rating_mw(profiles: Profiles, customers: Customers, first: int = 0, count: int = POOL_SIZE) -> float:
    """The electrical ratings of a group, in sum."""
    ratings_kw = _units(profiles.origin, _heating_of(customers)).rating_kw
    return sum(float(ratings_kw[low:high].sum()) for _, low, high in laps(first, count)) / 1000


def cop(outside_c: np.ndarray | float, sink_c: np.ndarray | float) -> np.ndarray:
    """COP = 0.85 (6.08 - 0.0941 ΔT + 0.000464 ΔT²), with ΔT from the outside air to the sink, in K. From when2heat.

    It is at least one, as a heating rod would take over.
    """
    lift_k = np.maximum(np.subtract(sink_c, outside_c), _LEAST_LIFT_K)
    least_at_k = 0.0941 / (2 * 0.000464)  # beyond this the fitted parabola would rise again
    lift_k = np.minimum(lift_k, least_at_k)
    return np.maximum(0.85 * (6.08 - 0.0941 * lift_k + 0.000464 * lift_k**2), 1.0)


def cold_spell(origin: Origin, customers: Customers) -> ColdSpell | None:
    """The coldest days in a row. None if none is wanted, or the horizon has no winter."""
    hourly_c = _hourly_c(origin)
    if not (hours := min(24 * customers.cold_spell_days, len(hourly_c))):
        return None
    means_c = np.convolve(hourly_c, np.full(hours, 1 / hours), "valid")
    lowered_k = float(means_c.min()) - customers.cold_spell_c
    if lowered_k > _WINTER_WITHIN_K and not has_all_seasons(origin):
        return None
    return ColdSpell(int(means_c.argmin()), hours, max(lowered_k, 0.0))


def has_all_seasons(origin: Origin) -> bool:
    return len(origin) * origin.step_hours >= HOURS_PER_YEAR - 7 * 24


def _heating_of(customers: Customers) -> Customers:
    """Only the settings that heat pumps read, so that a change to the cars keeps their pool."""
    return Customers(**customers.model_dump(include={"heat_kwh_per_year", "cold_spell_c", "cold_spell_days", "seed"}))


class _Units(NamedTuple):
    rating_kw: np.ndarray
    duty_factor: np.ndarray
    phase: np.ndarray
    mean_rating_kw: float  # of a unit whose home and sizing are the mean


@lru_cache(maxsize=2)
def _units(origin: Origin, customers: Customers) -> _Units:
    random = np.random.default_rng([customers.seed, _STREAM])
    design_c = np.array([customers.cold_spell_c - _NIGHT_BELOW_MEAN_K])
    mean_rating_kw = _need_kw(origin, customers, design_c).item() / _DESIGN_DUTY
    home = evenly_spread(*_HOME_RANGE, random)
    duty_factor = random.uniform(*_DUTY_RANGE, POOL_SIZE)
    return _Units(mean_rating_kw * home / duty_factor, duty_factor, random.random(POOL_SIZE), mean_rating_kw)


@lru_cache(maxsize=2)
def _pool_kw(origin: Origin, customers: Customers) -> np.ndarray:
    """A unit runs at its rating for a whole hour whenever its need since the last run has reached that hour's energy.

    With d the need over the rating, the hours run until hour h are floor(phase + the sum of d until h). Weather that is
    too cold for that is met by a backup heater, which runs steadily.
    """
    units = _units(origin, customers)
    duty = _need_kw(origin, customers, _design_weather_c(origin, customers)) / units.mean_rating_kw
    cycling = np.minimum(duty, 1 / _DUTY_RANGE[1])
    needed_hours, backup_hours = np.append(0, cycling.cumsum()), np.append(0, (duty - cycling).cumsum())
    edges = np.minimum(origin.step_hours * np.arange(len(origin) + 1), len(duty))
    hour = np.minimum(edges.astype(int), len(duty) - 1)
    backup = np.diff(np.interp(edges, np.arange(len(backup_hours)), backup_hours))

    def series_kw(some: slice) -> np.ndarray:
        factor = units.duty_factor[some, None]
        run_hours = np.floor(units.phase[some, None] + factor * needed_hours)
        if origin.step_hours != 1:
            run_hours = run_hours[:, hour] + (edges - hour) * np.diff(run_hours)[:, hour]
        return units.rating_kw[some, None] / origin.step_hours * (np.diff(run_hours) + factor * backup)

    return running_sums_kw(series_kw, len(origin))


def _need_kw(origin: Origin, customers: Customers, outside_c: np.ndarray) -> np.ndarray:
    """The mean home's electrical power in each hour: H (15 °C - T) / COP for radiators, plus hot water / its COP.

    H, in kW/K, gives the yearly heat in the study's weather, or in the bundled year's where the study has no whole
    year. The radiators' sink is 40 °C less the outside temperature, as in when2heat.
    """
    year_c = _hourly_c(origin) if has_all_seasons(origin) else bundled_year()["temperature"].to_numpy()
    degree_hours = HOURS_PER_YEAR * float(_below_limit_k(year_c).mean())
    heating_kwh = (1 - _HOT_WATER_SHARE) * customers.heat_kwh_per_year
    # In a climate with hardly any heating, a few cool hours must not carry a whole year's heat.
    heating_kw = heating_kwh / max(degree_hours, HOURS_PER_YEAR) * _below_limit_k(outside_c)
    hot_water_kw = _HOT_WATER_SHARE * customers.heat_kwh_per_year / HOURS_PER_YEAR
    return heating_kw / cop(outside_c, 40 - outside_c) + hot_water_kw / cop(outside_c, _HOT_WATER_SINK_C)


def _below_limit_k(hourly_c: np.ndarray) -> np.ndarray:
    felt_c = uniform_filter1d(hourly_c, _INERTIA_HOURS, mode="nearest", origin=(_INERTIA_HOURS - 1) // 2)
    return np.maximum(_HEATING_LIMIT_C - felt_c, 0)


def _design_weather_c(origin: Origin, customers: Customers) -> np.ndarray:
    hourly_c = _hourly_c(origin)
    if (spell := cold_spell(origin, customers)) is None:
        return hourly_c
    last = spell.first_hour + spell.hours - 1
    corners = [spell.first_hour - _RAMP_HOURS, spell.first_hour, last, last + _RAMP_HOURS]
    return hourly_c - spell.lowered_k * np.interp(np.arange(len(hourly_c)), corners, [0, 1, 1, 0])


def _hourly_c(origin: Origin) -> np.ndarray:
    """The mean temperature of each hour since the horizon's start."""
    total_hours = len(origin) * origin.step_hours
    edges = np.append(np.arange(np.ceil(total_hours - 1e-9)), total_hours)
    integral = origin.step_hours * np.append(0, origin.temperature_c.cumsum())
    return np.diff(np.interp(edges, origin.step_hours * np.arange(len(integral)), integral)) / np.diff(edges)
