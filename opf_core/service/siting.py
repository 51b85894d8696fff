"""The search for sites, its sweeps and the value map, as tasks."""

from dataclasses import replace

import pandas as pd

from opf_core.analyses.later_years.outlook import needs_outlook, outlook_of
from opf_core.analyses.siting.answer import Answer, NewSites
from opf_core.analyses.siting.methods import find_sites
from opf_core.analyses.siting.sweep import Sweep
from opf_core.analyses.siting.sweeps import SWEEPS
from opf_core.analyses.siting.values import marginal_values
from opf_core.analyses.siting.years import is_over_years
from opf_core.progress import Progress
from opf_core.service.inputs import feeder_of, inputs_of, without
from opf_core.service.solving import operation_task, quick_outcome
from opf_core.service.task import Task
from opf_core.study import Economics, Plan, Study
from opf_core.study.analyses import ANALYSES
from opf_core.study.siting import SitingMethod

SETTINGS_OF_METHOD: dict[SitingMethod, tuple[str, ...]] = {
    "default": (),
    "mixed-integer": ("time_limit_seconds",),
    "daily": ("percentile",),
    "epso": ("particles", "generations", "runs", "seed"),
}


def search_task(study: Study, method: SitingMethod) -> Task:
    return Task("the best sites", search, (asking(study, method),))


def sweep_task(study: Study, name: str, sites: NewSites) -> Task:
    return Task("the sweep", sweep, (asking(study, "default"), name, sites))


def value_map_task(study: Study, plan: Plan) -> Task:
    """What one more MW is worth at each bus, on top of this plan."""
    # Only this method and this objective yield nodal prices that are money.
    task = operation_task(study.replace(method=study.method.replace(name="ac")), plan.replace(objective="cost"))
    return replace(task, function=value_map, arguments=(*task.arguments, study.economics))


def search(study: Study, progress: Progress) -> Answer:
    """With its later years, so that its NPV is the one that it has as a plan."""
    answer = find_sites(study, progress=progress)
    if answer.outlook or not needs_outlook(study, answer.outcome.whole_plan):
        return answer
    progress(0.98, "its later years")
    return replace(answer, outlook=outlook_of(study, feeder_of(study), answer.outcome))


def sweep(study: Study, name: str, sites: NewSites, progress: Progress) -> Sweep:
    return SWEEPS[name][1](study, sites, progress)


def value_map(study: Study, plan: Plan, economics: Economics) -> pd.DataFrame:
    return marginal_values(*quick_outcome(study, plan), economics)


def asking(study: Study, method: SitingMethod) -> Study:
    """The study with only what bears on this method's answer, so that the answer outlasts other changes."""
    assert study.siting
    others = [name for other, names in SETTINGS_OF_METHOD.items() if other != method for name in names]
    siting = without(study.siting, others).replace(method=method)
    if siting.over_years is None:  # its default rests on the other plans too
        siting = siting.replace(over_years=is_over_years(study))
    base = tuple(plan for plan in study.plan if plan.name == siting.base_plan)
    unread = ANALYSES["siting"].unread | (set() if siting.drawn_years else {"other_years"})
    return inputs_of(study, unread).replace(siting=siting, plan=base)
