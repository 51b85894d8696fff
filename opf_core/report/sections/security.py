"""The section on preventive N-1."""

from typing import Any

import pandas as pd

from opf_core.analyses.run import StudyResult
from opf_core.opf.outcome import Outcome
from opf_core.report import security
from opf_core.report.blocks import Block, KeyFigures, Table, Text
from opf_core.report.entries import outcomes_by_folder
from opf_core.report.sections.base import Brief, File, Numbers, Section
from opf_core.report.tables import without_empty_columns
from opf_core.study.analyses import Analysis

_MOST_ROWS = 10
_FILES = ("kept_charge_mwh.csv", "kept_headroom_mwh.csv")


class SecuritySection(Section[list[Outcome]]):
    """The requirement is one of the controls, so any result whose outcomes were checked has this section."""

    title = "N-1 security"
    answers_with_plans = True
    is_on_request = False

    @classmethod
    def finding_in(cls, analysis: Analysis, result: StudyResult) -> list[Outcome]:
        return security.checked_outcomes(result)

    def sentence(self) -> str:
        return security.security_sentence(self.result, self._leading)

    def blocks(self) -> list[Block]:
        result = self.result
        blocks: list[Block] = [KeyFigures(security.security_figures(result, self._leading))]
        if len(self.found) > 1:
            blocks.append(Table("Each plan after an outage", security.comparison_table(result)))
        for outcome in sorted(self.found, key=lambda each: each is not self._leading):
            if outcome is not self._leading:
                blocks.append(Text(security.security_sentence(result, outcome)))
            if chart := security.reserve_chart(result, outcome):
                blocks.append(chart)
            table = security.outages_table(result, outcome)
            more = f"security.csv has all {len(table):,}." * (len(table) > _MOST_ROWS)
            blocks.append(
                Table(f"The hardest outages: {outcome.plan.name}", without_empty_columns(table.head(_MOST_ROWS)), more)
            )
        return [*blocks, Text(security.security_note(result, self._leading), "note")]

    def method(self) -> str:
        return (
            "Each outage is restored by switching, and solved at every step. Where a limit is then violated, an OPF "
            "finds the least that the batteries must give. The schedule keeps the charge and headroom for that, and "
            "is checked by AC power flows of each outage with the charge that it has."
        )

    def summary_remarks(self) -> list[str]:
        return [self.sentence()]

    def entries(self) -> dict[str, Any]:
        return {"security": {outcome.plan.name: security.security_entry(outcome) for outcome in self.found}}

    def files(self) -> dict[str, File]:
        files: dict[str, File] = {"security.csv": security.outages_file(self.result)}
        for folder, outcome in outcomes_by_folder(self.result).items():
            if (found := outcome.security) and len(found.charge_mwh.columns):
                for name, table in zip(_FILES, (found.charge_mwh, found.headroom_mwh), strict=True):
                    files[f"{folder}/{name}"] = Numbers(table, 9)
        return files

    @classmethod
    def stale_files(cls, result: StudyResult) -> list[str]:
        return ["security.csv", *(f"{folder}/{name}" for folder in outcomes_by_folder(result) for name in _FILES)]

    def sheet_tables(self) -> dict[str, pd.DataFrame]:
        plans = [{"plan": each.plan.name} | security.security_entry(each) for each in self.found]
        figures = pd.DataFrame(plans).drop(columns=["outages_not_held", "outages_with_buses_left_off"])
        return {"Each plan": figures, "Each outage": security.outages_file(self.result)}

    def brief(self) -> Brief:
        """Without an answer of its own, so that the verdict on the plans stays the headline."""
        sentences = [security.security_sentence(self.result, outcome) for outcome in self.found]
        return Brief("", [security.comparison_table(self.result)], sentences)

    @property
    def _leading(self) -> Outcome:
        """The secure plan of the highest NPV; or else the plan, or the baseline, that is insecure least."""
        npv = {plan.outcome: plan.appraisal.npv for plan in self.result.plans}

        def rank(outcome: Outcome) -> tuple[float, bool, float]:
            assert outcome.security
            return float(outcome.horizon.hours @ outcome.security.insecure), outcome not in npv, -npv.get(outcome, 0.0)

        return min(self.found, key=rank)
