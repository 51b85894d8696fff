"""Cash flows by year, and their measures. Nothing here knows about networks."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyxirr

from opf_core.economics.streams import STREAMS
from opf_core.study import Economics

NO_MONEY = 0.005  # an amount below half a cent is shown as zero


@dataclass(frozen=True)
class Asset:
    """Equipment that is bought, earns each year, and is bought again when its life ends."""

    capital: float
    yearly_benefit: float  # while it is new
    om_rate: float
    life_years: int
    fade_rate: float
    grant_share: float = 0.0  # of the first purchase
    bought_year: int = 0  # at this year's end; 0 is now
    is_expense: bool = False  # such as a visit: it is paid once and written off at once, and leaves nothing to sell

    def capacity_share(self, years: np.ndarray) -> np.ndarray:
        """Capacity fade: the share left in each year, (1 - fade_rate)^age. Age is 0 in the year after each purchase."""
        return (1 - self.fade_rate) ** ((years - self.bought_year - 1) % self.life_years)

    def benefit_share(self, years: np.ndarray) -> np.ndarray:
        """The share of the benefit left in each year. It fades with capacity, unless it is negative.

        A site that costs money to run, say to hold a voltage, does not get cheaper by ageing.
        """
        return self.capacity_share(years) if self.yearly_benefit > 0 else np.ones(len(years))


class Ownership(NamedTuple):
    """What owning some assets brings, from year 0. Money that is spent is negative."""

    capital: np.ndarray
    grant: np.ndarray
    om: np.ndarray
    replacement: np.ndarray
    residual: np.ndarray
    depreciation: np.ndarray  # no cash: it counts for tax alone
    write_off: np.ndarray  # the part of the depreciation that is there only because the appraisal ends

    @property
    def cost(self) -> np.ndarray:
        """Capital, O&M, replacement and residual value, before grants and tax."""
        return self.capital + self.om + self.replacement + self.residual

    @property
    def taxable(self) -> np.ndarray:
        return self.om + self.residual + self.depreciation

    def closing_value(self, tax_rate: float) -> np.ndarray:
        """What ending the appraisal adds to its last year: the residual value, and the tax that the write-off saves."""
        return self.residual - tax_rate * (self.residual + self.write_off)


def ownership_of(assets: Iterable[Asset], economics: Economics) -> Ownership:
    """The yearly flows of owning these assets, in the study's currency.

    O&M = om_rate * capital in each year after the purchase. An asset is bought again at the same price when its life
    ends. Residual value = capital * years of life left / life, if the study counts it. Depreciation is straight-line on
    what was paid after the grant; the book value left at a replacement or at the end is written off then.
    """
    last = economics.years
    owned = Ownership(*np.zeros((len(Ownership._fields), last + 1)))
    for asset in assets:
        first, life = asset.bought_year, asset.life_years
        if first >= last:
            continue
        owned.capital[first] -= asset.capital
        if asset.is_expense:
            owned.depreciation[first + 1] -= asset.capital
            continue
        owned.grant[first] += asset.capital * asset.grant_share
        owned.om[first + 1 :] -= asset.capital * asset.om_rate
        owned.replacement[first + life : last : life] -= asset.capital
        owned.residual[last] += asset.capital * ((first - last) % life) / life * economics.residual_value
        span = economics.depreciation_years or life
        for bought in range(first, last, life):
            paid = asset.capital * (1 - asset.grant_share * (bought == first))
            end = min(bought + span, bought + life, last)
            owned.depreciation[bought + 1 : end + 1] -= paid / span
            book_value = paid * (1 - (end - bought) / span)
            owned.depreciation[end] -= book_value
            if end < bought + life:
                owned.write_off[end] -= book_value
    return owned


def cash_flows_of(
    owned: Ownership, earned: Mapping[str, np.ndarray], economics: Economics, deferred: Ownership | None = None
) -> pd.DataFrame:
    """A row for now (year 0) and for the end of each year. Money that is spent is negative.

    net = capital + grant + benefit + O&M + replacement + residual + tax, in the study's currency, with
    tax = -tax_rate * (streams + O&M + residual + depreciation). A loss gives a tax credit in the same year.

    `earned` holds the streams from year 1. `deferred` is the plan's later reinforcement less the baseline's.
    """
    streams = {key: np.append(0.0, earned.get(key, np.zeros(economics.years))) for key in STREAMS}
    taxable = owned.taxable + np.sum(list(streams.values()), axis=0)
    if deferred:
        streams["deferral"], taxable = deferred.cost, taxable + deferred.taxable
    before = {"capital": owned.capital, "grant": owned.grant}
    after = {
        "benefit": np.sum(list(streams.values()), axis=0),
        "om": owned.om,
        "replacement": owned.replacement,
        "residual": owned.residual,
        "tax": -economics.tax_rate * taxable,
    }
    net = np.sum([*before.values(), *after.values()], axis=0)
    discounted = net * discount_factors(economics)
    sums = {"net": net, "discounted": discounted, "cumulative_discounted": discounted.cumsum()}
    columns = before | streams | after | sums
    values = np.column_stack(list(columns.values())) + 0.0  # turns -0 into 0
    return pd.DataFrame(values, pd.RangeIndex(len(net), name="year"), list(columns))


def discount_factors(economics: Economics) -> np.ndarray:
    """(1 + r)^-y for y = 0..N: capital is spent now, and each cash flow comes at the end of its year."""
    return (1 + economics.discount_rate) ** -np.arange(economics.years + 1.0)


def price_level(economics: Economics, years: np.ndarray) -> np.ndarray:
    """Energy prices in each of these years, relative to the first: (1 + escalation rate)^(y - 1)."""
    return (1 + economics.price_escalation_rate) ** (years - 1.0)


def internal_rate_of_return(net: np.ndarray) -> float | None:
    """The IRR: a yearly rate i at which the sum of net[y] / (1 + i)^y is zero.

    None if there is no such rate, or if the flows do not begin with an outlay.
    """
    if not net.any() or net[np.flatnonzero(net)[0]] > 0:
        return None
    rate = pyxirr.irr(net, silent=True)
    return rate if rate is not None and math.isfinite(rate) and rate > -1 else None


def payback_years(net: np.ndarray) -> float | None:
    """The years until the cumulative flow turns positive for good: y - balance[y] / net[y + 1].

    y is the last year that ends in debt. None if the balance never turns positive, or there was nothing to pay back.
    """
    balance = np.cumsum(net)
    in_debt = np.flatnonzero(balance < -1e-12 * np.abs(net).max())
    if not len(in_debt) or in_debt[-1] == len(net) - 1:
        return None
    year = in_debt[-1]
    return float(year - balance[year] / net[year + 1])
