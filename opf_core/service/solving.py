"""A study's calculations as tasks."""

import uuid
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from opf_core.analyses.later_years.operated import outcome_in
from opf_core.analyses.later_years.outlook import bearing_on_outlook
from opf_core.analyses.preview import is_worth_previewing, on_typical_days
from opf_core.analyses.run import PlanResult, reference_of
from opf_core.analyses.steps import Step, solve_step
from opf_core.economics.outlook import Outlook
from opf_core.feeder import Feeder
from opf_core.opf.causes.explain import explained
from opf_core.opf.outcome import Outcome
from opf_core.opf.solve import operate
from opf_core.scenarios.calendar import feeder_in
from opf_core.series.horizon import Profiles
from opf_core.service.inputs import feeder_of, inputs_of, unnamed
from opf_core.service.store import Store
from opf_core.service.task import Task
from opf_core.study import BASELINE, Battery, Method, Plan, Study
from opf_core.study.analyses import UNREAD_BY_OPERATION

_SERVER = uuid.uuid4().hex


class Preview(NamedTuple):
    """An outcome on typical days, with their series, so that the server need not choose the days again."""

    outcome: Outcome
    profiles: Profiles
    exact: Outcome | None = None  # over the whole horizon; for the baseline, which is quick enough for that


def step_task(study: Study, step: Step, store: Store) -> Task:
    if step.year > 1:
        first = operation_task(study, step.plan)
        arguments = (_in_one_year(study), unnamed(step.plan), step.year, store.folder)
        return Task(f"a later year of {first.label}", operate_year, arguments)
    return outlook_task(study, step.plan, store) if step.is_later_years else operation_task(study, step.plan)


def preview_step_task(study: Study, step: Step) -> Task:
    """The same on typical days. One year gives a `Preview`."""
    if step.is_later_years:
        return Task("the later years", preview_later_years, (_over_years(study), unnamed(step.plan)))
    if step.year > 1:
        return Task("a later year", preview_year, (_in_one_year(study), unnamed(step.plan), step.year))
    return replace(operation_task(study, step.plan), function=preview_plan)


def operation_task(study: Study, plan: Plan) -> Task:
    """Operating one plan. Its key is the same whatever the plan's name, the other plans and the economics."""
    label = "the baseline" if plan is BASELINE else f"“{plan.name}”"
    return Task(label, operate_plan, (inputs_of(study), unnamed(plan)))


def outlook_task(study: Study, plan: Plan, store: Store) -> Task:
    """Operating one plan's later years. Its key is the same whatever the purely financial figures."""
    first = operation_task(study, plan)
    arguments = (_over_years(study), unnamed(plan), store.folder)
    return Task(f"the later years of {first.label}", operate_later_years, arguments)


def reference_task(study: Study, store: Store) -> Task:
    """Pricing reinforcing when needed. Its key is the same whatever the plans."""
    inputs = inputs_of(study, UNREAD_BY_OPERATION - {"growth", "economics"})
    return Task("the price of reinforcing when needed", price_reference, (inputs, store.folder))


def warm_up_task(study: Study) -> Task:
    """Makes a worker ready for this study's previews. Its key is new with each server, whose workers start cold."""
    return Task("the preview", warm_up, (inputs_of(study), _SERVER))


def preview_plan(study: Study, plan: Plan) -> Preview:
    feeder, outcome = quick_outcome(study, plan)
    exact = _exact_baseline(feeder_of(study), study.method) if plan == BASELINE else None
    return Preview(outcome, feeder.profiles, exact)


def preview_year(study: Study, plan: Plan, year: int) -> Preview:
    """On that year's own typical days, as growth can move the hardest ones."""
    whole = feeder_of_year(study, year)
    days = _quick_feeder(whole, study.method)
    quick = study.replace(method=study.method.replace(bound="never"))
    outcome = outcome_in(quick, *quick_outcome(inputs_of(study), plan), year, days)
    return Preview(outcome, days.profiles, _exact_baseline(whole, study.method) if plan == BASELINE else None)


