"""Cars that charge at home, each with sessions of its own."""

from functools import lru_cache

import numpy as np

from opf_core.series.customers.days import CYCLE_DAYS, NOON, charging_days, cycle_weekdays
from opf_core.series.customers.pool import POOL_SIZE, evenly_spread, groups_mw, running_sums_kw
from opf_core.series.customers.sessions import Sessions
from opf_core.series.horizon import Origin, Profiles
from opf_core.study.customers import Customers

# Arrivals in each hour from noon. ElaadNL's home sessions, as in EV2Gym, have 41 % from 17:00 to 20:00, most at 18:00,
# and 34 % from then to midnight. The split of these over their hours, and of the rest, is an assumption.
_ARRIVAL_PERCENT = np.array([3.5, 4, 4, 4.5, 6, 13, 15, 13, 10.5, 9.5, 8, 6, 2, 1])
# The rest are assumptions, which together give the published coincidence.
_WORKDAY_DEPARTURE_HOUR = 24 + 7.5
_WEEKEND_DEPARTURE_HOUR = 24 + 9.5
_DEPARTURE_SPREAD_HOURS = 1.0
_DEPARTURE_RANGE_HOURS = (24 + 5.0, 24 + 11.5)
_PLUGGED_SHARE = 0.35  # of the days, where the charger is large enough for that
_BEFORE_DAY_OFF_SHARE = 0.7  # cars are plugged in this often on Fridays and Saturdays, against other days
_WINTER_EXCESS = 0.15  # sessions take this much more than the mean in the coldest week, and as much less in summer
_COLDEST_DAY = 20  # of the year
_MOST_MEAN_SESSION_HOURS = 4.0  # a car whose sessions would be longer is plugged in more often
_DISTANCE_RANGE = (0.5, 1.5)  # of the mean car's
_SESSION_GAMMA_SHAPE = 4.0  # so a session's energy has a standard deviation of half its mean
_FITTING_ROUNDS = 20
_STREAM = 1  # keeps these draws apart from those of heat pumps with the same seed


def charging_mw(profiles: Profiles, customers: Customers, first: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """(steps, groups): what each group of `counts` cars draws, whose first car has the number `first`.

    Managed charging depends on the network, so here it is on arrival; see `managed.home_charging_mw`.
    """
    origin, is_price_led = profiles.origin, customers.charging == "price-led"
    sums_kw = _pool_kw(origin, customers.charger_kw, customers.car_kwh_per_year, customers.seed, is_price_led)
    week_steps = 7 * 24 / origin.step_hours
    may_shift = not is_price_led and np.isclose(week_steps, round(week_steps))
    return profiles.from_origin(groups_mw(sums_kw, first, counts, round(week_steps) if may_shift else 0)).T


@lru_cache(maxsize=2)
def _pool_kw(origin: Origin, charger_kw: float, kwh_per_year: float, seed: int, is_price_led: bool) -> np.ndarray:
    days = charging_days(origin)
    sessions = home_sessions(charger_kw, kwh_per_year, seed).on(days)
    price = origin.price_per_mwh if is_price_led else None
    return running_sums_kw(lambda cars: sessions.of(cars).charged_kw(days, price), len(origin))


@lru_cache(maxsize=2)
def home_sessions(charger_kw: float, kwh_per_year: float, seed: int) -> Sessions:
    """The pool's cars over the cycle of 52 weeks. Each car's sessions sum to its own yearly energy."""
    random, size = np.random.default_rng([seed, _STREAM]), (POOL_SIZE, CYCLE_DAYS)
    arrived = np.append(0, _ARRIVAL_PERCENT.cumsum()) / _ARRIVAL_PERCENT.sum()
    arrival_hour = np.interp(random.random(size), arrived, NOON + np.arange(len(arrived)))
    is_before_day_off = np.isin(cycle_weekdays(), (4, 5))
    usual_hour = np.where(is_before_day_off, _WEEKEND_DEPARTURE_HOUR, _WORKDAY_DEPARTURE_HOUR)
    departure_hour = np.clip(random.normal(usual_hour, _DEPARTURE_SPREAD_HOURS, size), *_DEPARTURE_RANGE_HOURS)

    daily_kwh = kwh_per_year / 365 * evenly_spread(*_DISTANCE_RANGE, random)[:, None]
    habit = np.where(is_before_day_off, _BEFORE_DAY_OFF_SHARE, 1.0)
    plugged_share = np.maximum(_PLUGGED_SHARE, daily_kwh / charger_kw / _MOST_MEAN_SESSION_HOURS) * habit / habit.mean()
    season = 1 + _WINTER_EXCESS * np.cos(2 * np.pi * (np.arange(CYCLE_DAYS) - _COLDEST_DAY) / CYCLE_DAYS)
    energy_kwh = season * random.gamma(_SESSION_GAMMA_SHAPE, size=size) * (random.random(size) < plugged_share)
    most_kwh = charger_kw * (departure_hour - arrival_hour)
    # What a short stay cannot deliver is made up in the car's other sessions.
    for _ in range(_FITTING_ROUNDS):
        energy_kwh *= CYCLE_DAYS * daily_kwh / energy_kwh.sum(axis=1, keepdims=True)
        np.minimum(energy_kwh, most_kwh, out=energy_kwh)
    return Sessions(arrival_hour, departure_hour, energy_kwh, charger_kw)
