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
# MOSEK would otherwise keep a floating licence from other users for as long as the process lives.
MOSEK_RETURNS_LICENCE = {"MSK_IPAR_CACHE_LICENSE": 0}
_OPTIONS: dict[str, dict[str, Any]] = {cp.QOCO: {"max_iters": 100}, cp.MOSEK: {"mosek_params": MOSEK_RETURNS_LICENCE}}
# Both solve problems whose devices differ in size by a factor of thousands, where the usual settings stall.
_LAST_RESORTS: tuple[tuple[str, dict[str, Any]], ...] = (
    (cp.CLARABEL, {"warm_start": False, "equilibrate_enable": False}),
    (cp.CLARABEL, {"warm_start": False, "static_regularization_constant": 1e-7}),
)
_CONTRADICTORY = (
    "The settings of a device seem to contradict each other. Ease a battery's ramp, state of charge or charging from "
    "PV only, or the temperature band of a thermal load."
)
_ILL_CONDITIONED = (
    "This happens where sizes or prices lie very far apart, or where limits are violated by far. Remove sites that are "
    "tiny beside the others, make very large ones smaller, or ease the limits that the baseline violates."
)


@cache
def mosek_is_licensed() -> bool:
    """Whether MOSEK is not switched off, and accepts a licence where it looks for one."""
    if os.environ.get("FEEDERPLAN_MOSEK", "").strip().lower() in ("off", "0", "no", "false"):
        return False
    if not (os.environ.get("MOSEKLM_LICENSE_FILE") or (Path.home() / "mosek" / "mosek.lic").is_file()):
        return False
    try:
        import mosek

        with mosek.Env() as environment:
            environment.checkoutlicense(mosek.feature.pts)
            environment.checkinall()
    except Exception:  # MOSEK has its own error type, which cannot be named if its import fails
        return False
    return True


def solvers_for(problem: cp.Problem) -> Sequence[str]:
    has_cones = any(isinstance(constraint, cp.SOC) for constraint in problem.constraints)
    open_solvers = _CONIC if has_cones else _QUADRATIC
    return (cp.MOSEK, *open_solvers) if mosek_is_licensed() else open_solvers


def solve(problem: cp.Problem) -> str:
    """Solve it and return the solver's name. An inaccurate answer is taken only if no solver gives a better one."""
    attempts = [(solver, _OPTIONS.get(solver, {})) for solver in solvers_for(problem)]
    names = ", ".join(solver for solver, _ in attempts)
    statuses, inaccurate = set(), None
    for number, (solver, options) in enumerate([*attempts, *_LAST_RESORTS]):
        if number >= len(attempts) and inaccurate is not None:
            break
        status = _status_after(problem, solver, options)
        if status == cp.OPTIMAL:
            return solver
        if status == cp.OPTIMAL_INACCURATE and inaccurate is None:
            inaccurate = (solver, problem.solution)
        statuses.add(status)
    if inaccurate is None:
        advice = _CONTRADICTORY if cp.INFEASIBLE in statuses else _ILL_CONDITIONED
        raise SolveError(f"No solver found a schedule (tried: {names}). {advice}")
    problem.unpack(inaccurate[1])
    return f"{inaccurate[0]} (reduced accuracy)"


def _status_after(problem: cp.Problem, solver: str, options: dict[str, Any]) -> str:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            problem.solve(solver=solver, **options)
    except BaseException as error:
        # Each solver fails in its own way, and Clarabel's panic is no `Exception`.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        return cp.SOLVER_ERROR
    return str(problem.status)
