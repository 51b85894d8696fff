"""Operation for another aim than least cost. Each aim is a tariff, so every method serves every aim."""

from dataclasses import replace

import numpy as np

from opf_core.feeder import Feeder
from opf_core.study import Tariff
from opf_core.study.plan import Aim

_OUTWEIGHS_MONEY = 3000.0  # leaves wear and capital only the deciding of ties
_TIE_BREAK = 1e-3


def price_of_aim_per_mwh(feeder: Feeder) -> float:
    """What a MWh of losses or of exchange counts for, where it is the aim."""
    return _OUTWEIGHS_MONEY * mean_price_per_mwh(feeder)


def mean_price_per_mwh(feeder: Feeder) -> float:
    return float(np.average(np.abs(feeder.import_price_per_mwh), weights=feeder.profiles.horizon.hours)) or 1.0


def steered(feeder: Feeder, aim: Aim, price_per_mwh: float | None = None) -> Feeder:
    """The feeder to optimise on. Results are replayed on the true one, so they show true costs."""
    if aim == "cost":
        return feeder
    price = price_per_mwh or price_of_aim_per_mwh(feeder)
    exchange_price = price * (aim == "exchange")
    tariff = Tariff(
        import_price_per_mwh=exchange_price,
        export_price_per_mwh=-exchange_price,
        loss_price_per_mwh={"losses": price, "exchange": 0.0, "profit": _TIE_BREAK * mean_price_per_mwh(feeder)}[aim],
        max_import_mw=feeder.tariff.max_import_mw,
        max_export_mw=feeder.tariff.max_export_mw,
    )
    return replace(feeder, tariff=tariff, sites_trade=aim == "profit")
