"""Whether a siting problem is one of all years, and what its answer does in them. Years count from 1."""

from dataclasses import replace

from opf_core.analyses.later_years.operated import OperatedYears, on_few_days
from opf_core.analyses.later_years.outlook import bearing_on_outlook
from opf_core.analyses.later_years.samples import sample_years
from opf_core.analyses.later_years.violations import violated_years, violation_year_of
from opf_core.analyses.siting.answer import NewSites
from opf_core.analyses.siting.hard_limits import violated_steps
from opf_core.analyses.siting.problem import SitingProblem
from opf_core.analyses.siting.timeline import Timeline
from opf_core.errors import InputError
from opf_core.powerflow.flow import solve_power_flow
from opf_core.scenarios.calendar import changes_by_year, feeder_in
from opf_core.study import Battery, Study

_DAYS_ADDED_AT_ONCE = 3  # of each year that fails
_CYCLE_MARGIN = 1.05  # a battery that is sized anew cycles a little otherwise


def obstacle_to_all_years(study: Study) -> str:
    """Why the search cannot see all years, as a clause; empty if it can."""
    assert study.siting
    if study.siting.scenario_count:
        return "it has weighted scenarios or Monte Carlo years"
    base = next((plan for plan in study.plan if plan.name == study.siting.base_plan), None)
    if base and max(base.replace(pv=(), battery=()).change_years, default=0) > (study.first_year or 0):
        return f"“{base.name}” has build years for more than its batteries and PV"
    return ""


def is_over_years(study: Study) -> bool:
    assert study.siting
    wanted = study.plans_by_year if study.siting.over_years is None else study.siting.over_years
    return wanted and not obstacle_to_all_years(study)


def over_the_years(problem: SitingProblem) -> SitingProblem:
    """With a timeline, where the study asks for all years and the first cannot stand for them."""
    study, siting = problem.study, problem.siting
    if siting.over_years and (obstacle := obstacle_to_all_years(study)):
        raise InputError(f"[siting]: the search cannot see all years, as {obstacle}. Site for the first year.")
    if not is_over_years(study) or study.economics.years == 1:
        return problem
    operated = operated_years(problem, ())
    samples = sample_years(study, problem.base, problem.feeder.first_year)
    violated = violated_years(operated, samples)
    needed_from = violation_year_of(operated, samples, violated[0]) if violated else None
    takes_up_pv = siting.battery and siting.pv and not siting.pv.curtailable
    if not (needed_from or changes_by_year(study) or problem.base.change_years or takes_up_pv):
        return problem
    last_year = next(year for year in range(study.economics.years, 0, -1) if year == 1 or _is_carried(problem, year))
    timeline = Timeline(last_year, needed_from)
    return problem.with_timeline(timeline).building_in({1, min(needed_from or 1, last_year)})


def _is_carried(problem: SitingProblem, year: int) -> bool:
    feeder = feeder_in(problem.study, problem.feeder, year)
    return bool(solve_power_flow(feeder.grid, feeder.injections).solved.all())


def operated_years(problem: SitingProblem, sites: NewSites) -> OperatedYears:
    """The plan with these sites, in any year, as an appraisal operates it but always by the default method."""
    study = problem.study
    study = study.replace(economics=bearing_on_outlook(study.economics), method=study.method.replace(name="ac"))
    return on_few_days(OperatedYears(study, problem.own_feeder, problem.over_full_horizon(sites)))


def with_missed_days(problem: SitingProblem, sites: NewSites, operated: OperatedYears) -> Timeline | None:
    """None if the sites hold the hard limits; otherwise the timeline with the years and days on which they fail.

    The years of the stack, and those before a build year, are operated over the whole horizon where a limit is in
    doubt. The appraisal's sample years are operated on its typical days.
    """
    timeline, plan, study = problem.timeline, operated.plan, problem.study
    assert timeline
    in_doubt = {*timeline.weights(study.economics), *(year - 1 for year in timeline.build_years)}
    can_stand_idle = all(isinstance(site, Battery) or site.curtailable for site in sites)
    first = max((timeline.needed_from or study.economics.years + 2) - 1, 1) if can_stand_idle else 1
    samples = sample_years(study, plan, problem.feeder.first_year)
    steps: dict[int, list[int]] = {}
    for years, on in (({1, *(year for year in in_doubt if year >= first)}, operated.whole), (samples, operated)):
        for year in years:
            if (outcome := (operated.whole if year == 1 else on).outcome(year, plan)) is None:
                steps[year] = []
            elif violated := violated_steps(problem.feeder, outcome)[:_DAYS_ADDED_AT_ONCE]:
                steps[year] = problem.feeder.profiles.horizon.times.get_indexer(
                    outcome.horizon.times[violated]
                ).tolist()
        if steps:
            break
    if not steps:
        return None
    cycles = (_CYCLE_MARGIN * operated.whole.cycles_per_year(site.name) for site in plan.battery)
    return replace(
        timeline,
        hard_years=timeline.hard_years | {min(steps), max(steps)},
        hard_steps=timeline.hard_steps.union(*steps.values()),
        cycles_per_year=max(timeline.cycles_per_year, *cycles, 0.0),
    )
