"""A bound on how much better than a trial any allowed plan could be, from the SOCP relaxation over all candidates."""

from opf_core.analyses.siting.cone_problem import ConeProblem, cone_problem
from opf_core.analyses.siting.problem import SitingProblem
from opf_core.analyses.siting.sizing import Trial
from opf_core.devices.taps_and_shunts import discrete_controls_of
from opf_core.errors import SolveError
from opf_core.feeder import Feeder
from opf_core.opf.bound.lower_bound import obstacle_to_bound

# Sizes of problems: steps times the sum of branches and devices.
_CHEAP = 2000
_MOST = 120_000

_SOLVER_TOLERANCE = 1e-4
_UNSOLVED = "No bound is given, because no solver solved the SOCP relaxation accurately."
_SLOW = (
    "No bound is given, because it takes longer than the search here. To have it, set the lower bound to Always: on "
    'the Results page under “Method and solver”, or with bound = "always" under [method] in the study file.'
)
_OVER_YEARS = "No bound is given, because the SOCP relaxation does not choose build years."
_UNDER_CONTROLS = "No bound is given, because the SOCP relaxation knows no taps, shunts or limits that may be violated."
_UNDER_RULES = (
    "No bound is given, because the SOCP relaxation knows no inverter curves, and no devices that serve the network "
    "alone."
)


def gap_per_year(problem: SitingProblem, feeder: Feeder, trial: Trial) -> tuple[float | None, str]:
    """In the unit of the score, on the feeder's days; with what the planner should know about it."""
    wanted = problem.study.method.bound
    if wanted == "never":
        return None, ""
    if problem.timeline:
        return None, _OVER_YEARS
    if is_under_controls(problem):
        return None, _UNDER_CONTROLS
    if has_rules(problem):
        return None, _UNDER_RULES
    parts = len(feeder.grid.branches.elements) + len(problem.buses) * len(problem.kinds)
    size = parts * len(feeder.profiles.horizon)
    if size > _MOST:
        return None, "No bound is given, because the relaxation would be too large. Fewer candidates make it smaller."
    if size > _CHEAP and wanted != "always":
        return None, _SLOW
    relaxed = cone_problem(problem, feeder, to_bound=True)
    try:
        least = relaxed.solve_relaxed()
    except SolveError:
        least = None
    gap, why_none = (None, _UNSOLVED) if least is None else gap_to(relaxed, least, trial)
    if gap is None:
        return None, why_none
    generous = "may build fractions of sites at every candidate"
    if relaxed.network.inexact_steps().any():
        generous += ", and invents losses to ease a limit or to earn from a negative price"
    return gap, f"The bound comes from a relaxation that {generous}. A gap does not show that a better plan exists."


def is_under_controls(problem: SitingProblem) -> bool:
    """Whether the trials use taps, shunts or limits that are not hard, which the SOCP relaxation leaves out."""
    controls = problem.feeder.controls
    is_firm = controls.voltage_limits == controls.loading_limits == "hard"
    return not is_firm or bool(discrete_controls_of(problem.base, problem.feeder))


def has_rules(problem: SitingProblem) -> bool:
    """Whether a device follows a rule of its own, and not the objective."""
    base, batteries = problem.base, (*problem.base.battery, problem.siting.battery)
    return bool(base.inverter_curve or base.flex_contract or any(each and each.network_only for each in batteries))


def gap_to(cone: ConeProblem, lower_bound: float, trial: Trial) -> tuple[float | None, str]:
    """From a bound on the problem's objective to a trial on the same days; or why that would be no true gap."""
    if cone.problem.timeline:
        return None, _OVER_YEARS
    if is_under_controls(cone.problem):
        return None, _UNDER_CONTROLS
    if has_rules(cone.problem):
        return None, _UNDER_RULES
    obstacle = obstacle_to_bound(cone.problem.with_objective(cone.feeder), trial.outcome)
    if not obstacle and not cone.is_relaxation:
        obstacle = "the SOCP relaxation only approximates negative prices, and exports that earn more than imports cost"
    if obstacle:
        return None, f"No bound is given, because {obstacle}."
    gap = trial.score - cone.score_per_year(lower_bound)
    scale = abs(trial.score) + abs(cone.score_per_year(len(cone.feeder.profiles.horizon)) - cone.score_per_year(0))
    return (None, _UNSOLVED) if gap < -_SOLVER_TOLERANCE * scale else (max(float(gap), 0.0), "")
