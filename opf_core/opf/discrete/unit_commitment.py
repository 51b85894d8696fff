"""Unit commitment: relax, round, solve again, and search the neighbours."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from opf_core.devices.fleet import Fleet
from opf_core.devices.generator import GeneratorDevice
from opf_core.feeder import Feeder
from opf_core.opf.sequential import dispatch_by_rounds
from opf_core.opf.solution import Solution
from opf_core.opf.some_steps import Dispatch, at_steps, step_costs, ties_steps
from opf_core.opf.working_feeder import working
from opf_core.tariffs.demand_charge import DemandCharge

_WHOLE_WITHIN = 1e-3
_CLOSE_SHARE = 1e-4  # of the relaxed cost: nearer than this, a search is not worth its time
_MOST_SWEEPS = 4
_MOST_NEIGHBOURS = 2000  # in one sweep, but for two at each step
_MOST_SINGLE_FLIPS = 8
_MOST_STEPS_FOR_SINGLE_FLIPS = 200
_ROUNDS_OF_A_SWEEP = 5


class _Trial(NamedTuple):
    is_on: np.ndarray  # (undecided generators, steps)
    solution: Solution
    cost: float


def with_unit_commitment(dispatch: Dispatch, feeder: Feeder, fleet: Fleet) -> Solution:
    """The method's solution, with every generator either on or off at each step: u[t] in {0, 1}.

    The relaxation 0 <= u[t] <= 1 is solved first. Its rounding is then improved by a local search, in which each
    candidate is dispatched anew and costed by the exact power flow. The problem is that of Ventura Nadal (2021). The
    search is a heuristic: it ends where no neighbour is cheaper, or within `_CLOSE_SHARE` of the relaxation's cost.
    """
    names = [each.name for each in fleet.devices if isinstance(each, GeneratorDevice) and each.is_on is None]
    relaxed = dispatch(feeder, fleet)
    if not names:
        return relaxed
    running = np.array([relaxed.schedule[name].states["running"] for name in names])
    search, least = _Search(dispatch, feeder, fleet, names, running), step_costs(feeder, fleet, relaxed.schedule).total
    enough = least + _CLOSE_SHARE * abs(least)
    # The neighbour search holds batteries fixed, and may keep on a generator that they could replace. Try rounding too.
    rounded = running > 0.5
    starts = {each.tobytes(): each for each in (rounded, search.best_neighbours(rounded, relaxed))}
    best = search.swept(min(map(search.solved, starts.values()), key=lambda trial: trial.cost), enough)
    flipped = search.flipped(best, enough)
    return (best if flipped is best else search.swept(flipped, enough)).solution


@dataclass(frozen=True, eq=False)
class _Search:
    dispatch: Dispatch
    feeder: Feeder
    fleet: Fleet
    names: list[str]
    running: np.ndarray  # in the relaxation, from 0 to 1

    @cached_property
    def doubt(self) -> np.ndarray:
        return np.minimum(self.running, 1 - self.running)

    def solved(self, is_on: np.ndarray) -> _Trial:
        fleet = self._decided(self.fleet, is_on)
        solution = self.dispatch(self.feeder, fleet)
        return _Trial(is_on, solution, step_costs(self.feeder, fleet, solution.schedule).total)

    def best_neighbours(self, is_on: np.ndarray, solution: Solution) -> np.ndarray:
        """At each step in doubt, the cheapest state nearby. All are solved side by side, as steps of one problem."""
        doubtful = np.flatnonzero(self.doubt.max(axis=0) > _WHOLE_WITHIN)
        if not len(doubtful):
            return is_on
        most = max(2, _MOST_NEIGHBOURS // len(doubtful))
        states = [self._neighbours(is_on[:, step], step)[: most + 1] for step in doubtful.tolist()]
        steps, columns = np.repeat(doubtful, [len(each) for each in states]), np.concatenate(states).T
        ceiling_mw = np.full(len(steps), np.inf)
        if self.feeder.terms.demand_charges:
            import_mw = step_costs(self.feeder, self.fleet, solution.schedule).flow.import_mw
            ceiling_mw = self.feeder.terms.ceiling_mw(import_mw)[steps]
        costs = np.empty(len(steps))
        for cap_mw in np.unique(ceiling_mw).tolist():
            alike = ceiling_mw == cap_mw
            costs[alike] = self._costs_of_states(solution, steps[alike], columns[:, alike], cap_mw)
        best = is_on.copy()
        best[:, doubtful] = columns[:, np.lexsort((costs, steps))[np.searchsorted(steps, doubtful)]]
        return best

    def _costs_of_states(self, solution: Solution, steps: np.ndarray, is_on: np.ndarray, cap_mw: float) -> np.ndarray:
        """An import limit stands in for the demand charges, so no state may raise a peak. Single flips try that."""
        feeder, fleet = at_steps(self.feeder, self.fleet, solution.schedule, steps)
        if np.isfinite(cap_mw):
            tariff = feeder.tariff.replace(max_import_mw=min(max(cap_mw, 1e-9), feeder.tariff.max_import_mw or np.inf))
            feeder = working(feeder, tariff=tariff, objective=feeder.terms.without(DemandCharge))
        fleet = self._decided(fleet, is_on)
        return step_costs(feeder, fleet, dispatch_by_rounds(feeder, fleet, _ROUNDS_OF_A_SWEEP).schedule).by_step

    def swept(self, best: _Trial, enough: float) -> _Trial:
        """Move to the best neighbours for as long as that pays."""
        for _ in range(_MOST_SWEEPS):
            if best.cost <= enough:
                break
            is_on = self.best_neighbours(best.is_on, best.solution)
            if np.array_equal(is_on, best.is_on) or (trial := self.solved(is_on)).cost >= best.cost:
                break
            best = trial
        return best

    def flipped(self, best: _Trial, enough: float) -> _Trial:
        """Flip the decisions farthest from the relaxation one by one, and let batteries and the peak answer."""
        is_tied = self.feeder.terms.demand_charges or any(map(ties_steps, self.fleet.devices))
        if not is_tied or self.running.shape[1] > _MOST_STEPS_FOR_SINGLE_FLIPS:
            return best
        distance = np.abs(best.is_on - self.running)
        for at in np.argsort(-distance, axis=None)[:_MOST_SINGLE_FLIPS]:
            if best.cost <= enough or distance.flat[at] <= _WHOLE_WITHIN:
                break
            is_on = best.is_on.copy()
            is_on.flat[at] ^= True
            best = min(best, self.solved(is_on), key=lambda trial: trial.cost)
        return best

    def _neighbours(self, state: np.ndarray, step: int) -> list[np.ndarray]:
        """The state itself, all in doubt on, each generator flipped, and each in doubt swapped with another."""
        doubt = self.doubt[:, step]
        flips = np.eye(len(state), dtype=bool)[np.argsort(-doubt)]
        in_doubt = flips[: np.count_nonzero(doubt > _WHOLE_WITHIN)]
        swaps = [state ^ one ^ other for one in in_doubt for other in flips if state[one] != state[other]]
        found = [state, self.running[:, step] > _WHOLE_WITHIN, *(state ^ flips), *swaps]
        return list({each.tobytes(): each for each in found}.values())

    def _decided(self, fleet: Fleet, is_on: np.ndarray) -> Fleet:
        rows = dict(zip(self.names, is_on, strict=True))
        devices = (
            replace(each, is_on=rows[each.name]) if isinstance(each, GeneratorDevice) and each.name in rows else each
            for each in fleet.devices
        )
        return replace(fleet, devices=tuple(devices))
