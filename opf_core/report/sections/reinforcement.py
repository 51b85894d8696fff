"""The section on cables and transformers."""

from math import inf
from typing import Any

from opf_core.analyses.reinforcement import NONE_NEEDED
from opf_core.analyses.run import PlanResult, StudyResult
from opf_core.report import wording
from opf_core.report.blocks import Block, Table, Text
from opf_core.report.prices import grid_price_caveat
from opf_core.report.reinforcement import measures_sentence, measures_table
from opf_core.report.sections.base import Section
from opf_core.study import Study
from opf_core.study.analyses import Analysis


class ReinforcementSection(Section[list[PlanResult]]):
    """Measures are part of a plan, whether they were found or typed, so the plans' own entries and files hold them."""

    title = "Reinforcement"
    answers_with_plans = True
    is_on_request = False

    @classmethod
    def finding_in(cls, analysis: Analysis, result: StudyResult) -> list[PlanResult]:
        return [plan for plan in result.plans if plan.plan.measure]

    def sentence(self) -> str:
        return measures_sentence(self.result, self._cheapest())

    def blocks(self) -> list[Block]:
        tables = (
            Table(
                f"The measures of “{plan.name}”",
                measures_table(self.result, plan),
                "" if plan is self._cheapest() else measures_sentence(self.result, plan),
            )
            for plan in self.found
        )
        caveat = grid_price_caveat(self.result.study)
        note = f"Loadings are the highest of the horizon, in the baseline and in the plan. {caveat}".strip()
        return [*tables, Text(note, "note")]

    def method(self) -> str:
        return ""

    def entries(self) -> dict[str, Any]:
        return {}

    def brief(self) -> None:
        return None

    @classmethod
    def announcement(cls, asked: Study, result: StudyResult) -> str:
        if len(result.plans) == len(asked.plan):
            return NONE_NEEDED
        found = result.plans[0]
        return f"{measures_sentence(result, found)}\n{measures_table(result, found).to_string(index=False)}"

    def _cheapest(self) -> PlanResult:
        """Of those that hold the limits longest."""

        def rank(plan: PlanResult) -> tuple[float, float]:
            return -(wording.violation_year(self.result, plan.outcome) or inf), plan.appraisal.capital

        return min(self.found, key=rank)
