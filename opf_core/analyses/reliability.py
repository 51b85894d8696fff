"""Expected energy not supplied, SAIDI and SAIFI, for the baseline and each plan."""

from dataclasses import dataclass

from opf_core.analyses.interruptions.expected import reliability_of
from opf_core.analyses.interruptions.findings import PlanReliability
from opf_core.analyses.later_years.asked import asked_year
from opf_core.analyses.run import StudyResult, check_plans, run
from opf_core.feeder import Feeder
from opf_core.opf.solve import operate
from opf_core.progress import Progress, part_of
from opf_core.study import BASELINE, Study


@dataclass(frozen=True, eq=False)
class ReliabilityResult:
    baseline: PlanReliability
    plans: tuple[PlanReliability, ...]

    @property
    def cases(self) -> tuple[PlanReliability, ...]:
        return (self.baseline, *self.plans)


def reliability(
    study: Study, *, year: int | None = None, scenario: str | None = None, progress: Progress | None = None
) -> StudyResult:
    """The baseline and every plan, with their expected interruptions in the result's `reliability`."""
    result = run(study, year=year, scenario=scenario, progress=part_of(progress, 0, 0.6))
    if result.feeder.year > 1:  # its outcomes name the sites as they were built, and not as they have faded
        later = find_reliability(study, year=year, scenario=scenario, progress=part_of(progress, 0.6, 1))
        return result.with_findings(reliability=later)
    outcomes, found = (result.baseline, *(plan.outcome for plan in result.plans)), []
    for done, outcome in enumerate(outcomes):
        part_of(progress, 0.6, 1)(done / len(outcomes), f"the outages of {outcome.plan.name}")
        found.append(reliability_of(result.study, result.feeder, outcome))
    return result.with_findings(reliability=ReliabilityResult(found[0], tuple(found[1:])))


def find_reliability(
    study: Study,
    feeder: Feeder | None = None,
    *,
    year: int | None = None,
    scenario: str | None = None,
    progress: Progress | None = None,
) -> ReliabilityResult:
    asked = asked_year(study, feeder, year, scenario)
    check_plans(asked.study, asked.feeder)
    plans, found = (BASELINE, *study.plan), []
    for done, plan in enumerate(plans):
        part_of(progress)(done / len(plans), f"the outages of {plan.name}")
        outcome = operate(asked.feeder, asked.standing(plan), study.method.replace(bound="never"))
        found.append(reliability_of(asked.study, asked.feeder, outcome))
    return ReliabilityResult(found[0], tuple(found[1:]))
