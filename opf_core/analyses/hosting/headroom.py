"""How far each limit is from being broken, or from being broken further than the baseline breaks it."""

from dataclasses import dataclass

import numpy as np

from opf_core.feeder import Feeder
from opf_core.formulations.objective import LOADING_UNIT_PERCENT, VM_UNIT_PU
from opf_core.network.model import Element
from opf_core.powerflow.flow import PowerFlow, chunks, solve_power_flow
from opf_core.powerflow.gauges import Gauges, highest_readings, join, loading_gauges, voltage_gauges

TOLERANCE = 0.01  # units: where a limit counts as broken, here as in every result
_JUST_INSIDE = 0.97 * TOLERANCE
_STEPS_PER_LIMIT = 2
_FEW_STEPS = 48


@dataclass(frozen=True, eq=False)
class Headroom:
    """All limits as rows, those on exchange last. A row's excess is `slope * reading - offset`, in units."""

    feeder: Feeder
    gauges: Gauges
    slope: np.ndarray
    offset: np.ndarray
    limits: list[tuple[str, Element | None]]
    own_node: np.ndarray  # where each gauge reads

    def excess(self, flow: PowerFlow) -> np.ndarray:
        """(limits, steps)"""
        count, feeder = len(self.slope), self.feeder
        excess = highest_readings(flow, self.gauges, np.arange(count), count)
        excess *= self.slope[:, None]
        excess -= self.offset[:, None]
        exchange = [
            (sign * flow.import_mw - limit_mw) / feeder.exchange_unit_mw for sign, limit_mw in feeder.exchange_limits
        ]
        return np.vstack([excess, *exchange], dtype=np.float32) if exchange else excess

    def allowed(self, baseline: PowerFlow) -> np.ndarray:
        """The excess that an addition may lead to. Where the baseline breaks a limit, only making it worse counts."""
        excess = self.excess(baseline)
        return np.where(excess > TOLERANCE, excess + _JUST_INSIDE, np.maximum(excess, _JUST_INSIDE))

    def critical_steps(self, shape: np.ndarray, direction_mva: complex) -> np.ndarray:
        """For each limit, the steps with the least room for each unit of `shape`, whichever way an addition pushes it.

        To first order that does not depend on the bus, so a few dozen steps decide the capacity of all buses.
        """
        feeder, active = self.feeder, np.flatnonzero(shape > 0)
        if len(active) <= _FEW_STEPS:
            return active
        best = []
        for chunk in chunks(len(active), feeder.grid):
            steps = active[chunk]
            room = self._room(solve_power_flow(feeder.grid, feeder.injections.at(steps)), direction_mva) / shape[steps]
            least = np.argpartition(room, min(_STEPS_PER_LIMIT, len(steps) - 1), axis=1)[:, :_STEPS_PER_LIMIT]
            best.append((np.take_along_axis(room, least, axis=1), steps[least]))
        rooms, steps = (np.hstack(part) for part in zip(*best, strict=True))
        return np.union1d(
            np.take_along_axis(steps, rooms.argsort(axis=1)[:, :_STEPS_PER_LIMIT], axis=1), shape.argmax()
        )

    def _room(self, baseline: PowerFlow, direction_mva: complex) -> np.ndarray:
        """A row for each limit; then two for each current, which may be pushed along the added power or against it."""
        excess = self.excess(baseline)
        room = self.allowed(baseline) - excess
        rows = np.flatnonzero([limit == "max_loading_percent" for limit, _ in self.limits])
        ends = self.gauges.take(rows)
        at_end = baseline.voltage[self.own_node[rows]]
        phasor = (
            self.slope[rows, None] * ends.combine(baseline.voltage) * (at_end.conj() / np.abs(at_end)) * direction_mva
        )
        reach = np.sqrt(np.maximum((np.abs(phasor) + room[rows]) ** 2 - phasor.imag**2, 0))
        return np.vstack([room, reach - phasor.real, reach + phasor.real], dtype=np.float32)


def headroom_of(feeder: Feeder) -> Headroom:
    limits, node_of_bus = feeder.limits, feeder.grid.node_of_bus
    lowest, highest = limits.min_vm_pu.dropna(), limits.max_vm_pu.dropna()
    buses = voltage_gauges(node_of_bus[lowest.index].to_numpy())
    ends, owner = loading_gauges(feeder.grid, limits.branches)
    branches = feeder.grid.branches
    end_node = np.r_[branches.from_node, branches.to_node][np.isfinite(np.r_[branches.from_rating, branches.to_rating])]
    slope = np.repeat(
        [-1 / VM_UNIT_PU, 1 / VM_UNIT_PU, 1 / LOADING_UNIT_PERCENT], [len(lowest), len(highest), len(owner)]
    )
    offset = slope * np.concatenate([lowest, highest, limits.max_loading_percent.to_numpy()[owner]])
    names: list[tuple[str, Element | None]] = [
        *((limit, Element("bus", int(bus))) for limit in ("min_vm_pu", "max_vm_pu") for bus in lowest.index),
        *(("max_loading_percent", limits.branches[row]) for row in owner),
        *(("max_import_mw" if sign > 0 else "max_export_mw", None) for sign, _ in feeder.exchange_limits),
    ]
    return Headroom(feeder, join(buses, buses, ends), slope, offset, names, np.r_[buses.near, buses.near, end_node])
