"""What a siting answer says of the later years."""

from __future__ import annotations

from typing import TYPE_CHECKING

from opf_core.analyses.siting.years import obstacle_to_all_years
from opf_core.report import wording
from opf_core.report.numbers import money
from opf_core.report.outcomes import is_same_plan
from opf_core.report.siting.objective import appraisal_of
from opf_core.scenarios.calendar import changes_by_year

if TYPE_CHECKING:
    from opf_core.analyses.run import PlanResult, StudyResult
    from opf_core.analyses.siting.answer import Answer


def span_in_words(result: StudyResult) -> str:
    study = result.study
    scenario = f" in the scenario “{study.scenario_named().name}”" if study.scenario else ""
    return f"up to {result.calendar_year_of(study.economics.years)}{scenario}"


def reinforced_plan(result: StudyResult, answer: Answer) -> PlanResult | None:
    """The result's plan that reinforces when needed in place of the answer's sites."""
    if answer.reinforcing is None:
        return None
    return next((each for each in result.plans if is_same_plan(each.plan, answer.reinforcing.outcome.whole_plan)), None)


def against_reinforcing(result: StudyResult, answer: Answer) -> str:
    """Empty where the answer is for the first year alone, or the network needs nothing."""
    if answer.needed_in is None:
        return ""
    if (other := reinforced_plan(result, answer)) is None or answer.reinforcing is None:
        return "No cables and transformers were found that hold the limits instead."
    currency, kept = result.study.economics.currency, answer.reinforcing.kept_sites
    beside = f", beside {wording.listed([f'“{site.name}”' for site in kept])}," if kept else ""
    subject = f"Reinforcing when needed from {answer.needed_in}{beside}"
    figures = f"it takes {money(other.appraisal.capital, currency)} of capital, and its NPV is "
    figures += money(other.appraisal.npv, currency)
    if not answer.holds_limits:
        return f"{subject} holds the limits: {figures}."
    lead = appraisal_of(result, answer).npv - other.appraisal.npv
    return f"{subject} is {money(abs(lead), currency)} {'worse' if lead > 0 else 'better'} than the sites: {figures}."


def years_seen(result: StudyResult, answer: Answer) -> str:
    """What the search saw of the later years, where they differ from the first."""
    study = result.study
    if not answer.is_over_years:
        is_told = appraisal_of(result, answer).first_breach_year and wording.holds_limits(result, answer.outcome)
        if is_told or not changes_by_year(study):
            return ""
        return f"The search looks at the first year alone, and sees no growth. {way_to_all_years(result)}"
    if answer.needed_in is None and not changes_by_year(study):
        return ""
    said = [
        f"The search looks at all years {span_in_words(result)}, with fade. The hardest are checked over the whole "
        "horizon, and the others as for any plan."
    ]
    if answer.needed_in and answer.proposal.runners_up:
        said.append("Runners-up are compared before each site is put off as far as it can be, and are not checked.")
    if len(study.scenario) > 1:
        said.append("The other scenarios are not checked.")
    if answer.needed_in:
        said.append("The roadmap weighs all kinds of option, and mixes them.")
    return " ".join(said)


def way_to_all_years(result: StudyResult) -> str:
    if obstacle := obstacle_to_all_years(result.study):
        return f"It cannot see all years, as {obstacle}."
    return "To size and date the sites for all years, set over_years = true."
