"""The cheapest cables and transformers that make a request firm in full."""

from dataclasses import replace
from itertools import chain

import numpy as np

from opf_core.analyses.connect.findings import FirmWorks
from opf_core.analyses.connect.firmness import failed_rules, rating_share
from opf_core.analyses.connect.outages import holds_after_outages
from opf_core.analyses.connect.room import usage_of
from opf_core.analyses.connect.situation import Situation
from opf_core.analyses.hosting.headroom import LEAST_ROOM, TOLERANCE
from opf_core.analyses.measure_search.cheapest import holding_at_all_steps
from opf_core.analyses.measure_search.trials import SAFETY, Choice, MeasureTrials, measures_of
from opf_core.feeder import feeder_for
from opf_core.network.perunit import Grid
from opf_core.opf.formulations.objective import VM_UNIT_PU
from opf_core.powerflow.flow import solve_power_flow
from opf_core.powerflow.injections import Injections
from opf_core.study import Plan
from opf_core.study.measures import GridCosts

_MOST_ROUNDS = 5
_TIGHTER = 0.995  # each round asks a little more than the rule misses by, so that it ends

_FAULT_LEVEL = "Larger cables and transformers do not resolve a rule on the fault current or on the plant's rating."
_UPSTREAM = "The limit on the exchange with the upstream grid stops it, which no cable or transformer resolves."
_NONE_FOUND = "No larger or parallel cables and transformers were found that make it firm."
_N_MINUS_1 = "Works are sought for the intact network, and none of those found makes it firm after every outage."


def firm_works(situation: Situation, costs: GridCosts, limits: set[str]) -> FirmWorks | str:
    """The works, or why there are none. `limits` holds the keys of the checks that fail."""
    if rating_share(situation) < 1:
        return _FAULT_LEVEL
    if limits & {"max_import_mw", "max_export_mw"}:
        return _UPSTREAM
    trials, cases = _RequestTrials(situation, costs), [case.after for case in situation.cases]
    choice: Choice | None = {}
    for _ in range(_MOST_ROUNDS):
        assert choice is not None
        if failed := failed_rules(_reinforced(situation, choice) if choice else situation):
            if any(check.acts_on == "rating" for check in failed):
                return f"The cables that it needs raise the fault current too far. {_FAULT_LEVEL}"
            misses = (check.limit / check.value for check in failed if check.limit and check.value)
            trials.stiffen(choice, _TIGHTER * min(misses, default=0.5))
        elif choice and _holds_limits(_reinforced(situation, choice)):
            break
        elif choice:
            trials.excuse_nothing()
        if not (choice := holding_at_all_steps(trials, cases)):
            return _NONE_FOUND if choice is None else _N_MINUS_1
    reinforced = _reinforced(situation, choice)
    if not (_holds_limits(reinforced) and reinforced.passes_rules()):
        return _NONE_FOUND
    if not holds_after_outages(reinforced):
        return _N_MINUS_1
    return FirmWorks(_plan(situation, choice), trials.capital_of(choice))


def _plan(situation: Situation, choice: Choice) -> Plan:
    feeder = situation.feeder
    year = feeder.calendar_year if feeder.year > 1 else None
    measures = tuple(each.replace(build_year=year) for each in measures_of(choice))
    return Plan(name=f"Works for {situation.request.name}", measure=measures)


def _reinforced(situation: Situation, choice: Choice) -> Situation:
    return replace(situation, feeder=feeder_for(situation.feeder, _plan(situation, choice)))


def _holds_limits(situation: Situation) -> bool:
    return not any(usage_of(case).any() for case in situation.cases)


class _RequestTrials(MeasureTrials):
    """The search's limits as a request meets them: with no tolerance, and without violations that it has no part in.

    A rule on steps or rise asks for a stiffer bus. The change of voltage that the request's peak causes there stands in
    for it, in the row of that bus's highest voltage.
    """

    def __init__(self, situation: Situation, costs: GridCosts) -> None:
        super().__init__(situation.feeder, costs)
        peaks = [case.at(case.wanted_mw.argmax()[None]) for case in situation.cases]
        self._peaks = [(peak.before, peak.after) for peak in peaks]
        self._node = peaks[0].node
        self._own_row = len(self._nodes) + np.flatnonzero(self._nodes == self._node)
        self._most_change_pu = np.inf
        violated, worsened = zip(
            *chain.from_iterable(
                (self._effect(part.before, part.after) for part in map(case.at, case.chunks()))
                for case in situation.cases
            ),
            strict=True,
        )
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
        if not (is_violated := (without > 0).any(axis=1)).any():
            return is_violated, is_violated
        excess = self._strict_excess(self._feeder.grid, after)
        allowed = np.where(without > TOLERANCE, without + SAFETY * TOLERANCE, np.maximum(without, 0))
        return is_violated, (excess > allowed).any(axis=1)

    def _change_pu(self, grid: Grid) -> float:
        vm_pu = np.abs([[solve_power_flow(grid, each).voltage[self._node, 0] for each in pair] for pair in self._peaks])
        return float(np.nan_to_num(np.abs(vm_pu[:, 1] - vm_pu[:, 0]), nan=1.0).max())
