"""Which tie to close after the outage of one line, if any: N-1 at the depth "peak"."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from opf_core.analyses.contingency.control_room import ControlRoom, Response
from opf_core.analyses.contingency.findings import Outage, picture_of
from opf_core.analyses.contingency.least_shed import RELIEVED_LIMITS
from opf_core.analyses.contingency.relief import violated_kinds
from opf_core.analyses.contingency.switching import switched, without_line
from opf_core.feeder import Feeder
from opf_core.network.model import Element
from opf_core.opf.outcome import Outcome
from opf_core.opf.violations import depth_of
from opf_core.outage_screening.states import Operation, SwitchingState

_SAME_MW = 1e-9


class _Option(NamedTuple):
    tie: Element | None
    response: Response

    @property
    def not_served_mw(self) -> float:
        return self.response.correction.not_served_mw

    @property
    def kinds_left_violated(self) -> float:
        return len(violated_kinds(self.response.after)) if self.response.after else np.inf


@dataclass(frozen=True, eq=False)
class Restoration:
    room: ControlRoom
    line: Element
    lost: set[int]  # the buses that the outage cuts off
    closed: dict[Element, Feeder]  # for each tie that reaches them, the feeder with the line out and that tie closed

    def outage(self) -> Outage:
        best = self._best(with_batteries=True)
        correction = best.response.correction
        closed = self.closed[best.tie] if best.tie else self._all_open
        off = self.lost - set(closed.grid.node_of_bus.index)
        state = SwitchingState(self.line, (Operation("close", best.tie),) if best.tie else (), frozenset(off))
        details = {"state": state, "time": closed.profiles.horizon.times[0], **picture_of(best.response.before)}
        if not self.room.plan.battery:
            return Outage(self.line, best.tie, correction, None, **details)
        without = self._best(with_batteries=False) if correction.is_needed else best
        return Outage(self.line, best.tie, correction, without.response.correction, without.tie, **details)

    def _best(self, *, with_batteries: bool) -> _Option:
        """The fewest kinds of violation win, then the most load served; but never less load than with all ties open."""
        options = []
        for tie, before in self._screened:
            option = _Option(tie, self.room.respond(self.closed[tie], before, with_batteries=with_batteries))
            if self._adds_no_violation(option) and not option.not_served_mw:
                return option
            options.append(option)
        demand_mva = self.room.demand_mva
        cut_off_mw = demand_mva[demand_mva.index.get_level_values("bus").isin(self.lost)].to_numpy().real.sum()
        if not any(self._adds_no_violation(each) and each.not_served_mw < cut_off_mw - _SAME_MW for each in options):
            before = self.room.unchanged(self._all_open)
            left_open = _Option(None, self.room.respond(self._all_open, before, with_batteries=with_batteries))
            most_mw = left_open.not_served_mw - _SAME_MW
            options = [left_open, *(each for each in options if each.not_served_mw < most_mw)]
        else:
            options = [each for each in options if each.not_served_mw < cut_off_mw - _SAME_MW]
        return min(options, key=lambda each: (each.kinds_left_violated, each.not_served_mw))

    def _adds_no_violation(self, option: _Option) -> bool:
        """Whether every remaining violation is of a kind that no action resolves in the intact network either."""
        after = option.response.after
        return after is not None and violated_kinds(after) <= violated_kinds(self.room.normal) - RELIEVED_LIMITS

    @cached_property
    def _screened(self) -> list[tuple[Element, Outcome | None]]:
        """The ties with their state before any action: the shallowest violation first, and then the least losses."""
        pairs = [(tie, self.room.unchanged(feeder)) for tie, feeder in self.closed.items()]
        return sorted(pairs, key=lambda pair: _severity(self.room.intact, pair[1]))

    @cached_property
    def _all_open(self) -> Feeder:
        intact = self.room.intact
        return switched(intact, (self.line,), ()) if self.lost else without_line(intact, self.line)


def _severity(feeder: Feeder, outcome: Outcome | None) -> tuple[float, float]:
    if outcome is None:
        return np.inf, np.inf
    return depth_of(feeder, outcome.violations[0]) if outcome.violations else 0.0, outcome.losses_mwh
