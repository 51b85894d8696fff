"""The search for measures where the plan's operation responds to them.

Taps and shunts move, and sites use the room that they gain. The search takes the worst steps from the plan's true
operation, with the powers and positions there. Measures that hold the limits at those steps are then operated in turn,
and the steps at which they fail are added.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from opf_core.analyses.measure_search.search import cheapest_choice
from opf_core.analyses.measure_search.trials import Choice, MeasureTrials, joined, measures_of
from opf_core.devices.discrete_control import DiscreteControl, Positions
from opf_core.devices.taps_and_shunts import discrete_controls_of
from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.network.perunit import Grid
from opf_core.opf.details import injections_under
from opf_core.opf.discrete.evaluator import PositionEvaluator
from opf_core.opf.discrete.search import descended
from opf_core.opf.solve import operate
from opf_core.powerflow.injections import Injections
from opf_core.study import Measure, Method, Plan

METHOD = Method(bound="never")

_MOST_TURNS = 10
_STRONGER_BY = 4.0  # the most that measures divide an impedance by: three more of the same
_FIRST_ON_STRONG_GRID = 1e3  # a violation that measures cannot resolve outweighs one that they can by this much
_COLLAPSE = 1e6  # units of violation


class _Case(NamedTuple):
    """Steps at which the plan violated a limit."""

    as_operated: Injections
    with_other_positions: tuple[Injections, ...]  # those that leave to the measures what they can resolve


def measures_under_controls(trials: MeasureTrials, feeders: Sequence[Feeder], plan: Plan) -> tuple[Measure, ...] | None:
    """Measures with which the plan's true operation holds the limits; it may be able to do without some."""
    cases: list[_Case] = []
    tried: list[Choice] = []
    choice: Choice | None = {}
    while choice is not None and len(tried) < _MOST_TURNS:
        tried.append(choice)
        if not (new := _failures(trials, feeders, plan, choice)):
            return measures_of(choice)
        cases += new
        choice = _next_choice(trials, cases, new, tried)
    # Where the first search finds nothing, no measure bears on the violation.
    strongest = {element: options[-1] for element, options in trials.options.items()}
    return (
        None
        if len(tried) == 1 or strongest in tried or _failures(trials, feeders, plan, strongest)
        else measures_of(strongest)
    )


def _next_choice(trials: MeasureTrials, cases: list[_Case], new: list[_Case], tried: list[Choice]) -> Choice | None:
    """The cheapest that is not tried yet. Positions of earlier turns that contradict the latest are dropped."""
    others = zip(*(case.with_other_positions for case in cases), strict=True)
    for alternatives in ([[case.as_operated for case in cases], *others], [[case.as_operated for case in new]]):
        distinct = {_key(each): each for each in map(joined, alternatives)}
        choices = (cheapest_choice(trials, injections) for injections in distinct.values())
        if untried := [choice for choice in choices if choice is not None and choice not in tried]:
            return min(untried, key=trials.capital_of)
    return None


def _key(injections: Injections) -> tuple[object, ...]:
    """Tells apart the positions of the same steps."""
    variants = injections.variants
    return () if variants is None else tuple(variants.grids[each] for each in variants.of_step)


def _failures(trials: MeasureTrials, feeders: Sequence[Feeder], plan: Plan, choice: Choice) -> list[_Case]:
    cases = (_failure(trials, feeder, plan, choice) for feeder in feeders)
    return [case for case in cases if case is not None]


def _failure(trials: MeasureTrials, feeder: Feeder, plan: Plan, choice: Choice) -> _Case | None:
    discrete_controls = tuple(discrete_controls_of(plan, feeder))
    try:
        outcome = operate(feeder, plan.reinforced(measures_of(choice)), METHOD)
    except InputError:  # the network collapses, so begin with the sites idle
        injections, positions = (
            feeder.injections,
            Positions(discrete_controls, tuple(each.fixed for each in discrete_controls)),
        )
    else:
        if outcome.within_limits:
            return None
        rows = (getattr(outcome, each.table)[each.columns[0]].to_numpy() - each.lowest for each in discrete_controls)
        injections, positions = injections_under(feeder, outcome), Positions(discrete_controls, tuple(rows))
    worst = trials.worst_steps(choice, replace(injections, variants=positions.variants(feeder.grid)))
    steps = np.array(sorted(worst) or [0])  # none is found where only the exchange is over its limit

    def at_steps(positions: Positions) -> Injections:
        return replace(injections.at(steps), variants=positions.variants(feeder.grid, steps))

    if not any(each.is_free for each in discrete_controls):
        return _Case(at_steps(positions), ())
    others = (
        for_stronger_grid(feeder, injections, positions, steps, tables) for tables in (("line",), ("line", "trafo"))
    )
    return _Case(at_steps(positions), tuple(map(at_steps, others)))


def for_stronger_grid(
    feeder: Feeder, injections: Injections, positions: Positions, steps: np.ndarray, tables: tuple[str, ...]
) -> Positions:
    """The free controls moved at these steps, to leave the violations that stronger branches of `tables` resolve."""
    free = [which for which, each in enumerate(positions.discrete_controls) if each.is_free]
    hard = replace(feeder, controls=feeder.controls.replace(voltage_limits="hard", loading_limits="hard"))
    strong, stronger = PositionEvaluator(hard, injections), _with_stronger(positions, tables)
    return descended(_Foresight(hard, injections, strong=strong, stronger=stronger), positions, free, steps)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Foresight(PositionEvaluator):
    """Scores positions first by the violations that would remain in a far stronger grid, and then by today's.

    Left alone, a tap violates the upper limit at the busbar to lift the far ends, and no cable resolves that.
    """

    strong: PositionEvaluator
    stronger: Positions  # of the same discrete controls, and a last one that strengthens the grid

    def scores(self, positions: Positions, steps: np.ndarray) -> np.ndarray:
        left = self.strong.beyond_room(self.stronger.moved(dict(enumerate(positions.rows))), steps)
        violation = _FIRST_ON_STRONG_GRID * left + np.minimum(self.beyond_room(positions, steps), _COLLAPSE)
        return self.scale_per_hour * violation


@dataclass(frozen=True, eq=False, kw_only=True)
class _Strengthening(DiscreteControl):
    """Acts after the taps, whose data would overwrite a stronger transformer."""

    tables: tuple[str, ...]

    def applied(self, grid: Grid, position: int) -> Grid:
        branches = grid.branches
        factor = np.where([element.table in self.tables for element in branches.elements], _STRONGER_BY, 1.0)
        stronger = replace(
            branches,
            impedance=branches.impedance / factor,
            reverse_impedance=branches.reverse_impedance / factor,
            from_rating=branches.from_rating * factor,
            to_rating=branches.to_rating * factor,
        )
        return replace(grid, branches=stronger)


def _with_stronger(positions: Positions, tables: tuple[str, ...]) -> Positions:
    row = 0 * positions.rows[0]
    last = _Strengthening(
        columns=(), node=0, count=1, start=row, is_free=False, cost_per_move=0.0, moves_per_day=None, tables=tables
    )
    return Positions((*positions.discrete_controls, last), (*positions.rows, row))
