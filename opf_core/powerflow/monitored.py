"""Monitored quantities: voltages and loadings, each the magnitude of a weighted sum of two voltages."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from opf_core.network.model import Element
from opf_core.network.perunit import Grid
from opf_core.powerflow.derivatives import gradients
from opf_core.powerflow.flow import PowerFlow
from opf_core.powerflow.lanes import in_threads, kernel


class MonitoredQuantities(NamedTuple):
    """Each reads |near_weight · V[near] + far_weight · V[far]|."""

    near: np.ndarray
    far: np.ndarray
    near_weight: np.ndarray
    far_weight: np.ndarray
    end: np.ndarray  # of a current: its branch, plus the number of branches at a to-end; -1 for a voltage

    def take(self, rows: np.ndarray) -> "MonitoredQuantities":
        return MonitoredQuantities(*(field[rows] for field in self))

    def on(self, grid: Grid) -> "MonitoredQuantities":
        """The same quantities on a variant of their grid, as a tap position changes a transformer's admittances."""
        near, far = (weights[self.end] for weights in _end_weights(grid))
        near, far = np.where(self.end < 0, self.near_weight, near), np.where(self.end < 0, self.far_weight, far)
        return self._replace(near_weight=near, far_weight=far)

    def as_set(self, flow: PowerFlow, steps: np.ndarray) -> "MonitoredQuantities":
        """Each quantity under the positions of OLTCs and shunts at its own step."""
        near, far, variants = self.near_weight.copy(), self.far_weight.copy(), flow.injections.variants
        for grid, rows in variants.at(steps).groups() if variants else ():
            _, _, near[rows], far[rows], _ = self.take(rows).on(grid)
        return self._replace(near_weight=near, far_weight=far)

    def phasors(self, voltage: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """The complex reading of each monitored quantity at its own step."""
        return self.near_weight * voltage[self.near, steps] + self.far_weight * voltage[self.far, steps]

    def combine(self, by_node: np.ndarray) -> np.ndarray:
        """The complex reading of each monitored quantity for every column."""
        return self.near_weight[:, None] * by_node[self.near] + self.far_weight[:, None] * by_node[self.far]


def join(*parts: MonitoredQuantities) -> MonitoredQuantities:
    return MonitoredQuantities(*(np.concatenate(fields) for fields in zip(*parts, strict=True)))


def monitored_voltages(nodes: np.ndarray) -> MonitoredQuantities:
    """In p.u."""
    nodes = np.array(nodes, dtype=np.int64)
    ones = np.ones(len(nodes), dtype=complex)
    return MonitoredQuantities(nodes, nodes, ones, 0 * ones, np.full(len(nodes), -1, dtype=np.int64))


def monitored_loadings(grid: Grid, rated: tuple[Element, ...]) -> tuple[MonitoredQuantities, np.ndarray]:
    """In percent, one for each rated end of a branch, and the position in `rated` to which each belongs.

    loading = 100 |y_own V_own + y_mutual V_other| / rated current
    """
    branches, position = grid.branches, {element: index for index, element in enumerate(rated)}
    rating, (near, far) = np.r_[branches.from_rating, branches.to_rating], _end_weights(grid)
    ends = MonitoredQuantities(
        np.tile(branches.from_node, 2), np.tile(branches.to_node, 2), near, far, np.arange(len(rating))
    )
    owner = np.array([position.get(element, -1) for element in branches.elements] * 2, dtype=np.int64)
    used = np.flatnonzero(np.isfinite(rating) & (owner >= 0))
    return ends.take(used), owner[used]


def _end_weights(grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    y, per_rating = grid.branches.admittances, 100 / np.r_[grid.branches.from_rating, grid.branches.to_rating]
    return np.r_[y[0], y[2]] * per_rating, np.r_[y[1], y[3]] * per_rating


def highest_readings(flow: PowerFlow, monitored: MonitoredQuantities, owner: np.ndarray, owners: int) -> np.ndarray:
    """(owners, steps): the highest reading among each owner's quantities. Single precision halves a year's memory."""
    if flow.injections.variants and (monitored.end >= 0).any():
        return flow.by_part(lambda part, _: highest_readings(part, monitored.on(part.grid), owner, owners))
    readings = np.zeros((owners, flow.injections.steps), dtype=np.float32)

    def work(first: int, stop: int) -> None:
        _highest(monitored, owner, flow.voltage, first, stop, readings)

    in_threads(work, flow.injections.steps, len(owner))
    return readings


def monitored_gradients(
    flow: PowerFlow, monitored: MonitoredQuantities, steps: np.ndarray, direction: np.ndarray, nodes: np.ndarray
) -> np.ndarray:
    """(nodes, quantities): how each quantity's phasor moves along its `direction`, at its own step."""
    if variants := flow.injections.variants:
        result = np.empty((len(nodes), len(steps)), dtype=complex)
        for grid, rows in variants.at(steps).groups():
            alike = PowerFlow(grid, replace(flow.injections, variants=None), flow.voltage)
            result[:, rows] = monitored_gradients(alike, monitored.take(rows), steps[rows], direction[rows], nodes)
        return result

    def seeds(chunk: slice, voltage: np.ndarray) -> np.ndarray:
        result, columns = np.zeros(voltage.shape, dtype=complex), np.arange(voltage.shape[1])
        result[monitored.near[chunk], columns] = monitored.near_weight[chunk].conj() * direction[chunk]
        result[monitored.far[chunk], columns] += monitored.far_weight[chunk].conj() * direction[chunk]
        return result

    return gradients(flow, steps, seeds, nodes)


@kernel
def read_quantity(
    monitored: MonitoredQuantities, quantity: int, voltage: np.ndarray, first: int, readings: np.ndarray
) -> None:
    near, far = voltage[monitored.near[quantity], first:], voltage[monitored.far[quantity], first:]
    near_weight, far_weight = monitored.near_weight[quantity], monitored.far_weight[quantity]
    for step in range(len(readings)):
        phasor = near_weight * near[step] + far_weight * far[step]
        readings[step] = np.sqrt(phasor.real**2 + phasor.imag**2)


@kernel
def _highest(
    monitored: MonitoredQuantities, owner: np.ndarray, voltage: np.ndarray, first: int, stop: int, out: np.ndarray
) -> None:
    readings = np.empty(stop - first)
    for quantity in range(len(owner)):
        read_quantity(monitored, quantity, voltage, first, readings)
        highest = out[owner[quantity], first:stop]
        for step in range(len(readings)):
            highest[step] = max(highest[step], np.float32(readings[step]))
