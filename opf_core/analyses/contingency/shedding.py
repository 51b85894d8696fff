"""The loads and generators at one moment, and the same moment with a share of them shed or curtailed."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from opf_core.devices import kind_of
from opf_core.feeder import Feeder
from opf_core.network.model import GENERATION_TABLES
from opf_core.outage_screening.grids import buses_of_elements
from opf_core.outage_screening.lost_load import priority_at, valued_loads
from opf_core.powerflow.injections import shape_columns
from opf_core.scenarios.customers import with_injections
from opf_core.series.horizon import Horizon
from opf_core.study import NewLoad, Plan, Priority


class _Group(NamedTuple):
    """Loads that lose the same share."""

    bus: int
    value_per_mwh: float
    priority: str


@dataclass(frozen=True, eq=False)
class Valuation:
    """The loads of feeders with one step, grouped by bus and priority."""

    priorities: tuple[Priority, ...] = ()
    usual_per_mwh: float = 1.0
    new_mva: tuple[tuple[int, complex], ...] = ()  # the bus and the power of each of the plan's new loads

    def demand_mva(self, feeder: Feeder) -> pd.Series:
        """At nominal voltage, by bus, value_per_mwh and priority: what the supplied loads that consume draw."""
        loads = self._consuming(feeder)
        drawn_mva = dict[_Group, complex]()
        for group, mva in (*zip(_groups(loads), loads.drawn_mva, strict=True), *self._new(feeder)):
            drawn_mva[group] = drawn_mva.get(group, 0j) + mva
        index = pd.MultiIndex.from_tuples(list(drawn_mva), names=_Group._fields)
        return pd.Series(list(drawn_mva.values()), index, dtype=complex).sort_index()

    def with_shed(self, feeder: Feeder, shares: pd.Series) -> Feeder:
        """The shares are indexed as `demand_mva`. A new load is a device, so what it loses is fed in beside it."""
        if not (share_of := shares[shares > 0].to_dict()):
            return feeder
        loads = self._consuming(feeder)
        feeder = _with_less(feeder, loads, np.array([share_of.get(group, 0.0) for group in _groups(loads)]))
        if new := [(group.bus, share_of[group] * mva) for group, mva in self._new(feeder) if group in share_of]:
            nodes = feeder.grid.node_of_bus[[bus for bus, _ in new]].to_numpy()
            feeder = with_injections(feeder, "shed", nodes, np.array([mva for _, mva in new]), np.ones(1))
        return feeder

    def _consuming(self, feeder: Feeder) -> pd.DataFrame:
        """A load that feeds in is never shed."""
        loads = valued_loads(feeder, self.priorities, self.usual_per_mwh)
        drawn_mva = loads.drawn_mva.to_numpy() * _factors(feeder)[loads.column]
        return loads.assign(drawn_mva=drawn_mva)[drawn_mva.real > 0]

    def _new(self, feeder: Feeder) -> list[tuple[_Group, complex]]:
        found = []
        for bus, mva in self.new_mva:
            if mva.real > 0 and bus in feeder.grid.node_of_bus.index:
                own = priority_at(self.priorities, bus)
                worth = (own.value_per_mwh, own.name) if own else (self.usual_per_mwh, "")
                found.append((_Group(bus, *worth), mva))
        return found


def _groups(loads: pd.DataFrame) -> list[_Group]:
    return [_Group(*row) for row in zip(loads.bus, loads.value_per_mwh, loads.priority, strict=True)]


def moment_of(feeder: Feeder, step: int) -> Feeder:
    """One of its steps alone, lasting an hour."""
    steps = np.array([step])
    horizon = Horizon(feeder.profiles.horizon.times[steps], 1.0, np.ones(1), np.arange(1))
    return replace(feeder, profiles=feeder.profiles.at(steps, horizon))


def demand_by_bus(feeder: Feeder) -> pd.Series:
    """In MVA, for a feeder with one step."""
    return Valuation().demand_mva(feeder).groupby(level="bus").sum()


def new_loads_mva(plan: Plan, feeder: Feeder) -> dict[NewLoad, np.ndarray]:
    """What each draws at every step if it is not managed."""
    drawn_mva = {}
    for site in plan.new_loads:
        factory = kind_of(site).factory
        assert factory
        unmanaged = factory(plan.with_equipment([site]), feeder)[0].idle()
        assert unmanaged
        drawn_mva[site] = -unmanaged.power_mva
    return drawn_mva


def generation_by_bus(feeder: Feeder) -> pd.Series:
    """In MVA, for a feeder with one step: what its own generators feed in, but for those that are dispatched."""
    generators = _generating(feeder)
    return generators.fed_mva.groupby(generators.bus).sum()


def with_curtailed(feeder: Feeder, shares: pd.Series) -> Feeder:
    """The shares are by bus."""
    generators = _generating(feeder)
    return _with_less(feeder, generators, shares.reindex(generators.bus, fill_value=0.0).to_numpy())


def _generating(feeder: Feeder) -> pd.DataFrame:
    elements, column = feeder.grid.elements, shape_columns(feeder.grid, feeder.profiles)
    fed_mva = elements.injection_mva.to_numpy(dtype=complex) * _factors(feeder)[column]
    is_free = elements.table.isin(GENERATION_TABLES).to_numpy() & (fed_mva.real > 0)
    is_free &= ~(feeder.controls.generators & is_controllable(feeder))
    return elements[["table", "id"]].assign(bus=buses_of_elements(feeder), column=column, fed_mva=fed_mva)[is_free]


def is_controllable(feeder: Feeder) -> np.ndarray:
    """For each of the grid's elements: whether it is a generator that the controls may dispatch."""
    elements, table = feeder.grid.elements, feeder.network.net.sgen
    marked = table.index[table["controllable"].isin([True])] if "controllable" in table else []
    return np.asarray((elements.table == "sgen") & elements.id.isin(marked))


def _factors(feeder: Feeder) -> np.ndarray:
    """By column of the shapes, and then for what stays constant."""
    return np.append(feeder.profiles.shapes[0], 1.0)


def _with_less(feeder: Feeder, rows: pd.DataFrame, shares: np.ndarray) -> Feeder:
    """Each of these elements that loses a share gets a series of its own, behind those that there are."""
    profiles, rows = feeder.profiles, rows[shares > 0]
    if rows.empty:
        return feeder
    left = _factors(feeder)[rows.column] * (1 - shares[shares > 0])
    rows = rows.assign(column=profiles.shapes.shape[1] + np.arange(len(rows)))
    shape_of = dict(profiles.shape_of)
    for table, of_table in rows.groupby("table"):
        own = of_table.set_index("id").column
        shape_of[str(table)] = own.combine_first(shape_of.get(str(table), own)).astype(np.int64)
    profiles = replace(
        profiles,
        shapes=np.hstack([profiles.shapes, left[None]]),
        shape_names=(*profiles.shape_names, *["shed"] * len(rows)),
        shape_of=shape_of,
    )
    return replace(feeder, profiles=profiles)
