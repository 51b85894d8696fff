"""Everything that a plan is operated against."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from opf_core.errors import InputError
from opf_core.network.catalogue import with_catalogue
from opf_core.network.conversion.grid import build_grid
from opf_core.network.cut import as_studied
from opf_core.network.limits import GridLimits, resolve_limits
from opf_core.network.model import Element, Network
from opf_core.network.perunit import Grid
from opf_core.network.read import load_network
from opf_core.powerflow.injections import Injections, injections_of
from opf_core.powerflow.monitored import MonitoredQuantities, join, monitored_loadings, monitored_voltages
from opf_core.series.bundled import YEAR_START
from opf_core.series.customers.managed import home_charging_mw
from opf_core.series.customers.own_loads import with_own_chargers_managed
from opf_core.series.horizon import Profiles
from opf_core.series.new_customers import NewCustomers, request_notes, with_new_customers
from opf_core.series.profiles import network_with_profiles
from opf_core.series.uptake import connected_in, with_series_of, with_spot_shapes
from opf_core.study import Controls, Equipment, Limits, Measure, Plan, Study, Tariff
from opf_core.study.contingencies import Contingencies
from opf_core.study.scenarios import CHARGERS
from opf_core.study.works import Works
from opf_core.tariffs import tariff_terms
from opf_core.tariffs.terms import Terms
from opf_core.works.grids import changed_grid


class MonitoredLimits(NamedTuple):
    """Every limit on voltage and loading, with the monitored quantity that reads it."""

    monitored: MonitoredQuantities
    kind: np.ndarray  # 0 for low voltage, 1 for high voltage, 2 for loading
    bound: np.ndarray  # in p.u. or percent


@dataclass(frozen=True, eq=False)
class Feeder:
    """A study's network with its limits, series and tariff."""

    network: Network
    grid: Grid
    limits: GridLimits  # has min_vm_pu and max_vm_pu by bus, and max_loading_percent by branch
    profiles: Profiles
    tariff: Tariff
    chosen_limits: Limits = field(default_factory=Limits)  # the study's, for a line that only a measure rates
    measures: tuple[Measure, ...] = ()  # those that `network`, `grid` and `limits` include; see `feeder_for`
    works: tuple[Works, ...] = ()  # likewise
    unreinforced: "Feeder | None" = None  # has the network as it was before them
    controls: Controls = field(default_factory=Controls)  # the study's, or after `feeder_for` the plan's
    contingencies: Contingencies = field(default_factory=Contingencies)  # the study's, for controls that require N-1
    first_year: int = YEAR_START.year  # the calendar year of the study's year 1
    year: int = 1  # the study's year that the series are in; see `feeder_in`
    scenario: str = ""  # the name of the study's scenario that they are in
    generation_scale: float = 1.0  # the factor that the series of its own generators hold, and so their ratings
    new_customers: NewCustomers = field(default_factory=NewCustomers)  # the scenarios' rows of `network`

    @property
    def calendar_year(self) -> int:
        return self.first_year + self.year - 1

    @cached_property
    def injections(self) -> Injections:
        """What the network's own loads and generators feed in."""
        return injections_of(self.grid, self.profiles)

    @cached_property
    def terms(self) -> Terms:
        """The tariff on the horizon."""
        return tariff_terms(self.tariff, self.profiles)

    @property
    def import_price_per_mwh(self) -> np.ndarray:
        return self.terms.import_price_per_mwh

    @property
    def export_price_per_mwh(self) -> np.ndarray:
        return self.terms.export_price_per_mwh

    def price_per_mwh(self, import_mw: np.ndarray) -> np.ndarray:
        """The price that holds at each step, given the direction of the exchange."""
        return self.terms.price_per_mwh(import_mw)

    @property
    def exchange_limits(self) -> list[tuple[int, float]]:
        """Each holds while its sign times the import is at most its MW."""
        both = ((1, self.tariff.max_import_mw), (-1, self.tariff.max_export_mw))
        return [(sign, limit_mw) for sign, limit_mw in both if limit_mw is not None]

    @cached_property
    def exchange_unit_mw(self) -> float:
        """A violation of an exchange limit by this much weighs as much as 0.01 p.u. of voltage."""
        return 0.01 * max(float(self.grid.elements.injection_mva.abs().sum()), 0.01)

    @cached_property
    def vm_limits_by_node(self) -> tuple[pd.Series, pd.Series]:
        """The lowest and highest voltage of each node that has limits; the tighter ones where buses share it."""
        node, limits = self.grid.node_of_bus, self.limits
        lowest, highest = (
            limits.min_vm_pu[node.index].groupby(node).max(),
            limits.max_vm_pu[node.index].groupby(node).min(),
        )
        return lowest.dropna(), highest.dropna()

    @cached_property
    def monitored_limits(self) -> MonitoredLimits:
        lowest, highest = self.vm_limits_by_node
        buses, (ends, owner) = (
            monitored_voltages(lowest.index.to_numpy()),
            monitored_loadings(self.grid, self.limits.branches),
        )
        kind = np.repeat([0, 1, 2], [len(lowest), len(highest), len(owner)])
        bound = np.concatenate([lowest, highest, self.limits.max_loading_percent.to_numpy()[owner]])
        return MonitoredLimits(join(buses, buses, ends), kind, bound)

    def node_of(self, site: Equipment) -> int:
        if site.bus not in self.network.net.bus.index or Element("bus", site.bus) in self.network.added:
            raise InputError(f'"{site.name}" is at bus {site.bus}, which {self.network.source} does not have.')
        if site.bus not in self.grid.node_of_bus.index:
            raise InputError(
                f'"{site.name}" is at bus {site.bus} ({self.network.bus_name(site.bus)}), which is not supplied. '
                "Move the site, or connect the bus."
            )
        return int(self.grid.node_of_bus[site.bus])


