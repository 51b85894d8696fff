"""The monthly demand charge."""

from typing import Self

import numpy as np

from opf_core.series.horizon import Profiles
from opf_core.study import Tariff
from opf_core.tariffs.costs import CostPart
from opf_core.tariffs.demand_charge import DemandCharge

_MONTHS_PER_YEAR = 12


class MonthlyDemandCharge(DemandCharge):
    """cost = rate sum_m w[m] max(0, max of P[t] in calendar month m), with the rate per kW and month, and P in kW.

    The weight w[m] is in proportion to the share of month m that the study covers, and the weights sum to
    12 H / 8760 for a horizon of H hours. So a year has one bill for each month, and any horizon scales to twelve
    bills a year. On typical days a month keeps its weight, however many days its own days stand for.
    """

    part = CostPart("monthly_demand", "Monthly demand charge", "peak")
    setting = "demand_charge_per_kw_month"
    peak_days = 2

    @classmethod
    def of(cls, tariff: Tariff, profiles: Profiles) -> Self:
        _, first_step, period = np.unique(profiles.month, return_index=True, return_inverse=True)
        covered = profiles.month_covered[first_step]
        bills = covered / covered.sum() * _MONTHS_PER_YEAR / profiles.horizon.year_scale
        return cls(period, 1000 * tariff.demand_charge_per_kw_month * bills)
