"""The section on the year-by-year screening."""

from typing import Any

import pandas as pd

from opf_core.analyses.forecast.findings import FirstViolation, ForecastResult, ScenarioForecast
from opf_core.report import forecast
from opf_core.report.blocks import Block, Table, Text
from opf_core.report.charts.forecast import loading_chart, peak_charts, scenarios_chart, voltage_charts
from opf_core.report.sections.base import Brief, File, Section
from opf_core.report.wording.words import quoted

_MOST_ROWS = 10
_MOST_YEAR_COLUMNS = 8


class ForecastSection(Section[ForecastResult]):
    title = "Seeing the future"

    def sentence(self) -> str:
        return forecast.forecast_sentence(self.found)

    def blocks(self) -> list[Block]:
        found = self.found
        blocks: list[Block | None] = [Text(warning, "warning") for warning in forecast.forecast_warnings(found)]
        if len(found.scenarios) > 1:
            blocks += [
                scenarios_chart(self.result.feeder, found),
                Table("What breaks first in each scenario", forecast.scenarios_table(found)),
            ]
        for scenario in found.scenarios:
            if len(found.scenarios) > 1:
                blocks.append(Text(f"Scenario {quoted(scenario.name)}", "heading"))
            blocks += self._blocks_of(scenario)
        return [block for block in blocks if block]

    def _blocks_of(self, scenario: ScenarioForecast) -> list[Block | None]:
        found, feeder = self.found, self.result.feeder
        loadings = forecast.loading_table(found, scenario, forecast.some_years(found, _MOST_YEAR_COLUMNS))
        return [
            *peak_charts(feeder, scenario),
            loading_chart(found, scenario),
            *voltage_charts(feeder, scenario),
            _first_rows("What breaks, and when", forecast.violations_table(scenario), "forecast_violations.csv"),
            Table("Year by year", forecast.years_table(self.network, scenario)),
            _first_rows("Highest loading of each asset (%)", loadings, "forecast_loading_percent.csv"),
        ]

    def method(self) -> str:
        return (
            "Every step of every year of every scenario is solved by an exact AC power flow. The network's own loads "
            "and generators grow by their yearly rates, and the scenario's chargers, heat pumps, rooftop PV, spot "
            "loads and plants are added to them. All years have the weather of the study's series."
        )

    def summary_warnings(self) -> list[str]:
        return [] if self.result.plans else forecast.forecast_warnings(self.found)

    def settings_tables(self) -> dict[str, pd.DataFrame]:
        """Its sentence names the plan, and the scenarios stand among the assumptions of every report."""
        return {}

    def entries(self) -> dict[str, Any]:
        found = self.found
        scenarios = [
            {
                "name": each.name,
                "weight": each.weight,
                "first_violation_year": each.first_violation_year,
                "first_violation": _violation_entry(each.violations[0]) if each.violations else None,
                "years_without_solution": list(each.unsolved),
            }
            for each in found.scenarios
        ]
        years = {"first_year": found.years[0], "last_year": found.years[-1]}
        return {"forecast": {"plan": found.plan, **years, "scenarios": scenarios}}

    def files(self) -> dict[str, File]:
        scenarios = self.found.scenarios

        def stacked(name: str) -> pd.DataFrame:
            return pd.concat({each.name: getattr(each, name) for each in scenarios}, names=["scenario"])

        peaks = ("at_peak_import_mw", "at_peak_export_mw", "own_peak_mw")
        by_technology = pd.DataFrame({name: stacked(name).stack(future_stack=True) for name in peaks})
        violations = [{"scenario": each.name} | _violation_entry(one) for each in scenarios for one in each.violations]
        return {
            "forecast.csv": stacked("totals").reset_index(),
            "forecast_peaks.csv": by_technology.reset_index(names=["scenario", "year", "part"]),
            **{
                f"forecast_{name}.csv": stacked(name).reset_index()
                for name in ("loading_percent", "min_vm_pu", "max_vm_pu")
            },
            "forecast_violations.csv": pd.DataFrame(violations, columns=_VIOLATION_COLUMNS),
        }

    def brief(self) -> Brief:
        found = self.found
        tables = [forecast.scenarios_table(found)] if len(found.scenarios) > 1 else []
        table = forecast.years_table(self.network, found.of())
        if tables:
            table.insert(0, "Scenario", found.planning_scenario)
        return Brief(self.sentence(), [*tables, table], forecast.forecast_warnings(found))


_VIOLATION_COLUMNS = ["scenario", "year", "limit", "element", "name", "value", "bound", "hours", "worst_year", "worst"]


def _violation_entry(each: FirstViolation) -> dict[str, Any]:
    first = each.violation
    element = first.element and str(first.element)
    values = (each.year, first.limit, element, first.name, first.value, first.bound, first.hours)
    return dict(zip(_VIOLATION_COLUMNS[1:], (*values, each.worst_year, each.worst.value), strict=True))


def _first_rows(title: str, table: pd.DataFrame, file: str) -> Table | None:
    note = f"{file} has all {len(table):,}." * (len(table) > _MOST_ROWS)
    return Table(title, table.head(_MOST_ROWS), note) if len(table) else None
