"""Keeps the OPF from raising the losses to earn from a negative price.

Where a MWh of losses has a price s[t] < 0, two terms move s from the exchange P to the sites' own power S:
cost = -sum_t h[t] s[t] (P[t] + S[t]). As P + S is the load plus the losses, charging and curtailing pay as before,
and whatever the network itself takes earns nothing.
"""

import numpy as np

from opf_core.tariffs.energy import EnergyCost
from opf_core.tariffs.sales import SiteSales
from opf_core.tariffs.terms import Terms


class _ShiftFromExchange(EnergyCost):
    """cost = -sum_t h[t] s[t] P[t]."""


class _ShiftToSites(SiteSales):
    """cost = -sum_t h[t] s[t] S[t]."""


def with_shift(terms: Terms) -> Terms:
    """The same object where there is nothing to shift, or where that is done."""
    hours, shift = terms.horizon.hours, np.minimum(terms.least_price_of_losses_per_mwh, 0)
    if not shift.any() or terms.of_type(_ShiftToSites):
        return terms
    return Terms(terms.horizon, (*terms.all, _ShiftFromExchange(hours, -shift, -shift), _ShiftToSites(hours, shift)))


def without_shift(terms: Terms) -> Terms:
    if not terms.of_type(_ShiftToSites):
        return terms
    return terms.without(_ShiftFromExchange, _ShiftToSites)


def shift_per_mwh(terms: Terms) -> np.ndarray:
    """s at each step; zero where nothing is shifted."""
    return sum((term.price_per_mwh for term in terms.of_type(_ShiftToSites)), np.zeros(len(terms.horizon)))
