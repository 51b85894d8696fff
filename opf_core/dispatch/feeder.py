"""Everything that a plan is operated against."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from opf_core.network.grid import Grid, build_grid
from opf_core.network.limits import GridLimits, resolve_limits
from opf_core.network.model import Network
from opf_core.network.read import load_network
from opf_core.powerflow.demand import Demand, demand_of
from opf_core.series.horizon import Profiles
from opf_core.series.profiles import load_profiles
from opf_core.study import Study, Tariff


@dataclass(frozen=True, eq=False)
class Feeder:
    """A study's network with its limits, series and tariff."""

    network: Network
    grid: Grid
    limits: GridLimits  # has min_vm_pu and max_vm_pu by bus, and max_loading_percent by branch
    profiles: Profiles
    tariff: Tariff

    @cached_property
    def demand(self) -> Demand:
        return demand_of(self.grid, self.profiles)

    @cached_property
    def import_price_per_mwh(self) -> np.ndarray:
        price = _fixed_or(self.tariff.import_price_per_mwh, self.profiles.price_per_mwh)
        return price + self.tariff.import_surcharge_per_mwh

    @cached_property
    def export_price_per_mwh(self) -> np.ndarray:
        series = self.profiles.export_price_per_mwh
        return _fixed_or(self.tariff.export_price_per_mwh, self.profiles.price_per_mwh if series is None else series)

    def price_per_mwh(self, import_mw: np.ndarray) -> np.ndarray:
        """The price that holds at each step, given the direction of the exchange."""
        return np.where(import_mw >= 0, self.import_price_per_mwh, self.export_price_per_mwh)

    @property
    def peak_charge_per_mw(self) -> float:
        """The horizon's share of the yearly charge."""
        return 1000 * self.tariff.peak_charge_per_kw_year / self.profiles.horizon.year_scale


def _fixed_or(fixed: float | None, series: np.ndarray) -> np.ndarray:
    return series if fixed is None else np.full(len(series), fixed)


def load_feeder(study: Study) -> Feeder:
    network = load_network(study.network)
    grid = build_grid(network)
    profiles = load_profiles(study.series, study.horizon, network)
    return Feeder(network, grid, resolve_limits(network, grid, study.limits), profiles, study.tariff)
