"""The section on day-ahead schedules."""

from typing import Any

import pandas as pd

from opf_core.analyses.day_ahead.findings import DayAheadResult
from opf_core.feeder import feeder_for
from opf_core.report import day_ahead
from opf_core.report.blocks import Block, KeyFigures, Table, Text
from opf_core.report.charts import day_ahead as charts
from opf_core.report.numbers import units_of
from opf_core.report.sections.base import Brief, File, Section

_MOST_DAYS = 14
_MOST_THERMAL_LOADS = 4


class DayAheadSection(Section[DayAheadResult]):
    title = "Day-ahead schedule"
    settings_title = "The day-ahead schedule"

    def sentence(self) -> str:
        return self.in_its_year(day_ahead.day_ahead_sentence(self.found, self.currency))

    def blocks(self) -> list[Block]:
        found, currency = self.found, self.currency
        units = units_of(self.network)
        last = found.days[-1]
        days = day_ahead.days_table(found, currency)
        more = f"The last {_MOST_DAYS}; back_test.csv has all {len(days):,} days." if len(days) > _MOST_DAYS else ""
        strategies = day_ahead.strategies_table(found, currency)
        blocks: list[Block] = [
            KeyFigures(day_ahead.key_figures(found, currency)),
            *(Text(warning, "warning") for warning in day_ahead.warnings_of(found)),
            Table(day_ahead.strategies_title(found), strategies, day_ahead.basis(found)),
            *(Text(note, "note") for note in found.notes),
            charts.schedule_chart(found, units, last),
            *charts.control_charts(found, feeder_for(self.result.feeder, found.plan).network, last),
            charts.scenarios_chart(found, units),
            *charts.temperature_charts(found, last)[:_MOST_THERMAL_LOADS],
        ]
        if len(days) > 1:
            blocks += [charts.extra_cost_chart(found, currency), Table("Cost by day", days.tail(_MOST_DAYS), more)]
        if chart := charts.comfort_chart(found, currency):
            blocks.append(chart)
        if len(found.comfort):
            comfort = day_ahead.comfort_table(found, currency)
            blocks.append(Table("The stochastic schedule by price of discomfort", comfort))
        return blocks

    def method(self) -> str:
        return (
            f"{day_ahead.basis(self.found)} The stochastic and the deterministic schedule do not know what is "
            "to come; only the perfect one, their yardstick, does."
        )

    def key_figures(self) -> list[Block]:
        return [] if self.result.plans else [KeyFigures(day_ahead.key_figures(self.found, self.currency))]

    def summary_warnings(self) -> list[str]:
        """The first warnings name the failed days, and are left to the chapter."""
        return [] if self.result.plans else day_ahead.warnings_of(self.found)[len(self.found.failed_days) :]

    def entries(self) -> dict[str, Any]:
        found = self.found
        details = {
            "headline": self.sentence(),
            "basis": day_ahead.basis(found),
            "settings": found.settings.model_dump(mode="json"),
            "discomfort_kh": {name: test.discomfort_kh for name, test in found.back_tests.items()},
            "hours_outside_limits": {name: test.hours_outside_limits for name, test in found.back_tests.items()},
            "comfort": found.comfort.to_dict("records"),
            "failed_days": {str(date): cause for date, cause in found.failed_days.items()},
            "notes": [*day_ahead.warnings_of(found), *found.notes],
            "files": list(self.files()),
        }
        return {"costs": found.costs, "evpi": found.evpi, "vss": found.vss, "day_ahead": details}

    def files(self) -> dict[str, File]:
        found = self.found
        days = pd.concat({name: test.by_day for name, test in found.back_tests.items()}, names=["schedule", "day"])
        return {
            "schedule.csv": day_ahead.schedule_table(found),
            "schedule_deterministic.csv": day_ahead.schedule_table(found, "deterministic"),
            "schedule_perfect.csv": day_ahead.schedule_table(found, "perfect"),
            "back_test.csv": days.reset_index(),
            "scenario_import_mw.csv": found.scenario_import_mw.rename_axis("time"),
        }

    def brief(self) -> Brief:
        found = self.found
        sentences = [self.sentence(), *day_ahead.warnings_of(found), *found.notes, day_ahead.basis(found)]
        tables = [day_ahead.strategies_table(found, self.currency), day_ahead.comfort_table(found, self.currency)]
        return Brief(" ".join(sentences), tables)
