"""The section on the roadmap."""

from typing import Any

from opf_core.analyses.roadmap.findings import RoadmapResult
from opf_core.report.blocks import Block
from opf_core.report.numbers import money
from opf_core.report.roadmap_files import roadmap_entry, roadmap_files
from opf_core.report.sections.base import File, Section


class RoadmapSection(Section[RoadmapResult]):
    title = "The roadmap"
    settings_title = "Settings of the roadmap"

    def sentence(self) -> str:
        if (cost := self.found.answer.expected_cost) is None:
            return "No roadmap was found that holds the limits in all years."
        return f"The roadmap holds the limits up to {self.found.calendar_years[-1]} for {money(cost, self.currency)}."

    def blocks(self) -> list[Block]:
        return []

    def method(self) -> str:
        return "Options, places, sizes and years are chosen on critical days, and each year is then checked whole."

    def entries(self) -> dict[str, Any]:
        return {"roadmap": roadmap_entry(self.found)}

    def files(self) -> dict[str, File]:
        return dict(roadmap_files(self.found))
