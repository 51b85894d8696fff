"""The operating points at which the sequential convex AC OPF linearises the network."""

from dataclasses import dataclass

import numpy as np

from opf_core.devices.fleet import Fleet
from opf_core.feeder import Feeder
from opf_core.opf.formulations.zones import Zones
from opf_core.powerflow.flow import PowerFlow, solve_power_flow

_WATCH_MARGIN = 1.5  # units: limits farther than this from their bound are left out until they come nearer
# Units. Devices that can move a limit by more get all limits at once, or they would violate each one left out.
_VAST_SWING = 50.0
_BACKTRACKING_SHARES = (0.5, 0.5, 0.25, 0.1, 0.1, 0.0)  # each of the move before; the last returns to a solvable point
_LEAST_WORSENING = 1e-3  # units: a tenth of the tolerance of a limit


@dataclass(frozen=True, eq=False)
class Point:
    """Powers at the fleet's nodes, and what the exact power flow makes of them."""

    power_mva: np.ndarray
    flow: PowerFlow
    excess: np.ndarray  # (zones, steps)
    worst_limit: np.ndarray


@dataclass(frozen=True, eq=False)
class OperatingPoints:
    """Finds points for one fleet on one feeder."""

    feeder: Feeder
    fleet: Fleet
    zones: Zones

    def at(self, power_mva: np.ndarray) -> Point:
        flow = solve_power_flow(self.feeder.grid, self.feeder.injections.plus(self.fleet.nodes, power_mva))
        return Point(power_mva, flow, *self.zones.worst(flow))

    def towards(self, solvable_mva: np.ndarray, wanted_mva: np.ndarray) -> Point:
        """The wanted powers; but at steps where the network collapses under them, only part of the way there."""
        power_mva = wanted_mva
        for share in _BACKTRACKING_SHARES:
            point = self.at(power_mva)
            if point.flow.solved.all():
                return point
            power_mva = np.where(point.flow.solved, power_mva, solvable_mva + share * (power_mva - solvable_mva))
        return self.at(power_mva)

    def first(self, idle_excess: np.ndarray) -> Point:
        """The starting point: the devices uncontrolled, scaled back to about where they would violate a limit."""
        unmanaged_mva = self.fleet.by_node([device.unmanaged_mw() for device in self.fleet.devices])
        alone = self.towards(0 * unmanaged_mva, unmanaged_mva)
        worsens = alone.excess > np.maximum(idle_excess, 0) + _LEAST_WORSENING
        if not worsens.any():
            return alone
        shares = np.divide(-idle_excess, alone.excess - idle_excess, out=np.ones_like(idle_excess), where=worsens)
        scaled_mva = alone.power_mva * np.clip(shares.min(axis=0), 0, 1)
        del alone  # a year's voltages of a large network take hundreds of MB
        return self.towards(0 * unmanaged_mva, scaled_mva)

    def to_watch(self, point: Point) -> np.ndarray:
        """The worst limit of each zone and step that the devices can bring to its bound, as `limit * steps + step`."""
        freedom_mva = np.abs(self.fleet.reach.high_mva - self.fleet.reach.low_mva)
        swing = self.zones.swing_per_mw @ freedom_mva
        zone, step = np.nonzero(point.excess > -np.where(swing > _VAST_SWING, swing, np.minimum(swing, _WATCH_MARGIN)))
        return point.worst_limit[zone, step] * point.excess.shape[1] + step
