"""The section on connection requests."""

import json
from typing import Any

from opf_core.analyses.connect.findings import ConnectionsResult
from opf_core.report.blocks import Block, Table
from opf_core.report.sections.base import File, Section


class ConnectionsSection(Section[ConnectionsResult]):
    title = "Connection requests"
    settings_title = "Settings for connection requests"

    def sentence(self) -> str:
        return " ".join(f"{answer.name}: {answer.verdict}." for answer in self.found.answers)

    def blocks(self) -> list[Block]:
        return [Table("Verdicts", self.found.table[["verdict"]].reset_index())]

    def method(self) -> str:
        return "Each request is raised at its bus until a limit is reached, at each step, by exact power flows."

    def entries(self) -> dict[str, Any]:
        return {"connections": json.loads(self.found.table.reset_index().to_json(orient="records"))}

    def files(self) -> dict[str, File]:
        return {"connections.csv": self.found.table}
