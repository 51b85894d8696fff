"""Chooses measures that hold the limits under given injections.

Each option's effect on each limit is measured by an AC power flow. A mixed-integer programme then picks the cheapest
set as if effects added up, and they are measured again around that set. Since they do not add up in a mesh, the most
promising sets that cost less than the best are tried as well.
"""

from collections.abc import Iterable, Sequence
from dataclasses import fields, replace

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from opf_core.dispatch.feeder import Feeder
from opf_core.dispatch.objective import LOADING_UNIT_PERCENT, VM_UNIT_PU
from opf_core.economics.measures import measure_capital
from opf_core.network.grid import build_grid
from opf_core.network.limits import LOADING_TOLERANCE_PERCENT, VM_TOLERANCE_PU, GridLimits, resolve_limits
from opf_core.network.measures import fitting_types, with_measures
from opf_core.network.model import Element, Network
from opf_core.network.perunit import Branches, Grid
from opf_core.powerflow.flow import chunks, solve_power_flow
from opf_core.powerflow.injections import Injections
from opf_core.study.measures import GridCosts, Measure

MOST_SIDE_BY_SIDE = 3
_MOST_ROUNDS = 10
_LONG_SHOTS = 3  # cheaper sets that are tried though the added effects say that they fail
_GAP = 0.01  # proving the last percent of a large choice would take most of the time
_MOST_SWAPS_WITHOUT_GAP = 100
_LIMITS_ADDED_AT_ONCE = 5
_MOST_TRIED_ONE_BY_ONE = 400
_MOST_NODES = 200  # of the branch and bound: unlike a time limit, it gives the same answer on every machine
_COLLAPSED = 100.0  # the excess of every limit at a step without a solution
_SHARE_OF_TEST_CURRENT = 0.05
_SAFETY = 0.98  # of the tolerances, since results are checked in single precision
_ELECTRICAL = [field.name for field in fields(Branches) if field.name.endswith(("impedance", "shunt", "rating"))]

Choice = dict[Element, Measure]


def options_for(network: Network, element: Element) -> list[Measure]:
    """What the search tries. Cables cost the same whatever their size, so of those it tries only the largest."""
    types = fitting_types(network, element)
    return [
        Measure.model_validate({"table": element.table, "index": element.id, "std_type": std_type, "count": count})
        for count in range(1, MOST_SIDE_BY_SIDE + 1)
        for std_type in (None, *(types[-1:] if element.table == "line" else types[-2:]))
    ]


