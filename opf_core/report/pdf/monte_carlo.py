"""The chapter on other years."""

from __future__ import annotations

from typing import TYPE_CHECKING

from opf_core.report import monte_carlo as other_years
from opf_core.report.charts.monte_carlo import breaches_by_year, npv_distribution
from opf_core.report.pdf.blocks import Block, Chapter, Table, Text

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult


def other_years_chapter(result: StudyResult) -> Chapter | None:
    if (found := result.other_years) is None:
        return None
    study, currency = result.study, result.study.economics.currency
    blocks: list[Block] = [Text(warning, "warning") for warning in other_years.warnings_of(found, study.other_years)]
    blocks += [
        Text(other_years.other_years_basis(found, study)),
        npv_distribution(found, currency),
        Table(
            "The plans over the Monte Carlo years", other_years.options_table(found, currency), other_years.TABLE_NOTE
        ),
    ]
    if breaches := breaches_by_year(found, study.economics.years):
        blocks.append(breaches)
    if len(ranges := other_years.ranges_table(study)):
        blocks.append(Table("Ranges", ranges, "Each is drawn evenly, and apart from the others."))
    clear = (
        f"Half a day is clear if PV gives at least {100 * study.other_years.clear_share:g} % of a clear sky's output."
    )
    blocks.append(Table("Probabilities of the weather", other_years.weather_table(found), clear))
    return Chapter("Monte Carlo", other_years.other_years_sentence(found, currency), blocks)
