"""The trials of the search for cables and transformers, with the limits as a request meets them."""

import numpy as np

from opf_core.analyses.connect.situation import Situation
from opf_core.analyses.hosting.headroom import LEAST_ROOM, TOLERANCE
from opf_core.analyses.measure_search.trials import SAFETY, Choice, MeasureTrials
from opf_core.network.perunit import Grid
from opf_core.opf.formulations.objective import VM_UNIT_PU
from opf_core.powerflow.flow import solve_power_flow
from opf_core.powerflow.injections import Injections
from opf_core.study.measures import GridCosts


class RequestTrials(MeasureTrials):
    """The search's limits as a request meets them: with no tolerance, and without violations that it has no part in.

    A rule on steps or rise asks for a stiffer bus. The change of voltage that the request's peak causes there stands in
    for it, in the row of that bus's highest voltage.
    """

    def __init__(self, situation: Situation, costs: GridCosts) -> None:
        super().__init__(situation.feeder, costs)
        peaks = [case.at(np.array([case.wanted_mw.argmax()])) for case in situation.cases]
        self._peaks = [(peak.before, peak.after) for peak in peaks]
        self._node = peaks[0].node
        self._own_row = len(self._nodes) + np.flatnonzero(self._nodes == self._node)
        self._most_change_pu = np.inf
        parts = (case.at(chunk) for case in situation.cases for chunk in case.chunks())
        violated, worsened = zip(*(self._effect(part.before, part.after) for part in parts), strict=True)
        self._is_excused = np.any(violated, axis=0) & ~np.any(worsened, axis=0)

    def excuse_nothing(self) -> None:
        self._is_excused[:] = False

    def stiffen(self, choice: Choice, factor: float) -> None:
        """From now on, the request may move its voltage by this part of what it does under `choice`."""
        self._most_change_pu = factor * self._change_pu(self._grid(choice, self._feeder.grid))

    def _excess(self, grid: Grid, injections: Injections) -> np.ndarray:
        excess = self._strict_excess(grid, injections)
        excess[self._is_excused] = -1.0
        if np.isfinite(self._most_change_pu):
            too_weak = (self._change_pu(grid) - self._most_change_pu) / VM_UNIT_PU
            excess[self._own_row] = np.maximum(excess[self._own_row], too_weak)
        return excess

    def _strict_excess(self, grid: Grid, injections: Injections) -> np.ndarray:
        return super()._excess(grid, injections) + SAFETY * TOLERANCE - LEAST_ROOM

    def _effect(self, before: Injections, after: Injections) -> tuple[np.ndarray, np.ndarray]:
        """For each limit: whether it is violated without the request, and whether the request violates it further."""
        without = self._strict_excess(self._feeder.grid, before)
        is_violated = without.max(axis=1) > 0
        if not is_violated.any():
            return is_violated, is_violated
        excess = self._strict_excess(self._feeder.grid, after)
        allowed = np.where(without > TOLERANCE, without + SAFETY * TOLERANCE, np.maximum(without, 0))
        return is_violated, (excess - allowed).max(axis=1) > 0

    def _change_pu(self, grid: Grid) -> float:
        vm_pu = np.abs([[solve_power_flow(grid, each).voltage[self._node, 0] for each in pair] for pair in self._peaks])
        return float(np.nan_to_num(np.abs(vm_pu[:, 1] - vm_pu[:, 0]), nan=1.0).max())
