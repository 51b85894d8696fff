"""What a charging hub draws, and how far that may be delayed."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from opf_core.series.customers.days import CYCLE_DAYS, charging_days, clock_start, cycle_days
from opf_core.series.customers.sessions import Sessions
from opf_core.series.horizon import Origin
from opf_core.series.resample import TimeSeries, resample
from opf_core.study.new_loads import RETURN_HOURS, ChargingHub

# All of these are assumptions.
_DEPOT_SPREAD = 0.2  # a night's energy lies within this share of the mean
_FAST_SESSION = pd.Timedelta(minutes=15)  # at full power, which is 37.5 kWh at 150 kW
# Of a day's fast charging, in each hour from midnight.
_FAST_PERCENT = np.array([1, 0.5, 0.5, 0.5, 0.5, 1, 2, 3, 4, 5, 6, 7, 8, 8, 8, 8, 8, 8, 7, 5, 3.5, 2.5, 2, 1])


class Queues(NamedTuple):
    """A hub as groups of vehicles, each of which can be scheduled as one. Arrays are (groups, steps), per unit of the
    hub's power.
    """

    drawn_pu: np.ndarray  # by its own rule: on arrival, or price-led
    most_pu: np.ndarray  # by the vehicles that are plugged in
    most_waiting_hours: np.ndarray  # the energy that may be owed at the end of the step, against charging on arrival


def hub_queues(origin: Origin, hub: ChargingHub) -> Queues:
    """On the origin's steps. Do not change them."""
    return _queues(origin, hub.replace(name="Hub", bus=0, build_year=None))


@lru_cache(maxsize=16)
def _queues(origin: Origin, hub: ChargingHub) -> Queues:
    return _depot(origin, hub) if hub.use == "depot" else _fast(origin, hub)


def depot_sessions(hub: ChargingHub) -> Sessions:
    """For a hub of 1 kW: waves of like vehicles, which return one in each hour and leave together."""
    random, size = np.random.default_rng(hub.seed), (RETURN_HOURS, CYCLE_DAYS)
    arrival_hour = hub.arrival_hour + np.arange(RETURN_HOURS)[:, None] + random.random(size)
    spread = np.clip(hub.most_hours_a_day / hub.full_load_hours_a_day - 1, 0, _DEPOT_SPREAD)
    factors = random.permuted(np.broadcast_to(np.linspace(1 - spread, 1 + spread, CYCLE_DAYS), size), axis=1)
    energy_kwh = hub.full_load_hours_a_day / RETURN_HOURS * factors
    return Sessions(arrival_hour, np.full(size, 24.0 + hub.departure_hour), energy_kwh, 1 / RETURN_HOURS)


def _depot(origin: Origin, hub: ChargingHub) -> Queues:
    days = charging_days(origin)
    sessions = depot_sessions(hub).on(days)
    drawn_pu = sessions.charged_kw(days, origin.price_per_mwh if hub.charging == "price-led" else None).astype(float)
    room_hours = sessions.room_kwh(days).astype(float)
    room_later_hours = room_hours.sum(axis=2, keepdims=True) - room_hours.cumsum(axis=2)
    most_pu = np.maximum(days.by_step(room_hours) / origin.step_hours, drawn_pu)
    return Queues(drawn_pu, most_pu, days.by_step(room_later_hours * (room_hours > 0)))


def _fast(origin: Origin, hub: ChargingHub) -> Queues:
    """In each quarter of an hour, each charger is in use with that hour's probability."""
    chargers = max(round(1000 * hub.power_mw / hub.charger_kw), 1)
    in_use = hub.full_load_hours_a_day * _FAST_PERCENT / _FAST_PERCENT.sum()
    in_use = np.repeat(in_use, pd.Timedelta(hours=1) // _FAST_SESSION)
    cycle_pu = np.random.default_rng(hub.seed).binomial(chargers, in_use, (CYCLE_DAYS, len(in_use))) / chargers
    start, step, steps = clock_start(origin), pd.Timedelta(hours=origin.step_hours).round("s"), len(origin)
    dates = pd.date_range(start.normalize(), (start + steps * step).normalize())
    series = TimeSeries(dates[0], _FAST_SESSION, cycle_pu[cycle_days(dates)].ravel())
    drawn_pu = np.clip(resample(series, start, step, steps), 0, 1)

    # Drivers are served in turn, so what may be owed is the energy of those who came within the longest delay.
    edge_hours, arrived_hours = origin.step_hours * np.arange(steps + 1), origin.step_hours * drawn_pu.cumsum()
    overdue_hours = np.interp(edge_hours[1:] - hub.wait_minutes / 60, edge_hours, np.append(0, arrived_hours))
    if hub.charging == "price-led":
        may_wait_pu = drawn_pu * min(hub.wait_minutes / 60 / origin.step_hours, 1)
        gets_cheaper = np.roll(origin.price_per_mwh, -1) < origin.price_per_mwh
        delayed_pu = gets_cheaper * np.minimum(may_wait_pu, 1 - np.roll(drawn_pu, -1))
        drawn_pu = drawn_pu - delayed_pu + np.roll(delayed_pu, 1)
    return Queues(drawn_pu[None], np.ones((1, steps)), (arrived_hours - overdue_hours)[None])
