"""What an answer for all years is set against: cables and transformers, each built when it is needed."""

from opf_core.analyses.later_years.outlook import needs_outlook, outlook_of
from opf_core.analyses.later_years.staging import reinforced_when_needed
from opf_core.analyses.siting.answer import NewSites, Reinforcing
from opf_core.analyses.siting.dating import paying_sites
from opf_core.analyses.siting.problem import SitingProblem
from opf_core.errors import InputError, SolveError
from opf_core.opf.causes.explain import explained
from opf_core.opf.solve import operate


def reinforcing_instead(problem: SitingProblem, sites: NewSites) -> Reinforcing | None:
    """In place of the sites that do not pay, or of all where all do. None if nothing is needed, or nothing found."""
    if problem.timeline is None or problem.timeline.needed_from is None:
        return None
    study, feeder = problem.study, problem.own_feeder
    kept = paying_sites(problem, sites) if len(sites) > 1 else ()
    kept = () if kept == sites else kept
    try:
        plan = reinforced_when_needed(study, feeder, problem.plan_with(kept))
        if plan is None or plan.measure == problem.base.measure:
            return None
        outcome = explained(feeder, operate(feeder, plan, study.method.replace(bound="never")))
        outlook = outlook_of(study, feeder, outcome) if needs_outlook(study, plan) else None
    except (InputError, SolveError):  # the sites' own figures stand, and the answer says that this is not priced
        return None
    is_held = outcome.within_limits and not (outlook and outlook.first_breach_year)
    return Reinforcing(outcome, outlook, kept) if is_held else None
