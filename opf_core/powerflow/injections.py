"""The power fed in at every node and step, held as a few shapes and their weights."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from opf_core.network.perunit import Grid
from opf_core.powerflow.variants import Variants
from opf_core.series.horizon import Profiles


@dataclass(frozen=True, eq=False)
class Injections:
    """`weights @ shapes`, in MVA at nominal voltage. The product itself would be as large as all results."""

    weights: sparse.csr_array  # (nodes, shapes), complex
    shapes: np.ndarray  # (shapes, steps)
    variants: Variants | None = None  # taps and shunts also change by step, and so travel with the powers

    @property
    def steps(self) -> int:
        return self.shapes.shape[1]

    def at(self, steps: np.ndarray | slice) -> "Injections":
        variants = self.variants.at(steps) if self.variants else None
        return Injections(self.weights, np.ascontiguousarray(self.shapes[:, steps]), variants)

    def plus(self, nodes: np.ndarray, power_mva: np.ndarray) -> "Injections":
        """With a further complex power (given nodes, steps) fed in."""
        own, count = self.weights.tocsc(), 2 * len(nodes)  # a column for each P and each Q; `hstack` is slow
        values = np.concatenate([own.data, np.repeat([1, 1j], len(nodes))])
        starts = np.concatenate([own.indptr, own.nnz + 1 + np.arange(count)])
        shape = (own.shape[0], own.shape[1] + count)
        weights = sparse.csc_array((values, np.concatenate([own.indices, nodes, nodes]), starts), shape).tocsr()
        return Injections(weights, np.vstack([self.shapes, power_mva.real, power_mva.imag]), self.variants)

    def dense(self, nodes: np.ndarray | slice = slice(None)) -> np.ndarray:
        return self.weights[nodes] @ self.shapes


def injections_of(grid: Grid, profiles: Profiles | None = None) -> Injections:
    """The network's own elements under their series, or for one step as they stand in the file."""
    shapes = np.empty((0, 1)) if profiles is None else profiles.shapes.T
    elements, constant = grid.elements, len(shapes)
    column = np.full(len(elements), constant)
    for table, shape_of in ({} if profiles is None else profiles.shape_of).items():
        rows = (elements.table == table).to_numpy()
        column[rows] = shape_of.reindex(elements.id[rows]).fillna(constant).to_numpy(dtype=np.int64)
    entries = (elements.injection_mva.to_numpy(dtype=complex), (elements.node.to_numpy(dtype=np.int64), column))
    weights = sparse.csr_array(entries, shape=(grid.nodes, constant + 1))
    return Injections(weights, np.ascontiguousarray(np.vstack([shapes, np.ones(shapes.shape[1])]), dtype=float))
