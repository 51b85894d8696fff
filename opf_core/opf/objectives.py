"""Operation for another aim than least cost. Each aim is a tariff, so every method serves every aim."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from opf_core.feeder import Feeder
from opf_core.opf.solution import Solution
from opf_core.study import Tariff
from opf_core.study.plan import Aim

_OUTWEIGHS_MONEY = 3000.0  # leaves wear and capital only the deciding of ties
_TIE_BREAK = 1e-3


def price_of_aim_per_mwh(feeder: Feeder) -> float:
    """What a MWh of losses or of exchange counts for, where it is the aim."""
    return _OUTWEIGHS_MONEY * mean_price_per_mwh(feeder)


def mean_price_per_mwh(feeder: Feeder) -> float:
    return float(np.average(np.abs(feeder.import_price_per_mwh), weights=feeder.profiles.horizon.hours)) or 1.0


def with_objective(feeder: Feeder, aim: Aim, price_per_mwh: float | None = None) -> Feeder:
    """The feeder to optimise on. Results are replayed on the true one, so they show true costs."""
    if aim == "cost":
        return feeder
    price = price_per_mwh or price_of_aim_per_mwh(feeder)
    exchange_price = price * (aim == "exchange")
    tariff = Tariff(
        import_price_per_mwh=exchange_price,
        export_price_per_mwh=-exchange_price,
        loss_price_per_mwh={"losses": price, "exchange": 0.0, "profit": _TIE_BREAK * mean_price_per_mwh(feeder)}[aim],
        gain_from_losses=feeder.tariff.gain_from_losses,
        max_import_mw=feeder.tariff.max_import_mw,
        max_export_mw=feeder.tariff.max_export_mw,
    )
    return replace(feeder, tariff=tariff, sites_trade=aim == "profit")


def without_gain_from_losses(solved: Callable[[Feeder], Solution], feeder: Feeder) -> Solution:
    """Unless the tariff allows that gain, a negative price applies to the sites' own powers and not to the exchange.

    Charging and curtailing then pay as before, and whatever the network itself takes earns nothing.
    """
    if feeder.tariff.gain_from_losses or feeder.sites_bear_negative_prices:
        return solved(feeder)
    shifted = replace(feeder, sites_bear_negative_prices=True)
    solution = solved(shifted)
    if (prices := solution.shadow_prices) is None:
        return solution
    true_per_mwh = prices.import_per_mwh + shifted.shifted_price_per_mwh
    return replace(solution, shadow_prices=replace(prices, import_per_mwh=true_per_mwh))
