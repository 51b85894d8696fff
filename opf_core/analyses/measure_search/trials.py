"""The measures that may be tried on a feeder: what each costs, and what a choice of them does in an AC power flow."""

from collections.abc import Iterable, Sequence
from dataclasses import fields, replace

import numpy as np

from opf_core.analyses.measure_search.options import options_for
from opf_core.economics.measures import measure_capital
from opf_core.feeder import Feeder
from opf_core.network.conversion.grid import build_grid
from opf_core.network.limits import LOADING_TOLERANCE_PERCENT, VM_TOLERANCE_PU, GridLimits, resolve_limits
from opf_core.network.measures import with_measures
from opf_core.network.model import Element
from opf_core.network.perunit import Branches, Grid
from opf_core.opf.formulations.objective import LOADING_UNIT_PERCENT, VM_UNIT_PU
from opf_core.powerflow.flow import chunks, solve_power_flow
from opf_core.powerflow.injections import Injections, end_to_end
from opf_core.powerflow.variants import Variants
from opf_core.study.measures import GridCosts, Measure
from opf_core.works.build import elements_with_own_type, with_works

COLLAPSED = 100.0  # the excess of every limit at a step without a solution
_SHARE_OF_TEST_CURRENT = 0.05
SAFETY = 0.98  # of the tolerances, since results are checked in single precision
_ELECTRICAL = [field.name for field in fields(Branches) if field.name.endswith(("impedance", "shunt", "rating"))]

Choice = dict[Element, Measure]


def measures_of(choice: Choice) -> tuple[Measure, ...]:
    return tuple(choice[element] for element in sorted(choice))


def joined(parts: Sequence[Injections]) -> Injections:
    """End to end, each step with its positions of taps and shunts."""
    by_step = [part.variants.grids[each] for part in parts if part.variants for each in part.variants.of_step]
    grids = tuple(dict.fromkeys(by_step))
    variants = Variants(grids, np.array([grids.index(grid) for grid in by_step])) if grids else None
    return replace(end_to_end(parts), variants=variants)


