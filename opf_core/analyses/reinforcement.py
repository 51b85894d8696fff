"""Find a reinforcement for a study, and set it beside the study's own plans."""

from opf_core.analyses.measure_search.cheapest import cheapest_measures
from opf_core.analyses.run import StudyResult, check_plans, run
from opf_core.errors import InputError
from opf_core.feeder import load_feeder
from opf_core.progress import Progress
from opf_core.scenarios.scaling import growth_scenario
from opf_core.study import BASELINE, Measure, Plan, Study
from opf_core.study.growth import Growth
from opf_core.study.plan import free_name

NONE_NEEDED = "No reinforcement is needed: the limits hold as it is."


def reinforce(study: Study, *, plan: str | None = None, progress: Progress | None = None) -> StudyResult:
    """The reinforced baseline, or the reinforced plan of that name, and then the study's own plans.

    Where the limits hold as it is, there are only the study's own.
    """
    plans = {each.name: each for each in study.plan}
    if plan is not None and plan not in plans:
        raise InputError(f'"{study.name}" has no plan "{plan}". Its plans are: {", ".join(plans) or "none"}.')
    base = BASELINE if plan is None else plans[plan]
    if progress:
        progress(0.0, "searching for measures")
    found = find_reinforcement(study, base)
    if isinstance(found, str):
        raise InputError(found)
    added = (reinforced_plan(study, base, found),) if found else ()
    return run(study.replace(plan=(*added, *study.plan)), progress=progress)


def find_reinforcement(study: Study, plan: Plan) -> tuple[Measure, ...] | str:
    """The further measures that hold the limits in the first year and, under growth, in the last; or why none do."""
    feeder, years = load_feeder(study), study.economics.years
    check_plans(study.replace(plan=(*(other for other in study.plan if other.name != plan.name), plan)), feeder)
    later = [growth_scenario(study, years).apply(feeder)] if study.growth != Growth() and years > 1 else []
    measures = cheapest_measures(feeder, study.economics, plan, also=later)
    if measures is not None:
        return measures
    causes = ["a voltage limit lies too near the voltage of the external grid", "a tap is set wrongly"]
    controls = plan.controls or study.controls
    if controls.taps and controls.tap_setpoint_pu:
        causes[1] = "the taps' set-point and dead band lie too near a voltage limit"
    if any(element.table == "switch" for element in feeder.limits.branches):
        causes.append("a bus coupler is overloaded, which no cable relieves")
    if len(feeder.network.net.trafo3w):
        causes.insert(0, "a three-winding transformer is overloaded, which the search leaves as it is")
    causes += ["the import or export limit is violated, which no cable resolves"] if feeder.exchange_limits else []
    causes += [f"the growth up to year {years} is more than this network's layout can take"] if later else []
    return (
        "No set of larger or parallel cables and transformers was found that holds the limits. "
        f"Check whether {', or '.join(causes)}."
    )


def reinforced_plan(study: Study, base: Plan, measures: tuple[Measure, ...]) -> Plan:
    """Under a name that the study does not have yet."""
    wanted = "Reinforcement" if base == BASELINE else f"{base.name}, reinforced"
    return base.reinforced(measures).replace(name=free_name(wanted, study.plan))
