"""Picks the solver: MOSEK where it is licensed, else the quickest open one, and the next if one fails."""

import os
import warnings
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import cvxpy as cp

from opf_core.errors import SolveError

_QUADRATIC = (cp.PIQP, cp.CLARABEL, cp.QOCO)
_CONIC = (cp.QOCO, cp.CLARABEL)
_OPTIONS: dict[str, dict[str, Any]] = {cp.QOCO: {"max_iters": 100}}


@cache
def mosek_is_licensed() -> bool:
    """Whether there is a licence where MOSEK looks for one, and MOSEK accepts it."""
    if not (os.environ.get("MOSEKLM_LICENSE_FILE") or (Path.home() / "mosek" / "mosek.lic").is_file()):
        return False
    try:
        import mosek

        with mosek.Env() as environment:
            environment.checkoutlicense(mosek.feature.pts)
    except Exception:  # MOSEK has its own error type, which cannot be named if its import fails
        return False
    return True


def solvers_for(problem: cp.Problem) -> Sequence[str]:
    has_cones = any(isinstance(constraint, cp.SOC) for constraint in problem.constraints)
    open_solvers = _CONIC if has_cones else _QUADRATIC
    return (cp.MOSEK, *open_solvers) if mosek_is_licensed() else open_solvers


def solve(problem: cp.Problem) -> str:
    """Solve it and return the solver's name. An inaccurate answer is taken only if no solver gives a better one."""
    failures, inaccurate = [], None
    for solver in solvers_for(problem):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                problem.solve(solver=solver, **_OPTIONS.get(solver, {}))
        except Exception as error:  # each solver fails in its own way
            failures.append(f"{solver}: {error}")
            continue
        if problem.status == cp.OPTIMAL:
            return solver
        failures.append(f"{solver}: {problem.status}")
        if problem.status == cp.OPTIMAL_INACCURATE and inaccurate is None:
            inaccurate = (solver, problem.solution)
    if inaccurate is None:
        raise SolveError(f"No solver found a schedule ({'; '.join(failures)}).")
    problem.unpack(inaccurate[1])
    return f"{inaccurate[0]} (reduced accuracy)"
