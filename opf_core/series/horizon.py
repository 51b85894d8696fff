"""The steps that are studied, and the series on them."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

HOURS_PER_YEAR = 8760
BUNDLED = "Bundled year:"
_MEAN_TEMPERATURE_C = 10.0


@dataclass(frozen=True, eq=False)
class Horizon:
    """Equal steps, in one or more periods at whose end storage is back where it began."""

    times: pd.DatetimeIndex  # the start of each step
    step_hours: float
    hours: np.ndarray  # the time that each step stands for: its length, or more on a typical day
    previous: np.ndarray  # the step before each; the first of a period follows its last

    @classmethod
    def continuous(cls, times: pd.DatetimeIndex, step_hours: float) -> "Horizon":
        return cls(times, step_hours, np.full(len(times), step_hours), np.roll(np.arange(len(times)), 1))

    def __len__(self) -> int:
        return len(self.times)

    @property
    def total_hours(self) -> float:
        return float(self.hours.sum())

    @property
    def is_whole_year(self) -> bool:
        return round(self.total_hours) in (HOURS_PER_YEAR, HOURS_PER_YEAR + 24)

    @property
    def year_scale(self) -> float:
        """Turns a sum over the horizon into one over a year of 8,760 hours."""
        return HOURS_PER_YEAR / self.total_hours


@dataclass(frozen=True, eq=False)
class Origin:
    """The continuous horizon that series were first put on, with the weather and prices that customers follow.

    A car's night and a cold spell span days. So their series are made here, and typical or drawn days take their steps.
    Origins with the same content are equal, so that what is made from one can be cached.
    """

    start: pd.Timestamp
    step_hours: float
    price_per_mwh: np.ndarray
    temperature_c: np.ndarray

    def __len__(self) -> int:
        return len(self.price_per_mwh)

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Origin) and self._key == other._key

    @cached_property
    def _key(self) -> tuple[str, float, bytes]:
        content = hashlib.sha256(self.price_per_mwh.tobytes() + self.temperature_c.tobytes())
        return self.start.isoformat(), self.step_hours, content.digest()


@dataclass(frozen=True, eq=False)
class Profiles:
    """All series of a study, on its horizon."""

    horizon: Horizon
    shapes: np.ndarray  # (steps, shapes): factors on an element's p_mw * scaling and q_mvar * scaling
    shape_names: tuple[str, ...]
    shape_of: dict[str, pd.Series]  # for a pandapower table, each element's column of `shapes`; others stay constant
    pv_pu: np.ndarray  # a planned PV site's output per unit of its rating
    price_per_mwh: np.ndarray
    export_price_per_mwh: np.ndarray | None
    sources: dict[str, str]  # for each series of the study, where it comes from, in words
    notes: tuple[str, ...] = ()  # what was done to the series that the planner should know
    temperature_c: np.ndarray = field(default_factory=lambda: np.empty(0))  # outside; constant if left out
    hot_water_pu: np.ndarray = field(default_factory=lambda: np.empty(0))  # one is the mean use; the same
    # Each step's calendar month, and the share of it that the study covers. Typical days keep both for billing.
    month: np.ndarray = field(default_factory=lambda: np.empty(0))
    month_covered: np.ndarray = field(default_factory=lambda: np.empty(0))
    # If left out, the series are their own origin.
    origin: Origin = field(default_factory=lambda: Origin(pd.Timestamp(0), 1.0, np.empty(0), np.empty(0)))
    origin_step: np.ndarray = field(default_factory=lambda: np.empty(0))  # each step's place in the origin

    def __post_init__(self) -> None:
        if not len(self.month):
            for name, series in zip(("month", "month_covered"), _months_of(self.horizon), strict=True):
                object.__setattr__(self, name, series)
        for name, constant in (("temperature_c", _MEAN_TEMPERATURE_C), ("hot_water_pu", 1.0)):
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.full(len(self.horizon), constant))
        if len(self.origin_step) != len(self.horizon):
            origin = Origin(self.horizon.times[0], self.horizon.step_hours, self.price_per_mwh, self.temperature_c)
            object.__setattr__(self, "origin", origin)
            object.__setattr__(self, "origin_step", np.arange(len(self.horizon)))

    def from_origin(self, values: np.ndarray) -> np.ndarray:
        """From the origin's steps to these, along the last axis."""
        is_whole = np.array_equal(self.origin_step, np.arange(len(self.origin)))
        return values if is_whole else np.take(values, self.origin_step, axis=-1)

    def is_own(self, role: str) -> bool:
        """Whether any of a series comes from the planner's files or network."""
        return not self.sources.get(role, BUNDLED).startswith(BUNDLED)

    def with_prices(self, changed: Callable[[np.ndarray], np.ndarray]) -> "Profiles":
        """The same change made to every price series."""
        export_price = None if self.export_price_per_mwh is None else changed(self.export_price_per_mwh)
        return replace(self, price_per_mwh=changed(self.price_per_mwh), export_price_per_mwh=export_price)

    def during(self, steps: np.ndarray) -> "Profiles":
        """The same series at some of their steps, which make up one period."""
        return self.at(steps, Horizon.continuous(self.horizon.times[steps], self.horizon.step_hours))

    def at(self, steps: np.ndarray, horizon: Horizon) -> "Profiles":
        """The same series at some of their steps, which make up `horizon`."""
        export_price = None if self.export_price_per_mwh is None else self.export_price_per_mwh[steps]
        return replace(
            self,
            horizon=horizon,
            shapes=self.shapes[steps],
            pv_pu=self.pv_pu[steps],
            price_per_mwh=self.price_per_mwh[steps],
            export_price_per_mwh=export_price,
            temperature_c=self.temperature_c[steps],
            hot_water_pu=self.hot_water_pu[steps],
            month=self.month[steps],
            month_covered=self.month_covered[steps],
            origin_step=self.origin_step[steps],
        )


def _months_of(horizon: Horizon) -> tuple[np.ndarray, np.ndarray]:
    """By the local clock, so that a month with a change to summer time is whole too."""
    clock = horizon.times.tz_localize(None)
    month = (12 * clock.year + clock.month).to_numpy()
    _, first, of_step, count = np.unique(month, return_index=True, return_inverse=True, return_counts=True)
    hours = (clock[first + count - 1] - clock[first]) / pd.Timedelta(hours=1) + horizon.step_hours
    return month, np.asarray(hours / (24 * clock[first].days_in_month))[of_step]