def feeder_of_year(study: Study, year: int) -> Feeder:
    """The same object for as long as `feeder_of` gives the same, and the years stay as they are."""
    return _feeder_in(_in_one_year(study), feeder_of(study), year)


@lru_cache(maxsize=2)
def _feeder_in(study: Study, feeder: Feeder, year: int) -> Feeder:
    return feeder_in(study, feeder, year)


def quick_outcome(study: Study, plan: Plan) -> tuple[Feeder, Outcome]:
    feeder = _quick_feeder(feeder_of(study), study.method)
    return feeder, _operated(feeder, plan, study.method)


@lru_cache(maxsize=2)  # the value map follows the preview, and needs the same
def _operated(feeder: Feeder, plan: Plan, method: Method) -> Outcome:
    return explained(feeder, operate(feeder, plan, method.replace(bound="never")))


@lru_cache(maxsize=2)  # the first year, and the one that is shown
def _exact_baseline(feeder: Feeder, method: Method) -> Outcome:
    return explained(feeder, operate(feeder, BASELINE, method.replace(bound="never")))


def warm_up(study: Study, _server: str) -> None:
    """Choose the typical days, and load the kernels and the solver by using them."""
    feeder = _quick_feeder(feeder_of(study), study.method)
    battery = Battery(name="Trial", bus=int(feeder.grid.node_of_bus.index[-1]), power_mw=0.001, energy_mwh=0.002)
    operate(feeder, Plan(name="Trial", battery=(battery,)), Method(bound="never"))


def operate_plan(study: Study, plan: Plan) -> Outcome:
    return solve_step(study, feeder_of(study), Step(plan), {})


def operate_later_years(study: Study, plan: Plan, store_folder: Path) -> Outlook:
    first_year = {Step(plan): stored_outcome(study, plan, store_folder)}
    return solve_step(study, feeder_of(study), Step(plan, is_later_years=True), first_year)


def operate_year(study: Study, plan: Plan, year: int, store_folder: Path) -> Outcome:
    first_year = {Step(plan): stored_outcome(study, plan, store_folder)}
    return solve_step(study, feeder_of(study), Step(plan, year=year), first_year)


def price_reference(study: Study, store_folder: Path) -> PlanResult | None:
    return reference_of(study, feeder_of(study), {Step(BASELINE): stored_outcome(study, BASELINE, store_folder)})


def stored_outcome(study: Study, plan: Plan, store_folder: Path, year: int = 1) -> Outcome:
    """A year of the plan as the pages show it. It is solved again only if the store has dropped it."""
    task = step_task(study, Step(plan, year=year), Store(store_folder))
    try:
        outcome = Store(store_folder).load(task)
    except KeyError:
        outcome = task.function(*task.arguments)
    return outcome.of_plan(plan)


def preview_later_years(study: Study, plan: Plan) -> Outlook:
    feeder, first_year = quick_outcome(inputs_of(study), plan)
    return solve_step(study, feeder, Step(plan, is_later_years=True), {Step(plan): first_year})


@lru_cache(maxsize=6)
def _quick_feeder(feeder: Feeder, method: Method) -> Feeder:
    """On typical days, unless the horizon is short."""
    if not is_worth_previewing(feeder):
        return feeder
    return on_typical_days(feeder, outside_limits=_exact_baseline(feeder, method).outside_limits)


def _over_years(study: Study) -> Study:
    inputs = inputs_of(study, UNREAD_BY_OPERATION - {"growth", "economics"})
    return inputs.replace(economics=bearing_on_outlook(study.economics))


def _in_one_year(study: Study) -> Study:
    """One year's operation is the same whether or not deferral and outages are counted."""
    return _over_years(study.replace(economics=study.economics.replace(count_deferral=False, count_outages=False)))
