"""The bundled year, on any dates."""

from datetime import timedelta, tzinfo
from functools import cache

import numpy as np
import pandas as pd

from opf_core.resources import DATA_DIR
from opf_core.series.resample import TimeSeries

YEAR_FILE = DATA_DIR / "year.csv.gz"
YEAR_START = pd.Timestamp("2027-01-01")  # a Friday, as was the first day of the SimBench profiles
YEAR_DAYS = 365
YEAR_STEP = pd.Timedelta(hours=1)
YEAR_UTC_OFFSET = pd.Timedelta(hours=1)
# An assumption for a site in Germany; SimBench's own PV profiles yield only 575 to 700 kWh per kW.
PLANNED_PV_KWH_PER_KW = 1000


@cache
def bundled_year() -> pd.DataFrame:
    """Hourly load and generation with a peak of one, `price` in EUR/MWh, `temperature` in °C, and `hot_water` with a
    mean of one. Do not change it.
    """
    year = pd.read_csv(YEAR_FILE)
    return year.set_axis(pd.date_range(YEAR_START, periods=len(year), freq=YEAR_STEP))


def planned_pv_scale() -> float:
    """Turns the column `pv` into output per unit of a new site's rating."""
    return PLANNED_PV_KWH_PER_KW / float(bundled_year()["pv"].sum())


def bundled_lead(zone: tzinfo | None) -> pd.Timedelta:
    """The sun follows the local clock. UTC says nothing of the place, so there the year stays Central European."""
    in_utc = zone is not None and zone.utcoffset(None) == timedelta()
    return YEAR_UTC_OFFSET if in_utc else pd.Timedelta(0)


def bundled_series(column: str, start: pd.Timestamp, end: pd.Timestamp) -> TimeSeries:
    """Whole days that cover the span, each being the nearest day of the bundled year with the same weekday."""
    days = pd.date_range(start.normalize(), end.normalize())
    by_day = bundled_year()[column].to_numpy().reshape(YEAR_DAYS, -1)
    return TimeSeries(days[0], YEAR_STEP, by_day[like_days(days)].ravel())


def like_days(days: pd.DatetimeIndex) -> np.ndarray:
    """For each date, the nearest day of the bundled year with the same weekday, counted from zero."""
    day_of_year = days.dayofyear.to_numpy() - 1
    shift = (days.dayofweek.to_numpy() - YEAR_START.dayofweek - day_of_year + 3) % 7 - 3
    source = day_of_year + shift
    return np.where(source < 0, source + 7, np.where(source >= YEAR_DAYS, source - 7, source))
