"""One outage at its worst steps: the screening finds them, and the control room answers at each."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from opf_core.analyses.contingency.control_room import Response
from opf_core.analyses.contingency.findings import Cause, Moment, Outage, SwitchingAlone, picture_of
from opf_core.analyses.contingency.moments import Moments
from opf_core.analyses.contingency.relief import violated_kinds
from opf_core.analyses.contingency.shedding import moment_of
from opf_core.feeder import Feeder
from opf_core.network.model import Element
from opf_core.outage_screening.grids import feeder_in_state
from opf_core.outage_screening.screening import Restoration, Screener, Screening
from opf_core.outage_screening.states import SwitchingState

_LEAST_GAIN = 0.005  # share of the value lost; for less, another switching state is not worth a change


class _Answer(NamedTuple):
    step: int
    cause: Cause
    response: Response

    @property
    def harm(self) -> tuple[float, ...]:
        after, correction = self.response.after, self.response.correction
        kinds = len(violated_kinds(after)) if after else np.inf
        lost = (correction.lost_per_hour, correction.not_served_mw, correction.curtailed_mw)
        return kinds, *lost, correction.is_needed, correction.cost_per_hour

    def is_better_than(self, other: "_Answer") -> bool:
        return self.harm[:2] < (other.harm[0], (1 - _LEAST_GAIN) * other.harm[1])


class _Case(NamedTuple):
    screening: Screening
    answers: list[_Answer]

    @property
    def worst(self) -> _Answer:
        return max(self.answers, key=lambda answer: answer.harm)


@dataclass(frozen=True, eq=False)
class WorstCases:
    moments: Moments
    steps: np.ndarray  # those of the horizon at which the outage may happen

    @cached_property
    def _screener(self) -> Screener:
        study, moments = self.moments.study, self.moments
        price = study.emergency.lost_load_price_per_mwh
        return Screener(moments.feeder, study.contingencies, moments.given(), study.priority, price, self.steps)

    @cached_property
    def _with_batteries(self) -> dict[Cause, Screener]:
        """Each with the batteries doing all that they can against that cause."""
        signs: dict[Cause, int] = {"load": 1, "feeding in": -1}
        return {cause: replace(self._screener, given=self.moments.given(sign)) for cause, sign in signs.items()}

    def outage(self, element: Element) -> Outage:
        restoration = self._screener.restore(element)
        alone = self._screener.by_switching_alone(restoration)
        screening, answers = case = self._chosen(restoration, alone)
        state, worst, horizon = screening.state, case.worst, self.moments.feeder.profiles.horizon
        tie, without = next(iter(state.ties), None), None
        if self.moments.plan.battery:
            unaided = [self._without_batteries(state, answer) for answer in answers]
            without = _Case(screening, unaided).worst.response.correction
        by_cause = {answer.cause: answer for answer in sorted(answers, key=lambda answer: answer.harm)}
        off_mw = float(self._screener.cut_off_mw(alone.state)[self.steps].max())
        return Outage(
            element,
            tie,
            worst.response.correction,
            without,
            tie if without else None,
            state=state,
            time=horizon.times[worst.step],
            moments=tuple(
                Moment(horizon.times[each.step], cause, each.response.correction) for cause, each in by_cause.items()
            ),
            hours_outside_limits=float(horizon.hours[self.steps] @ (screening.excess > 0)),
            alone=SwitchingAlone(alone.state, off_mw, holds=not (alone.from_load + alone.from_feeding_in).any()),
            **picture_of(worst.response.before),
        )

    def _chosen(self, restoration: Restoration, alone: Screening) -> _Case:
        """The state that supplies most, unless another leaves fewer kinds of violation, or loses less value."""
        best = self._case(restoration.most_supplied)
        for state in dict.fromkeys((*restoration.rivals, alone.state)):
            step, cause, (_, _, correction) = best.worst
            if state == best.screening.state or (correction.cleared and not correction.shed_mw):
                continue
            off_per_hour = self._screener.cut_off_mw(state, times_value=True)[step]
            if correction.cleared and off_per_hour >= correction.lost_per_hour:
                continue
            if self._answer(self._switched(state), step, cause).is_better_than(best.worst):
                rival = self._case(alone if state == alone.state else self._screener.screen(state))
                best = rival if rival.worst.is_better_than(best.worst) else best
        return best

    def _case(self, screening: Screening) -> _Case:
        switched = self._switched(screening.state)
        return _Case(screening, [self._answer(switched, *each) for each in self._worst_steps(screening).items()])

    def _worst_steps(self, screening: Screening) -> dict[int, Cause]:
        """Where most value is cut off, and where each cause adds most violation: also with the batteries' help."""
        steps, found = screening.steps, dict[int, Cause]()
        if (off_per_hour := self._screener.cut_off_mw(screening.state, times_value=True)[steps]).any():
            found[int(steps[off_per_hour.argmax()])] = "load"
        causes: tuple[Cause, ...] = ("load", "feeding in")
        for cause in (cause for cause in causes if _added_by(cause, screening).any()):
            seen = [screening]
            if self.moments.plan.battery:
                violating = steps[_added_by(cause, screening) > 0]
                seen.append(self._with_batteries[cause].screen(screening.state, violating))
            for each in (each for each in seen if _added_by(cause, each).any()):
                found[int(each.steps[_added_by(cause, each).argmax()])] = cause
        if not found:
            step = int(steps[screening.excess.argmax()])
            found[step] = "load" if self.moments.net_demand_mw[step] >= 0 else "feeding in"
        return found

    def _switched(self, state: SwitchingState) -> Feeder:
        return feeder_in_state(self.moments.feeder, self.moments.study.contingencies, state)

    def _answer(self, switched: Feeder, step: int, cause: Cause) -> _Answer:
        room, feeder = self.moments.room_at(step), moment_of(switched, step)
        return _Answer(step, cause, room.respond(feeder, room.unchanged(feeder)))

    def _without_batteries(self, state: SwitchingState, answer: _Answer) -> _Answer:
        if not answer.response.correction.is_needed:
            return answer
        room, feeder = self.moments.room_at(answer.step), moment_of(self._switched(state), answer.step)
        return answer._replace(response=room.respond(feeder, answer.response.before, with_batteries=False))


def _added_by(cause: Cause, screening: Screening) -> np.ndarray:
    return screening.from_load if cause == "load" else screening.from_feeding_in
