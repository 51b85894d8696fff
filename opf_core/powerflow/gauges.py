"""Voltages and loadings in one form: each is the magnitude of a weighted sum of two nodes' voltages."""

from typing import NamedTuple

import numpy as np

from opf_core.network.model import Element
from opf_core.network.perunit import Grid
from opf_core.powerflow.derivatives import gradients
from opf_core.powerflow.flow import PowerFlow
from opf_core.powerflow.lanes import in_threads, kernel


class Gauges(NamedTuple):
    """Each reads |near_weight · V[near] + far_weight · V[far]|."""

    near: np.ndarray
    far: np.ndarray
    near_weight: np.ndarray
    far_weight: np.ndarray

    def take(self, rows: np.ndarray) -> "Gauges":
        return Gauges(*(field[rows] for field in self))

    def phasors(self, voltage: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """The complex reading of each gauge at its own step."""
        return self.near_weight * voltage[self.near, steps] + self.far_weight * voltage[self.far, steps]

    def combine(self, by_node: np.ndarray) -> np.ndarray:
        """The complex reading of each gauge for every column."""
        return self.near_weight[:, None] * by_node[self.near] + self.far_weight[:, None] * by_node[self.far]


def join(*parts: Gauges) -> Gauges:
    return Gauges(*(np.concatenate(fields) for fields in zip(*parts, strict=True)))


def voltage_gauges(nodes: np.ndarray) -> Gauges:
    """In p.u."""
    nodes = np.array(nodes, dtype=np.int64)
    return Gauges(nodes, nodes, np.ones(len(nodes), dtype=complex), np.zeros(len(nodes), dtype=complex))


def loading_gauges(grid: Grid, rated: tuple[Element, ...]) -> tuple[Gauges, np.ndarray]:
    """In percent, one for each rated end of a branch, and the position in `rated` to which each belongs."""
    branches, position = grid.branches, {element: index for index, element in enumerate(rated)}
    y, rating = branches.admittances, np.r_[branches.from_rating, branches.to_rating]
    ends = Gauges(
        np.tile(branches.from_node, 2),
        np.tile(branches.to_node, 2),
        np.r_[y[0], y[2]] * (100 / rating),
        np.r_[y[1], y[3]] * (100 / rating),
    )
    owner = np.array([position.get(element, -1) for element in branches.elements] * 2, dtype=np.int64)
    used = np.flatnonzero(np.isfinite(rating) & (owner >= 0))
    return ends.take(used), owner[used]


def highest_readings(flow: PowerFlow, gauges: Gauges, owner: np.ndarray, owners: int) -> np.ndarray:
    """(owners, steps): the highest reading among each owner's gauges. Single precision halves a year's memory."""
    readings = np.zeros((owners, flow.injections.steps), dtype=np.float32)

    def work(first: int, stop: int) -> None:
        _highest(gauges, owner, flow.voltage, first, stop, readings)

    in_threads(work, flow.injections.steps, len(owner))
    return readings


def gauge_gradients(
    flow: PowerFlow, gauges: Gauges, steps: np.ndarray, direction: np.ndarray, nodes: np.ndarray
) -> np.ndarray:
    """(nodes, gauges): how each gauge's phasor moves along its `direction`, at its own step."""

    def seeds(chunk: slice, voltage: np.ndarray) -> np.ndarray:
        result, columns = np.zeros(voltage.shape, dtype=complex), np.arange(voltage.shape[1])
        result[gauges.near[chunk], columns] = gauges.near_weight[chunk].conj() * direction[chunk]
        result[gauges.far[chunk], columns] += gauges.far_weight[chunk].conj() * direction[chunk]
        return result

    return gradients(flow, steps, seeds, nodes)


@kernel
def read_gauge(gauges: Gauges, gauge: int, voltage: np.ndarray, first: int, readings: np.ndarray) -> None:
    near, far = voltage[gauges.near[gauge], first:], voltage[gauges.far[gauge], first:]
    near_weight, far_weight = gauges.near_weight[gauge], gauges.far_weight[gauge]
    for step in range(len(readings)):
        phasor = near_weight * near[step] + far_weight * far[step]
        readings[step] = np.sqrt(phasor.real**2 + phasor.imag**2)


@kernel
def _highest(gauges: Gauges, owner: np.ndarray, voltage: np.ndarray, first: int, stop: int, out: np.ndarray) -> None:
    readings = np.empty(stop - first)
    for gauge in range(len(owner)):
        read_gauge(gauges, gauge, voltage, first, readings)
        highest = out[owner[gauge], first:stop]
        for step in range(len(readings)):
            highest[step] = max(highest[step], np.float32(readings[step]))
