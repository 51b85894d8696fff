"""The yearly peak charge."""

from typing import Self

import numpy as np

from opf_core.series.horizon import Profiles
from opf_core.study import Tariff
from opf_core.tariffs.costs import CostPart
from opf_core.tariffs.demand_charge import DemandCharge


class PeakCharge(DemandCharge):
    """cost = rate (H / 8760) max(0, max_t P[t]), with the rate per kW and year, and the import P in kW.

    The horizon, of H hours, is one billing period and pays its share of the year.
    """

    part = CostPart("peak", "Peak charge", "peak")
    setting = "peak_charge_per_kw_year"
    peak_days = 4

    @classmethod
    def of(cls, tariff: Tariff, profiles: Profiles) -> Self:
        price_per_mw = 1000 * tariff.peak_charge_per_kw_year / profiles.horizon.year_scale
        return cls(np.zeros(len(profiles.horizon), dtype=int), np.array([price_per_mw]))
