"""From the first year and a few sample years to every year."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from opf_core.economics.cash_flows import Asset, price_level
from opf_core.economics.streams import ITEMS, OPERATED_STREAMS, Yields
from opf_core.study import Economics
from opf_core.study.measures import Measure

if TYPE_CHECKING:
    from opf_core.opf.outcome import Outcome

Stages = tuple[tuple[int, Measure], ...]  # each measure with the year by which it is needed

_IS_STREAM = np.isin(ITEMS, OPERATED_STREAMS)
_IS_MONEY = np.array([not item.endswith("_mwh") for item in ITEMS])


class UnderControl(NamedTuple):
    """A year in which the limits hold only under control, and for how long."""

    calendar_year: int
    hours: float
    is_estimate: bool = False  # from typical days


@dataclass(frozen=True, eq=False)
class Outlook:
    """What the operation of a plan's sample years showed."""

    first_year: int  # the calendar year of year 1
    years: tuple[int, ...]  # rising from 1
    departures: np.ndarray  # (years, ITEMS): what was operated less the first year scaled, at first-year prices
    faded_by: Mapping[str, Asset] | None  # the ageing that was operated, if no growth had a part in the departures
    on_typical_days: bool
    first_breach_year: int | None
    reinforcements: tuple[Stages, ...] = ()  # ways to hold the limits in all years; none unless asked for and found
    unsolved_year: int | None = None  # the first sample year in which a power flow has no solution
    avoided_outage_costs: np.ndarray | None = None  # in each of `years`; none unless they are counted
    under_control: UnderControl | None = None  # the first such sample year, where the first year needs no control

    def calendar_year(self, year: int) -> int:
        return self.first_year + year - 1


def first_breach_year(outcome: "Outcome", outlook: Outlook | None, economics: Economics) -> int | None:
    if outlook is None:
        return None if outcome.within_limits else 1
    year = outlook.first_breach_year
    return year if year and year <= economics.years else None


def first_under_control(outcome: "Outcome", outlook: Outlook | None, economics: Economics) -> UnderControl | None:
    """The outcome's own year if that needs control, or else the first sample year appraised that does."""
    if hours := outcome.hours_under_control:
        return UnderControl(outcome.calendar_year, hours)
    if outlook is None or (later := outlook.under_control) is None:
        return None
    return later if later.calendar_year <= outlook.calendar_year(economics.years) else None


def scaled(first_year: Yields, assets: Mapping[str, Asset], years: np.ndarray) -> np.ndarray:
    """(years, ITEMS) at first-year prices, if everything shrank in proportion to capacity."""
    items = np.tile(first_year.by_kind["grid"], (len(years), 1))
    for kind, asset in assets.items():
        shares = np.where(_IS_STREAM, asset.benefit_share(years)[:, None], asset.capacity_share(years)[:, None])
        items += shares * first_year.by_kind[kind]
    return items


def price_levels(economics: Economics, years: np.ndarray) -> np.ndarray:
    """(years, ITEMS): the factor from first-year prices to each year's own."""
    return np.where(_IS_MONEY, price_level(economics, years)[:, None], 1.0)


def yearly_items(
    first_year: Yields, assets: Mapping[str, Asset], outlook: Outlook | None, economics: Economics
) -> dict[str, np.ndarray]:
    """Each of `ITEMS` from year 1: (first year * fade + departure[y]) * price level[y].

    A departure is what an operated sample year gave beyond the scaled first year. Only departures are interpolated, so
    a benefit that is proportional to capacity stays exact.
    """
    years = np.arange(1, economics.years + 1)
    items = scaled(first_year, assets, years)
    if outlook:
        departures = np.column_stack([np.interp(years, outlook.years, column) for column in outlook.departures.T])
        if outlook.faded_by:
            # If the fade rate has changed since the years were operated, scale the departure by the capacity lost.
            now, operated = (_benefit_lost(each, years) for each in (assets, outlook.faded_by))
            ratio = np.divide(now, operated, out=np.ones(len(years)), where=operated > 0)
            departures = departures[0] + ratio[:, None] * (departures - departures[0])
        items += departures
    return dict(zip(ITEMS, (items * price_levels(economics, years)).T, strict=True))


def _benefit_lost(assets: Mapping[str, Asset], years: np.ndarray) -> np.ndarray:
    return np.sum([abs(asset.yearly_benefit) * (1 - asset.capacity_share(years)) for asset in assets.values()], axis=0)
