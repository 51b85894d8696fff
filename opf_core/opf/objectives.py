"""The objectives of the OPF. Each is a list of cost terms, so every method serves every objective."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from opf_core.feeder import Feeder
from opf_core.opf.solution import Solution
from opf_core.opf.working_feeder import working
from opf_core.study.plan import Aim
from opf_core.tariffs.base import CostTerm
from opf_core.tariffs.exchange import ExchangeCost
from opf_core.tariffs.losses import LossCost
from opf_core.tariffs.negative_prices import shift_per_mwh, with_shift, without_shift
from opf_core.tariffs.sales import SiteSales
from opf_core.tariffs.terms import Terms

_OUTWEIGHS_MONEY = 3000.0  # times the mean price: so high that wear and capital only break ties
_TIE_BREAK = 1e-3  # of the mean price: among schedules of equal profit, that of least losses is taken


def price_of_aim_per_mwh(feeder: Feeder) -> float:
    """What a MWh of losses or of exchange counts for, where it is the aim."""
    return _OUTWEIGHS_MONEY * mean_price_per_mwh(feeder)


def mean_price_per_mwh(feeder: Feeder) -> float:
    return float(np.average(np.abs(feeder.import_price_per_mwh), weights=feeder.profiles.horizon.hours)) or 1.0


def with_objective(feeder: Feeder, aim: Aim, price_per_mwh: float | None = None) -> Feeder:
    """The feeder to optimise on. Results are replayed on the true one, so they show true costs."""
    if aim == "cost":
        return feeder
    horizon, price = feeder.profiles.horizon, price_per_mwh or price_of_aim_per_mwh(feeder)
    hours, tie_break = horizon.hours, _TIE_BREAK * mean_price_per_mwh(feeder)
    terms: dict[Aim, tuple[CostTerm, ...]] = {
        "losses": (LossCost(hours, price),),
        "exchange": (ExchangeCost.at_price(hours, price),),
        "profit": (SiteSales(hours, feeder.profiles.price_per_mwh), LossCost(hours, tie_break)),
    }
    return working(feeder, objective=Terms(horizon, terms[aim]))


def without_gain_from_losses(solved: Callable[[Feeder], Solution], feeder: Feeder) -> Solution:
    """Solves with negative prices shifted to the sites, unless the tariff allows that gain; see `negative_prices`."""
    if feeder.tariff.gain_from_losses or (shifted := with_shift(feeder.terms)) is feeder.terms:
        return solved(feeder)
    solution = solved(working(feeder, objective=shifted))
    if (prices := solution.shadow_prices) is None:
        return solution
    true_per_mwh = prices.import_per_mwh + shift_per_mwh(shifted)
    return replace(solution, shadow_prices=replace(prices, import_per_mwh=true_per_mwh))


def with_unshifted_prices(feeder: Feeder) -> Feeder:
    """Within `without_gain_from_losses`: the feeder with the objective that it had before."""
    terms = without_shift(feeder.terms)
    return feeder if terms is feeder.terms else working(feeder, objective=terms)
