"""The grid of a switching state, cut out of the meshed one. That spares a conversion by pandapower for each state."""

import copy
from dataclasses import dataclass, fields, replace
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy import sparse

from opf_core.feeder import Feeder
from opf_core.network.limits import GridLimits, resolve_limits
from opf_core.network.model import Network
from opf_core.network.ordering import minimum_degree_order
from opf_core.network.perunit import Branches, Grid
from opf_core.outage_screening.states import SwitchingState
from opf_core.outage_screening.switchboard import Layout, Switchboard, switchboard_of
from opf_core.powerflow.injections import Injections
from opf_core.study import Limits
from opf_core.study.contingencies import Contingencies

_SWITCH_KINDS = {"line": "l", "trafo": "t"}
_PER_UNIT_IN_SERVICE = ("from_shunt", "to_shunt", "from_rating", "to_rating")
_NO_ELEMENTS = pd.DataFrame({"table": [], "id": [], "node": [], "injection_mva": []})


@dataclass(frozen=True, eq=False)
class StateGrid:
    """Its `grid` has no loads and generators: they stand in the injections that `carried` gives."""

    grid: Grid
    node_of: np.ndarray  # by node of the meshed grid; -1 where that is not supplied
    edges: np.ndarray  # each branch's row in the meshed grid
    share: np.ndarray  # by branch: the share of its units that is in service

    def carried(self, meshed: Injections) -> Injections:
        """From the meshed grid's nodes to these."""

        def moved(weights: sparse.csr_array, blocks: int) -> sparse.csr_array:
            block, node = np.divmod(np.repeat(np.arange(weights.shape[0]), np.diff(weights.indptr)), len(self.node_of))
            kept = self.node_of[node] >= 0
            places = ((block * self.grid.nodes + self.node_of[node])[kept], weights.indices[kept])
            return sparse.csr_array((weights.data[kept], places), shape=(blocks * self.grid.nodes, weights.shape[1]))

        laws = None if meshed.law_weights is None else moved(meshed.law_weights, 2)
        return Injections(moved(meshed.weights, 1), meshed.shapes, None, laws)

    def under(self, meshed: Grid) -> Grid:
        """With the taps and shunts of a variant of the meshed grid."""
        own = self.grid.branches
        branches = _taken(meshed.branches, self.edges, self.share, own.from_node, own.to_node)
        return replace(self.grid, branches=branches, shunt=_summed(meshed.shunt, self.node_of, self.grid.nodes))


def state_grid(board: Switchboard, layout: Layout) -> StateGrid:
    meshed = board.meshed.grid
    group = np.full(meshed.nodes, -1)  # the node that stands for all that closed couplers join to it
    group[list(layout.feeding_edge)] = list(layout.feeding_edge)
    ends = np.column_stack([meshed.branches.from_node, meshed.branches.to_node])
    is_live = _connected(board, layout) & (group[ends] >= 0)
    is_kept = is_live.any(axis=1)
    for row in np.flatnonzero(is_kept & ~is_live.all(axis=1)).tolist():
        edge = board.edges[row]
        is_kept[row] = edge.element.table == "line" or (
            edge.element.table == "trafo" and layout.section.nodes.isdisjoint(edge.nodes)
        )
    for row in (row for row in board.couplers if is_kept[row]):
        low, high = sorted(group[ends[row]])  # sources come last, so a source stands for its group
        group[group == low] = high
        is_kept[row] = False
    edges = np.flatnonzero(is_kept)
    ends, is_open = group[ends[edges]], ~is_live[edges]
    ends[is_open] = meshed.nodes + np.arange(is_open.sum())  # an open end is a node of its own
    standing = np.unique(group[group >= 0])
    sources = standing[standing >= meshed.free_nodes]
    free, pattern = minimum_degree_order(np.r_[standing[standing < meshed.free_nodes], ends[is_open]], *ends.T)
    order = np.r_[free, sources]
    rank = np.full(meshed.nodes + is_open.sum() + 1, -1)
    rank[order] = np.arange(len(order))
    node_of, nodes = rank[group], len(order)
    share = np.ones(meshed.branches.ratio.shape)
    for row in board.edges_of.get(layout.section.outage, ()):
        share[row] = 1 - 1 / board.edges[row].units
    held_vm_pu = np.zeros(nodes)
    np.maximum.at(held_vm_pu, node_of[node_of >= 0], meshed.held_vm_pu[node_of >= 0])
    held_vm_pu[len(free) :] = 0
    of_bus = node_of[meshed.node_of_bus.to_numpy()]
    grid = Grid(
        node_of_bus=pd.Series(of_bus[of_bus >= 0], meshed.node_of_bus.index[of_bus >= 0]),
        source_voltage=meshed.source_voltage[sources - meshed.free_nodes],
        branches=_taken(meshed.branches, edges, share[edges], rank[ends[:, 0]], rank[ends[:, 1]]),
        shunt=_summed(meshed.shunt, node_of, nodes),
        pattern=pattern,
        elements=_NO_ELEMENTS,
        held_vm_pu=held_vm_pu,
        generator_mw=_summed(meshed.generator_mw, node_of, nodes),
        generator_mvar_limits=np.array([_summed(side, node_of, nodes) for side in meshed.generator_mvar_limits]),
        voltage_laws=meshed.voltage_laws,
    )
    return StateGrid(grid, node_of, edges, share[edges])


