"""The per-unit model of a network. The base power is 1 MVA, so that powers read in MW and Mvar."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from opf_core.network.model import Element, Finding
from opf_core.network.ordering import Pattern

Derived = TypeVar("Derived")


@dataclass(frozen=True, eq=False)
class Branches:
    """Pi-sections behind an ideal transformer at the from-end. A three-winding transformer is three of them."""

    elements: tuple[Element, ...]
    from_node: np.ndarray
    to_node: np.ndarray
    ratio: np.ndarray  # complex: off-nominal tap and phase shift
    impedance: np.ndarray
    reverse_impedance: np.ndarray  # differs only for an asymmetric impedance element
    from_shunt: np.ndarray
    to_shunt: np.ndarray
    from_rating: np.ndarray  # the current at 100 % loading; infinite where that end is not rated
    to_rating: np.ndarray
    counts_as_loss: np.ndarray  # not so the branch inside an extended ward, which stands for another grid

    @cached_property
    def admittances(self) -> np.ndarray:
        """(4, branches): from-from, from-to, to-from and to-to."""
        forward, backward = 1 / self.impedance, 1 / self.reverse_impedance
        from_from = (forward + self.from_shunt) / np.abs(self.ratio) ** 2
        return np.array([from_from, -forward / self.ratio.conj(), -backward / self.ratio, backward + self.to_shunt])

    def matrix(self, nodes: int, weights: np.ndarray | float = 1.0) -> sparse.csr_array:
        """The admittance matrix of these branches alone."""
        rows = np.concatenate([self.from_node, self.from_node, self.to_node, self.to_node])
        columns = np.concatenate([self.from_node, self.to_node, self.from_node, self.to_node])
        return sparse.csr_array(((self.admittances * weights).ravel(), (rows, columns)), shape=(nodes, nodes))


@dataclass(frozen=True, eq=False)
class Grid:
    """Nodes are buses, merged across closed switches, and the inner points of elements.

    The free nodes come first, in their order of elimination. The sources, whose voltage is given, come last.
    """

    node_of_bus: pd.Series  # of supplied buses
    source_voltage: np.ndarray
    branches: Branches
    shunt: np.ndarray  # admittance by node
    pattern: Pattern
    elements: pd.DataFrame  # loads, sgens and the like: table, id, node and injection_mva, with feeding in positive
    held_vm_pu: np.ndarray  # by node: the voltage that a generator holds there, or zero
    generator_mw: np.ndarray  # by node: the active power of such generators
    generator_mvar_limits: np.ndarray  # (2, nodes): the least and the most that they feed in; infinite if not stated
    # By load that depends on voltage: i_p, i_q, z_p and z_q, its shares of constant current and impedance in P and Q.
    voltage_laws: pd.DataFrame
    findings: tuple[Finding, ...] = ()

    @property
    def nodes(self) -> int:
        return len(self.shunt)

    @property
    def free_nodes(self) -> int:
        return self.nodes - len(self.source_voltage)

    @property
    def has_voltage_laws(self) -> bool:
        return not self.voltage_laws.empty

    @cached_property
    def held_nodes(self) -> np.ndarray:
        return np.flatnonzero(self.held_vm_pu)

    @property
    def has_reactive_limits(self) -> bool:
        """Whether a generator may reach a limit of reactive power, and so stop holding its voltage."""
        return bool(np.isfinite(self.generator_mvar_limits[:, self.held_nodes]).any())

    @cached_property
    def admittance(self) -> sparse.csr_array:
        return (self.branches.matrix(self.nodes) + sparse.diags_array(self.shunt)).tocsr()

    @cached_property
    def no_load_voltage(self) -> np.ndarray:
        return self._voltage_without_load(self.admittance)

    @cached_property
    def start_voltage(self) -> np.ndarray:
        """The sources' voltage carried through taps and phase shifts alone: a safe start, as it has no resonance."""
        branches = self.branches
        charging = np.zeros(self.nodes, dtype=complex)
        np.add.at(charging, branches.from_node, branches.from_shunt / np.abs(branches.ratio) ** 2)
        np.add.at(charging, branches.to_node, branches.to_shunt)
        return self._voltage_without_load(branches.matrix(self.nodes) - sparse.diags_array(charging))

    def impedance_columns(self, nodes: np.ndarray) -> np.ndarray:
        """(all nodes, given nodes): the rise of voltage for a unit current, with the sources held."""
        unit = np.zeros((self.nodes, len(nodes)), dtype=complex)
        unit[nodes, np.arange(len(nodes))] = 1
        return self.voltage_rise(unit)

    def voltage_rise(self, current: np.ndarray) -> np.ndarray:
        """What currents fed in at all nodes add to the no-load voltage."""
        rise = np.zeros(current.shape, dtype=complex)
        if self.free_nodes:
            rise[: self.free_nodes] = _factorised(self).solve(current[: self.free_nodes])
        return rise

    def _voltage_without_load(self, matrix: sparse.csr_array) -> np.ndarray:
        if not self.free_nodes:
            return self.source_voltage
        from_sources = matrix.tocsr()[: self.free_nodes, self.free_nodes :] @ self.source_voltage
        return np.concatenate([_factorise(self, matrix.tocsr()).solve(-from_sources), self.source_voltage])


def kept_with_grid(derive: Callable[[Grid], Derived]) -> Callable[[Grid], Derived]:
    """Caches a function's value for each grid. Unlike a cached property, the value is not pickled with the grid."""
    kept: WeakKeyDictionary[Grid, Derived] = WeakKeyDictionary()

    @wraps(derive)
    def of_grid(grid: Grid) -> Derived:
        if grid not in kept:
            kept[grid] = derive(grid)
        return kept[grid]

    return of_grid


@kept_with_grid
def _factorised(grid: Grid) -> SuperLU:
    return _factorise(grid, grid.admittance)


def _factorise(grid: Grid, matrix: sparse.csr_array) -> SuperLU:
    return splu(matrix[: grid.free_nodes, : grid.free_nodes].tocsc())
