"""Gathers what the other pages have found, for the report."""

from collections.abc import Callable
from functools import partial

from opf_core.entry.results import StudyResult
from opf_core.report.findings import without_repeated_answers
from opf_core.study import ANALYSES
from pages.components.connections.job import with_connections
from pages.components.contingencies.jobs import with_backup, with_emergency, with_outages, with_reliability
from pages.components.flexibility.value import with_flexibility
from pages.components.hosting.job import with_hosting
from pages.components.optimise.jobs import with_siting
from pages.components.options.jobs import with_open_points, with_options
from pages.components.results.three_phase_job import with_phases_asked
from pages.components.roadmap.forecast_job import with_forecast
from pages.components.roadmap.roadmap_job import with_roadmap
from pages.components.shell.joining import kept_while_same
from pages.components.shell.session import Session
from pages.components.uncertainty.day_ahead_view import with_day_ahead
from pages.components.uncertainty.monte_carlo_view import with_other_years

# How each of `ANALYSES` joins a result, from the jobs of its page. One that is missing here raises.
JOINS: dict[str, Callable[[Session, StudyResult], StudyResult]] = {
    "siting": with_siting,
    "roadmap": with_roadmap,
    "forecast": with_forecast,
    "options": with_options,
    "open_points": with_open_points,
    "hosting": with_hosting,
    "connections": with_connections,
    "unbalanced": with_phases_asked,
    "flexibility": with_flexibility,
    "emergency": with_emergency,
    "outages": with_outages,
    "security": lambda _, result: result,  # it is part of each outcome
    "backup": with_backup,
    "reliability": with_reliability,
    "reinforcement": lambda _, result: result,  # what it finds becomes a plan of the study
    "other_years": with_other_years,
    "day_ahead": with_day_ahead,
}


def with_all_findings(session: Session, result: StudyResult) -> StudyResult:
    """It stays the same object while the findings do, so that the report is not set again."""
    for name in ANALYSES:
        result = JOINS[name](session, result)
    return kept_while_same("once", [result], partial(without_repeated_answers, result))