class MeasureSearch:
    """For one feeder, whose own measures stay unless a choice has another on the same element."""

    def __init__(self, feeder: Feeder, costs: GridCosts) -> None:
        self._feeder, self._costs = feeder, costs
        self._network = (feeder.unreinforced or feeder).network
        self._elements = feeder.grid.branches.elements
        self._is_meshed = len(self._elements) > feeder.grid.free_nodes
        self._row_of = {element: row for row, element in enumerate(self._elements)}
        self._options: dict[Element, list[Measure]] = {}
        self._built: dict[Measure, Branches] = {}  # branches among which the measure's element has it
        self._capital: dict[Measure, float] = {}
        self._loading_limit = np.full(len(self._elements), np.nan)
        self._learn_limits(feeder.limits)
        lowest, highest = feeder.vm_limits_by_node
        self._nodes = lowest.index.to_numpy()
        self._lowest, self._highest = lowest.to_numpy()[:, None], highest[lowest.index].to_numpy()[:, None]

    def excess(self, choice: Choice, injections: Injections) -> np.ndarray:
        """(limits, steps), above zero where broken: lowest voltages, highest voltages, then loadings."""
        grid = self._grid(choice)
        voltage, branches = solve_power_flow(grid, injections).voltage, grid.branches
        vm_pu, y = np.abs(voltage[self._nodes]), branches.admittances[:, :, None]
        start, end = voltage[branches.from_node], voltage[branches.to_node]
        loading_percent = 100 * np.maximum(
            np.abs(y[0] * start + y[1] * end) / branches.from_rating[:, None],
            np.abs(y[2] * start + y[3] * end) / branches.to_rating[:, None],
        )
        outside_pu = np.vstack([self._lowest - vm_pu, vm_pu - self._highest]) - _SAFETY * VM_TOLERANCE_PU
        limit_percent = np.nan_to_num(self._loading_limit, nan=100.0)[:, None]
        over_percent = loading_percent - limit_percent - _SAFETY * LOADING_TOLERANCE_PERCENT
        return np.nan_to_num(np.vstack([outside_pu / VM_UNIT_PU, over_percent / LOADING_UNIT_PERCENT]), nan=_COLLAPSED)

    def worst_steps(self, choice: Choice, injections: Injections) -> set[int]:
        """For each limit that is broken, the step at which it is broken most."""
        worst, steps = [], []
        for chunk in chunks(injections.steps, self._feeder.grid):
            excess = self.excess(choice, injections.at(chunk))
            worst.append(excess.max(axis=1))
            steps.append(chunk.start + excess.argmax(axis=1))
        step = np.take_along_axis(np.array(steps), np.argmax(worst, axis=0)[None], axis=0)[0]
        return set(step[np.max(worst, axis=0) > 0].tolist())

    def cheapest(self, injections: Injections) -> Choice | None:
        """Holds the limits at these few steps, and none of it can be left out."""
        choice: Choice = {}
        excess = self._worst(choice, injections)
        self._add_options(self._bearing_on(excess > 0))
        if excess.max() >= _COLLAPSED:  # no effect can be measured there, so come from the other side
            choice = {element: options[-1] for element, options in self._options.items()}
        tried: list[Choice] = []
        failed: list[Choice] = []
        holding: list[Choice] = []
        long_shots = 0
        while choice not in tried and len(tried) < _MOST_ROUNDS:
            tried.append(choice)
            excess = self._worst(choice, injections)
            if excess.max() > 0:
                failed.append(choice)
                self._add_options(self._bearing_on(excess > 0))
            else:
                holding.append(self._pruned(choice, injections))
            budget = min(map(self._capital_of, holding), default=np.inf)
            choice, is_expected_to_hold = self._next(choice, excess, injections, failed, budget)
            long_shots += not is_expected_to_hold
            if holding and long_shots > _LONG_SHOTS:
                break
        if not holding and (mended := self._mended(choice, injections)) is not None:
            holding.append(self._pruned(mended, injections))
        if (best := min(holding, key=self._capital_of, default=None)) is None or not self._is_meshed:
            return best
        cheaper = self._all_below(self._capital_of(best))
        return next(
            (self._pruned(each, injections) for each in cheaper if self._worst(each, injections).max() <= 0), best
        )

    def _all_below(self, budget: float) -> list[Choice]:
        """Every choice that costs less, the cheapest first; none if they are too many to try."""
        choices: list[Choice] = [{}]
        for element, options in self._options.items():
            more = (choice | {element: option} for choice in choices for option in options)
            choices = choices + [choice for choice in more if self._capital_of(choice) < budget * (1 - 1e-9)]
            if len(choices) > _MOST_TRIED_ONE_BY_ONE:
                return []
        return sorted(choices, key=self._capital_of)

    def _capital_of(self, choice: Choice) -> float:
        return sum(self._capital[measure] for measure in choice.values())

    def _worst(self, choice: Choice, injections: Injections) -> np.ndarray:
        return self.excess(choice, injections).max(axis=1)

    def _grid(self, choice: Choice) -> Grid:
        grid = self._feeder.grid
        columns = {name: getattr(grid.branches, name).copy() for name in _ELECTRICAL}
        for element, measure in choice.items():
            row = self._row_of[element]
            for name, column in columns.items():
                column[row] = getattr(self._built[measure], name)[row]
        return replace(grid, branches=replace(grid.branches, **columns))

    def _learn_limits(self, limits: GridLimits) -> None:
        """Of branches that had none so far: a line without a rating gets one with its new type."""
        by_branch = limits.max_loading_percent.reindex([str(element) for element in self._elements]).to_numpy()
        self._loading_limit = np.where(np.isnan(self._loading_limit), by_branch, self._loading_limit)

    def _bearing_on(self, is_broken: np.ndarray) -> list[Element]:
        """The overloaded branches, and those that would carry a current fed in where a limit is broken."""
        grid, branches, count = self._feeder.grid, self._feeder.grid.branches, len(self._nodes)
        overloaded, current = is_broken[2 * count :], np.zeros(grid.nodes, dtype=complex)
        current[self._nodes[is_broken[:count] | is_broken[count : 2 * count]]] = 1
        current[np.r_[branches.from_node[overloaded], branches.to_node[overloaded]]] = 1
        rise = grid.voltage_rise(current * np.exp(1j * np.angle(grid.start_voltage)))
        carried = np.abs((rise[branches.from_node] / branches.ratio - rise[branches.to_node]) / branches.impedance)
        bearing = (self._elements[row] for row in np.flatnonzero(overloaded | (carried > _SHARE_OF_TEST_CURRENT)))
        return [element for element in bearing if element.table in ("line", "trafo")]

    def _add_options(self, elements: Iterable[Element]) -> None:
        new = {element: options_for(self._network, element) for element in elements if element not in self._options}
        self._options |= new
        # One conversion gives the electrical data of one option of every element.
        for position in range(max(map(len, new.values()), default=0)):
            measures = [options[position] for options in new.values() if position < len(options)]
            network = with_measures(self._network, measures)
            grid = build_grid(network)
            for measure in measures:
                self._built[measure] = grid.branches
                self._capital[measure] = measure_capital(self._network, measure, self._costs)
            self._learn_limits(resolve_limits(network, grid, self._feeder.chosen_limits))

    def _swaps(self) -> list[tuple[Element, Measure | None]]:
        return [(element, option) for element, options in self._options.items() for option in (None, *options)]

    def _next(
        self, choice: Choice, excess: np.ndarray, injections: Injections, failed: Sequence[Choice], budget: float
    ) -> tuple[Choice, bool]:
        """The cheapest choice below the budget that would hold if effects added up; or else the most promising."""
        if not (swaps := self._swaps()):
            return choice, False
        effects = np.zeros((len(excess), len(swaps)))
        for column, (element, option) in enumerate(swaps):
            if choice.get(element) != option:
                effects[:, column] = self._worst(_put(choice, element, option), injections) - excess
        capital = np.array([self._capital[option] if option else 0.0 for _, option in swaps])
        unit = capital.max() or 1.0
        owner = np.repeat(np.arange(len(self._options)), [len(options) + 1 for options in self._options.values()])
        allowed = [LinearConstraint(sparse.csr_array((np.ones(len(swaps)), (owner, np.arange(len(swaps))))), 1, 1)]
        for other in failed:
            same = np.array([other.get(element) == option for element, option in swaps], dtype=float)
            allowed.append(LinearConstraint(same, ub=len(self._options) - 1))
        below = (1 - (_GAP if len(swaps) > _MOST_SWAPS_WITHOUT_GAP else 1e-4)) * budget
        # Of equally dear sets, the one with fewer measures wins.
        columns = _least_that_holds(capital / unit + 1e-5 * (capital > 0), allowed, excess, effects)
        is_expected_to_hold = columns is not None and capital[columns].sum() < below
        if not is_expected_to_hold:
            breach = np.maximum(excess[:, None] + effects, 0).sum(axis=0)
            if budget == np.inf:
                columns = _least(breach - breach.min(), allowed[:1])
            elif self._is_meshed:
                columns = _least(breach - breach.min(), [*allowed, LinearConstraint(capital / unit, ub=below / unit)])
            else:
                columns = None
        if columns is None:
            return choice, False
        taken = (swaps[column] for column in columns)
        return {element: option for element, option in taken if option}, is_expected_to_hold

    def _mended(self, choice: Choice, injections: Injections) -> Choice | None:
        """Where the rounds found nothing that holds: take the most helpful option, for as long as one helps."""

        def breach(trial: Choice) -> float:
            return float(np.maximum(self._worst(trial, injections), 0).sum())

        while (now := breach(choice)) > 0:
            choice = min((_put(choice, *swap) for swap in self._swaps()), key=breach, default=choice)
            if breach(choice) > 0.99 * now:
                return None
        return choice

    def _pruned(self, choice: Choice, injections: Injections) -> Choice:
        for element in sorted(choice, key=lambda element: -self._capital[choice[element]]):
            if self._worst(fewer := _put(choice, element, None), injections).max() <= 0:
                return self._pruned(fewer, injections)
        return choice


