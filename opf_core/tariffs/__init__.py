"""The terms of the tariff and of the other objectives, a file for each."""

from opf_core.series.horizon import Profiles
from opf_core.study import Tariff
from opf_core.tariffs.base import CostTerm
from opf_core.tariffs.demand_charge import DemandCharge
from opf_core.tariffs.energy import EnergyCost
from opf_core.tariffs.losses import LossCost
from opf_core.tariffs.monthly_demand import MonthlyDemandCharge
from opf_core.tariffs.peak import PeakCharge
from opf_core.tariffs.terms import Terms

TARIFF_TERMS: tuple[type[CostTerm], ...] = (EnergyCost, LossCost, PeakCharge, MonthlyDemandCharge)


def tariff_terms(tariff: Tariff, profiles: Profiles) -> Terms:
    return Terms(profiles.horizon, tuple(term.of(tariff, profiles) for term in TARIFF_TERMS))


def scaled_tariff(tariff: Tariff, factor: float) -> Tariff:
    """With every price multiplied. The price series are not part of it."""
    prices = {name: getattr(tariff, name) for term in TARIFF_TERMS for name in term.settings}
    return tariff.replace(**{name: factor * price for name, price in prices.items() if price})


def without_demand_charges(tariff: Tariff) -> Tariff:
    """For a single day or moment, which cannot know its share of them."""
    charges = (term for term in TARIFF_TERMS if issubclass(term, DemandCharge))
    return tariff.replace(**{name: 0.0 for term in charges for name in term.settings})


def demand_charge_names(tariff: Tariff) -> list[str]:
    """Those that the tariff has, as a sentence names them."""
    charges = (term for term in TARIFF_TERMS if issubclass(term, DemandCharge))
    return [term.part.label.lower() for term in charges if any(getattr(tariff, name) for name in term.settings)]
