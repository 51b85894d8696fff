"""Tries a study's plans in many Monte Carlo years."""

from concurrent.futures import Executor

import pandas as pd

from opf_core.analyses.monte_carlo.draws import scenario_of
from opf_core.analyses.monte_carlo.findings import MonteCarloResult
from opf_core.analyses.monte_carlo.one_year import YearFigures, uses_typical_days, year_figures
from opf_core.analyses.run import StudyResult, check_plans, run
from opf_core.errors import InputError, SolveError
from opf_core.opf.outcome import CAUSES
from opf_core.progress import Progress, part_of
from opf_core.runs.portable import Portable
from opf_core.runs.tasks import cause_of, run_all
from opf_core.series.weather import probabilities_of, sorted_days
from opf_core.study import BASELINE, Study

_DRAWN_SHARE = 0.85  # of the progress bar


def other_years(study: Study, *, executor: Executor | None = None, progress: Progress | None = None) -> StudyResult:
    """What `run` gives for the study's own year, with the Monte Carlo years in the result's `other_years`."""
    found = find_other_years(study, executor=executor, progress=part_of(progress, end=_DRAWN_SHARE))
    own = run(study, progress=part_of(progress, start=_DRAWN_SHARE))
    return own.with_findings(other_years=found)


def find_other_years(
    study: Study, *, executor: Executor | None = None, progress: Progress | None = None
) -> MonteCarloResult:
    """The Monte Carlo years alone. One that cannot be solved is named, and stops no other."""
    if not study.plan:
        raise InputError(
            "The study has no plan for a Monte Carlo simulation. Add one on the Plan page, or as a [[plan]]."
        )
    settings, portable = study.other_years, Portable.of(study)
    feeder = portable.feeder
    check_plans(study, feeder)
    days = sorted_days(feeder.profiles, settings.clear_share)
    probabilities = probabilities_of(days, settings.weather)

    solved: dict[int, YearFigures] = {}
    failures: dict[int, str] = {}
    tasks = [(portable, number) for number in range(settings.count)]
    for done in run_all(_year_task, tasks, executor, progress, label="Monte Carlo years"):
        if done.error is None:
            solved[done.index] = done.value
        else:
            failures[done.index] = cause_of(done.error)
    if not solved:
        raise SolveError(f"None of the {settings.count} Monte Carlo years could be solved. The first: {failures[0]}")

    numbers = pd.Index(sorted(solved), name="drawn_year")

    def table(field: str) -> pd.DataFrame:
        return pd.DataFrame([getattr(solved[number], field) for number in numbers], numbers, dtype=float)

    def curtailed_mwh(cause: str) -> pd.DataFrame:
        rows = [[each[cause] for each in solved[number].curtailed_mwh_by_cause] for number in numbers]
        return pd.DataFrame(rows, numbers)

    return MonteCarloResult(
        names=tuple(plan.name for plan in (BASELINE, *study.plan)),
        draws=table("drawn"),
        npv=table("npv"),
        first_breach_year=table("first_breach_year"),
        hours_outside_limits=table("hours_outside_limits"),
        hours_under_control=table("hours_under_control"),
        needs_control=table("needs_control").astype(bool),
        curtailed_mwh_by_cause={cause: curtailed_mwh(cause) for cause in CAUSES},
        day_counts=days.counts,
        probabilities=probabilities,
        on_typical_days=uses_typical_days(feeder, study),
        failures=dict(sorted(failures.items())),
        scenarios=pd.Series([scenario_of(study, number) for number in numbers], numbers, name="scenario"),
        still_to_spend=table("still_to_spend") if study.counts_reinforcement_in_regret else None,
        npv_reinforced=table("npv_reinforced") if study.counts_reinforcement_in_regret else None,
    )


def _year_task(portable: Portable, number: int) -> YearFigures:
    return year_figures(portable.feeder, portable.study, number)