def _put(choice: Choice, element: Element, option: Measure | None) -> Choice:
    others = {other: measure for other, measure in choice.items() if other != element}
    return others | {element: option} if option else others


def _least_that_holds(
    weights: np.ndarray, constraints: list[LinearConstraint], excess: np.ndarray, effects: np.ndarray
) -> list[int] | None:
    """Few limits decide, so each joins the programme only once an answer breaks it."""
    rows = np.argsort(-excess)[:_LIMITS_ADDED_AT_ONCE]
    while True:
        holds = LinearConstraint(effects[rows] * (np.abs(effects[rows]) > 1e-6), ub=-excess[rows] - 1e-5)
        if (columns := _least(weights, [*constraints, holds])) is None:
            return None
        left = excess + effects[:, columns].sum(axis=1)
        left[rows] = 0
        if left.max() <= 0:
            return columns
        rows = np.union1d(rows, np.argsort(-left)[:_LIMITS_ADDED_AT_ONCE])


def _least(weights: np.ndarray, constraints: list[LinearConstraint]) -> list[int] | None:
    """The columns to take for the least sum of weights, if any meet the constraints."""
    limits = {"node_limit": _MOST_NODES, "mip_rel_gap": _GAP if len(weights) > _MOST_SWAPS_WITHOUT_GAP else 1e-6}
    found = milp(weights, constraints=constraints, integrality=1, bounds=Bounds(0, 1), options=limits)
    return None if found.x is None else np.flatnonzero(found.x > 0.5).tolist()
