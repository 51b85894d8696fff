"""The exact AC power flow for all steps of a horizon."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from opf_core.network.perunit import Grid
from opf_core.powerflow.fixed_point import iterate
from opf_core.powerflow.injections import Injections
from opf_core.powerflow.lanes import each_in_threads, in_threads, kernel
from opf_core.powerflow.reactive_limits import solve_within_limits

_CHUNK_ENTRIES = 2_000_000  # nodes times steps in a working array


@dataclass(frozen=True, eq=False)
class PowerFlow:
    """A solved network. Steps that have no solution hold NaN."""

    grid: Grid
    injections: Injections
    voltage: np.ndarray  # (nodes, steps), complex, in p.u.

    @property
    def solved(self) -> np.ndarray:
        return ~np.isnan(self.voltage[0])

    def by_part(self, work: Callable[["PowerFlow", np.ndarray], np.ndarray]) -> np.ndarray:
        """Where the grid changes by step: `work` on the steps of each variant, joined along the last axis."""
        assert self.injections.variants
        groups, joined = list(self.injections.variants.groups()), None
        if len(groups) == 1:
            return work(PowerFlow(groups[0][0], replace(self.injections, variants=None), self.voltage), groups[0][1])
        for grid, steps in groups:
            injections = replace(self.injections.at(steps), variants=None)
            part = work(PowerFlow(grid, injections, np.take(self.voltage, steps, axis=1)), steps)
            joined = np.empty((*part.shape[:-1], self.injections.steps), part.dtype) if joined is None else joined
            joined[..., steps] = part
        assert joined is not None
        return joined

    @cached_property
    def import_mw(self) -> np.ndarray:
        """From the upstream grid: Re(V conj(Y V) - S), summed over its nodes."""
        if self.injections.variants:
            return self.by_part(lambda part, _: part.import_mw)
        grid, sources = self.grid, slice(self.grid.free_nodes, None)
        into_grid = grid.source_voltage.conj() @ (grid.admittance[sources] @ self.voltage)
        fed_mva = self.injections.at_voltage(self.voltage, sources).sum(axis=0)
        return (into_grid - fed_mva).real - grid.generator_mw[sources].sum()

    @cached_property
    def losses_mw(self) -> np.ndarray:
        """Re(V_from conj(I_from) + V_to conj(I_to)), summed over lines, transformers, impedances and switches."""
        if self.injections.variants:
            return self.by_part(lambda part, _: part.losses_mw)
        branches, losses = self.grid.branches, np.zeros(self.injections.steps)
        admittances = branches.admittances * branches.counts_as_loss

        def work(first: int, stop: int) -> None:
            _add_losses(branches.from_node, branches.to_node, admittances, self.voltage, first, stop, losses)

        in_threads(work, len(losses), self.grid.nodes)
        return losses

    def sent_mva(self, step: int) -> np.ndarray:
        """The power that enters each branch at its from-end."""
        variants, voltage = self.injections.variants, self.voltage[:, step]
        branches = (variants.grids[variants.of_step[step]] if variants else self.grid).branches
        at_from, at_to = voltage[branches.from_node], voltage[branches.to_node]
        return at_from * (branches.admittances[0] * at_from + branches.admittances[1] * at_to).conj()


def solve_power_flow(grid: Grid, injections: Injections) -> PowerFlow:
    """The voltages V, in p.u., for which V conj(Y V) = S at every node but the upstream grid's, at each step.

    Y is the admittance matrix on a base of 1 MVA, and S the power fed in, in MVA. It is solved by fixed-point iteration
    where that applies and converges, and by Newton-Raphson elsewhere.
    """
    voltage = np.empty((grid.nodes, injections.steps), dtype=complex)
    if injections.variants:
        return _solve_variants(grid, injections, voltage)
    voltage[grid.free_nodes :] = grid.source_voltage[:, None]
    if grid.held_vm_pu.any() or injections.law_weights is not None:
        left = np.arange(injections.steps)
    else:
        left = np.flatnonzero(~iterate(grid, injections, voltage))
    for chunk in chunks(len(left), grid):
        voltage[:, left[chunk]] = solve_within_limits(grid, injections.at(left[chunk]))
    return PowerFlow(grid, injections, voltage)


def _solve_variants(grid: Grid, injections: Injections, voltage: np.ndarray) -> PowerFlow:
    assert injections.variants
    groups = list(injections.variants.groups())
    if len(groups) == 1:
        return PowerFlow(grid, injections, solve_power_flow(groups[0][0], replace(injections, variants=None)).voltage)

    def solve(group: tuple[Grid, np.ndarray]) -> None:
        variant, steps = group
        voltage[:, steps] = solve_power_flow(variant, replace(injections.at(steps), variants=None)).voltage

    each_in_threads(solve, groups, injections.steps * grid.nodes)  # most groups are too short to be split
    return PowerFlow(grid, injections, voltage)


def chunks(columns: int, grid: Grid) -> Iterator[slice]:
    """Ranges of columns for which an array over all nodes stays small."""
    width = max(128, _CHUNK_ENTRIES // grid.nodes)
    return (slice(first, min(first + width, columns)) for first in range(0, columns, width))


@kernel
def _add_losses(
    from_node: np.ndarray,
    to_node: np.ndarray,
    admittances: np.ndarray,
    voltage: np.ndarray,
    first: int,
    stop: int,
    losses: np.ndarray,
) -> None:
    total = losses[first:stop]
    for branch in range(len(from_node)):
        at_from, at_to = voltage[from_node[branch], first:stop], voltage[to_node[branch], first:stop]
        own_from, own_to = admittances[0, branch].real, admittances[3, branch].real
        mutual = admittances[1, branch] + admittances[2, branch].conjugate()
        for step in range(len(total)):
            a, b = at_from[step], at_to[step]
            own = own_from * (a.real**2 + a.imag**2) + own_to * (b.real**2 + b.imag**2)
            total[step] += own + (a.conjugate() * mutual * b).real
