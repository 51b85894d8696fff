"""Curtailed PV over time, by its cause."""

from __future__ import annotations

from typing import TYPE_CHECKING

from opf_core.report import colours
from opf_core.report.charts.kinds import Lines
from opf_core.report.charts.thinning import EVERY_STEP, over_time, thinning_note
from opf_core.report.numbers import units_of
from opf_core.report.wording.causes import CAUSE_TITLES, causes_that_count

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult
    from opf_core.opf.outcome import Outcome


def curtailment_chart(result: StudyResult, outcome: Outcome, steps: slice = EVERY_STEP) -> Lines:
    """It has no lines where nothing is curtailed at these steps."""
    units, horizon = units_of(result.feeder.network), outcome.horizon
    by_cause = {cause: table.to_numpy().sum(axis=1) for cause, table in (outcome.curtailed_mw_by_cause or {}).items()}
    named = causes_that_count({cause: horizon.hours[steps] @ mw[steps] for cause, mw in by_cause.items()}, units)
    lines = tuple(
        over_time(title, units.factor * by_cause[cause], colours.series_colour(position), horizon, steps)
        for position, (cause, title) in enumerate(CAUSE_TITLES.items())
        if cause in named
    )
    note = thinning_note(horizon, steps)
    return Lines(
        title="Curtailment by cause",
        quantity="Curtailed",
        unit=units.power_unit,
        note=note,
        lines=lines,
        shows_zero=True,
    )