def load_feeder(study: Study) -> Feeder:
    return feeder_on(load_network(study.network), study)


def feeder_on(network: Network, study: Study) -> Feeder:
    """The study's limits, series and tariff on a network that is already read."""
    # Series describe the whole network, so a measured sum is shared out before a part is cut from it.
    currency, per_eur = study.economics.currency, study.economics.exchange_rate_per_eur
    whole, profiles = network_with_profiles(
        study.series, study.horizon, network.whole or network, currency, per_eur, study.customers
    )
    whole, new_customers = with_new_customers(whole, study)
    profiles = replace(profiles, notes=profiles.notes + request_notes(study, new_customers))
    network = with_catalogue(as_studied(network, whole), study.economics)
    grid = build_grid(network)
    limits = resolve_limits(network, grid, study.limits)
    feeder = Feeder(
        network,
        grid,
        limits,
        with_spot_shapes(profiles, study),
        study.tariff,
        chosen_limits=study.limits,
        controls=study.controls,
        contingencies=study.contingencies,
        first_year=study.first_year or profiles.horizon.times[0].year,
        scenario=study.scenario_named().name,
        generation_scale=study.series.generation_scale,
        new_customers=new_customers.within(network),
    )
    if study.customers.charging == "managed":
        feeder = _with_own_chargers_managed(feeder, whole, study)
    return with_customers_connected(feeder, study)


def _with_own_chargers_managed(feeder: Feeder, whole: Network, study: Study) -> Feeder:
    def under(profiles: Profiles) -> Feeder:
        """The scenarios' customers are not connected yet, and their rows draw nothing."""
        return replace(
            feeder, profiles=with_series_of(profiles, feeder.new_customers, study.customers, study.scenario_named())
        )

    return replace(
        feeder, profiles=with_own_chargers_managed(under, feeder.profiles, whole, study.customers, study.series)
    )


def with_customers_connected(feeder: Feeder, study: Study) -> Feeder:
    """The feeder with the series of what its scenario has connected by its year, which it must not have yet."""
    if feeder.new_customers.rows.empty:
        return feeder
    scenario, customers = study.scenario_named(feeder.scenario), study.customers
    new = connected_in(feeder.new_customers, customers, scenario, feeder.calendar_year, feeder.first_year)
    cars_mw = None
    if customers.charging == "managed" and len(cars := new.of(CHARGERS.key).query("count > 0")):
        # Cars are steered by the network as it is today, so that the baseline and all plans have the same load.
        others = with_series_of(feeder.profiles, new.without(CHARGERS), customers, scenario)
        today = replace(feeder.unreinforced or feeder, profiles=others, tariff=feeder.tariff)
        nodes = today.grid.node_of_bus[cars.bus].to_numpy()
        cars_mw = home_charging_mw(today, customers, nodes, cars["first"].to_numpy(), cars["count"].to_numpy())
    profiles = with_series_of(feeder.profiles, new, customers, scenario, cars_mw)
    return replace(feeder, profiles=profiles, new_customers=new)


def feeder_for(feeder: Feeder, plan: Plan) -> Feeder:
    """The feeder with the plan's controls, and the measures and works that it has built by the feeder's year.

    Series and tariff stay, and so do the indices of buses and branches. Works may add some, and number the nodes anew.
    """
    plan = plan.built_by(feeder.calendar_year)
    if plan.controls not in (None, feeder.controls):
        feeder = replace(feeder, controls=plan.controls or feeder.controls)
    works = plan.works
    if feeder.measures == plan.measure and feeder.works == works:
        return feeder
    before = feeder.unreinforced or feeder
    network, grid, limits = before.network, before.grid, before.limits
    if plan.measure or works:
        network, grid, rated = changed_grid(network, works, plan.measure, before.chosen_limits)
        limits = _keeping(limits, rated)
    return replace(
        feeder,
        network=network,
        grid=_with_branches(feeder.grid, grid) if feeder.works == works else _carried(feeder.grid, grid),
        limits=limits,
        measures=plan.measure,
        works=works,
        unreinforced=before if plan.measure or works else None,
    )


@lru_cache(maxsize=8)
def _with_branches(own: Grid, changed: Grid) -> Grid:
    """It is kept so that the years of one plan share a factorisation."""
    return replace(own, branches=changed.branches)


@lru_cache(maxsize=32)
def _keeping(own: GridLimits, resolved: GridLimits) -> GridLimits:
    """The limits of a changed network. Where the feeder had one before, that one stays."""

    def kept(before: pd.Series, after: pd.Series) -> pd.Series:
        return before.reindex(after.index).fillna(after).where(after.notna())

    return GridLimits(
        kept(own.min_vm_pu, resolved.min_vm_pu),
        kept(own.max_vm_pu, resolved.max_vm_pu),
        kept(own.max_loading_percent, resolved.max_loading_percent),
        resolved.branches,
    )


def _carried(old: Grid, new: Grid) -> Grid:
    """`new` with the loads and generators of `old`, to which a scenario may have added, each at its bus's node."""
    if np.array_equal(old.elements.injection_mva, new.elements.injection_mva):
        return new
    new_node = new.node_of_bus.reindex(old.node_of_bus.index).groupby(old.node_of_bus).first()
    nodes = new_node[old.elements.node].to_numpy(dtype=np.int64)
    return replace(new, elements=old.elements.assign(node=nodes), voltage_laws=old.voltage_laws)
