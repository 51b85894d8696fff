"""The chapter on the years that the study's [report] names: a map, heatmaps and loss curves of each."""

from __future__ import annotations

from typing import TYPE_CHECKING

from opf_core.analyses.run import in_year
from opf_core.errors import InputError, SolveError
from opf_core.report import tables, wording
from opf_core.report.blocks import Block, Chapter, Table, Text
from opf_core.report.charts import operation, voltage
from opf_core.report.outcomes import with_baseline
from opf_core.report.pdf.network_map import network_map

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult
    from opf_core.opf.outcome import Outcome

TITLE = "Later years"


def years_to_show(result: StudyResult) -> list[int]:
    """The result's own year has chapters of its own."""
    return sorted(set(result.study.report.years) - {result.calendar_year})


def later_years(result: StudyResult) -> Chapter:
    """A year that the result does not hold is operated here, for the baseline and the leading plan."""
    leading = wording.leading_plan(result)
    blocks: list[Block] = []
    states = []
    for year in years_to_show(result):
        blocks.append(Text(str(year), "heading"))
        try:
            then = result.report_years.get(year) or in_year(result, year, [leading] if leading else [])
        except (InputError, SolveError) as error:
            then = str(error)
        if isinstance(then, str):
            blocks.append(Text(f"This year cannot be shown. {then}", "warning"))
            states.append(f"could not be solved in {year}")
        else:
            shown = then.plans[0].outcome if then.plans else then.baseline
            blocks += _pictures(then, shown)
            states.append(wording.state_in_year(then, shown))
    subject = f"With “{leading.name}”" if leading else "Without new sites"
    return Chapter(TITLE, f"{subject} the network {wording.listed(states)}.", blocks)


def _pictures(result: StudyResult, shown: Outcome) -> list[Block]:
    pair = with_baseline(result, shown)
    blocks: list[Block] = [
        Table(f"The network in {result.calendar_year}", tables.figures_of_year(result), wording.year_note(result)),
        network_map(result, shown),
        *(voltage.bus_by_time(result, outcome) for outcome in pair),
    ]
    if shown.horizon.total_hours >= voltage.FEWEST_HOURS_BY_DAY:
        blocks += [voltage.day_by_hour(result, outcome) for outcome in pair]
    return [*blocks, operation.losses_over_time(result, shown), operation.loss_duration(result, shown)]
