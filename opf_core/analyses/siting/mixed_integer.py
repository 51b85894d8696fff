"""Branch and bound on the SOCP relaxation chooses buses and classes; the sequential AC OPF then gives the sizes.

The mixed-integer siting problem follows Zidar et al.
"""

from contextlib import suppress

from opf_core.analyses.siting.answer import Proposal
from opf_core.analyses.siting.bound import gap_to, is_under_controls
from opf_core.analyses.siting.cone_problem import affordable_days, cone_problem
from opf_core.analyses.siting.explain import binding_cause
from opf_core.analyses.siting.few_days import steps_by_day
from opf_core.analyses.siting.problem import SitingProblem
from opf_core.analyses.siting.sizing import Candidate, Trial, evaluate, size
from opf_core.errors import InputError, SolveError
from opf_core.feeder import Feeder
from opf_core.opf.integer_solvers import solve_integer
from opf_core.progress import Progress


def propose(problem: SitingProblem, progress: Progress) -> Proposal:
    siting, days = problem.siting, problem.days()
    few, limit = affordable_days(days), f"{siting.time_limit_seconds:g} s"
    progress(0.05, f"solving the mixed-integer problem, for at most {limit}")
    cone = cone_problem(problem, few, integer=True)
    search = solve_integer(cone.socp, siting.time_limit_seconds)
    progress(0.8, "sizing the chosen sites in AC")
    best = _sized(problem, days, cone.most_used(siting.max_sites) if search.found else [])
    bounds = [search.lower_bound]
    if search.proven:
        notes = [f"{search.solver} solved the mixed-integer problem to optimality."]
    else:
        reached = "did not prove its solution optimal" if search.found else "found no solution"
        notes = [f"{search.solver} {reached} within {limit}. Raise the time limit, or name fewer candidates."]
        with suppress(SolveError):
            relaxed = cone_problem(problem, few)
            bounds.append(relaxed.solve_relaxed())
            rounded = _sized(problem, days, relaxed.most_used(siting.max_sites))
            if rounded.rank < best.rank:
                best = rounded
                notes.append("The sites shown are those of which the continuous relaxation builds most.")
    if is_under_controls(problem):
        notes.append(
            "The buses were chosen as if taps and shunts stood still and all limits were hard; the sizes were not."
        )
    if problem.feeder.controls.n_minus_1:
        notes.append("The buses were chosen for the intact network; the sizes are for N-1.")
    if few is not days:
        notes.append(
            f"The buses were chosen, and any gap measured, on {len(steps_by_day(few))} weighted days; "
            f"the sizes come from {len(steps_by_day(days))}."
        )
    gap = None
    if known := [bound for bound in bounds if bound is not None]:
        gap, why_none = gap_to(cone, max(known), best if few is days else evaluate(problem, few, best.sites))
        notes += [why_none] if why_none else []
    cause = binding_cause(problem, days, best) if best.violation and search.proven else ""
    if best.violation and not search.proven:
        notes.append("These sites violate limits. As the search was cut short, others may hold them.")
    return Proposal(
        best.sites, gap_per_year=gap, binding_cause=cause, notes=tuple(notes), is_timed_out=not search.proven
    )


def _sized(problem: SitingProblem, feeder: Feeder, candidates: list[Candidate]) -> Trial:
    """The picks, or as many of the first as pay for their fixed cost and fit the budget."""
    trials = [evaluate(problem, feeder, ())]
    for count in range(len(candidates), 0, -1):
        with suppress(SolveError, InputError):  # their least sizes may together exceed the budget
            trials.append(size(problem, feeder, candidates[:count]))
            if len(trials) > 2 and trials[-1].rank >= trials[-2].rank:
                break
    return min(trials, key=lambda trial: trial.rank)
