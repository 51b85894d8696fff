"""The network on the critical days of one year, with some options standing and with batteries and contracts idle."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from opf_core.analyses.measure_search.under_controls import for_stronger_grid
from opf_core.analyses.roadmap_search.cuts import State
from opf_core.analyses.roadmap_search.limits import Gradient, Limit, Readings, distinct, gradient_of
from opf_core.devices.discrete_control import Positions
from opf_core.devices.tap_changer import TapChanger
from opf_core.devices.taps_and_shunts import discrete_controls_of
from opf_core.feeder import Feeder, feeder_for
from opf_core.network.downstream import downstream_nodes
from opf_core.network.model import Element
from opf_core.opf.details import injections_under
from opf_core.opf.outcome import Outcome
from opf_core.powerflow.flow import PowerFlow, solve_power_flow

_HALVINGS = 6  # of the share of the power at which a network that collapses is still solved


@dataclass(frozen=True, eq=False)
class Point:
    year: int
    state: State
    power_share: float  # of the year's powers; below one where the network cannot carry them all
    unchanged: Feeder
    outcome: Outcome

    @cached_property
    def feeder(self) -> Feeder:
        return feeder_for(self.unchanged, self.outcome.plan)

    @cached_property
    def positions(self) -> Positions:
        """Where the optimiser sets taps, those that leave to the options what they can resolve."""
        outcome, controls = self.outcome, tuple(discrete_controls_of(self.outcome.plan, self.feeder))
        rows = (getattr(outcome, each.table)[each.columns[0]].to_numpy() - each.lowest for each in controls)
        positions = Positions(controls, tuple(rows))
        if outcome.within_limits or not any(each.is_free for each in controls):
            return positions
        injections, steps = injections_under(self.feeder, outcome), np.flatnonzero(outcome.outside_limits)
        return for_stronger_grid(self.feeder, injections, positions, steps, ("line", "trafo"))

    @cached_property
    def flow(self) -> PowerFlow:
        injections, grid = injections_under(self.feeder, self.outcome), self.feeder.grid
        return solve_power_flow(grid, replace(injections, variants=self.positions.variants(grid)))

    @cached_property
    def readings(self) -> Readings:
        return Readings.of_flow(self.feeder, self.flow)

    @cached_property
    def violated(self) -> list[Limit]:
        return [Limit.of(self.feeder, each) for each in distinct(self.feeder, self.readings.violations(self.feeder))]

    @property
    def is_meshed(self) -> bool:
        return len(self.feeder.grid.branches.elements) > self.feeder.grid.free_nodes

    @property
    def is_predictable(self) -> bool:
        """Whether derivatives here do not understate what a change does. In a mesh, or as taps move, they may."""
        return not self.is_meshed and not any(
            each.is_free or isinstance(each, TapChanger) for each in self.positions.discrete_controls
        )

    def gradient(self, limit: Limit, steps: np.ndarray, flow: PowerFlow | None = None) -> Gradient:
        """Behind a regulator that has steps left, a voltage follows only the drop from there."""
        flow = flow or self.flow
        gradient = gradient_of(self.feeder, flow, limit, steps)
        if not (limit.is_of_voltage and limit.element):
            return gradient
        node_of_bus = self.feeder.grid.node_of_bus
        for changer, row, behind in self._regulators:
            if node_of_bus[limit.element.id] in behind:
                bus = Element("bus", int(node_of_bus.index[node_of_bus == changer.node][0]))
                at_regulator = gradient_of(self.feeder, flow, limit._replace(element=bus), steps).by_node
                has_room = (row[steps] > 0) & (row[steps] < changer.count - 1)
                return gradient._replace(by_node=gradient.by_node - has_room * at_regulator)
        return gradient

    @cached_property
    def _regulators(self) -> list[tuple[TapChanger, np.ndarray, np.ndarray]]:
        """Each with its positions and the nodes behind it, the furthest from the source first."""
        pairs = zip(self.positions.discrete_controls, self.positions.rows, strict=True)
        found = [
            (each, row, downstream_nodes(self.feeder.grid, each.node))
            for each, row in pairs
            if isinstance(each, TapChanger) and not each.is_free
        ]
        return sorted(found, key=lambda each: len(each[2]))


def point_within_reach(at_share: Callable[[float], Point | None]) -> Point | None:
    """At full power; or, where the network collapses under that, at a share of it that violates a limit."""
    share, low, high = 1.0, 0.0, 1.0
    for _ in range(_HALVINGS):
        point = at_share(share)
        if point and (share == 1 or point.outcome.violations):
            return point
        low, high = (share, high) if point else (low, share)
        share = (low + 2 * high) / 3
    return None
