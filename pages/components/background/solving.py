"""A study's calculations as tasks."""

from functools import lru_cache

from opf_core.dispatch.feeder import Feeder, load_feeder
from opf_core.dispatch.operate import check_sites, operate
from opf_core.dispatch.outcome import Outcome
from opf_core.study import BASELINE, Economics, Plan, Study
from pages.components.background.task import Task


def operation_task(study: Study, plan: Plan) -> Task:
    """Operating one plan. Its key is the same whatever the plan's name, the other plans and the economics."""
    label = "the baseline" if plan is BASELINE else f"“{plan.name}”"
    return Task(label, operate_plan, (_surroundings(study), plan.replace(name=BASELINE.name)))


def operate_plan(study: Study, plan: Plan) -> Outcome:
    return operate(feeder_of(study), plan, study.method)


def check_study(study: Study) -> None:
    """Raise an InputError for a study that could not be run."""
    feeder = feeder_of(study)
    for plan in study.plan:
        check_sites(feeder, plan)


def feeder_of(study: Study) -> Feeder:
    return _feeder(_surroundings(study))


@lru_cache(maxsize=6)
def _feeder(study: Study) -> Feeder:
    return load_feeder(study)


def _surroundings(study: Study) -> Study:
    """The study without what has no bearing on how one plan is operated."""
    return study.replace(name="Study", economics=Economics(), plan=())
