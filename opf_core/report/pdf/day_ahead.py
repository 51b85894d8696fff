"""The chapter on day-ahead schedules."""

from __future__ import annotations

from typing import TYPE_CHECKING

from opf_core.report import day_ahead
from opf_core.report.charts import day_ahead as charts
from opf_core.report.numbers import units_of
from opf_core.report.pdf.blocks import Block, Chapter, KeyFigures, Table, Text

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult

_MOST_DAYS = 14
_MOST_THERMAL_LOADS = 4


def day_ahead_chapter(result: StudyResult) -> Chapter | None:
    if (found := result.day_ahead) is None:
        return None
    currency, units, last = result.study.economics.currency, units_of(result.feeder.network), found.days[-1]
    days = day_ahead.days_table(found, currency)
    more = f"The last {_MOST_DAYS}; back_test.csv has all {len(days):,} days." if len(days) > _MOST_DAYS else ""
    blocks: list[Block] = [
        KeyFigures(day_ahead.key_figures(found, currency)),
        *(Text(warning, "warning") for warning in day_ahead.warnings_of(found)),
        Table(day_ahead.strategies_title(found), day_ahead.strategies_table(found, currency), day_ahead.basis(found)),
        *(Text(note, "note") for note in found.notes),
        charts.schedule_chart(found, units, last),
        *charts.control_charts(found, result.feeder.network, last),
        charts.scenarios_chart(found, units),
        *charts.temperature_charts(found, last)[:_MOST_THERMAL_LOADS],
    ]
    if len(days) > 1:
        blocks += [charts.extra_cost_chart(found, currency), Table("Cost by day", days.tail(_MOST_DAYS), more)]
    if chart := charts.comfort_chart(found, currency):
        blocks.append(chart)
    if len(found.comfort):
        blocks.append(Table("The stochastic schedule by price of discomfort", day_ahead.comfort_table(found, currency)))
    return Chapter("Day-ahead schedule", day_ahead.day_ahead_sentence(found, currency), blocks)
