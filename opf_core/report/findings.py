"""The answer of each analysis that a result holds."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from opf_core.analyses.siting.order import study_with
from opf_core.report import siting
from opf_core.report.roadmap.sentences import roadmap_sentence
from opf_core.report.roadmap.standing import is_the_roadmap
from opf_core.report.sections import sections_of

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult


def findings_of(result: StudyResult) -> dict[str, str]:
    """A sentence for each analysis beyond the plans and their siting, by its title."""
    found = {section.title: section.sentence() for section in sections_of(result) if not section.answers_with_plans}
    is_displaced = result.roadmap or heading_answer(result)  # as the main answer
    if is_displaced and not all(is_the_roadmap(result, plan) for plan in result.plans):
        found["The study's plans"] = siting.headline(result)
    return found


def heading_answer(result: StudyResult) -> str:
    """That of an analysis which answers the study's own question, as the verdicts on requests do; or else empty."""
    return next((section.sentence() for section in sections_of(result) if section.heads_report), "")


def main_answer(result: StudyResult) -> str:
    """The first that there is of: the heading answer, the roadmap, the verdict on the plans, any other answer."""
    if heading := heading_answer(result):
        return heading
    if result.roadmap:
        return roadmap_sentence(result.study, result.feeder, result.roadmap)
    findings = [] if result.plans else list(findings_of(result).values())
    return findings[0] if findings else siting.headline(result)


def without_repeated_answers(result: StudyResult) -> StudyResult:
    """A siting answer that the study also has as a plan stands once, under the planner's name for it."""
    found = [answer.outcome for answer in result.answers]
    own = {plan.plan.replace(name="Any"): plan.outcome for plan in result.plans if plan.outcome not in found}
    twins = {outcome: own[key] for outcome in found if (key := outcome.whole_plan.replace(name="Any")) in own}
    if not twins:
        return result
    plans = tuple(plan for plan in result.plans if plan.outcome not in twins)
    answers = tuple(replace(each, outcome=twins.get(each.outcome, each.outcome)) for each in result.answers)
    study = study_with(result, (plan.plan for plan in plans))
    return replace(result, study=study, plans=plans).with_findings(answers=answers)
