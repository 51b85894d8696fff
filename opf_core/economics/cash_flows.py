"""Cash flows by year, and their measures. Nothing here knows about networks."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyxirr

from opf_core.study import Economics

_ITEMS = ["capital", "benefit", "om", "replacement", "residual"]


@dataclass(frozen=True)
class Asset:
    """Equipment that is bought now, earns each year, and is bought again when its life ends."""

    capital: float
    yearly_benefit: float  # while it is new
    om_rate: float
    life_years: int
    fade_rate: float


def cash_flows_of(assets: Iterable[Asset], economics: Economics) -> pd.DataFrame:
    """A row for now (year 0) and for the end of each year. Money that is spent is negative."""
    years = np.arange(economics.years + 1)
    items = np.zeros((len(years), len(_ITEMS)))
    for asset in assets:
        items += _items_of(asset, years, economics.residual_value)
    flows = pd.DataFrame(items, index=pd.Index(years, name="year"), columns=_ITEMS)
    flows["net"] = items.sum(axis=1)
    flows["discounted"] = flows["net"] * discount_factors(economics)
    flows["cumulative_discounted"] = flows["discounted"].cumsum()
    return flows


def discount_factors(economics: Economics) -> np.ndarray:
    return (1 + economics.discount_rate) ** -np.arange(economics.years + 1.0)


def _items_of(asset: Asset, years: np.ndarray, count_residual: bool) -> np.ndarray:
    last, runs = years[-1], years > 0
    age_years = (years - 1) % asset.life_years
    # A site that costs money to run, say to hold a voltage, does not get cheaper by ageing.
    fade_rate = asset.fade_rate if asset.yearly_benefit > 0 else 0.0
    is_replaced = runs & (years % asset.life_years == 0) & (years < last)
    unused_share = (-last % asset.life_years) / asset.life_years if count_residual else 0.0
    return np.column_stack(
        [
            -asset.capital * (years == 0),
            asset.yearly_benefit * (1 - fade_rate) ** age_years * runs,
            -asset.capital * asset.om_rate * runs,
            -asset.capital * is_replaced,
            asset.capital * unused_share * (years == last),
        ]
    )


def internal_rate_of_return(net: np.ndarray) -> float | None:
    """A discount rate at which the flows are worth nothing, if there is one."""
    rate = pyxirr.irr(net, silent=True)
    return rate if rate is not None and math.isfinite(rate) and rate > -1 else None


def payback_years(net: np.ndarray) -> float | None:
    """When the sum of the flows turns positive for good, interpolated within the year.

    None if it never does, or if there was nothing to pay back.
    """
    balance = np.cumsum(net)
    in_debt = np.flatnonzero(balance < -1e-12 * np.abs(net).max())
    if not len(in_debt) or in_debt[-1] == len(net) - 1:
        return None
    year = in_debt[-1]
    return float(year - balance[year] / net[year + 1])