def _connected(board: Switchboard, layout: Layout) -> np.ndarray:
    """(edges, 2): whether each end is connected to its node."""
    connected = board.is_connected.copy()
    for row in layout.toggled:
        end = board.opened_end(row) if board.is_closed[row] else None
        connected[row, slice(None) if end is None else end] = not board.is_closed[row]
    connected[list(layout.section.edges)] = False
    return connected


def _taken(branches: Branches, rows: np.ndarray, share: np.ndarray, start: np.ndarray, end: np.ndarray) -> Branches:
    columns = {each.name: getattr(branches, each.name)[rows] for each in fields(branches) if each.name != "elements"}
    columns |= {name: columns[name] * share for name in _PER_UNIT_IN_SERVICE}
    columns |= {name: columns[name] / share for name in ("impedance", "reverse_impedance")}
    elements = tuple(branches.elements[row] for row in rows.tolist())
    return Branches(elements, **columns | {"from_node": start, "to_node": end})


def _summed(by_meshed_node: np.ndarray, node_of: np.ndarray, nodes: int) -> np.ndarray:
    total = np.zeros(nodes, dtype=by_meshed_node.dtype)
    np.add.at(total, node_of[node_of >= 0], by_meshed_node[node_of >= 0])
    return total


def buses_of_elements(feeder: Feeder) -> np.ndarray:
    """For each row of the grid's elements. One that the network's tables lack is at the first bus of its node."""
    elements, net, node_of_bus = feeder.grid.elements, feeder.network.net, feeder.grid.node_of_bus
    first = node_of_bus.drop_duplicates()
    buses = pd.Series(first.index, first.to_numpy())[elements.node].to_numpy(dtype=np.int64, copy=True)
    tables, ids = elements.table.to_numpy(), elements.id.to_numpy()
    for table in (table for table in set(tables) if table in net):
        buses[tables == table] = net[table].bus[ids[tables == table]]
    return buses


def with_elements_of(feeder: Feeder, grid: Grid) -> Grid:
    """Another grid of the feeder's network, with the feeder's loads and generators at the buses that it supplies."""
    nodes = grid.node_of_bus.reindex(buses_of_elements(feeder), fill_value=-1).to_numpy()
    elements, laws = feeder.grid.elements.assign(node=nodes)[nodes >= 0], feeder.grid.voltage_laws
    if len(laws):
        laws = laws[laws.index.isin(elements.id[elements.table == "load"])]
    return replace(grid, elements=elements.reset_index(drop=True), voltage_laws=laws)


def limits_after_outage(feeder: Feeder, settings: Contingencies) -> GridLimits:
    """Of all buses and branches of the meshed grid: the feeder's own, unless the settings have others."""
    return _limits(switchboard_of(feeder, settings), feeder.limits, feeder.chosen_limits, settings)


@lru_cache(maxsize=8)
def _limits(board: Switchboard, own: GridLimits, chosen: Limits, settings: Contingencies) -> GridLimits:
    resolved = resolve_limits(board.meshed.network, board.meshed.grid, settings.limits_over(chosen))

    def kept(key: str) -> pd.Series:
        after = getattr(resolved, key)
        return after if getattr(settings, key) else getattr(own, key).reindex(after.index).fillna(after)

    return GridLimits(kept("min_vm_pu"), kept("max_vm_pu"), kept("max_loading_percent"), resolved.branches)


def feeder_in_state(feeder: Feeder, settings: Contingencies, state: SwitchingState) -> Feeder:
    """With the network, grid and limits of that state. Buses keep their indices, but nodes are numbered anew."""
    board, limits = switchboard_of(feeder, settings), limits_after_outage(feeder, settings)
    grid = state_grid(board, board.layout_of(state)).grid
    is_checked = limits.min_vm_pu.index.isin(grid.node_of_bus.index[grid.node_of_bus < grid.free_nodes])
    present = set(grid.branches.elements)
    is_there = np.array([element in present for element in limits.branches], dtype=bool)
    rated = tuple(element for element in limits.branches if element in present)
    lowest, highest = limits.min_vm_pu.where(is_checked), limits.max_vm_pu.where(is_checked)
    return replace(
        feeder,
        network=network_in_state(board, state),
        grid=with_elements_of(feeder, grid),
        limits=GridLimits(lowest, highest, limits.max_loading_percent[is_there], rated),
    )


def network_in_state(board: Switchboard, state: SwitchingState) -> Network:
    """As pandapower would solve it. The faulted section is out of service."""
    net, outage = copy.copy(board.intact.net), state.outage
    for table in {"bus", "line", "trafo", "switch", outage.table}:
        net[table] = net[table].copy()
    section = board.section_of(outage)
    if not section.edges:
        net[outage.table].at[outage.id, "parallel"] -= 1
    for element in (board.edges[row].element for row in section.edges):
        net[element.table].at[element.id, "in_service"] = False
    if state.faulted_buses:
        net.bus.loc[list(state.faulted_buses), "in_service"] = False
    for action, (table, index), bus in state.operations:
        if table == "switch":
            net.switch.at[index, "closed"] = action == "close"
            continue
        switches = (net.switch.et == _SWITCH_KINDS[table]) & (net.switch.element == index)
        net.switch.loc[switches if bus is None else switches & (net.switch.bus == bus), "closed"] = action == "close"
        net[table].at[index, "in_service"] = action == "close" or bus is not None
    return replace(board.intact, net=net)
