"""Exact AC power flows of switching states over many steps, read against the limits after an outage."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from opf_core.feeder import Feeder
from opf_core.network.limits import LOADING_TOLERANCE_PERCENT, VM_TOLERANCE_PU
from opf_core.network.model import Element
from opf_core.network.perunit import Grid
from opf_core.outage_screening.grids import StateGrid, limits_after_outage, with_elements_of
from opf_core.outage_screening.switchboard import Switchboard, switchboard_of
from opf_core.powerflow.flow import PowerFlow, solve_power_flow
from opf_core.powerflow.injections import Injections, injections_of
from opf_core.powerflow.monitored import highest_readings, monitored_loadings, monitored_voltages
from opf_core.powerflow.variants import Variants
from opf_core.study.contingencies import Contingencies

# Violations are compared in units of 0.01 p.u., of 10 % of loading, and of the feeder's `exchange_unit_mw`.
_UNITS_PER_PU, _UNITS_PER_PERCENT = 100.0, 0.1
_EXCHANGE_TOLERANCE = 0.01  # of its unit
_MOVED_BY_A_TAP = ("ratio", "impedance", "reverse_impedance", "from_shunt", "to_shunt")


@dataclass(frozen=True, eq=False)
class Given:
    """What runs beside the network's own loads and generators, and stays as it is after an outage."""

    buses: tuple[int, ...] = ()
    power_mva: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))  # (buses, steps); feeding in is positive
    loads: tuple[int, ...] = ()  # the rows that are customers, whose load counts where it is cut off
    variants: Variants | None = None  # the intact grid under its taps and shunts at each step


class Limit(NamedTuple):
    key: str  # as in `Violation.limit`
    element: Element | None  # none for the exchange with the upstream grid
    bound: float
    slope: float  # units of violation for each p.u., percent or MW; negative for a lower limit
    tolerance: float


@dataclass(frozen=True, eq=False)
class StateFlows:
    """The limits have the same rows in every state: lowest and highest voltages, loadings, and the exchange."""

    feeder: Feeder
    settings: Contingencies
    given: Given

    @cached_property
    def board(self) -> Switchboard:
        return switchboard_of(self.feeder, self.settings)

    @cached_property
    def limits(self) -> list[Limit]:
        after, buses = limits_after_outage(self.feeder, self.settings), self.board.meshed.grid.node_of_bus.index
        rows = [
            Limit(key, Element("bus", bus), bound, sign * _UNITS_PER_PU, VM_TOLERANCE_PU)
            for key, sign in (("min_vm_pu", -1), ("max_vm_pu", 1))
            for bus, bound in getattr(after, key)[buses].items()
        ]
        for element, bound in zip(after.branches, after.max_loading_percent, strict=True):
            rows.append(Limit("max_loading_percent", element, bound, _UNITS_PER_PERCENT, LOADING_TOLERANCE_PERCENT))
        unit_mw = self.feeder.exchange_unit_mw
        for sign, bound in self.feeder.exchange_limits:
            key = "max_import_mw" if sign > 0 else "max_export_mw"
            rows.append(Limit(key, None, bound, 1 / unit_mw, _EXCHANGE_TOLERANCE * unit_mw))
        return rows

    @cached_property
    def injections(self) -> Injections:
        """On the meshed grid's nodes."""
        grid, given = self.board.meshed.grid, self.given
        own = injections_of(with_elements_of(self.feeder, grid), self.feeder.profiles)
        return own.plus(grid.node_of_bus[list(given.buses)].to_numpy(), given.power_mva) if given.buses else own

    def flow(self, state: StateGrid, steps: np.ndarray) -> PowerFlow:
        injections = state.carried(self.injections.at(steps))
        if self.given.variants:
            used, of_step = np.unique(self.given.variants.of_step[steps], return_inverse=True)
            grids = tuple(state.under(self._variants[each]) for each in used)
            injections = replace(injections, variants=Variants(grids, of_step))
        return solve_power_flow(state.grid, injections)

    def excess(self, state: StateGrid, flow: PowerFlow) -> np.ndarray:
        """(limits, steps), in units: above zero where a limit is violated, and minus infinity where it does not apply.

        Steps without a solution hold no true figures.
        """
        nodes = state.node_of[self.board.meshed.grid.node_of_bus.to_numpy()]
        buses, checked = len(nodes), np.flatnonzero((nodes >= 0) & (nodes < state.grid.free_nodes))
        vm_pu = highest_readings(flow, monitored_voltages(nodes[checked]), checked, buses)
        ends, owner = monitored_loadings(state.grid, self.rated)
        exchange = [sign * flow.import_mw[None] for sign, _ in self.feeder.exchange_limits]
        parts = [vm_pu, vm_pu, highest_readings(flow, ends, owner, len(self.rated)), *exchange]
        excess = np.concatenate(parts, dtype=np.float32)
        slope, threshold = self._scale
        applies = np.isfinite(threshold)
        applies[: 2 * buses] &= np.tile(np.isin(np.arange(buses), checked), 2)
        excess -= threshold[:, None]
        excess *= slope[:, None]
        excess[~applies] = -np.inf
        return excess

    def reading(self, limit: int, excess: float) -> float:
        """In the limit's own unit."""
        slope, threshold = self._scale
        return float(threshold[limit] + excess / slope[limit])

    def is_from_feeding_in(self, state: StateGrid, flow: PowerFlow, limit: int) -> np.ndarray | bool:
        """By step. A current comes from feeding in if it runs against the one that load at every node would cause."""
        key, element = self.limits[limit][:2]
        if key != "max_loading_percent" or element is None:
            return key in ("max_vm_pu", "max_export_mw")
        grid = state.grid
        end = monitored_loadings(grid, (element,))[0].take(np.arange(1))
        under_load = end.combine(grid.voltage_rise(-1 / grid.start_voltage.conj())[:, None])
        steps = np.arange(flow.injections.steps)
        current = end.take(np.zeros(len(steps), dtype=np.int64)).as_set(flow, steps).phasors(flow.voltage, steps)
        return np.asarray((current * under_load[0].conj()).real < 0)

    @cached_property
    def rated(self) -> tuple[Element, ...]:
        return limits_after_outage(self.feeder, self.settings).branches

    @cached_property
    def _scale(self) -> tuple[np.ndarray, np.ndarray]:
        """By limit: its slope, and the reading from which it counts as violated."""
        bound, slope, tolerance = np.array([limit[2:] for limit in self.limits], dtype=float).reshape(-1, 3).T
        return slope.astype(np.float32), (bound + np.sign(slope) * tolerance).astype(np.float32)

    @cached_property
    def _variants(self) -> list[Grid]:
        """The given ones, on the meshed grid."""
        assert self.given.variants
        intact, meshed = self.feeder.grid, self.board.meshed.grid
        tapped = [each for each in dict.fromkeys(intact.branches.elements) if each.table.startswith("trafo")]
        own = [row for each in tapped for row, there in enumerate(intact.branches.elements) if there == each]
        rows = [row for each in tapped for row in self.board.edges_of[each]]
        first = intact.node_of_bus.drop_duplicates()
        grids = []
        for variant in self.given.variants.grids:
            columns = {name: getattr(meshed.branches, name).copy() for name in _MOVED_BY_A_TAP}
            for name, column in columns.items():
                column[rows] = getattr(variant.branches, name)[own]
            shunt = meshed.shunt.copy()
            shunt[meshed.node_of_bus[first.index]] += (variant.shunt - intact.shunt)[first]
            grids.append(replace(meshed, branches=replace(meshed.branches, **columns), shunt=shunt))
        return grids
