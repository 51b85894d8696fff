"""The steps that are studied, and the series on them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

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

    def __post_init__(self) -> None:
        if not len(self.month):
            for name, series in zip(("month", "month_covered"), _months_of(self.horizon), strict=True):
                object.__setattr__(self, name, series)
        for name, constant in (("temperature_c", _MEAN_TEMPERATURE_C), ("hot_water_pu", 1.0)):
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.full(len(self.horizon), constant))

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
        )


def _months_of(horizon: Horizon) -> tuple[np.ndarray, np.ndarray]:
    """By the local clock, so that a month with a change to summer time is whole too."""
    clock = horizon.times.tz_localize(None)
    month = (12 * clock.year + clock.month).to_numpy()
    _, first, of_step, count = np.unique(month, return_index=True, return_inverse=True, return_counts=True)
    hours = (clock[first + count - 1] - clock[first]) / pd.Timedelta(hours=1) + horizon.step_hours
    return month, np.asarray(hours / (24 * clock[first].days_in_month))[of_step]
