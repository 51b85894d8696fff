"""The margin to each limit; where the baseline violates a limit, the margin to a worse violation."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from opf_core.feeder import Feeder
from opf_core.network.model import Element
from opf_core.opf.formulations.objective import LOADING_UNIT_PERCENT, VM_UNIT_PU
from opf_core.powerflow.flow import PowerFlow
from opf_core.powerflow.lanes import in_threads, kernel
from opf_core.powerflow.monitored import (
    MonitoredQuantities,
    join,
    monitored_loadings,
    monitored_voltages,
    read_quantity,
)

TOLERANCE = 0.01  # units: where a limit counts as violated, here as in every result
_JUST_INSIDE = 0.97 * TOLERANCE
LEAST_ROOM = 1e-4 * TOLERANCE  # above the power flow's own error, so that noise stops no addition


class Margins(NamedTuple):
    """Of the baseline, as (limits, steps)."""

    excess: np.ndarray
    room: np.ndarray  # by how much an addition may raise the excess


def room_at(excess: np.ndarray) -> np.ndarray:
    """Where the baseline violates a limit, only making it worse counts."""
    return np.where(excess > TOLERANCE, _JUST_INSIDE, np.maximum(_JUST_INSIDE - excess, LEAST_ROOM))


@dataclass(frozen=True, eq=False)
class Headroom:
    """All limits as rows, those on exchange last. A row's excess is `slope * reading - offset`, in units."""

    feeder: Feeder
    monitored: MonitoredQuantities
    slope: np.ndarray
    offset: np.ndarray
    limits: list[tuple[str, Element | None]]
    own_node: np.ndarray  # where each quantity is monitored

    def exchange_excess(self, flow: PowerFlow) -> np.ndarray:
        """(limits on exchange, steps)"""
        rows = [sign * flow.import_mw - limit_mw for sign, limit_mw in self.feeder.exchange_limits]
        return np.reshape(rows, (len(rows), flow.injections.steps)) / self.feeder.exchange_unit_mw

    def margins(self, baseline: PowerFlow) -> Margins:
        excess = np.empty((len(self.limits), baseline.injections.steps))
        _read_excess(self.monitored, self.slope, self.offset, baseline.voltage, excess)
        excess[len(self.slope) :] = self.exchange_excess(baseline)
        return Margins(excess, room_at(excess))

    def usage(self, flow: PowerFlow, margins: Margins, step: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each column: the greatest share of any limit's room that it uses, and that limit.

        `step` gives each column's place in `margins`. A column with no solution has infinite usage, and the limit -1.
        """
        usage, limit = np.full(len(step), -np.inf), np.zeros(len(step), dtype=np.int64)

        def work(first: int, stop: int) -> None:
            _most_used(self.monitored, self.slope, self.offset, margins, flow.voltage, step, first, stop, usage, limit)

        in_threads(work, len(step), len(self.slope))
        for row, excess in enumerate(self.exchange_excess(flow), start=len(self.slope)):
            used = (excess - margins.excess[row, step]) / margins.room[row, step]
            limit[used > usage] = row
            usage = np.maximum(usage, used)
        return np.where(flow.solved, usage, np.inf), np.where(flow.solved, limit, -1)


def headroom_of(feeder: Feeder) -> Headroom:
    limits, node_of_bus = feeder.limits, feeder.grid.node_of_bus
    lowest, highest = limits.min_vm_pu.dropna(), limits.max_vm_pu.dropna()
    buses = monitored_voltages(node_of_bus[lowest.index].to_numpy())
    ends, owner = monitored_loadings(feeder.grid, limits.branches)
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


@kernel
def _read_excess(
    monitored: MonitoredQuantities, slope: np.ndarray, offset: np.ndarray, voltage: np.ndarray, excess: np.ndarray
) -> None:
    for quantity in range(len(slope)):
        row = excess[quantity]
        read_quantity(monitored, quantity, voltage, 0, row)
        for step in range(len(row)):
            row[step] = slope[quantity] * row[step] - offset[quantity]


@kernel
def _most_used(
    monitored: MonitoredQuantities,
    slope: np.ndarray,
    offset: np.ndarray,
    margins: Margins,
    voltage: np.ndarray,
    step: np.ndarray,
    first: int,
    stop: int,
    usage: np.ndarray,
    limit: np.ndarray,
) -> None:
    readings = np.empty(stop - first)
    for quantity in range(len(slope)):
        read_quantity(monitored, quantity, voltage, first, readings)
        before, room = margins.excess[quantity], margins.room[quantity]
        for column in range(first, stop):
            rise = slope[quantity] * readings[column - first] - offset[quantity] - before[step[column]]
            if rise > usage[column] * room[step[column]]:
                usage[column] = rise / room[step[column]]
                limit[column] = quantity