class MeasureTrials:
    """For one feeder, whose own measures stay unless a choice has another on the same element."""

    def __init__(self, feeder: Feeder, costs: GridCosts) -> None:
        self._feeder, self._costs = feeder, costs
        self._network = with_works((feeder.unreinforced or feeder).network, feeder.works)
        self._fixed = elements_with_own_type(self._network, feeder.works)
        self._elements = feeder.grid.branches.elements
        self.is_meshed = len(self._elements) > feeder.grid.free_nodes
        self._row_of = {element: row for row, element in enumerate(self._elements)}
        self.options: dict[Element, list[Measure]] = {}
        self._built: dict[Measure, Branches] = {}  # branches among which the measure's element has it
        self.capital: dict[Measure, float] = {}
        self._loading_limit = np.full(len(self._elements), np.nan)
        self._learn_limits(feeder.limits)
        lowest, highest = feeder.vm_limits_by_node
        self._nodes = lowest.index.to_numpy()
        self._lowest, self._highest = lowest.to_numpy()[:, None], highest[lowest.index].to_numpy()[:, None]

    def excess(self, choice: Choice, injections: Injections) -> np.ndarray:
        """(limits, steps), above zero where violated: lowest voltages, highest voltages, then loadings."""
        if injections.variants is None:
            return self._excess(self._grid(choice, self._feeder.grid), injections)
        excess = np.empty((2 * len(self._nodes) + len(self._elements), injections.steps))
        for variant, steps in injections.variants.groups():
            excess[:, steps] = self._excess(self._grid(choice, variant), replace(injections.at(steps), variants=None))
        return excess

    def _excess(self, grid: Grid, injections: Injections) -> np.ndarray:
        voltage, branches = solve_power_flow(grid, injections).voltage, grid.branches
        vm_pu, y = np.abs(voltage[self._nodes]), branches.admittances[:, :, None]
        start, end = voltage[branches.from_node], voltage[branches.to_node]
        loading_percent = 100 * np.maximum(
            np.abs(y[0] * start + y[1] * end) / branches.from_rating[:, None],
            np.abs(y[2] * start + y[3] * end) / branches.to_rating[:, None],
        )
        outside_pu = np.vstack([self._lowest - vm_pu, vm_pu - self._highest]) - SAFETY * VM_TOLERANCE_PU
        limit_percent = np.nan_to_num(self._loading_limit, nan=100.0)[:, None]
        over_percent = loading_percent - limit_percent - SAFETY * LOADING_TOLERANCE_PERCENT
        return np.nan_to_num(np.vstack([outside_pu / VM_UNIT_PU, over_percent / LOADING_UNIT_PERCENT]), nan=COLLAPSED)

    def worst_steps(self, choice: Choice, injections: Injections) -> set[int]:
        """For each limit that is violated, the step at which it is violated most."""
        worst, steps = [], []
        for chunk in chunks(injections.steps, self._feeder.grid):
            excess = self.excess(choice, injections.at(chunk))
            worst.append(excess.max(axis=1))
            steps.append(chunk.start + excess.argmax(axis=1))
        step = np.take_along_axis(np.array(steps), np.argmax(worst, axis=0)[None], axis=0)[0]
        return set(step[np.max(worst, axis=0) > 0].tolist())

    def worst(self, choice: Choice, injections: Injections) -> np.ndarray:
        return self.excess(choice, injections).max(axis=1)

    def capital_of(self, choice: Choice) -> float:
        return sum(self.capital[measure] for measure in choice.values())

    def bearing_on(self, is_violated: np.ndarray) -> list[Element]:
        """The overloaded branches, and those that would carry a current fed in where a limit is violated."""
        grid, branches, count = self._feeder.grid, self._feeder.grid.branches, len(self._nodes)
        overloaded, current = is_violated[2 * count :], np.zeros(grid.nodes, dtype=complex)
        current[self._nodes[is_violated[:count] | is_violated[count : 2 * count]]] = 1
        current[np.r_[branches.from_node[overloaded], branches.to_node[overloaded]]] = 1
        rise = grid.voltage_rise(current * np.exp(1j * np.angle(grid.start_voltage)))
        carried = np.abs((rise[branches.from_node] / branches.ratio - rise[branches.to_node]) / branches.impedance)
        bearing = (self._elements[row] for row in np.flatnonzero(overloaded | (carried > _SHARE_OF_TEST_CURRENT)))
        return [element for element in bearing if element.table in ("line", "trafo") and element not in self._fixed]

    def add_options(self, elements: Iterable[Element]) -> None:
        new = {
            element: options_for(self._network, element, self._costs)
            for element in elements
            if element not in self.options
        }
        self.options |= new
        # One conversion gives the electrical data of one option of every element.
        for position in range(max(map(len, new.values()), default=0)):
            measures = [options[position] for options in new.values() if position < len(options)]
            network = with_measures(self._network, measures)
            grid = build_grid(network)
            for measure in measures:
                self._built[measure] = grid.branches
                self.capital[measure] = measure_capital(self._network, measure, self._costs)
            self._learn_limits(resolve_limits(network, grid, self._feeder.chosen_limits))

    def _grid(self, choice: Choice, grid: Grid) -> Grid:
        """`grid` is the feeder's, or one with other positions. A tap scales a new transformer as it does the old."""
        columns = {name: getattr(grid.branches, name).copy() for name in _ELECTRICAL}
        for element, measure in choice.items():
            row = self._row_of[element]
            for name, column in columns.items():
                as_filed = getattr(self._feeder.grid.branches, name)[row]
                by_tap = column[row] / as_filed if as_filed and column[row] != as_filed else 1
                column[row] = getattr(self._built[measure], name)[row] * by_tap
        return replace(grid, branches=replace(grid.branches, **columns))

    def _learn_limits(self, limits: GridLimits) -> None:
        """Of branches that had none so far: a line without a rating gets one with its new type."""
        by_branch = limits.max_loading_percent.reindex([str(element) for element in self._elements]).to_numpy()
        self._loading_limit = np.where(np.isnan(self._loading_limit), by_branch, self._loading_limit)
