"""The section on expected interruptions."""

from typing import Any

import pandas as pd

from opf_core.analyses.reliability import ReliabilityResult
from opf_core.report import reliability
from opf_core.report.blocks import Block, ShadedMap, Table, Text
from opf_core.report.numbers import count, units_of
from opf_core.report.sections.base import Brief, File, Section

_MOST_BUSES = 10


class ReliabilitySection(Section[ReliabilityResult]):
    title = "Reliability"
    settings_title = "Failure rates and repair times"

    def sentence(self) -> str:
        return self.in_its_year(reliability.reliability_sentence(self.found, units_of(self.network), self.currency))

    def blocks(self) -> list[Block]:
        found, units = self.found, units_of(self.network)
        baseline, remedies = found.baseline, reliability.remedies_table(found, units)
        minutes = reliability.MINUTES_PER_HOUR * baseline.by_bus["hours_per_year"]
        stops = reliability.minutes_stops(minutes)
        customers = f"{count(round(baseline.customers), 'customer')}: {baseline.customers_source}."
        note = f"{reliability.TERMS} They are weighted by {customers} {reliability.npv_note(self.result.study)}"
        buses = reliability.buses_table(baseline, units).head(_MOST_BUSES)
        blocks: list[Block | None] = [
            *(Text(warning, "warning") for warning in self.summary_warnings()),
            reliability.outages_chart(found, units),
            Table("Interruptions under each plan", self._plans_table(), note),
            Table("Energy that ties and islands save in a year", remedies) if len(remedies.columns) > 1 else None,
            ShadedMap("Time without supply in the baseline", self.result, minutes, stops, "Minutes a year"),
            Table("The worst-served buses in the baseline", buses, "reliability_buses.csv has all, for each plan."),
            Text(reliability.NOT_COUNTED, "note"),
        ]
        return [block for block in blocks if block]

    def method(self) -> str:
        return (
            "Each line and transformer, and the upstream grid, fails alone at its rate, at any time of the year alike. "
            "The nearest breakers open. After the switching time the fault is isolated, ties restore the load that "
            "they can carry by an AC power flow, and grid-forming batteries supply islands for as long as they last. "
            "The rest waits for the repair. Energy not supplied costs each load's value of lost load."
        )

    def summary_warnings(self) -> list[str]:
        return reliability.reliability_warnings(self.result.study, self.result.baseline.horizon.is_whole_year)

    def entries(self) -> dict[str, Any]:
        baseline, *plans = self._case_entries()
        return {"reliability": {"baseline": baseline, "plans": plans}}

    def files(self) -> dict[str, File]:
        def stacked(table: str) -> pd.DataFrame:
            tables = [getattr(case, table) for case in self.found.cases]
            return pd.concat(tables, keys=[case.name for case in self.found.cases], names=["plan"]).reset_index()

        return {
            "reliability.csv": pd.DataFrame(self._case_entries()),
            "reliability_buses.csv": stacked("by_bus"),
            "reliability_outages.csv": stacked("by_outage"),
        }

    def sheet_tables(self) -> dict[str, pd.DataFrame]:
        return {"Interruptions under each plan": pd.DataFrame(self._case_entries())}

    def brief(self) -> Brief:
        remarks = [*self.summary_warnings(), reliability.npv_note(self.result.study)]
        return Brief(self.sentence(), [self._plans_table()], remarks)

    def _plans_table(self) -> pd.DataFrame:
        return reliability.plans_table(self.found, units_of(self.network), self.currency)

    def _case_entries(self) -> list[dict[str, Any]]:
        return [reliability.case_entry(self.found, case) for case in self.found.cases]
