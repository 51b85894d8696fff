"""The objective of least exchange with the upstream grid."""

from typing import Self

import numpy as np

from opf_core.tariffs.costs import CostPart
from opf_core.tariffs.energy import EnergyCost


class ExchangeCost(EnergyCost):
    """cost = price sum_t h[t] |P[t]|, with the import P in MW and the price per MWh."""

    part = CostPart("exchange", "Energy exchanged", stream=None)

    @classmethod
    def at_price(cls, hours: np.ndarray, price_per_mwh: float) -> Self:
        price = np.full(len(hours), price_per_mwh)
        return cls(hours, price, -price)
