"""The steps of a study. `run` takes them in turn, and the dashboard has each done as a task that it keeps."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from opf_core.analyses.later_years.operated import outcome_in
from opf_core.analyses.later_years.outlook import needs_outlook, outlook_of
from opf_core.feeder import Feeder
from opf_core.opf.causes.explain import explained
from opf_core.opf.solve import operate
from opf_core.study import Plan, Study


class Step(NamedTuple):
    """Operating one plan: one year gives an `Outcome`, and its later years together give an `Outlook`."""

    plan: Plan
    is_later_years: bool = False
    year: int = 1  # from 1

    @property
    def label(self) -> str:
        if self.year > 1:
            return f"{self.plan.name}, in the year asked for"
        return f"{self.plan.name}, later years" if self.is_later_years else self.plan.name


Solved = Mapping[Step, Any]  # what each step gave


def steps_of(study: Study, plans: Sequence[Plan], year: int = 1) -> list[Step]:
    """The first year of each plan, the `year` that is shown, and then the later years of those that change."""
    shown = [Step(plan, year=year) for plan in plans if year > 1]
    later = [Step(plan, is_later_years=True) for plan in plans if needs_outlook(study, plan)]
    return [*map(Step, plans), *shown, *later]


def solve_step(study: Study, feeder: Feeder, step: Step, solved: Solved) -> Any:
    """Later years start from the plan's first year, which `solved` must hold."""
    if step.is_later_years:
        return outlook_of(study, feeder, solved[Step(step.plan)])
    if step.year > 1:
        return outcome_in(study, feeder, solved[Step(step.plan)], step.year)
    return explained(feeder, operate(feeder, step.plan, study.method))
