"""The default method: a local search on typical days, to which every day that violates a limit is added."""

from collections.abc import Iterable
from dataclasses import replace

from opf_core.analyses.siting.answer import Proposal, RunnerUp
from opf_core.analyses.siting.bound import gap_per_year
from opf_core.analyses.siting.explain import binding_cause, break_even_share
from opf_core.analyses.siting.local_search import LocalSearch
from opf_core.analyses.siting.problem import SitingProblem
from opf_core.analyses.siting.sizing import Candidate, Trial, size
from opf_core.economics.appraisal import appraise
from opf_core.feeder import Feeder
from opf_core.progress import Progress
from opf_core.study import BASELINE

_MOST_CHECKS = 6
_RUNNERS_UP = 3


def propose(problem: SitingProblem, progress: Progress) -> Proposal:
    feeder, included = problem.days(), []
    search = _search(problem, feeder, progress)
    best = final = _best(search)
    checked = feeder
    for _ in range(_MOST_CHECKS):
        progress(0.8, "checking the full horizon")
        if final.violation or not (missed := problem.missed_steps(final.sites, checked)):
            break
        included += missed
        checked = problem.days(included)
        final = size(problem, checked, final.candidates)
        if final.violation:  # these places cannot hold the added days
            feeder, search = checked, _search(problem, checked, progress)
            best = final = _best(search, final.candidates)
    progress(0.9, "runners-up and bound")
    gap, note = gap_per_year(problem, feeder, best)
    proposal = Proposal(final.sites, _runners_up(problem, feeder, search, best), gap, notes=(note,) if note else ())
    if final.violation:
        return replace(proposal, binding_cause=binding_cause(problem, checked, final))
    return replace(proposal, break_even_share=break_even_share(problem, feeder, best))


def _search(problem: SitingProblem, feeder: Feeder, progress: Progress) -> LocalSearch:
    expected = 12 * problem.siting.max_sites
    return LocalSearch(problem, feeder, lambda done: progress(0.8 * done / (done + expected), f"trial {done + 1}"))


def _best(search: LocalSearch, start: Iterable[Candidate] = ()) -> Trial:
    """A runner-up is solved though its estimate is poor, so it can turn out better. The search then goes on from it."""
    best = search.best(start)
    while (others := search.alternatives(best, _RUNNERS_UP)) and search.beats(others[0], best):
        best = min(others[0], search.best(others[0].candidates), key=lambda trial: trial.rank)
    return best


def _runners_up(problem: SitingProblem, feeder: Feeder, search: LocalSearch, best: Trial) -> tuple[RunnerUp, ...]:
    # Each scenario is valued apart, since each has its own tariff and its own peak.
    parts = [(1.0, feeder)]
    if problem.scenarios:
        parts = [(each.weight, each.apply(problem.feeder)) for each in problem.scenarios_on_days()]
    baselines = [problem.operated(part, BASELINE) for _, part in parts]

    def npv(trial: Trial) -> float:
        expected = 0.0
        for (weight, part), baseline in zip(parts, baselines, strict=True):
            outcome = trial.outcome if part is feeder else problem.operated(part, trial.outcome.whole_plan)
            expected += weight * appraise(part, baseline, outcome, problem.economics_of_days).npv
        return expected

    def figures(trial: Trial) -> tuple[float, float]:
        return npv(trial), trial.outcome.losses_mwh * trial.outcome.horizon.year_scale

    (best_npv, best_mwh), runners_up = figures(best), []
    for trial in search.alternatives(best, _RUNNERS_UP):
        its_npv, its_mwh = figures(trial)
        against = (trial.score - best.score, its_npv - best_npv, its_mwh - best_mwh)
        runners_up.append(RunnerUp(trial.sites, its_npv, its_mwh, trial.outcome.within_limits, *against))
    return tuple(runners_up)
