"""The roadmap beside a study's own plans."""

from __future__ import annotations

from typing import TYPE_CHECKING

from opf_core.report.outcomes import is_same_plan

if TYPE_CHECKING:
    from opf_core.analyses.run import PlanResult, StudyResult


def is_the_roadmap(result: StudyResult, plan: PlanResult) -> bool:
    """Whether this plan is the roadmap of the plans' scenario, under whichever name."""
    return bool(result.roadmap) and is_same_plan(plan.plan, result.study.with_defaults(result.roadmap.plan))
