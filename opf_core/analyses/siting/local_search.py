"""Adds sites by their estimated gain, sizes them jointly, and tries moves until none helps."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from opf_core.analyses.siting.problem import Kind, SitingProblem
from opf_core.analyses.siting.screening import Screen, own_resistances
from opf_core.analyses.siting.sizing import Candidate, Trial, can_charge, least_capital, size
from opf_core.feeder import Feeder

Picks = frozenset[Candidate]

_TRIED_SMOOTH, _TRIED_WITH_LIMITS, _NEIGHBOURS = 2, 3, 3
_HOPELESS = 3e-3  # of the gain so far: where no limit binds, a move estimated to lose more is not solved
_FEW_CANDIDATES = 8  # so few are all tried, whatever their estimates
_WORTH_IT = 1e-6
_TRIALS_PER_SITE = 40


class LocalSearch:
    """Remembers every trial, so that none is solved twice and the others can be runners-up."""

    def __init__(
        self, question: SitingProblem, feeder: Feeder, on_trial: Callable[[int], object] = lambda _: None
    ) -> None:
        self._question, self._feeder, self._on_trial = question, feeder, on_trial
        self._own_resistance = own_resistances(feeder.grid, feeder.grid.node_of_bus[question.buses].to_numpy())
        self.most_trials = _TRIALS_PER_SITE * question.siting.max_sites * min(len(question.kinds), 2)
        self.trials: dict[Picks, Trial] = {}
        self._screened: tuple[Trial, Screen] | None = None
        self.nothing = self.trial(frozenset())

    def trial(self, picks: Picks) -> Trial:
        if picks not in self.trials:
            self._on_trial(len(self.trials))
            ordered = sorted(picks, key=lambda pick: (pick.bus, self._question.kinds.index(pick.kind)))
            self.trials[picks] = size(self._question, self._feeder, ordered)
        return self.trials[picks]

    def best(self, start: Iterable[Candidate] = ()) -> Trial:
        best = self._better(self.nothing, [frozenset(start)])
        while len(self.trials) < self.most_trials:
            before = best
            while (grown := self.grown(best)) is not best:
                best = grown
            for bus in sorted({pick.bus for pick in best.picks}):
                if any(pick.bus == bus for pick in best.picks):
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
        buses = {pick.bus for pick in best.picks}

        def found() -> list[Trial]:
            others = {
                frozenset(pick.bus for pick in trial.picks): trial
                for trial in sorted(self.trials.values(), key=lambda trial: trial.rank, reverse=True)
            }
            return sorted(
                (t for at, t in others.items() if len(at) >= len(buses) and at != buses and at),
                key=lambda trial: trial.rank,
            )[:count]

        gains = {bus: self._screen(best).moving(bus) for bus in sorted(buses) if len(found()) < count}
        for depth in range(1, count + 1):
            for bus in gains:
                for picks in self._moves(best, bus, gains[bus], depth):
                    if len(found()) < count:
                        self.trial(picks)
        return found()

    def beats(self, trial: Trial, best: Trial) -> bool:
        margin = _WORTH_IT * abs(self.nothing.score - best.score)
        return (trial.rank[0], trial.score + margin) < best.rank and set(trial.picks) != set(best.picks)

    def _better(self, best: Trial, candidates: Iterable[Picks]) -> Trial:
        for picks in list(candidates):
            if picks in self.trials or len(self.trials) < self.most_trials:
                trial = self.trial(picks)
                best = trial if self.beats(trial, best) else best
        return best

    def _changes(self, trial: Trial, bus: int) -> Iterator[Picks]:
        """Move the sites of a bus; put another kind in their place; or do without one."""
        question, screen, picks = self._question, self._screen(trial), frozenset(trial.picks)
        least_gain = -_HOPELESS * abs(self.nothing.score - trial.score) if screen.is_smooth else -np.inf
        if len(question.buses) <= _FEW_CANDIDATES:
            yield from self._moves(trial, bus, screen.moving(bus), _FEW_CANDIDATES)
        yield from self._moves(trial, bus, screen.moving(bus), self._tried(trial), least_gain)
        if not screen.is_smooth:
            yield from self._moves(trial, bus, screen.nearness(bus), _NEIGHBOURS)
        if len(question.kinds) > 1 or not screen.is_smooth:
            yield from self._additions(trial, bus, 1)
        for pick in (pick for pick in trial.picks if pick.bus == bus):
            others = [picks - {pick} | {Candidate(bus, kind)} for kind in question.kinds if kind.name == pick.kind.name]
            if least_capital(question, [pick]) > 1e-3:  # otherwise the sizing itself would have dropped it
                others.append(picks - {pick})
            yield from filter(self._is_allowed, others)

    def _additions(self, trial: Trial, in_place_of: int | None, count: int) -> Iterator[Picks]:
        kept, kinds = frozenset(pick for pick in trial.picks if pick.bus != in_place_of), self._question.kinds
        for kind in kinds:
            gains = self._screen(trial).adding(kind, in_place_of)
            yield from self._leading(gains, partial(_added, kept, kind), count, kept)

    def _moves(
        self, trial: Trial, bus: int, gains: np.ndarray, count: int, least_gain: float = -np.inf
    ) -> Iterator[Picks]:
        return self._leading(gains, partial(_moved, trial.picks, bus), count, frozenset(trial.picks), least_gain)

    def _leading(
        self,
        gains: np.ndarray,
        at_bus: Callable[[int], Picks],
        count: int,
        unchanged: Picks,
        least_gain: float = -np.inf,
    ) -> Iterator[Picks]:
        for row in np.argsort(-gains, kind="stable"):
            if not count or gains[row] < least_gain:
                return
            picks = at_bus(int(self._question.buses[row]))
            if picks != unchanged and len(picks) >= len(unchanged) and self._is_allowed(picks):
                count -= 1
                yield picks

    def _is_allowed(self, picks: Picks) -> bool:
        question, listed = self._question, list(picks)
        return (
            len({pick.bus for pick in picks}) <= question.siting.max_sites
            and len({(pick.bus, pick.kind.name) for pick in picks}) == len(picks)
            and all(can_charge(question, pick, listed) for pick in picks)
            and (question.siting.budget is None or least_capital(question, listed) <= question.siting.budget)
        )

    def _tried(self, trial: Trial) -> int:
        return _TRIED_SMOOTH if self._screen(trial).is_smooth else _TRIED_WITH_LIMITS

    def _screen(self, trial: Trial) -> Screen:
        if self._screened is None or self._screened[0] is not trial:
            self._screened = (trial, Screen(self._question, self._feeder, trial, self._own_resistance))
        return self._screened[1]


def _moved(picks: Iterable[Candidate], old_bus: int, new_bus: int) -> Picks:
    return frozenset(Candidate(new_bus, pick.kind) if pick.bus == old_bus else pick for pick in picks)


def _added(picks: Picks, kind: Kind, bus: int) -> Picks:
    return picks | {Candidate(bus, kind)}
