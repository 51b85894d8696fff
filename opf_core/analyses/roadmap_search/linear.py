"""A linear or mixed-integer programme, built row by row and solved by HiGHS."""

from collections.abc import Mapping
from copy import copy
from math import inf
from typing import NamedTuple

import highspy
import numpy as np

Terms = dict[int, float]  # by variable, its coefficient

# The programmes are small and are solved many times over, and these take longer than the search that they shorten.
_SETTINGS = {
    "output_flag": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_pscost_minreliable": 1,
}


class Solved(NamedTuple):
    values: np.ndarray
    bound: float  # no solution has a lower objective
    row_duals: np.ndarray  # these two are for a programme without integers
    reduced_costs: np.ndarray


def combined(*parts: tuple[float, Mapping[int, float]]) -> Terms:
    """The sum of some terms, each times a factor."""
    total: Terms = {}
    for factor, terms in parts:
        for variable, coefficient in terms.items():
            total[variable] = total.get(variable, 0.0) + factor * coefficient
    return total


class LinearProgramme:
    def __init__(self) -> None:
        self.lowest: list[float] = []
        self.highest: list[float] = []
        self.is_integer: list[bool] = []
        self._rows: list[tuple[Terms, float, float]] = []

    def variable(self, lowest: float = 0.0, highest: float = inf, *, is_integer: bool = False) -> int:
        self.lowest.append(lowest)
        self.highest.append(highest)
        self.is_integer.append(is_integer)
        return len(self.lowest) - 1

    def require(self, terms: Terms, at_most: float = 0.0, at_least: float = -inf) -> int:
        self._rows.append((terms, at_least, at_most))
        return len(self._rows) - 1

    def minimise(self, costs: Mapping[int, float], gap: float = 0.0, most_nodes: int = 1000) -> Solved | None:
        """None if no solution was found. Unlike a time limit, `most_nodes` gives the same answer on every machine."""
        solver = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in {**_SETTINGS, "mip_rel_gap": gap, "mip_max_nodes": most_nodes}.items():
            solver.setOptionValue(name, value)
        solver.passModel(self._model(costs))
        solver.run()
        info, solution = solver.getInfo(), solver.getSolution()
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return None
        bound = info.mip_dual_bound if any(self.is_integer) else info.objective_function_value
        return Solved(np.array(solution.col_value), bound, np.array(solution.row_dual), np.array(solution.col_dual))

    def relaxed(self) -> "LinearProgramme":
        relaxed = copy(self)
        relaxed.is_integer = [False] * len(self.is_integer)
        return relaxed

    def _model(self, costs: Mapping[int, float]) -> highspy.HighsLp:
        model = highspy.HighsLp()
        model.num_col_ = len(self.lowest)
        model.num_row_ = len(self._rows)
        model.col_cost_ = np.array([costs.get(variable, 0.0) for variable in range(len(self.lowest))])
        model.col_lower_ = np.array(self.lowest)
        model.col_upper_ = np.array(self.highest)
        model.row_lower_ = np.array([row[1] for row in self._rows])
        model.row_upper_ = np.array([row[2] for row in self._rows])
        matrix = model.a_matrix_
        matrix.format_ = highspy.MatrixFormat.kRowwise
        matrix.start_ = np.cumsum([0, *(len(row[0]) for row in self._rows)]).tolist()
        matrix.index_ = [variable for row in self._rows for variable in row[0]]
        matrix.value_ = [coefficient for row in self._rows for coefficient in row[0].values()]
        if any(self.is_integer):
            kinds = highspy.HighsVarType
            model.integrality_ = [kinds.kInteger if each else kinds.kContinuous for each in self.is_integer]
        return model
