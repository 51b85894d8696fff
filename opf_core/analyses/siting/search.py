"""The default method: a local search on typical days, to which every day that breaks a limit is added."""

from dataclasses import replace

from opf_core.analyses.run import Progress
from opf_core.analyses.siting.answer import Proposal, RunnerUp
from opf_core.analyses.siting.bound import gap_per_year
from opf_core.analyses.siting.explain import binding_cause, break_even_share
from opf_core.analyses.siting.local_search import LocalSearch
from opf_core.analyses.siting.question import Question
from opf_core.analyses.siting.sizing import Trial, size
from opf_core.dispatch.feeder import Feeder
from opf_core.dispatch.operate import operate
from opf_core.dispatch.outcome import Outcome
from opf_core.economics.appraisal import appraise
from opf_core.study import BASELINE

_MOST_CHECKS = 6
_DAYS_ADDED_AT_ONCE = 4
_RUNNERS_UP = 3


def propose(question: Question, progress: Progress) -> Proposal:
    feeder, included = question.days(), []
    search = _search(question, feeder, progress)
    best = final = search.best()
    checked = feeder
    for _ in range(_MOST_CHECKS if feeder.profiles is not question.feeder.profiles else 0):
        progress(0.8, "checking the full horizon")
        missed = _missed_steps(question.over_full_horizon(final.sites), checked)
        if final.breach or not missed:
            break
        included += missed
        checked = question.days(included)
        final = size(question, checked, final.picks)
        if final.breach:  # these places cannot hold the added days
            feeder, search = checked, _search(question, checked, progress)
            best = final = search.best(final.picks)
    progress(0.9, "runners-up and bound")
    gap, note = gap_per_year(question, feeder, best)
    proposal = Proposal(final.sites, _runners_up(question, feeder, search, best), gap, notes=(note,) if note else ())
    if final.breach:
        return replace(proposal, binding_cause=binding_cause(question, checked, final))
    return replace(proposal, break_even_share=break_even_share(question, feeder, best))


def _search(question: Question, feeder: Feeder, progress: Progress) -> LocalSearch:
    expected = 12 * question.siting.max_sites
    return LocalSearch(question, feeder, lambda done: progress(0.8 * done / (done + expected), f"trial {done + 1}"))


def _missed_steps(outcome: Outcome, searched: Feeder) -> list[int]:
    """A step of each of the first days that break a limit and that the search has not seen, the worst days first."""
    times, seen = outcome.horizon.times, set(searched.profiles.horizon.times.normalize())
    step_of_day: dict[object, int] = {}
    for time in (*(violation.time for violation in outcome.violations), *times[outcome.outside_limits]):
        if time.normalize() not in seen:
            step_of_day.setdefault(time.normalize(), times.get_loc(time))
    return list(step_of_day.values())[:_DAYS_ADDED_AT_ONCE]


def _runners_up(question: Question, feeder: Feeder, search: LocalSearch, best: Trial) -> tuple[RunnerUp, ...]:
    baseline = operate(feeder, BASELINE, question.study.method)
    return tuple(
        RunnerUp(
            trial.sites,
            appraise(feeder, baseline, trial.outcome, question.study.economics).npv,
            trial.outcome.losses_mwh * trial.outcome.horizon.year_scale,
            trial.outcome.within_limits,
            trial.score - best.score,
        )
        for trial in search.alternatives(best, _RUNNERS_UP)
    )
