"""Mixed-integer cone problems within a time limit: in MOSEK where it is licensed, else in SCIP."""

import warnings
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from opf_core.opf import solvers

_TOLERATED_GAP = 1e-6  # relative
# The problem is convex but for its switches, so the cones' own cuts and plain branching serve it best.
_SCIP_SETTINGS = {
    "nlp/disable": True,
    "branching/pscost/priority": 10**6,
    "propagating/obbt/freq": -1,
    **{f"separating/{cuts}/freq": -1 for cuts in ("aggregation", "gomory", "rlt")},
}


@dataclass(frozen=True)
class Search:
    """How branch and bound ended. Where it found a solution, the problem's variables hold it."""

    solver: str
    found: bool
    proven: bool
    lower_bound: float | None  # on the objective


def solve_integer(problem: cp.Problem, seconds: float) -> Search:
    if solvers.mosek_is_licensed():
        with suppress(Exception):  # MOSEK has its own error type; SCIP takes over whatever went wrong
            return _by_mosek(problem, seconds)
    return _by_scip(problem, seconds)


def _by_mosek(problem: cp.Problem, seconds: float) -> Search:
    import mosek

    settings = {"MSK_DPAR_MIO_MAX_TIME": float(seconds), "MSK_DPAR_MIO_TOL_REL_GAP": _TOLERATED_GAP}
    settings |= solvers.MOSEK_RETURNS_LICENCE
    data, chain, inverse = problem.get_problem_data(cp.MOSEK)
    raw = chain.solve_via_data(problem, data, solver_opts={"mosek_params": settings})
    task = raw["task"]
    status = task.getsolsta(mosek.soltype.itg)
    if status not in (mosek.solsta.integer_optimal, mosek.solsta.prim_feas):
        return Search(cp.MOSEK, found=False, proven=False, lower_bound=None)
    gap = task.getdouinf(mosek.dinfitem.mio_obj_abs_gap)  # negative while there is no bound
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        problem.unpack_results(raw, chain, inverse)
    bound = float(np.asarray(problem.objective.value)) - gap if gap >= 0 else None
    return Search(cp.MOSEK, found=True, proven=status == mosek.solsta.integer_optimal, lower_bound=bound)


def _by_scip(problem: cp.Problem, seconds: float) -> Search:
    data, chain, inverse = problem.get_problem_data(cp.SCIP)
    model, variables = _scip_model(data)
    model.setParams({"limits/time": min(seconds, 1e9), "limits/gap": _TOLERATED_GAP, **_SCIP_SETTINGS})
    with suppress(Exception):  # after numerical trouble, what was found so far still holds
        model.optimizeNogil()
    if found := model.getNSols() > 0:
        best = model.getBestSol()
        raw = {"status": cp.OPTIMAL, "value": model.getSolObjVal(best), "solve_time": 0.0, "num_iters": 0}
        problem.unpack_results(raw | {"primal": np.array([best[each] for each in variables])}, chain, inverse)
    bound = model.getDualbound()
    bound = None if model.isInfinity(abs(bound)) else bound + float(inverse[-1][cp.settings.OFFSET])
    return Search(cp.SCIP, found, model.getStatus() in ("optimal", "gaplimit"), bound)


def _scip_model(data: dict[str, Any]) -> tuple[Any, list[Any]]:
    """b - A x lies in the cones. cvxpy's own builder reads the whole matrix once for each cone, which takes minutes."""
    from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

    model, matrix, dims, count = Model(), sparse.csr_array(data["A"]), data["dims"], len(data["c"])
    model.hideOutput()
    model.setHeuristics(SCIP_PARAMSETTING.FAST)
    low, high = (
        [None] * count if data[key] is None else [value if np.isfinite(value) else None for value in data[key]]
        for key in (cp.settings.LOWER_BOUNDS, cp.settings.UPPER_BOUNDS)
    )
    variables = [
        model.addVar(vtype="B", obj=cost)
        if column in data[cp.settings.BOOL_IDX]
        else model.addVar(lb=low[column], ub=high[column], obj=cost)
        for column, cost in enumerate(data["c"])
    ]

    def slack(row: int) -> Any:
        entries = slice(*matrix.indptr[row : row + 2])
        terms = zip(matrix.data[entries].tolist(), matrix.indices[entries].tolist(), strict=True)
        return float(data["b"][row]) - quicksum(value * variables[column] for value, column in terms)

    first = dims.zero + dims.nonneg
    for row in range(first):
        model.addCons(slack(row) == 0 if row < dims.zero else slack(row) >= 0)
    for length in dims.soc:
        sides = [model.addVar(lb=None if place else 0) for place in range(length)]
        for row, side in enumerate(sides, first):
            model.addCons(side == slack(row))
        model.addCons(quicksum(side * side for side in sides[1:]) <= sides[0] * sides[0])
        first += length
    return model, variables
