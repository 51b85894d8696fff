"""Operate the baseline and every plan of a study, and value the plans."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from opf_core.analyses.later_years.outlook import needs_outlook
from opf_core.analyses.steps import Solved, Step, solve_step, steps_of
from opf_core.economics.appraisal import Appraisal, appraise_yields
from opf_core.economics.outlook import Outlook, first_breach_year
from opf_core.economics.streams import Yields, yields_of
from opf_core.feeder import Feeder, load_feeder
from opf_core.opf.details import NodalPrices, nodal_prices
from opf_core.opf.outcome import Outcome
from opf_core.opf.solve import check_sites
from opf_core.progress import Progress
from opf_core.sizes import require_fits_memory
from opf_core.study import BASELINE, Economics, Plan, Study
from opf_core.study.analyses import ANALYSES

_NAME_OF_ALIAS = {each.alias: each.name for each in ANALYSES.values() if each.alias}
_NO_FINDINGS = {name: () if each.parts else None for each in ANALYSES.values() for name in each.parts or [each.name]}


@dataclass(frozen=True, eq=False)
class PlanResult:
    """What a plan does, and what that is worth against the baseline."""

    outcome: Outcome
    appraisal: Appraisal
    first_year: Yields

    @property
    def name(self) -> str:
        return self.outcome.plan.name


@dataclass(frozen=True, eq=False)
class StudyResult:
    """The baseline and the plans, with the inputs that they rest on."""

    study: Study
    feeder: Feeder
    baseline: Outcome
    plans: tuple[PlanResult, ...]
    findings: Mapping[str, Any] = field(default_factory=dict)  # of further analyses; each is also an attribute
    outlooks: Mapping[Plan, Outlook] = field(default_factory=dict)  # for those whose later years were operated
    unsolved: Mapping[str, str] = field(default_factory=dict)  # why a plan of the study is not among `plans`, by name
    _last_prices: dict[Outcome, NodalPrices | None] = field(default_factory=dict, init=False, repr=False)

    def __getattr__(self, name: str) -> Any:
        """The finding of an analysis, such as `hosting`. If that was not run it is None, or an empty tuple."""
        name = _NAME_OF_ALIAS.get(name, name)
        if name not in _NO_FINDINGS:
            raise AttributeError(f"'StudyResult' object has no attribute {name!r}")
        return self.findings.get(name, _NO_FINDINGS[name])

    def with_findings(self, **findings: Any) -> "StudyResult":
        """The result with these findings, each under its name in `ANALYSES`."""
        if unknown := findings.keys() - _NO_FINDINGS.keys():
            raise TypeError(f"No analysis finds {', '.join(sorted(unknown))}. List it in ANALYSES.")
        return replace(self, findings={**self.findings, **findings})

    @property
    def baseline_first_breach_year(self) -> int | None:
        """None if the baseline holds the limits in all years appraised."""
        return first_breach_year(self.baseline, self.outlooks.get(BASELINE), self.study.economics)

    def nodal_prices(self, outcome: Outcome) -> NodalPrices | None:
        """What more demand at each bus and step would cost under one of these outcomes; for the default method only."""
        if outcome in self._last_prices:
            return self._last_prices[outcome]
        self._last_prices.clear()  # they are twice the size of all voltages, so only the last are kept
        return self._last_prices.setdefault(outcome, nodal_prices(self.feeder, outcome))


def run(study: Study, *, progress: Progress | None = None) -> StudyResult:
    """Operate the baseline and every plan for its objective. `progress` is told the share done and the task."""
    feeder = load_feeder(study)
    check_plans(study, feeder)
    return result_of(study, feeder, study.plan, _with_missing_steps(study, feeder, study.plan, {}, progress))


def result_of(study: Study, feeder: Feeder, plans: Sequence[Plan], solved: Solved) -> StudyResult:
    """Join the steps of the baseline and of these plans. Each outcome takes the name of its plan."""
    outcomes = [replace(solved[Step(plan)], plan=plan) for plan in plans]
    return value_outcomes(study, feeder, solved[Step(BASELINE)], outcomes, _outlooks_in(solved))


def baseline_with(study: Study, **findings: Any) -> StudyResult:
    """The result of an analysis that values no plans. Its study stays whole, as the report attaches it."""
    return replace(run(study.replace(plan=())), study=study).with_findings(**findings)


def check_plans(study: Study, feeder: Feeder) -> None:
    """Refuse what could not be run, before any time is spent on it."""
    require_fits_memory(feeder.grid.nodes, len(feeder.profiles.horizon), len(study.plan))
    for plan in study.plan:
        check_sites(feeder, plan)


def value_outcomes(
    study: Study,
    feeder: Feeder,
    baseline: Outcome,
    outcomes: list[Outcome],
    outlooks: Mapping[Plan, Outlook] | None = None,
) -> StudyResult:
    """Put money on outcomes that are already solved. Without an outlook, later years are the first, scaled."""
    result = StudyResult(study, feeder, baseline, (), outlooks=outlooks or {})
    plans = (_valued(result, outcome, yields_of(feeder, baseline, outcome)) for outcome in outcomes)
    return replace(result, plans=tuple(plans))


def with_later_years(result: StudyResult, progress: Progress | None = None) -> StudyResult:
    """The result with the sample years operated, for the baseline and the plans that still lack them."""
    outcomes = [plan.outcome for plan in result.plans]
    known: dict[Step, Any] = {Step(outcome.plan): outcome for outcome in (*outcomes, result.baseline)}
    known |= {Step(plan, is_later_years=True): outlook for plan, outlook in result.outlooks.items()}
    solved = _with_missing_steps(result.study, result.feeder, [outcome.plan for outcome in outcomes], known, progress)
    return revalue(replace(result, outlooks=_outlooks_in(solved)), result.study.economics)


def revalue(result: StudyResult, economics: Economics) -> StudyResult:
    """The result under other economics, with no solve.

    It is exact for financial figures. For fade, lives, escalation and more years it is an estimate from the sample
    years that were operated, and the years of violations stay as they were.
    """
    result = replace(result, study=result.study.model_copy(update={"economics": economics}))
    return replace(result, plans=tuple(_valued(result, plan.outcome, plan.first_year) for plan in result.plans))


def _with_missing_steps(
    study: Study, feeder: Feeder, plans: Sequence[Plan], known: Solved, progress: Progress | None
) -> Solved:
    solved = dict(known)
    steps = steps_of(study, [BASELINE, *plans])
    for done, step in enumerate(steps):
        if step not in solved:
            if progress:
                progress(done / len(steps), step.label)
            solved[step] = solve_step(study, feeder, step, solved)
    return solved


def _outlooks_in(solved: Solved) -> dict[Plan, Outlook]:
    return {step.plan: outlook for step, outlook in solved.items() if step.is_later_years}


def _valued(result: StudyResult, outcome: Outcome, first_year: Yields) -> PlanResult:
    outlook, of_baseline = result.outlooks.get(outcome.plan), result.outlooks.get(BASELINE)
    appraisal = appraise_yields(result.feeder, outcome, first_year, result.study.economics, outlook, of_baseline)
    if outlook is None and not needs_outlook(result.study, outcome.plan):
        appraisal = replace(appraisal, notes=("Nothing grows or fades, so every later year is taken as the first.",))
    return PlanResult(outcome, appraisal, first_year)
