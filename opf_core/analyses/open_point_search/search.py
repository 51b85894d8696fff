"""Finds the best radial state: by enumeration where there are few, and else by branch exchange from two starts."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from opf_core.analyses.open_point_search.loops import Loops, OpenLines
from opf_core.analyses.open_point_search.trials import Score, SwitchingTrials, whole_score
from opf_core.errors import InputError
from opf_core.feeder import Feeder, feeder_for
from opf_core.network.topology import Link, links_of
from opf_core.study import BASELINE, Plan
from opf_core.study.works import OpenPoints

FEWEST_MOVES = 1e9  # as the losses that a move must save, so that none is made for losses

_MOST_SETS_LOOKED_AT = 5000
_MOST_STATES_ENUMERATED = 300  # about as many power flows as branch exchange takes
_FINALISTS = 4  # the best on the sampled steps, which are then solved at all steps
_MOST_ROUNDS = 5  # of adding the steps at which the answer violates a limit
_SAME_VIOLATION_DECIMALS = 3  # a difference of 1e-5 p.u. is no reason to move an open point


class Reconfiguration(NamedTuple):
    """The best radial state that was found."""

    switching: OpenPoints | None  # none where the network is best as it stands
    open_lines: tuple[int, ...]  # all that are open in it, of those in a loop
    score: Score
    loops: int
    closed_loops: int  # of the network as it stands
    states_tried: int
    is_enumerated: bool


@dataclass(frozen=True)
class Aim:
    """States are ranked by their violation, and then by losses + `mwh_per_move` * the lines newly opened."""

    mwh_per_move: float = 0.0
    minds_limits: bool = True


def best_open_points(
    feeders: Sequence[Feeder], aim: Aim, fixed_lines: Collection[int] = (), *, may_enumerate: bool = True
) -> Reconfiguration:
    """One radial state for all these feeders, which are one network under different series.

    `fixed_lines` stay open or closed as they are. Taps and shunts stand as in the network, and no device runs.
    """
    lines = _switchable(feeders[0], fixed_lines)
    ties = frozenset(link.element.id for link in lines if not link.closed)
    meshed = _switched(feeders, _switching(ties, frozenset()))
    loops = Loops(meshed[0].grid, {link.element.id for link in lines})
    trials = SwitchingTrials(meshed)
    today = loops.opened_by_priority(sorted(loops.lines, key=lambda line: line in ties))

    def rank(opened: OpenLines, score: Score) -> tuple[float, ...]:
        moves = len(opened - ties)
        violation = round(score.violation, _SAME_VIOLATION_DECIMALS) + (score.violation > 0)
        return aim.minds_limits * violation, round(score.losses_mwh + aim.mwh_per_move * moves, 6), moves

    def sampled_rank(opened: OpenLines) -> tuple[float, ...]:
        return rank(opened, trials.score(opened))

    states = loops.all_states(_MOST_SETS_LOOKED_AT) if may_enumerate else None
    states = states if states and len(states) <= _MOST_STATES_ENUMERATED else None
    exact = {today: whole_score(_switched(feeders, _switching(ties, today)))}
    trials.add_steps(exact[today][1])
    tried: set[OpenLines] = set()
    for _ in range(_MOST_ROUNDS):
        if states is None:
            # Where a move has a price, the first step of a walk from today's state seldom repays it.
            _descend(loops, sampled_rank, today, walks=not aim.mwh_per_move)
            _descend(loops, sampled_rank, _opened_one_by_one(loops, trials), walks=True)
        ranked = sorted(states or trials.tried, key=sampled_rank)
        tried.update(ranked)
        for opened in ranked[:_FINALISTS]:
            if opened not in exact:
                exact[opened] = whole_score(_switched(feeders, _switching(ties, opened)))
        missed = trials.score(ranked[0]).violation == 0 < exact[ranked[0]][0].violation
        if not (aim.minds_limits and missed and trials.add_steps(exact[ranked[0]][1])):
            break
    best = min(exact, key=lambda opened: rank(opened, exact[opened][0]))
    return Reconfiguration(
        switching=_switching(ties, best),
        open_lines=tuple(sorted(best)),
        score=exact[best][0],
        loops=loops.count,
        closed_loops=len(today - ties),
        states_tried=len(tried),
        is_enumerated=states is not None,
    )


def _switchable(feeder: Feeder, fixed_lines: Collection[int]) -> list[Link]:
    """The lines between two supplied buses, but for double circuits, which are no loop to a planner."""
    supplied, whole = set(feeder.grid.node_of_bus.index), feeder.network.whole or feeder.network
    for line in sorted(set(fixed_lines) - set(whole.net.line.index)):
        raise InputError(f"Line {line} is to stay as it is, but {whole.source} has no such line.")
    lines = [link for link in links_of(feeder.network) if link.element.table == "line"]
    circuits = Counter(frozenset((link.from_bus, link.to_bus)) for link in lines if link.closed)
    return [
        link
        for link in lines
        if link.element.id not in fixed_lines
        and {link.from_bus, link.to_bus} <= supplied
        and circuits[frozenset((link.from_bus, link.to_bus))] < 2
    ]


def _switching(ties: OpenLines, opened: OpenLines) -> OpenPoints | None:
    if opened == ties:
        return None
    return OpenPoints(open_lines=tuple(sorted(opened - ties)), close_lines=tuple(sorted(ties - opened)))


def _switched(feeders: Sequence[Feeder], switching: OpenPoints | None) -> list[Feeder]:
    plan = Plan(name="Switched", open_points=(switching,)) if switching else BASELINE
    return [feeder_for(feeder, plan) for feeder in feeders]


def _opened_one_by_one(loops: Loops, trials: SwitchingTrials) -> OpenLines:
    """From the meshed network, opens the line with the least current that cuts no bus off, until no loop is left."""
    opened: OpenLines = frozenset()
    while len(opened) < loops.count:
        current = trials.mean_square_currents(opened)
        closed = sorted(set(loops.lines) - opened, key=lambda line: (-current[line], line))
        opened |= {min(loops.opened_by_priority(closed), key=lambda line: (current[line], line))}
    return opened


def _descend(loops: Loops, key: Callable[[OpenLines], tuple[float, ...]], opened: OpenLines, *, walks: bool) -> None:
    """Branch exchange: the best move of one open point while that helps, and else the best shift of two.

    With `walks`, each open point first walks along its loop while that helps, which takes far fewer power flows.
    """
    while True:
        best = _walked(loops, key, opened) if walks else opened
        for neighbours in (loops.exchanges, loops.double_shifts):
            if best == opened:
                best = min([opened, *neighbours(opened)], key=key)
        if best == opened:
            return
        opened = best


def _walked(loops: Loops, key: Callable[[OpenLines], tuple[float, ...]], opened: OpenLines) -> OpenLines:
    for tie in sorted(opened):
        loop, others = loops.in_loop_of(tie, opened), opened - {tie}
        for way in (loop, loop[::-1]):
            for line in way:
                if key(others | {line}) >= key(opened):
                    break
                opened = others | {line}
    return opened
