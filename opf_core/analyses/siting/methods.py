"""Answers a study's [siting]. Every method's sites are scored by the same AC replay and the same economics."""

import time
from collections.abc import Iterable
from dataclasses import replace
from importlib import import_module

from opf_core.analyses.run import StudyResult, value_outcomes
from opf_core.analyses.siting.answer import Answer
from opf_core.analyses.siting.bound import has_rules
from opf_core.analyses.siting.hard_limits import hard_violations
from opf_core.analyses.siting.order import study_with
from opf_core.analyses.siting.problem import SitingProblem, siting_problem_of
from opf_core.analyses.siting.scenarios import blaming
from opf_core.analyses.siting.sizing import Candidate, can_charge, least_capital, require_affordable
from opf_core.errors import InputError
from opf_core.opf.replay import require_solution
from opf_core.powerflow.flow import solve_power_flow
from opf_core.progress import Progress, part_of
from opf_core.study import Study
from opf_core.study.names import free_name

METHODS = {"default": "search", "mixed-integer": "mixed_integer", "daily": "daily", "epso": "epso"}
_ON_THE_RELAXATION = ("mixed-integer", "daily")


def find_sites(study: Study, method: str | None = None, *, progress: Progress | None = None) -> Answer:
    return answer_to(siting_problem_of(study), method, progress=progress)


def answer_to(problem: SitingProblem, method: str | None = None, *, progress: Progress | None = None) -> Answer:
    progress = part_of(progress)
    method = method or problem.siting.method
    if method not in METHODS:
        raise InputError(f'There is no siting method "{method}". There are: {", ".join(METHODS)}.')
    if method in _ON_THE_RELAXATION and has_rules(problem):
        raise InputError(
            f'The siting method "{method}" knows no inverter curves, flexibility contracts or batteries for the '
            "network alone. Use the default method."
        )
    candidates = [Candidate(int(problem.buses[0]), kind) for kind in problem.kinds]
    require_affordable(problem, [min(candidates, key=lambda candidate: least_capital(problem, [candidate]))])
    if not any(can_charge(problem, Candidate(int(bus), problem.kinds[0]), []) for bus in problem.buses):
        raise InputError(
            "[siting]: batteries may charge from PV only, and no candidate bus has any. Let PV be built too."
        )
    start = time.perf_counter()
    for scenario in problem.scenarios:  # checked apart, as an error in the stack cannot name the scenario
        feeder = scenario.apply(problem.feeder)
        with blaming(scenario):
            require_solution(feeder, solve_power_flow(feeder.grid, feeder.injections))
    proposal = import_module(f"{__package__}.{METHODS[method]}").propose(problem, progress)
    progress(0.95, "operating the full horizon")
    outcome = searched = problem.over_full_horizon(proposal.sites)
    if problem.study.method.name != "ac":  # so that its figures are those that it has as a plan of the study
        outcome = problem.operated(problem.feeder, searched.plan, by_study_method=True)
    if scenarios := problem.in_scenarios(proposal.sites):
        score = sum(each.weight * each.score_per_year for each in scenarios)
    else:
        score = problem.score_per_year(problem.feeder, outcome, proposal.sites)
    is_held = not hard_violations(problem.feeder, outcome)
    needs_default = not is_held and not hard_violations(problem.feeder, searched)
    seconds = time.perf_counter() - start
    return Answer(method, proposal, outcome, score, seconds, scenarios, is_held, needs_default_method=needs_default)


def with_answers(result: StudyResult, answers: Iterable[Answer]) -> StudyResult:
    """The result with each answer as a further plan, in front of the study's own."""
    named, taken = [], [*(plan.name for plan in result.plans), *result.unsolved]
    for answer in (answers := list(answers)):
        taken.append(free_name(_plan_name(answer, is_alone=len(answers) == 1), taken))
        named.append(replace(answer, outcome=answer.outcome.of_plan(answer.outcome.whole_plan.replace(name=taken[-1]))))
    outcomes = [answer.outcome for answer in named] + [plan.outcome for plan in result.plans]
    study = study_with(result, (outcome.whole_plan for outcome in outcomes))
    outlooks = {**result.outlooks, **{answer.outcome.whole_plan: answer.outlook for answer in named if answer.outlook}}
    valued = value_outcomes(study, result.feeder, result.baseline, outcomes, outlooks)
    return replace(valued, unsolved=result.unsolved).with_findings(answers=tuple(named))


def _plan_name(answer: Answer, *, is_alone: bool) -> str:
    if answer.proposal.is_timed_out:
        return f"Sites so far ({answer.method}, timed out)"
    return "Best sites" if is_alone else f"Best sites ({answer.method})"
