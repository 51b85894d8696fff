"""The section that compares the options."""

from typing import Any

import pandas as pd

from opf_core.analyses.options import OptionsResult
from opf_core.report import options
from opf_core.report.blocks import Block, Findings, Table, Text
from opf_core.report.sections.base import Brief, File, Section


class OptionsSection(Section[OptionsResult]):
    title = "The options compared"
    settings_title = "Settings of the options"

    def sentence(self) -> str:
        return options.options_sentence(self.found, self.currency)

    def blocks(self) -> list[Block]:
        found, currency = self.found, self.currency
        if not found.ranked:
            return []
        blocks: list[Block] = [Text(options.need_sentence(found))]
        if chart := options.cost_chart(found, currency):
            blocks.append(chart)
        if details := options.details(self.network, found, currency):
            table = Table("Ranked by present cost", self._table(), self._note(), 0 if found.cheapest else None)
            blocks += [table, Text("What each option builds", "heading"), Findings(details)]
        if reasons := options.reasons(found):
            blocks += [Text("What cannot help, and why", "heading"), Findings(reasons)]
        return blocks

    def method(self) -> str:
        return (
            "Each kind of option is proposed at a few places on the way to the worst violations, and operated on the "
            "critical days of the first, the worst and the last year. What it leaves is topped up with cables and "
            "transformers. Each part is then built as late and as small as the limits allow, and the plan is checked "
            "on the whole horizon of every year; days that fail join the critical ones."
        )

    def settings_tables(self) -> dict[str, pd.DataFrame]:
        return {title: table for title, table in super().settings_tables().items() if len(table)}

    def entries(self) -> dict[str, Any]:
        return {"options": options.options_entry(self.found)}

    def files(self) -> dict[str, File]:
        return {"options.csv": options.option_rows(self.network, self.found, self.currency)}

    def brief(self) -> Brief:
        said = options.details(self.network, self.found, self.currency) | options.reasons(self.found)
        remarks = [f"{label}. {words}" for label, words in said.items()]
        return Brief(self.sentence(), [self._table()], [*remarks, self._note()] if remarks else [])

    def _table(self) -> pd.DataFrame:
        return options.ranking_table(self.found, self.currency)

    def _note(self) -> str:
        return options.options_note(self.found, self.result.baseline.horizon)
