"""The answer in one scenario: each year over the whole horizon, the triggers, and what waiting is worth."""

from itertools import groupby
from typing import NamedTuple

import pandas as pd

from opf_core.analyses.options import Breach
from opf_core.analyses.roadmap.findings import Action, ScenarioPlan, Trigger, Waiting
from opf_core.analyses.roadmap.needs import stage_of
from opf_core.analyses.roadmap.triggers import triggers_of
from opf_core.analyses.roadmap.waiting import is_grid_asset, waiting_of
from opf_core.analyses.roadmap.years import PlanYears
from opf_core.analyses.roadmap_search.terms import with_margin
from opf_core.analyses.run import in_scenario
from opf_core.feeder import Feeder
from opf_core.scenarios.calendar import feeder_in
from opf_core.study import Study


class Review(NamedTuple):
    years: pd.DataFrame  # see `PlanYears.table`
    breach: Breach | None  # the first, without the planning margin
    triggers: list[Trigger]
    waiting: list[Waiting]


def review_of(
    study: Study, feeder: Feeder, answer: ScenarioPlan, reference: ScenarioPlan, shared_until: int | None
) -> Review:
    """What is ordered up to `shared_until`, or in the first year, is decided, and has no trigger."""
    study = in_scenario(study, answer.scenario)
    feeder = feeder_in(study, feeder, 1)
    years = PlanYears(study, feeder, answer.plan)
    review = Review(years.table(), years.first_breach(), [], [])
    # The need for a step is judged with the margin, as the search judged it. A meter shows the peaks without.
    planned_for = with_margin(study, feeder)
    planning = PlanYears(study, planned_for, answer.plan) if study.roadmap.margin else years
    for actions in _by_year(answer):
        stage = stage_of(planning, actions)
        review.triggers.extend(triggers_of(years, stage, shared_until or feeder.first_year))
        review.waiting.extend(waiting_of(years, stage, is_of_answer=True))
    if reference.actions and not any(map(is_grid_asset, answer.actions)):
        # Its later steps rest on a cable that the answer does not build.
        years = PlanYears(study, feeder, reference.plan)
        planning = PlanYears(study, planned_for, reference.plan) if study.roadmap.margin else years
        stage = stage_of(planning, _by_year(reference)[0])
        review.waiting.extend(waiting_of(years, stage, is_of_answer=False))
    return review


def _by_year(plan: ScenarioPlan) -> list[tuple[Action, ...]]:
    return [tuple(actions) for _, actions in groupby(plan.actions, key=lambda action: action.build_year)]
