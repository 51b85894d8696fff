"""The power fed in at every node and step, held as a few shapes and their weights."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, sparse

from opf_core.network.perunit import Grid
from opf_core.powerflow.variants import Variants
from opf_core.series.horizon import Profiles


@dataclass(frozen=True, eq=False)
class Injections:
    """`weights @ shapes`, in MVA at nominal voltage. The product itself would be as large as all results."""

    weights: sparse.csr_array  # (nodes, shapes), complex
    shapes: np.ndarray  # (shapes, steps)
    variants: Variants | None = None  # taps and shunts also change by step, and so travel with the powers
    # (2 * nodes, the first shapes): the parts of `weights` that are of constant current, then of constant impedance
    law_weights: sparse.csr_array | None = None

    @property
    def steps(self) -> int:
        return self.shapes.shape[1]

    def at(self, steps: np.ndarray | slice) -> "Injections":
        variants = self.variants.at(steps) if self.variants else None
        return replace(self, shapes=np.ascontiguousarray(self.shapes[:, steps]), variants=variants)

    def plus(self, nodes: np.ndarray, power_mva: np.ndarray) -> "Injections":
        """With a further constant complex power (given nodes, steps) fed in."""
        own, count = self.weights.tocsc(), 2 * len(nodes)  # a column for each P and each Q; `hstack` is slow
        values = np.concatenate([own.data, np.repeat([1, 1j], len(nodes))])
        starts = np.concatenate([own.indptr, own.nnz + 1 + np.arange(count)])
        shape = (own.shape[0], own.shape[1] + count)
        weights = sparse.csc_array((values, np.concatenate([own.indices, nodes, nodes]), starts), shape).tocsr()
        return replace(self, weights=weights, shapes=np.vstack([self.shapes, power_mva.real, power_mva.imag]))

    def dense(self, nodes: np.ndarray | slice = slice(None)) -> np.ndarray:
        weights = self.weights[nodes]
        if 2 * weights.nnz > len(self.shapes):
            return weights @ self.shapes
        # A few nodes, such as the sources, use few of the shapes, and the product would first make all of them complex.
        used = np.unique(weights.indices)
        return weights[:, used] @ self.shapes[used]

    def dense_laws(self, steps: np.ndarray | slice = slice(None)) -> np.ndarray:
        """(2, nodes, steps): the parts of `dense` that go with |V| and with |V|². With no such load, (0, ...)."""
        nodes = self.weights.shape[0]
        if self.law_weights is None:
            return np.empty((0, nodes, self.shapes[:0, steps].shape[1]), dtype=complex)
        shapes = self.shapes[: self.law_weights.shape[1], steps]
        return (self.law_weights @ shapes).reshape(2, nodes, shapes.shape[1])

    def at_voltage(self, voltage: np.ndarray, nodes: np.ndarray | slice = slice(None)) -> np.ndarray:
        """(given nodes, steps): what is truly fed in, S + S_I (|V| - 1) + S_Z (|V|² - 1)."""
        if self.law_weights is None:
            return self.dense(nodes)
        rows, vm = np.arange(len(voltage))[nodes], np.abs(voltage[nodes])
        shapes = self.shapes[: self.law_weights.shape[1]]
        current, impedance = (self.law_weights[first + rows] @ shapes for first in (0, len(voltage)))
        return self.dense(nodes) + current * (vm - 1) + impedance * (vm**2 - 1)


def injections_from_dense(power_mva: np.ndarray, laws_mva: np.ndarray | None = None) -> Injections:
    """The reverse of `dense` and `dense_laws`."""
    nodes, steps = power_mva.shape
    nothing = Injections(sparse.csr_array((nodes, 1), dtype=complex), np.zeros((1, steps)))
    if laws_mva is not None and laws_mva.any():
        laws = injections_from_dense(laws_mva.reshape(2 * nodes, steps))
        nothing = Injections(
            sparse.csr_array((nodes, len(laws.shapes)), dtype=complex), laws.shapes, None, laws.weights
        )
    fed = np.flatnonzero(power_mva.any(axis=1))
    return nothing.plus(fed, power_mva[fed])


def end_to_end(parts: Sequence[Injections]) -> Injections:
    """The steps of all parts, one after the other, on one grid without variants."""
    weights = sparse.hstack([part.weights for part in parts], format="csr")
    joined = Injections(weights, linalg.block_diag(*(part.shapes for part in parts)))
    if all(part.law_weights is None for part in parts):
        return joined
    laws = [sparse.csr_array((1, 1)) if part.law_weights is None else part.law_weights.copy() for part in parts]
    for law, part in zip(laws, parts, strict=True):
        law.resize(2 * weights.shape[0], len(part.shapes))
    return replace(joined, law_weights=sparse.hstack(laws, format="csr"))


def injections_of(grid: Grid, profiles: Profiles | None = None) -> Injections:
    """The network's own elements under their series, or for one step as they stand in the file."""
    shapes = np.empty((0, 1)) if profiles is None else profiles.shapes.T
    elements, constant = grid.elements, len(shapes)
    column = np.full(len(elements), constant) if profiles is None else shape_columns(grid, profiles)
    entries = (elements.injection_mva.to_numpy(dtype=complex), (elements.node.to_numpy(dtype=np.int64), column))
    weights = sparse.csr_array(entries, shape=(grid.nodes, constant + 1))
    shapes = np.ascontiguousarray(np.vstack([shapes, np.ones(shapes.shape[1])]), dtype=float)
    return Injections(weights, shapes, law_weights=_law_weights(grid, column, constant + 1))


def shape_columns(grid: Grid, profiles: Profiles) -> np.ndarray:
    """Each element's column of the shapes; for one that stays constant, the column after the last."""
    tables, ids = grid.elements.table.to_numpy(), grid.elements.id.to_numpy()
    column = np.full(len(ids), profiles.shapes.shape[1])
    for table, shape_of in profiles.shape_of.items():
        rows = np.flatnonzero(tables == table)
        found = shape_of.index.get_indexer(ids[rows])
        column[rows[found >= 0]] = shape_of.to_numpy()[found[found >= 0]]
    return column


def _law_weights(grid: Grid, column: np.ndarray, shapes: int) -> sparse.csr_array | None:
    if not grid.has_voltage_laws:
        return None
    has_law = ((grid.elements.table == "load") & grid.elements.id.isin(grid.voltage_laws.index)).to_numpy()
    loads = grid.elements[has_law]
    power_mva, node = loads.injection_mva.to_numpy(dtype=complex), loads.node.to_numpy(dtype=np.int64)
    shares = grid.voltage_laws.loc[loads.id]
    parts = [power_mva.real * shares[f"{law}_p"] + 1j * power_mva.imag * shares[f"{law}_q"] for law in "iz"]
    places = (np.r_[node, grid.nodes + node], np.tile(column[has_law], 2))
    return sparse.csr_array((np.concatenate(parts), places), shape=(2 * grid.nodes, shapes))
