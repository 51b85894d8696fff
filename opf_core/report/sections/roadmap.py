"""The section on the roadmap."""

from typing import Any

import pandas as pd

from opf_core.analyses.roadmap.findings import RoadmapResult
from opf_core.report.assumptions import settings_table
from opf_core.report.blocks import Block, KeyFigures, Table, Text
from opf_core.report.numbers import money
from opf_core.report.roadmap import charts, sentences, tables, triggers
from opf_core.report.roadmap.actions import action_in_words
from opf_core.report.roadmap.sheet import sheet_tables
from opf_core.report.roadmap_files import roadmap_entry, roadmap_files
from opf_core.report.sections.base import Brief, File, Section
from opf_core.report.wording.words import quoted


class RoadmapSection(Section[RoadmapResult]):
    title = "Roadmap"
    settings_title = "Settings of the roadmap"

    def sentence(self) -> str:
        return sentences.roadmap_sentence(self.result.study, self.result.feeder, self.found)

    def key_figures(self) -> list[Block]:
        figures = sentences.key_figures(self.found, self.currency)
        first_steps = sentences.first_steps_sentence(self.network, self.found)
        return [*[KeyFigures(figures)] * bool(figures), *[Text(first_steps)] * bool(first_steps)]

    def summary_warnings(self) -> list[str]:
        return sentences.warnings(self.found, self.result.feeder.profiles.horizon)

    def blocks(self) -> list[Block]:
        found = self.found
        blocks: list[Block | None] = [Text(warning, "warning") for warning in self.summary_warnings()]
        blocks += [*self.key_figures(), charts.timeline(self.network, found)]
        for scenario in sorted(found.weights, key=lambda name: name != found.planning_scenario):
            blocks += self._scenario(scenario)
        blocks += [*self._strategies(), *self._waiting(), Text(sentences.basis_note(found), "note")]
        return [block for block in blocks if block]

    def _scenario(self, name: str) -> list[Block | None]:
        """The plans' scenario has its spending and its years too."""
        found, where = self.found, sentences.in_scenario(self.found, name)
        blocks: list[Block | None] = [Text(f"Scenario {quoted(name)}", "heading")] * sentences.has_several(found)
        blocks.append(Text(sentences.need_sentence(found, name)))
        if found.of(name).actions:
            steps = tables.steps_table(self.network, found, name, self.currency)
            blocks.append(Table(f"The steps{where}", steps, tables.STEPS_NOTE))
        if name == found.planning_scenario:
            blocks.append(charts.spending(found, name, self.currency))
            if len(years := tables.years_table(self.network, found, name)):
                blocks.append(Table(f"The network with the roadmap built{where}", years))
        return blocks

    def _strategies(self) -> list[Block]:
        found = self.found
        if not sentences.has_strategies(found):
            return []
        regret, table = sentences.foresight_sentence(found, self.currency), self._strategies_table()
        stressed = found.strategies.index(found.answer)
        return [
            Text("Strategies", "heading"),
            *[Text(regret)] * bool(regret),
            Table("What each strategy costs", table, tables.strategies_note(found), stressed),
        ]

    def _strategies_table(self) -> pd.DataFrame:
        return tables.strategies_table(self.network, self.found, self.currency)

    def _waiting(self) -> list[Block]:
        found, network, blocks = self.found, self.network, list[Block]()
        if found.triggers:
            table = Table("When to order", triggers.triggers_table(network, found), triggers.triggers_note(found))
            blocks += [Text("Triggers", "heading"), table]
        if found.waiting:
            values = triggers.waiting_table(network, found, self.currency)
            blocks += [
                Text("The value of waiting", "heading"),
                Text(triggers.waiting_sentence(network, found, self.currency)),
                Table("What a year's delay is worth", values, triggers.WAITING_NOTE),
            ]
        return blocks

    def method(self) -> str:
        return (
            "Options, their places, sizes and years are chosen together by a mixed-integer problem on critical days, "
            "with each option's effect measured in AC. The answer is checked on the whole horizon of every year; days "
            "that fail join the critical ones. Scenarios share what is decided in the first years, and each strategy "
            "is topped up with what it still needs in each scenario."
        )

    def settings_tables(self) -> dict[str, pd.DataFrame]:
        study, settings = self.result.study, self.result.study.roadmap
        groups: dict[str, Any] = {}
        if any(years for _, years in settings.lead_years):
            groups["Lead times"] = settings.lead_years
        if any(action.kind == "battery" for cell in self.found.answer.plans.values() for action in cell.actions):
            groups["The roadmap's batteries"] = settings.battery
        return super().settings_tables() | {title: settings_table(each, study, []) for title, each in groups.items()}

    def sheet_tables(self) -> dict[str, pd.DataFrame]:
        return sheet_tables(self.network, self.found, self.currency)

    def entries(self) -> dict[str, Any]:
        return {"roadmap": roadmap_entry(self.found)}

    def files(self) -> dict[str, File]:
        return dict(roadmap_files(self.found))

    def brief(self) -> Brief:
        found, network, currency = self.found, self.network, self.currency
        remarks = [*self.summary_warnings(), sentences.first_steps_sentence(network, found)]
        for name, cell in found.answer.plans.items():
            where = sentences.in_scenario(found, name)
            remarks += [
                f"{each.build_year}{where}: {action_in_words(network, each, currency)}, "
                f"{money(each.capital, currency)}."
                for each in cell.actions
            ]
        remarks += triggers.trigger_sentences(network, found)
        remarks += [triggers.waiting_sentence(network, found, currency), sentences.basis_note(found)]
        # What a strategy decides is too long for a line beside its costs.
        costs = self._strategies_table().drop(columns=["Decides now", "Builds"], errors="ignore")
        return Brief(self.sentence(), [costs] * sentences.has_strategies(found), list(filter(None, remarks)))
