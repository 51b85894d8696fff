"""Charging sessions: when a vehicle is plugged in, what it needs, and how it takes that."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from opf_core.series.customers.days import ChargingDays


@dataclass(frozen=True, eq=False)
class Sessions:
    """At most one for each vehicle and charging day. Each array is (vehicles, days)."""

    arrival_hour: np.ndarray  # since the midnight before the day, so 7:00 next morning is 31
    departure_hour: np.ndarray
    energy_kwh: np.ndarray  # zero where the vehicle is not plugged in
    charger_kw: float

    def of(self, vehicles: np.ndarray | slice) -> Self:
        return replace(
            self,
            arrival_hour=self.arrival_hour[vehicles],
            departure_hour=self.departure_hour[vehicles],
            energy_kwh=self.energy_kwh[vehicles],
        )

    def on(self, days: ChargingDays) -> Self:
        """From the days of the cycle to those of a horizon. A stay that begins or ends outside its day is moved in."""
        begin, end = days.begin_hour[:, 0], days.end_hour.max(axis=1)
        arrival, departure = self.arrival_hour[:, days.cycle_day], self.departure_hour[:, days.cycle_day]
        moved = np.maximum(begin - arrival, 0) - np.maximum(departure - end, 0)
        return replace(
            self,
            arrival_hour=np.maximum(arrival + moved, begin),
            departure_hour=np.minimum(departure + moved, end),
            energy_kwh=self.energy_kwh[:, days.cycle_day],
        )

    def room_kwh(self, days: ChargingDays) -> np.ndarray:
        """(vehicles, days, slots): the most that each can take in each slot."""
        until = np.minimum(self.departure_hour[..., None], days.end_hour, dtype=np.float32)
        until -= np.maximum(self.arrival_hour[..., None], days.begin_hour, dtype=np.float32)
        return np.float32(self.charger_kw) * np.maximum(until, 0)

    def charged_kw(self, days: ChargingDays, price: np.ndarray | None = None) -> np.ndarray:
        """(vehicles, steps): each charges at full power from its arrival, or in the cheapest steps of its stay.

        With the steps of a stay in that order, e[k] = min(room[k], E - the sum of e before k), in kWh.
        """
        room_kwh = self.room_kwh(days)
        slot = days.slot
        if price is not None:
            by_price = days.by_slot(price).argsort(axis=1, kind="stable")
            order = (by_price + by_price.shape[1] * np.arange(len(by_price))[:, None]).ravel()
            room_kwh = np.take(room_kwh.reshape(len(room_kwh), -1), order, axis=1).reshape(room_kwh.shape)
            slot = order.argsort()[slot]
        left_kwh = self.energy_kwh[..., None].astype(np.float32) - (room_kwh.cumsum(axis=2) - room_kwh)
        taken_kwh = np.minimum(np.maximum(left_kwh, 0), room_kwh)
        return np.take(taken_kwh.reshape(len(taken_kwh), -1), slot, axis=1) / np.float32(days.step_hours)
