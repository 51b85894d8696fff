"""The islands that grid-forming batteries can make of a part of the network that is cut off."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import networkx as nx
import numpy as np
import pandas as pd

from opf_core.analyses.islands.loads import Loads
from opf_core.analyses.islands.sources import Sources
from opf_core.analyses.islands.subgrid import graph_of, subgrid, without_dead_ends
from opf_core.devices.capability import Region
from opf_core.feeder import Feeder, MonitoredLimits
from opf_core.network.perunit import Grid
from opf_core.powerflow.injections import Injections, injections_of
from opf_core.powerflow.monitored import join, monitored_loadings, monitored_voltages
from opf_core.study import Battery

MOST_BATTERIES = 5  # in one island: each combination of them that holds charge has power flows of its own


@dataclass(frozen=True, eq=False)
class Island:
    """Nodes are those of its own `grid`, whose source is the first battery."""

    grid: Grid
    limits: MonitoredLimits
    served: np.ndarray  # the rows of `Loads` that it supplies
    serves_all: bool  # or only the critical ones
    loads: Injections
    sources: Injections  # at their full power
    batteries: tuple[Battery, ...]
    battery_nodes: np.ndarray
    left_out: tuple[Battery, ...]  # beyond `MOST_BATTERIES`
    generators: tuple[Region, ...]  # of those that give reactive power
    generator_nodes: np.ndarray

    @cached_property
    def ratings_mw(self) -> np.ndarray:
        return np.array([each.power_mw for each in self.batteries])

    @cached_property
    def load_mw(self) -> np.ndarray:
        return -self.loads.weights.sum(axis=0).real @ self.loads.shapes

    @cached_property
    def available_mw(self) -> np.ndarray:
        return self.sources.weights.sum(axis=0).real @ self.sources.shapes


@dataclass(frozen=True, eq=False)
class Equipped:
    """A feeder under a plan, with all that an island can be made of."""

    feeder: Feeder
    loads: Loads
    sources: Sources
    batteries: tuple[Battery, ...]

    def islands_in(self, nodes: Collection[int], *, critical_only: bool = True) -> list[Island]:
        """One for each connected part of these nodes that has a grid-forming battery and a load."""
        forming = {self.feeder.node_of(each) for each in self.batteries if each.grid_forming}
        if forming.isdisjoint(nodes):
            return []
        graph = graph_of(self.feeder.grid, nodes)
        parts = (part for part in nx.connected_components(graph) if part & forming)
        islands = (self._island(graph.subgraph(part), critical_only) for part in parts)
        return [island for island in islands if island]

    def _island(self, graph: nx.Graph, critical_only: bool) -> Island | None:
        feeder, rows = self.feeder, self.loads.rows
        inside = rows.node.isin(graph).to_numpy()
        critical = inside & rows.is_critical.to_numpy()
        served = np.flatnonzero(critical if critical_only and critical.any() else inside)
        if not len(served):
            return None
        there = [each for each in self.batteries if feeder.node_of(each) in graph]
        there.sort(key=lambda each: (not each.grid_forming, -each.power_mw))
        battery_nodes = [feeder.node_of(each) for each in there[:MOST_BATTERIES]]
        needed = {*battery_nodes, *rows.node.iloc[served], *self.sources.nodes.tolist()}
        source = battery_nodes[0]
        grid, number = subgrid(feeder.grid, without_dead_ends(graph, needed), source, _setpoint_pu(feeder, source))
        old_node = np.argsort(number)[-grid.nodes :]
        regions = [(number[node], region) for node, region in self.sources.regions if node in graph]
        return Island(
            grid=grid,
            limits=_limits(feeder, grid, number, rows.node.iloc[served]),
            served=served,
            serves_all=len(served) == inside.sum(),
            loads=self._drawn(grid, number, served),
            sources=replace(self.sources.available, weights=self.sources.available.weights[old_node]),
            batteries=tuple(there[:MOST_BATTERIES]),
            battery_nodes=number[battery_nodes],
            left_out=tuple(there[MOST_BATTERIES:]),
            generators=tuple(region for _, region in regions),
            generator_nodes=np.array([node for node, _ in regions], dtype=np.int64),
        )

    def _drawn(self, grid: Grid, number: np.ndarray, served: np.ndarray) -> Injections:
        """The network's own loads come as elements, which keep their voltage laws."""
        rows = self.loads.rows
        is_planned = rows.is_planned.to_numpy()[served]
        own, planned = served[~is_planned], served[is_planned]
        elements = self.feeder.grid.elements.iloc[rows.element.iloc[own]]
        drawn = injections_of(replace(grid, elements=elements.assign(node=number[elements.node])), self.feeder.profiles)
        return drawn.plus(number[rows.node.iloc[planned]], -self.loads.drawn_mva(planned))


def _setpoint_pu(feeder: Feeder, node: int) -> float:
    """Rated voltage, or the nearest that the bus's limits allow."""
    lowest, highest = feeder.vm_limits_by_node
    return float(np.clip(1.0, lowest.get(node, 1.0), highest.get(node, 1.0)))


def _limits(feeder: Feeder, grid: Grid, number: np.ndarray, load_nodes: pd.Series) -> MonitoredLimits:
    """The bus of an external grid has no limits. If an island supplies a load there, it gets the network's widest."""
    lowest, highest = feeder.vm_limits_by_node
    nodes = lowest.index.union(load_nodes.unique())
    nodes = nodes[number[nodes] >= 0]
    buses = monitored_voltages(number[nodes])
    ends, owner = monitored_loadings(grid, feeder.limits.branches)
    bounds = (
        lowest.reindex(nodes, fill_value=lowest.min()),
        highest.reindex(nodes, fill_value=highest.max()),
        feeder.limits.max_loading_percent.to_numpy()[owner],
    )
    kind = np.repeat(range(len(bounds)), [len(each) for each in bounds])
    return MonitoredLimits(join(buses, buses, ends), kind, np.concatenate(bounds))
