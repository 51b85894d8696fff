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
_DEMAND_CHARGES = [term for term in TARIFF_TERMS if issubclass(term, DemandCharge)]


def tariff_terms(tariff: Tariff, profiles: Profiles) -> Terms:
    return Terms(profiles.horizon, tuple(term.of(tariff, profiles) for term in TARIFF_TERMS))


def without_demand_charges(tariff: Tariff) -> Tariff:
    """For a single day or moment, which cannot know its share of them."""
    return tariff.replace(**{charge.setting: 0.0 for charge in _DEMAND_CHARGES})


def demand_charge_names(tariff: Tariff) -> list[str]:
    """Those that the tariff has, as a sentence names them."""
    return [charge.part.label.lower() for charge in _DEMAND_CHARGES if getattr(tariff, charge.setting)]
