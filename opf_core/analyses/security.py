"""Preventive N-1: the study's plans, each under a schedule that holds the limits after any listed outage."""

from pydantic import ValidationError

from opf_core.analyses.run import StudyResult, run
from opf_core.progress import Progress
from opf_core.study import Controls, Study
from opf_core.study.problems import explain


def secure(
    study: Study,
    *,
    hours: float | None = None,
    year: int | None = None,
    scenario: str | None = None,
    progress: Progress | None = None,
) -> StudyResult:
    """As `run`, with N-1 required of the baseline and of every plan. Each outcome then has its `security`.

    `hours` takes the place of the outage's duration in the controls.
    """

    def requiring(controls: Controls) -> Controls:
        try:
            return controls.replace(n_minus_1=True, **({} if hours is None else {"n_minus_1_hours": hours}))
        except ValidationError as error:
            raise explain(error) from error

    plans = tuple(plan.replace(controls=requiring(plan.controls)) if plan.controls else plan for plan in study.plan)
    study = study.replace(controls=requiring(study.controls), plan=plans)
    return run(study, year=year, scenario=scenario, progress=progress)
