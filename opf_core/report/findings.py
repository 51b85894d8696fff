"""The answer of each analysis that a result holds."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from opf_core.analyses.siting.order import study_with
from opf_core.report import contingency as emergency
from opf_core.report import day_ahead, flexibility, hosting, siting, unbalanced
from opf_core.report import monte_carlo as other_years

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult


def findings_of(result: StudyResult) -> dict[str, str]:
    """A sentence for each analysis beyond the plans and their siting, by its title."""
    network, currency, replay = (
        result.feeder.network,
        result.study.economics.currency,
        unbalanced.leading_replay(result),
    )
    sentences = {
        "Hosting capacity": result.hosting and hosting.hosting_sentence(network, result.hosting),
        "Three phases": replay and unbalanced.phases_sentence(result, replay),
        "Flexibility": result.flexibility and flexibility.worth_sentence(result.flexibility, currency),
        "Corrective action": result.emergency and emergency.emergency_sentence(result.emergency, currency),
        "N-1 contingency analysis": result.outages and emergency.outages_sentence(network, result.outages),
        "Monte Carlo": result.other_years and other_years.other_years_sentence(result.other_years, currency),
        "Day-ahead schedule": result.day_ahead and day_ahead.day_ahead_sentence(result.day_ahead, currency),
    }
    return {title: sentence for title, sentence in sentences.items() if sentence}


def main_answer(result: StudyResult) -> str:
    """The verdict on the plans or, where there are none, the answer of the first analysis."""
    findings = [] if result.plans else list(findings_of(result).values())
    return findings[0] if findings else siting.headline(result)


def without_repeated_answers(result: StudyResult) -> StudyResult:
    """A siting answer that the study also has as a plan stands once, under the planner's name for it."""
    found = [answer.outcome for answer in result.answers]
    own = {plan.outcome.plan.replace(name="Any"): plan.outcome for plan in result.plans if plan.outcome not in found}
    twins = {outcome: own[key] for outcome in found if (key := outcome.plan.replace(name="Any")) in own}
    if not twins:
        return result
    plans = tuple(plan for plan in result.plans if plan.outcome not in twins)
    answers = tuple(replace(each, outcome=twins.get(each.outcome, each.outcome)) for each in result.answers)
    study = study_with(result, (plan.outcome.plan for plan in plans))
    return replace(result, study=study, plans=plans).with_findings(answers=answers)
