"""Find a reinforcement for a study, and set it beside the study's own plans."""

from opf_core.analyses.later_years.samples import differs_by_year, turning_years
from opf_core.analyses.later_years.staging import reinforced_when_needed
from opf_core.analyses.measure_search.cheapest import cheapest_measures
from opf_core.analyses.run import StudyResult, check_plans, run_plans
from opf_core.errors import InputError
from opf_core.feeder import Feeder, load_feeder
from opf_core.progress import Progress
from opf_core.scenarios.calendar import calendar_years, changes_by_year, feeder_in
from opf_core.study import BASELINE, Measure, Plan, Study
from opf_core.study.names import free_name

NONE_NEEDED = "No reinforcement is needed: the limits hold as it is."


def reinforce(
    study: Study, *, plan: str | None = None, at_once: bool | None = None, progress: Progress | None = None
) -> StudyResult:
    """The reinforced baseline, or the reinforced plan of that name, and then the study's own plans.

    Each measure is built in the year in which it is needed or, with `at_once`, in the first. Where the limits hold as
    it is, there are only the study's own plans.

    `at_once` is the default for a study with no preset, first year, scenario or build year, which so keeps its figures.
    """
    plans = {each.name: each for each in study.plan}
    if plan is not None and plan not in plans:
        raise InputError(f'"{study.name}" has no plan "{plan}". Its plans are: {", ".join(plans) or "none"}.')
    base = BASELINE if plan is None else plans[plan]
    if at_once is None:
        at_once = not study.plans_by_year
    if progress:
        progress(0.0, "searching for measures")
    found = find_reinforcement(study, base, at_once=at_once)
    if isinstance(found, str):
        raise InputError(found)
    added = (reinforced_plan(study, base, found),) if found else ()
    return run_plans(study.replace(plan=(*added, *study.plan)), progress=progress)


def find_reinforcement(study: Study, plan: Plan, *, at_once: bool = False) -> tuple[Measure, ...] | str:
    """The further measures that hold the limits in all years, for `Plan.reinforced`; or why none do."""
    feeder = load_feeder(study)
    check_plans(study.replace(plan=(*(other for other in study.plan if other.name != plan.name), plan)), feeder)
    if at_once or not differs_by_year(study, plan):
        measures = _at_once(study, feeder, plan)
    else:
        held = reinforced_when_needed(study, feeder, plan)
        measures = None if held is None else tuple(each for each in held.measure if each not in plan.measure)
    return _why_none(study, feeder, plan) if measures is None else measures


def _at_once(study: Study, feeder: Feeder, plan: Plan) -> tuple[Measure, ...] | None:
    """Measures for the first year, sized for the last too, and for each at which the scenario turns."""
    if max(plan.change_years, default=0) > feeder.first_year:
        raise InputError(f'"{plan.name}" changes in later years, so it is reinforced when needed, and not at once.')
    later = [feeder_in(study, feeder, year) for year in turning_years(study, feeder.first_year)]
    measures = cheapest_measures(feeder, study.economics, plan, also=later)
    # A measure takes the place of the plan's own on its element, also where that names the first year.
    year_of_own = {each.place: each.build_year for each in plan.measure}
    return measures and tuple(each.replace(build_year=year_of_own.get(each.place)) for each in measures)


def _why_none(study: Study, feeder: Feeder, plan: Plan) -> str:
    causes = ["a voltage limit lies too near the voltage of the external grid", "a tap is set wrongly"]
    controls = plan.controls or study.controls
    if controls.taps and controls.tap_setpoint_pu:
        causes[1] = "the taps' set-point and dead band lie too near a voltage limit"
    if controls.n_minus_1:
        causes.append("an outage leaves only a way round that is too long for any cable, as N-1 is required")
    if any(element.table == "switch" for element in feeder.limits.branches):
        causes.append("a bus coupler is overloaded, which no cable relieves")
    if len(feeder.network.net.trafo3w):
        causes.insert(0, "a three-winding transformer is overloaded, which the search leaves as it is")
    if plan.new_line or plan.new_station or plan.line_regulator:
        causes.insert(0, "a new line, station or regulator of the plan is too weak, which the search leaves as it is")
    causes += ["the import or export limit is violated, which no cable resolves"] if feeder.exchange_limits else []
    if changes_by_year(study):
        last_year = calendar_years(study, feeder)[-1]
        causes.append(f"the growth up to {last_year} is more than this network's layout can take")
    return (
        "No set of larger or parallel cables and transformers was found that holds the limits. "
        f"Check whether {', or '.join(causes)}."
    )


def reinforced_plan(study: Study, base: Plan, measures: tuple[Measure, ...]) -> Plan:
    """Under a name that the study does not have yet."""
    wanted = "Reinforcement" if base == BASELINE else f"{base.name}, reinforced"
    return base.reinforced(measures).replace(name=free_name(wanted, study.plan))
