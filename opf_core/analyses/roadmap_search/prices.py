"""What each option adds to the present cost, by the year from which it serves."""

from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from opf_core.analyses.preview import on_typical_days
from opf_core.analyses.roadmap_search.cuts import Option, Place, Size
from opf_core.analyses.roadmap_search.offers import Offers
from opf_core.devices.kind import KW_PER_MW
from opf_core.economics.appraisal import appraise_assets
from opf_core.economics.cash_flows import Asset, discount_factors, price_level
from opf_core.economics.purchases import purchases_of
from opf_core.economics.sites import asset_of, capital_of
from opf_core.economics.streams import yields_of
from opf_core.feeder import Feeder
from opf_core.opf.solve import operate
from opf_core.study import BASELINE, Economics, FlexContract, Plan

_FEES_UNDER_CAPITAL = 1e-3  # they do not count there, but of two contracts the smaller should win
_TRADING_HOURS = (2.0, 4.0)  # a battery's income is exact at these durations, and linear in its size
_TRIAL_MW = 0.01
_EVENNESS = 0.05  # the penalty on large weights of single steps


class Price(NamedTuple):
    capital: float
    present: np.ndarray  # by the year from which it serves, with nothing at 0


class SizePrices(NamedTuple):
    each: Price  # for a contract: each call
    per_mw: Price
    per_mwh: Price


class Prices:
    def __init__(self, offers: Offers) -> None:
        self._offers, self._economics = offers, offers.study.economics
        self.counts_running_costs = offers.study.roadmap.minimise == "total"
        # By year: the present value of one that is paid in it, after tax.
        self.of_expense = (1 - self._economics.tax_rate) * discount_factors(self._economics)
        self._of_option: dict[Option, Price] = {}
        self._of_kind: dict[str, SizePrices] = {}

    def of_option(self, option: Option) -> Price:
        first = option._replace(rung=1)
        if first not in self._of_option:
            (bought,) = purchases_of(self._offers.feeder, self._offers.plan_in(frozenset([first])), self._economics)
            prices = [self._of_asset(asset) for asset in bought.assets]
            present = np.sum([each.present for each in prices], axis=0)
            self._of_option[first] = Price(sum(each.capital for each in prices), present)
        return self._of_option[first]

    def of_sizes(self, place: Place) -> SizePrices:
        if place.kind not in self._of_kind:
            device = self._offers.device(Size(1, place, 1.0, 1.0))
            prices = self._of_contract(device) if isinstance(device, FlexContract) else self._of_battery(place)
            self._of_kind[place.kind] = prices
        return self._of_kind[place.kind]

    def _of_contract(self, contract: FlexContract) -> SizePrices:
        paid = self.of_expense * (1.0 if self.counts_running_costs else _FEES_UNDER_CAPITAL)
        fees = (contract.price_per_call, KW_PER_MW * contract.availability_fee_per_kw_year, 0.0)
        return SizePrices(*(Price(0.0, fee * paid) for fee in fees))

    def _of_battery(self, place: Place) -> SizePrices:
        def capital(power_mw: float, energy_mwh: float) -> float:
            return capital_of(self._offers.device(Size(1, place, power_mw, energy_mwh)), self._economics)

        per_mw, per_mwh = capital(2, 1) - capital(1, 1), capital(1, 2) - capital(1, 1)
        capitals = (max(capital(1, 1) - per_mw - per_mwh, 0.0), per_mw, per_mwh)
        prices = [self._of_asset(asset_of("battery", each, 0.0, self._economics)) for each in capitals]
        if self.counts_running_costs and not self._offers.study.roadmap.battery.network_only:
            for part, income in enumerate(self._trading_income(place), 1):
                prices[part] = prices[part]._replace(present=prices[part].present - income)
        return SizePrices(*prices)

    def _trading_income(self, place: Place) -> tuple[np.ndarray, np.ndarray]:
        """The present income for each MW and for each MWh, by build year, from typical days of the first year."""
        economics, offers = self._economics, self._offers
        unlimited = offers.feeder.controls.replace(voltage_limits="report", loading_limits="report", n_minus_1=False)
        feeder = replace(on_typical_days(offers.feeder), controls=unlimited)
        method = offers.study.method.replace(bound="never")
        baseline, incomes = operate(feeder, BASELINE, method), []
        for hours in _TRADING_HOURS:
            battery = offers.device(Size(1, place, _TRIAL_MW, hours * _TRIAL_MW))
            outcome = operate(feeder, Plan(name="Trading").with_equipment([battery]), method)
            incomes.append(economics.capture_rate * yields_of(feeder, baseline, outcome).saving("battery") / _TRIAL_MW)
        per_mwh = (incomes[1] - incomes[0]) / (_TRADING_HOURS[1] - _TRADING_HOURS[0])
        per_mw = incomes[0] - _TRADING_HOURS[0] * per_mwh + KW_PER_MW * economics.other_income_per_kw_year
        years = np.arange(economics.years + 1)
        value = self.of_expense * price_level(economics, years)
        new = asset_of("battery", 0.0, 0.0, economics)
        faded = [value[year:] @ new.capacity_share(years[year:] - year + 1) for year in years]
        return per_mw * np.cumsum(value[::-1])[::-1], per_mwh * np.array(faded)

    def _of_asset(self, asset: Asset) -> Price:
        per_unit = _present_costs(replace(asset, capital=1.0), self._economics)
        return Price(asset.capital, asset.capital * (per_unit if self.counts_running_costs else self._of_capital))

    @cached_property
    def _of_capital(self) -> np.ndarray:
        return np.r_[0.0, discount_factors(self._economics)[:-1]]


@lru_cache(maxsize=16)
def _present_costs(asset: Asset, economics: Economics) -> np.ndarray:
    """With O&M, replacement, residual value, grant and tax."""
    dated = (replace(asset, bought_year=year) for year in range(economics.years))
    return np.array([0.0, *(-appraise_assets([each], {}, economics).npv for each in dated)])


def yearly_cost_per_mw(whole: Feeder, few: Feeder) -> np.ndarray:
    """A weight for each step of `few`, so that the weighted losses there are about the yearly cost of all losses.

    Losses are nearly quadratic in the total load L and generation G. So the weights are fitted to give the whole
    year's sums of hours * price * (1, L, G, L², G², L G).
    """

    def moments(feeder: Feeder) -> tuple[np.ndarray, np.ndarray]:
        by_shape = feeder.injections.weights.sum(axis=0).real[:, None] * feeder.injections.shapes
        load, generation = np.maximum(-by_shape, 0).sum(axis=0), np.maximum(by_shape, 0).sum(axis=0)
        price = feeder.price_per_mwh(load - generation) + feeder.terms.loss_price_per_mwh
        powers = np.array([np.ones(len(load)), load, generation, load**2, generation**2, load * generation])
        return powers, price * feeder.profiles.horizon.hours * whole.profiles.horizon.year_scale

    of_whole, costs = moments(whole)
    if (count := len(few.profiles.horizon)) == len(costs):
        return costs
    size = np.maximum(of_whole.mean(axis=1), 1e-12)
    unit = float(np.abs(costs).sum()) or 1.0
    matrix = np.vstack([moments(few)[0] / size[:, None], _EVENNESS * np.eye(count)])
    return unit * nnls(matrix, np.r_[of_whole @ costs / size / unit, np.zeros(count)])[0]
