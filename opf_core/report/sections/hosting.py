"""The section on hosting capacity."""

from typing import Any

from opf_core.analyses.hosting.findings import HostingResult
from opf_core.report import hosting
from opf_core.report.blocks import Block, ShadedMap, Table, Text
from opf_core.report.numbers import units_of
from opf_core.report.sections.base import Brief, File, Section
from opf_core.report.wording.outages import intact_only_note

_MOST_BUSES = 15
_MOST_BUSES_IN_BRIEF = 5


class HostingSection(Section[HostingResult]):
    title = "Hosting capacity"
    settings_title = "Hosting capacity settings"

    def sentence(self) -> str:
        return self.in_its_year(hosting.hosting_sentence(self.network, self.found))

    def blocks(self) -> list[Block]:
        network, found = self.network, self.found
        capacity = hosting.printed_capacities(network, found)
        table = hosting.capacity_table(network, found)
        title = f"Room for {hosting.KIND_IN_WORDS[found.kind]} at each bus"
        legend = f"Capacity ({units_of(network).power_unit})"
        blocks: list[Block] = [
            *(Text(warning, "warning") for warning in self._warnings()),
            ShadedMap(title, self.result, capacity, hosting.capacity_stops(capacity), legend, hosting.ALONE),
            Table("The weakest buses", table.head(_MOST_BUSES), f"hosting.csv has all {len(table):,} buses."),
        ]
        if together := found.together:
            blocks += [
                Table(hosting.together_title(together.plan_name), hosting.together_table(network, together)),
                hosting.flexible_chart(network, together),
            ]
        return blocks

    def method(self) -> str:
        return (
            "New PV or load is raised at one bus at a time, until a limit is reached at some step of the horizon. On a "
            "large network, an estimate ranks all steps and the hardest are solved exactly. Capacities are rounded "
            "down."
        )

    def summary_warnings(self) -> list[str]:
        return [] if self.result.plans else self._warnings()

    def entries(self) -> dict[str, Any]:
        return {"hosting": hosting.hosting_entry(self.network, self.found)}

    def files(self) -> dict[str, File]:
        return {"hosting.csv": self.found.by_bus}

    def brief(self) -> Brief:
        tables = [hosting.capacity_table(self.network, self.found).head(_MOST_BUSES_IN_BRIEF)]
        if self.found.together:
            tables.append(hosting.together_table(self.network, self.found.together))
        return Brief(self.sentence(), tables, self._warnings())

    def _warnings(self) -> list[str]:
        warning = hosting.baseline_warning(self.found, self.result.baseline.hours_outside_limits_when_intact)
        return list(filter(None, (warning, intact_only_note(self.result.study))))
