"""Adds sites by their estimated gain, sizes them jointly, and tries moves until none helps."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from opf_core.analyses.siting.problem import Kind, SitingProblem
from opf_core.analyses.siting.screening import Screen, own_resistances
from opf_core.analyses.siting.sizing import Candidate, Trial, can_charge, least_capital, size
from opf_core.feeder import Feeder

Candidates = frozenset[Candidate]

_TRIED_SMOOTH, _TRIED_WITH_LIMITS, _NEIGHBOURS = 2, 3, 3
_HOPELESS = 3e-3  # of the gain so far: where no limit binds, a move estimated to lose more is not solved
_FEW_CANDIDATES = 8  # so few are all tried, whatever their estimates
_WORTH_IT = 1e-6
_TRIALS_PER_SITE = 40


class LocalSearch:
    """Remembers every trial, so that none is solved twice and the others can be runners-up."""

    def __init__(
        self, problem: SitingProblem, feeder: Feeder, on_trial: Callable[[int], object] = lambda _: None
    ) -> None:
        self._problem, self._feeder, self._on_trial = problem, feeder, on_trial
        self._own_resistance = own_resistances(feeder.grid, feeder.grid.node_of_bus[problem.buses].to_numpy())
        self.most_trials = _TRIALS_PER_SITE * problem.siting.max_sites * min(len(problem.kinds), 2)
        self.trials: dict[Candidates, Trial] = {}
        self._screened: tuple[Trial, Screen] | None = None
        self.nothing = self.trial(frozenset())

    def trial(self, candidates: Candidates) -> Trial:
        if candidates not in self.trials:
            self._on_trial(len(self.trials))
            ordered = sorted(
                candidates, key=lambda candidate: (candidate.bus, self._problem.kinds.index(candidate.kind))
            )
            self.trials[candidates] = size(self._problem, self._feeder, ordered)
        return self.trials[candidates]

    def best(self, start: Iterable[Candidate] = ()) -> Trial:
        best = self._better(self.nothing, [frozenset(start)])
        while len(self.trials) < self.most_trials:
            before = best
            while (grown := self.grown(best)) is not best:
                best = grown
            for bus in sorted({candidate.bus for candidate in best.candidates}):
                if any(candidate.bus == bus for candidate in best.candidates):
                    best = self._better(best, self._changes(best, bus))
            if best is before:
                break
        return best

    def grown(self, trial: Trial) -> Trial:
        """With one more site, if that is better."""
        count = 1 if self._screen(trial).is_smooth else _TRIED_WITH_LIMITS
        return self._better(trial, self._additions(trial, None, count))

    def alternatives(self, best: Trial, count: int) -> list[Trial]:
        """The best trials in which a site stands elsewhere, and none is missing."""
        buses = {candidate.bus for candidate in best.candidates}

        def found() -> list[Trial]:
            others = {
                frozenset(candidate.bus for candidate in trial.candidates): trial
                for trial in sorted(self.trials.values(), key=lambda trial: trial.rank, reverse=True)
            }
            return sorted(
                (t for at, t in others.items() if len(at) >= len(buses) and at != buses and at),
                key=lambda trial: trial.rank,
            )[:count]

        gains = {bus: self._screen(best).moving(bus) for bus in sorted(buses) if len(found()) < count}
        for depth in range(1, count + 1):
            for bus in gains:
                for candidates in self._moves(best, bus, gains[bus], depth):
                    if len(found()) < count:
                        self.trial(candidates)
        return found()

    def beats(self, trial: Trial, best: Trial) -> bool:
        margin = _WORTH_IT * abs(self.nothing.score - best.score)
        return (trial.rank[0], trial.score + margin) < best.rank and set(trial.candidates) != set(best.candidates)

    def _better(self, best: Trial, moves: Iterable[Candidates]) -> Trial:
        for candidates in list(moves):
            if candidates in self.trials or len(self.trials) < self.most_trials:
                trial = self.trial(candidates)
                best = trial if self.beats(trial, best) else best
        return best

    def _changes(self, trial: Trial, bus: int) -> Iterator[Candidates]:
        """Move the sites of a bus; put another kind in their place; or do without one."""
        problem, screen, candidates = self._problem, self._screen(trial), frozenset(trial.candidates)
        least_gain = -_HOPELESS * abs(self.nothing.score - trial.score) if screen.is_smooth else -np.inf
        if len(problem.buses) <= _FEW_CANDIDATES:
            yield from self._moves(trial, bus, screen.moving(bus), _FEW_CANDIDATES)
        yield from self._moves(trial, bus, screen.moving(bus), self._tried(trial), least_gain)
        if not screen.is_smooth:
            yield from self._moves(trial, bus, screen.nearness(bus), _NEIGHBOURS)
        if len(problem.kinds) > 1 or not screen.is_smooth:
            yield from self._additions(trial, bus, 1)
        for candidate in (candidate for candidate in trial.candidates if candidate.bus == bus):
            others = [
                candidates - {candidate} | {Candidate(bus, kind)}
                for kind in problem.kinds
                if kind.name == candidate.kind.name
            ]
            if least_capital(problem, [candidate]) > 1e-3:  # otherwise the sizing itself would have dropped it
                others.append(candidates - {candidate})
            yield from filter(self._is_allowed, others)

    def _additions(self, trial: Trial, in_place_of: int | None, count: int) -> Iterator[Candidates]:
        kept, kinds = (
            frozenset(candidate for candidate in trial.candidates if candidate.bus != in_place_of),
            self._problem.kinds,
        )
        for kind in kinds:
            gains = self._screen(trial).adding(kind, in_place_of)
            yield from self._leading(gains, partial(_added, kept, kind), count, kept)

    def _moves(
        self, trial: Trial, bus: int, gains: np.ndarray, count: int, least_gain: float = -np.inf
    ) -> Iterator[Candidates]:
        return self._leading(
            gains, partial(_moved, trial.candidates, bus), count, frozenset(trial.candidates), least_gain
        )

    def _leading(
        self,
        gains: np.ndarray,
        at_bus: Callable[[int], Candidates],
        count: int,
        unchanged: Candidates,
        least_gain: float = -np.inf,
    ) -> Iterator[Candidates]:
        for row in np.argsort(-gains, kind="stable"):
            if not count or gains[row] < least_gain:
                return
            candidates = at_bus(int(self._problem.buses[row]))
            if candidates != unchanged and len(candidates) >= len(unchanged) and self._is_allowed(candidates):
                count -= 1
                yield candidates

    def _is_allowed(self, candidates: Candidates) -> bool:
        problem, listed = self._problem, list(candidates)
        return (
            len({candidate.bus for candidate in candidates}) <= problem.siting.max_sites
            and len({(candidate.bus, candidate.kind.name) for candidate in candidates}) == len(candidates)
            and all(can_charge(problem, candidate, listed) for candidate in candidates)
            and (problem.siting.budget is None or least_capital(problem, listed) <= problem.siting.budget)
        )

    def _tried(self, trial: Trial) -> int:
        return _TRIED_SMOOTH if self._screen(trial).is_smooth else _TRIED_WITH_LIMITS

    def _screen(self, trial: Trial) -> Screen:
        if self._screened is None or self._screened[0] is not trial:
            self._screened = (trial, Screen(self._problem, self._feeder, trial, self._own_resistance))
        return self._screened[1]


def _moved(candidates: Iterable[Candidate], old_bus: int, new_bus: int) -> Candidates:
    return frozenset(
        Candidate(new_bus, candidate.kind) if candidate.bus == old_bus else candidate for candidate in candidates
    )


def _added(candidates: Candidates, kind: Kind, bus: int) -> Candidates:
    return candidates | {Candidate(bus, kind)}
