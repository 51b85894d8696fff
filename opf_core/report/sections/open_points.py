"""The section on the best open points."""

from typing import Any

from opf_core.analyses.open_points import OpenPointsResult
from opf_core.report import open_points
from opf_core.report.blocks import Block, Table
from opf_core.report.sections.base import Brief, File, Section


class OpenPointsSection(Section[OpenPointsResult]):
    title = "Open points"
    settings_title = "Open point settings"

    def sentence(self) -> str:
        return open_points.open_points_sentence(self.network, self.found)

    def blocks(self) -> list[Block]:
        network, found = self.network, self.found
        blocks: list[Block] = [Table("The effect", open_points.effect_table(network, found))]
        if found.search.loops:
            blocks.append(
                Table("The switching", open_points.switching_table(network, found), open_points.search_note(found))
            )
        return blocks

    def method(self) -> str:
        return (
            "Radial states are ranked by AC power flows at a sample of steps and at the worst ones, with taps as they "
            "stand. All are tried where they are few; otherwise one open point after another is moved along its loop. "
            "The best few are solved at every step."
        )

    def entries(self) -> dict[str, Any]:
        return {"open_points": open_points.open_points_entry(self.found)}

    def files(self) -> dict[str, File]:
        return {"open_points.csv": open_points.switching_rows(self.network, self.found)}

    def brief(self) -> Brief:
        note = open_points.search_note(self.found)
        return Brief(self.sentence(), [open_points.effect_table(self.network, self.found)], [note] if note else [])
