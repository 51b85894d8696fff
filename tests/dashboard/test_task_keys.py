"""A task gets all of a study but what is named as unread, and its key follows exactly what it gets."""

from pathlib import Path

import pytest

from opf_core import Battery, Plan, Pv, Study
from opf_core.analyses.steps import Step
from opf_core.service import analyses
from opf_core.service.siting import search_task, sweep_task, value_map_task
from opf_core.service.solving import preview_step_task, step_task
from opf_core.service.store import Store
from opf_core.study import NetworkSource, Siting
from opf_core.study.analyses import ANALYSES
from opf_core.study.base import Settings
from opf_core.study.siting import PvOptions


class Market(Settings):
    fee_per_mwh: float = 0.0


class StudyWithMarket(Study):
    """A study with a table that no list knows of."""

    market: Market = Market()


STORE = Store(Path("results"))
PLAN = Plan(
    name="A",
    battery=(Battery(name="Store", bus=17, power_mw=0.5, energy_mwh=2),),
    pv=(Pv(name="Field", bus=17, power_mw=1),),
)
OTHER = Plan(name="B", pv=(Pv(name="Roof", bus=5, power_mw=1),))
STUDY = StudyWithMarket(
    network=NetworkSource(example="ieee33"),
    plan=(PLAN, OTHER),
    siting=Siting(pv=PvOptions(max_power_mw=1)),
    **{table: {"plan": "A"} for table in ("hosting", "flexibility", "emergency", "day_ahead")},
)

# How the pages make each task. An analysis that is not named here takes the general way.
TASKS = {name: lambda study, name=name: analyses.analysis_task(study, name, "") for name in ANALYSES} | {
    "first year": lambda study: step_task(study, Step(study.plan[0]), STORE),
    "later years": lambda study: step_task(study, Step(study.plan[0], is_later_years=True), STORE),
    "preview": lambda study: preview_step_task(study, Step(study.plan[0])),
    "preview of later years": lambda study: preview_step_task(study, Step(study.plan[0], is_later_years=True)),
    "siting": lambda study: search_task(study, "default"),
    "sweep": lambda study: sweep_task(study, "size", ()),
    "value map": lambda study: value_map_task(study, study.plan[0]),
    "hosting": analyses.hosting_task,
    "together": analyses.together_task,
    "unbalanced": lambda study: analyses.unbalanced_task(study, STORE),
    "flexibility": analyses.flexibility_task,
    "emergency": analyses.emergency_task,
    "outages": analyses.outages_task,
    "reinforcement": lambda study: analyses.reinforcement_task(study, study.plan[0]),
    "day_ahead": lambda study: analyses.day_ahead_task(study, study.plan[0]),
}
STEPS = {"first year", "later years", "preview", "preview of later years"}
OF_ONE_PLAN = {"hosting", "together", "flexibility", "emergency", "outages", "reinforcement"}


def unchanged_by(**changes):
    return {name for name, task in TASKS.items() if task(STUDY.replace(**changes)).key == task(STUDY).key}


@pytest.mark.parametrize("name", TASKS)
def test_a_new_table_reaches_the_calculation_and_its_key(name):
    task = TASKS[name](STUDY.replace(market=Market(fee_per_mwh=12)))
    (given,) = [argument for argument in task.arguments if isinstance(argument, Study)]
    assert given.market.fee_per_mwh == 12
    assert task.key != TASKS[name](STUDY).key


def test_the_studys_labels_solve_nothing():
    assert unchanged_by(name="Other", description="Why", report={"author": "Someone"}) == set(TASKS)


def test_a_plans_new_name_does_not_operate_it_again():
    assert unchanged_by(plan=(PLAN.replace(name="Renamed"), OTHER)) >= STEPS | {"value map", "reinforcement"}


def test_another_plans_edit_solves_only_what_covers_all_plans():
    unchanged = unchanged_by(plan=(PLAN, OTHER.replace(pv=())))
    assert unchanged >= STEPS | OF_ONE_PLAN | {"siting", "sweep", "value map", "day_ahead"}
    assert not unchanged & {"unbalanced", "other_years"}


def test_a_capital_cost_solves_only_what_weighs_capital():
    unchanged = unchanged_by(economics={"battery_cost_per_kwh": 1})
    assert unchanged >= STEPS | OF_ONE_PLAN | {"unbalanced"}
    assert not unchanged & {"siting", "sweep", "other_years"}


def test_the_plan_that_an_analysis_names_is_part_of_its_key():
    unchanged = unchanged_by(plan=(PLAN.replace(battery=()), OTHER))
    assert unchanged & (STEPS | OF_ONE_PLAN | {"day_ahead"}) == {"hosting"}
