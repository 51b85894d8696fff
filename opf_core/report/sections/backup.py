"""The section on islands and their hours of backup."""

from typing import Any

import pandas as pd

from opf_core.analyses.backup.findings import BackupResult
from opf_core.report import backup
from opf_core.report.blocks import Block, Table, Text
from opf_core.report.sections.base import Brief, File, Section


class BackupSection(Section[BackupResult]):
    title = "Backup in an island"
    settings_title = "Backup settings"

    def sentence(self) -> str:
        return self.in_its_year(backup.backup_sentence(self.found))

    def blocks(self) -> list[Block]:
        found = self.found
        lasts = found.backup.hours.any()
        is_of_use = any(each.backup.hours.any() for each in found.reserves)
        cost_note = "The cost is that of a year's operation, beyond the same plan with no reserve."
        blocks: list[Block | None] = [
            *(Text(warning, "warning") for warning in self.summary_warnings()),
            backup.by_start_chart(found) if lasts else None,
            Table(
                "The islands" if found.islands[1:] else "The island", backup.islands_table(found), backup.NOT_CHECKED
            ),
            Table("What ends the backup", backup.ends_table(found.backup)),
            Text("The reserve of charge", "heading"),
            Text(backup.reserve_sentence(found, self.currency)),
            backup.survival_chart(found) if is_of_use else None,
            Table("What each reserve costs and gives", backup.reserves_table(found, self.currency), cost_note),
        ]
        return [block for block in blocks if block]

    def method(self) -> str:
        return (
            "An outage starts at each step, with the batteries as the schedule left them. PV and generators then give "
            "all that the island can take, and the batteries the rest, with losses and limits from an exact AC power "
            "flow of each step. The backup ends when the loads first cannot be supplied. The plan is operated again "
            "with each reserve."
        )

    def summary_warnings(self) -> list[str]:
        return backup.backup_warnings(self.found)

    def entries(self) -> dict[str, Any]:
        found = self.found
        islands = [
            {"batteries": each.batteries, "load_buses": each.load_buses, "peak_load_mw": each.peak_load_mw}
            | backup.hours_entry(found, each.backup)
            for each in found.islands
        ]
        entry = {
            "plan": found.plan_name,
            "from_bus": found.settings.from_bus,
            "target_hours": found.settings.target_hours,
            **backup.hours_entry(found, found.backup),
            "worst_start": found.backup.worst_start,
            "reserve_cost_per_year": found.planned.cost_per_year,
            "unreached_buses": found.unreached_buses,
            "islands": islands,
            "reserves": backup.reserve_entries(found),
        }
        return {"backup": entry}

    def files(self) -> dict[str, File]:
        return {"backup.csv": backup.starts_file(self.found.backup), "backup_reserves.csv": self._reserves()}

    def sheet_tables(self) -> dict[str, pd.DataFrame]:
        return {"What each reserve costs and gives": self._reserves()}

    def brief(self) -> Brief:
        remarks = [backup.reserve_sentence(self.found, self.currency), *self.summary_warnings(), backup.NOT_CHECKED]
        return Brief(self.sentence(), [backup.reserves_table(self.found, self.currency)], remarks)

    def _reserves(self) -> pd.DataFrame:
        return pd.DataFrame(backup.reserve_entries(self.found))
