"""Groups the limits into zones that answer alike to the devices.

Along a feeder, dozens of limits rise and fall together. Only the worst of a zone needs to enter the problem.
"""

from dataclasses import dataclass, replace

import numpy as np

from opf_core.devices.fleet import Fleet
from opf_core.feeder import Feeder
from opf_core.opf.formulations.objective import LOADING_UNIT_PERCENT, VM_UNIT_PU
from opf_core.powerflow.flow import PowerFlow
from opf_core.powerflow.lanes import in_threads, kernel
from opf_core.powerflow.monitored import MonitoredQuantities, read_quantity

SLOPE_OF_KIND = np.array([-1 / VM_UNIT_PU, 1 / VM_UNIT_PU, 1 / LOADING_UNIT_PERCENT])
_LEAST_SWING = 1e-4  # units; a limit that all devices together move by less is beyond their influence


@dataclass(frozen=True, eq=False)
class Zones:
    """Limits that the devices can move. Each holds while its excess, `slope * reading - offset`, is at most zero."""

    monitored: MonitoredQuantities
    slope: np.ndarray  # units for each p.u. or percent; negative for a lower limit
    offset: np.ndarray
    is_current: np.ndarray
    zone: np.ndarray
    swing_per_mw: np.ndarray  # (zones, nodes): about how many units one MVA at each node moves the zone
    kind_of_zone: np.ndarray  # 0 for low voltage, 1 for high voltage, 2 for loading
    origin: np.ndarray  # each limit's place in the feeder's `monitored_limits`

    def monitored_at(self, flow: PowerFlow, limit: np.ndarray, step: np.ndarray) -> MonitoredQuantities:
        return self.monitored.take(limit).as_set(flow, step)

    def worst(self, flow: PowerFlow) -> tuple[np.ndarray, np.ndarray]:
        """(zones, steps) each: the greatest excess, and the limit that has it."""
        if flow.injections.variants:
            both = flow.by_part(
                lambda part, _: np.array(replace(self, monitored=self.monitored.on(part.grid)).worst(part))
            )
            return both[0], both[1].astype(np.int64)
        shape = (len(self.swing_per_mw), flow.injections.steps)
        excess, limit = np.full(shape, -np.inf), np.zeros(shape, dtype=np.int64)

        def work(first: int, stop: int) -> None:
            _worst(self.monitored, self.slope, self.offset, self.zone, flow.voltage, first, stop, excess, limit)

        in_threads(work, shape[1], len(self.zone))
        return excess, limit


def zones_of(feeder: Feeder, fleet: Fleet) -> Zones:
    grid, (monitored, kind, bound) = feeder.grid, feeder.monitored_limits
    slope = SLOPE_OF_KIND[kind]
    offset = slope * bound

    swing_per_mw = np.abs(slope[:, None] * monitored.combine(grid.impedance_columns(fleet.nodes)))
    swing = swing_per_mw * np.abs(fleet.reach).max(axis=(0, 2))
    movable = np.flatnonzero(swing.sum(axis=1) > _LEAST_SWING)
    swing_per_mw, strongest = swing_per_mw[movable], swing_per_mw[movable].max(axis=1)
    signature = np.column_stack([kind[movable], np.floor(np.log2(strongest)), swing_per_mw > 0.5 * strongest[:, None]])
    signatures, zone = np.unique(signature, axis=0, return_inverse=True)
    zone_swing = np.zeros((len(signatures), len(fleet.nodes)))
    np.maximum.at(zone_swing, zone, swing_per_mw)
    is_current, kind_of_zone = kind[movable] == 2, signatures[:, 0].astype(np.int64)
    monitored, slope, offset = monitored.take(movable), slope[movable], offset[movable]
    return Zones(monitored, slope, offset, is_current, zone, zone_swing, kind_of_zone, movable)


@kernel
def _worst(
    monitored: MonitoredQuantities,
    slope: np.ndarray,
    offset: np.ndarray,
    zone: np.ndarray,
    voltage: np.ndarray,
    first: int,
    stop: int,
    excess: np.ndarray,
    limit: np.ndarray,
) -> None:
    readings = np.empty(stop - first)
    for quantity in range(len(zone)):
        read_quantity(monitored, quantity, voltage, first, readings)
        greatest, owner = excess[zone[quantity], first:stop], limit[zone[quantity], first:stop]
        factor, bound = slope[quantity], offset[quantity]
        for step in range(len(readings)):
            value = factor * readings[step] - bound
            owner[step] = quantity if value > greatest[step] else owner[step]
            greatest[step] = max(greatest[step], value)
