"""Answers a study's [siting]. Every method's sites are scored by the same AC replay and the same economics."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from importlib import import_module

from opf_core.analyses.later_years.outlook import needs_outlook, outlook_from, outlook_of
from opf_core.analyses.run import StudyResult, value_outcomes
from opf_core.analyses.siting.answer import Answer, Proposal
from opf_core.analyses.siting.bound import has_rules
from opf_core.analyses.siting.dating import dated, dated_and_sized
from opf_core.analyses.siting.hard_limits import hard_violations
from opf_core.analyses.siting.order import study_with
from opf_core.analyses.siting.problem import SitingProblem, siting_problem_of
from opf_core.analyses.siting.reinforcing import reinforcing_instead
from opf_core.analyses.siting.scenarios import blaming
from opf_core.analyses.siting.sizing import Candidate, can_charge, evaluate, least_capital, require_affordable
from opf_core.analyses.siting.years import is_over_years, over_the_years
from opf_core.errors import InputError
from opf_core.opf.causes.explain import explained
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
    propose = import_module(f"{__package__}.{METHODS[method]}").propose
    if (over_years := over_the_years(problem)).timeline:
        answer = _answer_over_years(over_years, method, propose, progress)
    else:
        answer = _operated(problem, method, propose(problem, progress), progress)
    answer = replace(answer, outcome=explained(problem.own_feeder, answer.outcome))
    return replace(answer, seconds=time.perf_counter() - start, is_over_years=is_over_years(problem.study))


def _answer_over_years(
    problem: SitingProblem, method: str, propose: Callable[[SitingProblem, Progress], Proposal], progress: Progress
) -> Answer:
    """Only the default method knows build years, and sizes its sites anew. The others' sites are dated afterwards."""
    study, first_year, searching = problem.study, problem.with_timeline(None), part_of(progress, 0, 0.9)
    if method == "default":
        found = dated_and_sized(problem, lambda each: propose(each, searching), progress)
    elif method == "daily":
        proposal = propose(first_year, searching)
        found = dated(problem, replace(proposal, notes=(*proposal.notes, "Its days are those of the first year.")))
    else:
        found = dated(problem, propose(problem.building_in(()), searching))
    problem, sites, timeline = found.problem, found.proposal.sites, found.problem.timeline
    assert timeline
    answer = _operated(problem, method, found.proposal, progress)
    outlook = None
    if needs_outlook(study, answer.outcome.whole_plan):
        is_operated = answer.outcome is found.operated.first
        outlook = outlook_from(found.operated) if is_operated else outlook_of(study, problem.own_feeder, answer.outcome)
    # Each answer has typical days of its own, so only its gain over building nothing is taken from them.
    gain = evaluate(problem, problem.days(), ()).score - evaluate(problem, problem.days(), sites).score
    progress(0.97, "reinforcing when needed")
    return replace(
        answer,
        score_per_year=first_year.score_per_year(problem.feeder, first_year.over_full_horizon(()), ()) - gain,
        outlook=outlook,
        fails_later=not found.holds_limits,
        needed_in=timeline.needed_from and problem.feeder.first_year + timeline.needed_from - 1,
        reinforcing=reinforcing_instead(problem, sites),
    )


def _operated(problem: SitingProblem, method: str, proposal: Proposal, progress: Progress) -> Answer:
    progress(0.95, "operating the full horizon")
    outcome = searched = problem.over_full_horizon(proposal.sites)
    if problem.study.method.name != "ac":  # so that its figures are those that it has as a plan of the study
        outcome = problem.operated(problem.feeder, searched.whole_plan, by_study_method=True)
    if scenarios := problem.in_scenarios(proposal.sites):
        score = sum(each.weight * each.score_per_year for each in scenarios)
    else:
        score = problem.score_per_year(problem.feeder, outcome, proposal.sites)
    is_held = not hard_violations(problem.feeder, outcome)
    needs_default = not is_held and not hard_violations(problem.feeder, searched)
    return Answer(method, proposal, outcome, score, 0.0, scenarios, is_held, needs_default_method=needs_default)


def with_answers(result: StudyResult, answers: Iterable[Answer]) -> StudyResult:
    """The result with each answer as a further plan, in front of the study's own.

    Behind those comes the reinforcement that an answer for all years is set against.
    """
    named, taken = [], [*(plan.name for plan in result.plans), *result.unsolved]
    for answer in (answers := list(answers)):
        taken.append(free_name(_plan_name(answer, is_alone=len(answers) == 1), taken))
        named.append(replace(answer, outcome=answer.outcome.of_plan(answer.outcome.whole_plan.replace(name=taken[-1]))))
    outcomes = [answer.outcome for answer in named] + [plan.outcome for plan in result.plans]
    outlooks = {**result.outlooks, **{answer.outcome.whole_plan: answer.outlook for answer in named if answer.outlook}}
    for other in filter(None, (answer.reinforcing for answer in named)):
        plan = other.outcome.whole_plan
        if all(outcome.whole_plan.replace(name=plan.name) != plan for outcome in outcomes):
            taken.append(free_name("Sites and reinforcement" if other.kept_sites else "Reinforce when needed", taken))
            outcomes.append(other.outcome.of_plan(plan.replace(name=taken[-1])))
            outlooks |= {outcomes[-1].whole_plan: other.outlook} if other.outlook else {}
    study = study_with(result, (outcome.whole_plan for outcome in outcomes))
    valued = value_outcomes(study, result.feeder, result.baseline, outcomes, outlooks)
    return replace(valued, unsolved=result.unsolved).with_findings(answers=tuple(named))


def _plan_name(answer: Answer, *, is_alone: bool) -> str:
    if answer.proposal.is_timed_out:
        return f"Sites so far ({answer.method}, timed out)"
    return "Best sites" if is_alone else f"Best sites ({answer.method})"
