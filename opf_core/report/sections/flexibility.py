"""The section on the value of each resource."""

from typing import Any

from opf_core.analyses.flexibility.findings import Case, FlexibilityResult
from opf_core.report import flexibility
from opf_core.report.assumptions import control_tables
from opf_core.report.blocks import Block, Table, Text
from opf_core.report.charts import operation, thinning
from opf_core.report.charts.capability import capability_charts
from opf_core.report.entries import folder_name, outcome_entry
from opf_core.report.names import with_names
from opf_core.report.outcomes import critical_step
from opf_core.report.sections.base import Brief, File, Section
from opf_core.report.wording.outages import intact_only_note
from opf_core.study import Controls


class FlexibilitySection(Section[FlexibilityResult]):
    title = "Flexibility"
    chapter_title = "The value of each resource"
    settings_title = "Flexibility settings"

    def sentence(self) -> str:
        return self.in_its_year(flexibility.value_sentence(self.found, self.currency))

    def blocks(self) -> list[Block]:
        network, found, currency = self.network, self.found, self.currency
        table = flexibility.value_table(network, found, currency)
        return [
            Table("Each resource alone, and all together", table, self._note()),
            *map(Text, flexibility.low_saving_sentences(found, currency)),
            *flexibility.value_charts(network, found, currency),
            Text(flexibility.shunt_sentence(network, found)),
            *(Table(*each) for each in flexibility.sensitivity_tables(network, found, currency)),
            *(self._schedules(found.cases[-1]) if len(found.cases) > 1 else ()),
        ]

    def method(self) -> str:
        return "Each resource is operated alone, and then all together, knowing load, sun and prices in advance."

    def entries(self) -> dict[str, Any]:
        cases = [
            outcome_entry(case.outcome, folder) | {"hosting_mw": case.hosting_mw}
            for folder, case in self._cases_by_folder().items()
        ]
        return {"flexibility": flexibility.flexibility_entry(self.found, self.currency) | {"cases": cases}}

    def files(self) -> dict[str, File]:
        return {folder: case.outcome for folder, case in self._cases_by_folder().items()}

    def brief(self) -> Brief:
        network, found, currency = self.network, self.found, self.currency
        tables = [
            flexibility.value_table(network, found, currency),
            *(table for _, table, _ in flexibility.sensitivity_tables(network, found, currency)),
        ]
        remarks = [
            *flexibility.low_saving_sentences(found, currency),
            self._note(),
            flexibility.shunt_sentence(network, found),
        ]
        return Brief(self.sentence(), tables, remarks)

    def _cases_by_folder(self) -> dict[str, Case]:
        cases = enumerate(self.found.cases, start=1)
        return {f"flexibility/{folder_name(number, case.name, 'case')}": case for number, case in cases}

    def _schedules(self, case: Case) -> list[Block]:
        result, outcome = self.result, case.outcome
        steps = thinning.days_around(outcome.horizon, critical_step(result, outcome), days=7)
        compared = with_names(result.study.replace(plan=(outcome.plan,), controls=Controls()), self.network)
        return [
            Text(f"Schedules: {case.name}", "heading"),
            *operation.schedules(result, outcome, steps),
            *list(capability_charts(result.feeder, outcome).values())[:2],
            *(Table(title, rows, align_figures=False) for title, rows in control_tables(compared).items()),
        ]

    def _note(self) -> str:
        return f"{flexibility.value_note(self.network, self.found)} {intact_only_note(self.result.study)}".strip()
