"""The later years that the report shows: their choice, and their operation in the background."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import streamlit as st

from opf_core.entry.inputs import calendar_years, year_of
from opf_core.entry.jobs import Solved, Step, feeder_of_year
from opf_core.entry.results import PlanResult, StudyResult, seen_in
from opf_core.report import wording
from opf_core.report.pdf.chapters import chapters_offered
from opf_core.report.pdf.later_years import years_to_show
from opf_core.service.runner import shared_runners
from opf_core.study import BASELINE, Report
from pages.components.shell.jobs import Job, tasks_of
from pages.components.shell.joining import kept_while_same
from pages.components.shell.session import Session
from pages.components.widgets.binding import bound


def choose_years(session: Session, report: Report) -> Report:
    later = list(calendar_years(session.study, session.feeder)[1:])
    if not later:
        return report
    shown = [year for year in later if year in report.years]
    picked = bound(
        st.multiselect,
        "Later years in the PDF",
        shown,
        key="report.years",
        options=later,
        max_selections=Report.MOST_YEARS,
        placeholder=f"None: the charts are those of {later[0] - 1}",
        help="Each gets a map, voltage heatmaps and loss curves, with what the leading plan has built by then.",
    )
    return report if sorted(picked) == shown else report.replace(years=tuple(sorted(picked)))


def with_report_years(session: Session, result: StudyResult) -> StudyResult | None:
    """The result with the years that the PDF shows, or None with the progress. It stays the same while they do."""
    is_wanted = "later-years" in chapters_offered(result) and "later-years" not in result.study.report.leave_out
    leading = wording.leading_plan(result)
    years = years_to_show(result) if is_wanted else []
    found = _in_years(session, "report-years", result, years, [leading] if leading else [])
    if found is None:
        return None
    return kept_while_same("with years", [result, *found.values()], lambda: replace(result, report_years=found))


def in_year(session: Session, result: StudyResult, calendar_year: int) -> StudyResult | str | None:
    """All plans in that year, or why it has no result, or None with the progress."""
    years = [calendar_year] if calendar_year != result.calendar_year else []
    found = _in_years(session, "export-year", result, years, result.plans)
    return None if found is None else found.get(calendar_year, result)


def _in_years(
    session: Session, name: str, result: StudyResult, years: Sequence[int], plans: Sequence[PlanResult]
) -> dict[int, StudyResult | str] | None:
    """A year that cannot be solved has the reason in place of a result, and holds up no other."""
    study, operated = result.study, (BASELINE, *(each.plan for each in plans))
    steps = {year: [Step(plan, year=year_of(study, result.feeder, year)) for plan in operated] for year in years}
    reasons = {year: map(shared_runners().full.failure, tasks_of(study, steps[year])) for year in years}
    found: dict[int, StudyResult | str] = {
        year: why for year in years if (why := next(filter(None, reasons[year]), ""))
    }
    wanted = [step for year in years if year not in found for step in steps[year]]
    job = Job(session, name, tasks_of(study, wanted))
    if (outcomes := job.results()) is None:
        job.show_progress()
        return None
    solved = dict(zip(wanted, outcomes, strict=True))
    for position, year in enumerate([year for year in years if year not in found]):
        feeder_year = steps[year][0].year
        found[year] = kept_while_same(
            f"{name}.{position}",
            [result, *(solved[step] for step in steps[year])],
            partial(_seen_in, replace(result, plans=tuple(plans)), feeder_year, solved),
        )
    return found


def _seen_in(result: StudyResult, year: int, solved: Solved) -> StudyResult:
    return seen_in(result, feeder_of_year(result.study, year), solved)
